//! From a graph to the steps of a run, and back.

use super::clock::{Clock, EventId};
use super::consistency::Consistency;
use super::explore::{Explorer, Violation};
use super::graph::{Graph, Kind};
use super::synchronisation::order_under;
use crate::automaton::{Automaton, Node};
use crate::run::{Progress, Step};
use crate::thread::Action;
use fencewright_ir::{Address, MAX_THREADS, Order};
use rustc_hash::FxHashMap;

impl<const N: usize> Graph<N> {
    /// A step for each action among some events, and where each event has gone. A thread goes on as long as it can.
    pub(super) fn steps(&self, is_wanted: impl Fn(EventId) -> bool) -> (Vec<Step>, FxHashMap<EventId, usize>) {
        let (mut steps, mut places) = (Vec::<Step>::new(), FxHashMap::<EventId, usize>::default());
        let (mut done, mut has_moved) = (vec![0; self.lines.len()], true);
        while std::mem::take(&mut has_moved) {
            for (thread, line) in self.lines.iter().enumerate() {
                while let (id, Some(event)) = (EventId::new(thread, done[thread]), line.events.get(done[thread])) {
                    let awaited = match event.kind {
                        Kind::Read => event.partner,
                        Kind::Join(other) => {
                            Some(EventId::new(other.into(), self.lines[usize::from(other)].events.len() - 1))
                        }
                        _ => None,
                    };
                    let mut needed = awaited.into_iter().chain(line.start.and_then(|start| start.spawn));
                    if !is_wanted(id) || !needed.all(|other| places.contains_key(&other)) {
                        break;
                    } else if event.begins_action() {
                        let source = awaited.filter(|_| event.kind == Kind::Read).map(|write| places[&write]);
                        steps.push(Step { source, ..Step::new(thread, event.node, Progress::Done) });
                    }
                    let place = steps.len() - 1;
                    match event.kind {
                        Kind::Write => (steps[place].written, steps[place].rank) = (Some(event.value), event.rank),
                        _ => steps[place].answer = event.value,
                    }
                    places.insert(id, place);
                    (done[thread], has_moved) = (done[thread] + 1, true);
                }
            }
        }
        (steps, places)
    }
}

impl<const N: usize> Explorer<'_, '_, N> {
    /// The steps that lead to a violation, and the positions of its culprits.
    pub(super) fn trace(&self, violation: &Violation) -> (Vec<Step>, Vec<usize>) {
        let (graph, mut wanted) = (&self.graph, Clock::<N>::EMPTY);
        violation.events.iter().for_each(|&event| wanted.join(&graph[event].causes));
        violation.threads.iter().filter_map(|&thread| graph.predecessor(thread)).for_each(|it| wanted.join(&it.causes));
        // That a thread is stuck, or that a cat model allows an execution, depends on all of it.
        let is_whole = self.judge.is_some() || violation.problem.depends_on_all_threads();
        let (mut steps, places) = graph.steps(|event| is_whole || wanted.contains(event));
        let mut culprits = Vec::from_iter(violation.events.iter().map(|event| places[event]));
        for &thread in &violation.threads {
            let node = self.node_of(thread).or(graph.lines[thread].events.last().map(|last| last.next));
            culprits.push(steps.len());
            steps.extend(node.map(|node| Step::new(thread, node, Progress::Pending)));
        }
        (steps, culprits)
    }
}

/// Builds the graph of some steps anew, with the orders that `order_of` gives each node for when it writes or does not.
/// `None` unless the model allows it; else whether it has a race or misuses memory.
pub(crate) fn rebuild(automaton: &Automaton, steps: &[Step], order_of: impl Fn(&Node, bool) -> Order) -> Option<bool> {
    let (model, main) = (&automaton.setting.model, steps.first().map(|step| step.node).unwrap_or_default());
    let (mut graph, mut consistency) = (Graph::<MAX_THREADS>::new(main), Consistency::new());
    let (mut writes, mut has_fault) = (vec![None; steps.len()], false);
    let mut ranks = FxHashMap::<EventId, u32>::default();
    for (at, step) in steps.iter().enumerate().filter(|(_, step)| step.progress != Progress::Pending) {
        let (node, thread) = (&automaton[step.node], step.thread);
        let kinds = match node.action {
            Action::Read { .. } | Action::Update { .. } => [Some(Kind::Read), step.written.map(|_| Kind::Write)],
            Action::Write { .. } => [None, Some(Kind::Write)],
            action => [Some(kind_of(&graph, automaton, action, step)), None],
        };
        for kind in kinds.into_iter().flatten() {
            let order = order_under(model, node, kind, order_of(node, step.written.is_some()));
            let mut event = graph.draft(thread, step.node, node, kind, order);
            event.is_half = kinds.iter().all(Option::is_some);
            match kind {
                Kind::Read => event.partner = step.source.and_then(|source| writes[source]),
                Kind::Write => {
                    event.rank =
                        1 + graph.accesses(node.cell).writes.iter().filter(|it| ranks[it] < step.rank).count() as u32;
                    writes[at] = Some(graph.next_id(thread));
                    ranks.insert(graph.next_id(thread), step.rank);
                }
                _ => {}
            }
            graph.synchronise(thread, &mut event);
            let is_access = event.is_access();
            if is_access && graph.key(&event) <= 2 * graph.oldest_visible(thread, node.cell) {
                return None;
            }
            let id = graph.push(thread, event);
            if is_access && !consistency.allows(&graph, model, id) {
                return None;
            }
            has_fault |= graph.fault(automaton, &mut consistency, id).is_some();
        }
    }
    Some(has_fault)
}

/// For an action that is no access.
fn kind_of(graph: &Graph<MAX_THREADS>, automaton: &Automaton, action: Action, step: &Step) -> Kind {
    let allocation = |address: Address| graph.allocation(automaton, address).map(|it| it.0);
    match action {
        Action::Fence(_) => Kind::Fence,
        Action::Allocate(_) => Kind::Allocate,
        Action::Free { address, .. } => Kind::Free(allocation(address)),
        Action::Spawn { .. } => Kind::Spawn(step.answer.bits as u8, step.node, None),
        Action::Join(other) => Kind::Join(other as u8),
        Action::Exit(_) => Kind::Exit,
        _ => Kind::Choice,
    }
}
