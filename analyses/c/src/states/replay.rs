//! Runs a program on a machine whose buffers are exact. A failing run of either search is shown only if it fails here.

use super::buffer::Outlet;
use super::machine::{Machine, Refusal};
use super::state::State;
use crate::automaton::{Automaton, CellId, NodeId};
use crate::run::{Problem, Progress, Run, Step};
use crate::setting::Stores;
use crate::thread::{Action, Cell, Ending};
use fencewright_ir::Address;
use std::collections::{BTreeMap, VecDeque};

pub(super) struct Replay {
    machine: Machine,
    state: State,
    steps: Vec<Step>,
    /// The positions of the steps whose writes are in buffers.
    buffered: Vec<usize>,
    /// For each cell, that of the last whose write has reached memory.
    committed: BTreeMap<Cell, usize>,
    failure: Option<(Problem, Vec<usize>)>,
}

impl Replay {
    pub(super) fn new(automaton: Automaton) -> Self {
        let mut machine = Machine::new(automaton, usize::MAX);
        let (state, (steps, buffered, committed, failure)) =
            (State::initial(&mut machine.automaton), Default::default());
        Self { machine, state, steps, buffered, committed, failure }
    }

    fn action(&self, step: usize) -> Action {
        self.machine.automaton[self.steps[step].node].action
    }

    fn buffered_by(&self, thread: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.buffered.iter().copied().filter(move |&step| self.steps[step].thread == thread)
    }

    /// The step whose write the thread would read.
    fn visible(&self, thread: usize, cell: Cell) -> Option<usize> {
        self.buffered_by(thread)
            .rfind(|&step| self.action(step).cell() == Some(cell))
            .or(self.committed.get(&cell).copied())
    }

    fn commit(&mut self, write: usize) {
        self.buffered.retain(|&step| step != write);
        self.committed.extend(self.action(write).cell().map(|cell| (cell, write)));
        self.steps[write].rank = self.steps.len() as u32;
        if self.steps[write].progress == Progress::Buffered {
            self.steps.push(Step { progress: Progress::Flushed(write), ..self.steps[write] });
        }
    }

    /// False if the run does not go on.
    pub(super) fn step(&mut self, thread: usize, given: Option<u64>) -> bool {
        let (Some(action), Some(line)) = (self.machine.enabled(&self.state, thread), self.state.line(thread)) else {
            return false;
        };
        let mut step = Step::new(thread, line.node, Progress::Done);
        if action.drains() {
            Vec::from_iter(self.buffered_by(thread)).into_iter().for_each(|write| self.commit(write));
        }
        step.source = action.cell().filter(|_| action.reads()).and_then(|cell| self.visible(thread, cell));
        match self.machine.step(&mut self.state, thread, given) {
            Ok(answer) => (step.answer, step.written) = (answer, action.written(answer)),
            Err(Refusal::Problem(problem)) => return self.fail(problem, step, action),
            Err(Refusal::Unknown(_)) => return false,
        }
        self.steps.push(step);
        match (action, self.steps.len() - 1) {
            (Action::Write { .. }, at) if self.machine.stores != Stores::Direct => {
                self.steps[at].progress = Progress::Buffered;
                self.buffered.push(at);
            }
            (_, at) => step.written.into_iter().for_each(|_| self.commit(at)),
        }
        true
    }

    fn fail(&mut self, problem: Problem, step: Step, action: Action) -> bool {
        let frees = |address: Address| {
            let is_free =
                |&at: &usize| matches!(self.action(at), Action::Free { address: freed, .. } if freed == address);
            (0..self.steps.len()).rfind(is_free)
        };
        let culprits = match (&problem, action) {
            (Problem::UseAfterFree, Action::Free { address, .. }) => {
                let is_late = |&at: &usize| {
                    self.steps[at].thread != step.thread
                        && self.action(at).cell().is_some_and(|it| it.address.base() == address)
                };
                let (late, free) = (self.buffered.iter().copied().find(is_late), self.steps.len());
                self.steps.push(step);
                late.into_iter().for_each(|write| self.commit(write));
                vec![free, self.steps.len() - 1]
            }
            (_, action) => {
                let freed = match (&problem, action) {
                    (Problem::DoubleFree, Action::Free { address, .. }) => frees(address),
                    (Problem::UseAfterFree, _) => action.cell().and_then(|cell| frees(cell.address.base())),
                    _ => None,
                };
                self.steps.push(Step { progress: Progress::Pending, ..step });
                freed.into_iter().chain([self.steps.len() - 1]).collect()
            }
        };
        self.failure = Some((problem, culprits));
        false
    }

    /// False if the outlet has nothing to give.
    pub(super) fn flush(&mut self, thread: usize, outlet: Outlet) -> bool {
        let (mut states, entry) = self.machine.flush(&self.state, thread, outlet);
        let Some(state) = states.pop() else { return false };
        self.state = state;
        let write =
            entry.and_then(|entry| self.buffered_by(thread).find(|&step| self.action(step).cell() == Some(entry.cell)));
        write.into_iter().for_each(|write| self.commit(write));
        true
    }

    /// Lets the thread's oldest write to the cell reach memory, if that is next in its queue.
    fn flush_cell(&mut self, thread: usize, cell: Cell) -> bool {
        if self.machine.stores == Stores::InOrder {
            let is_next =
                self.buffered_by(thread).next().is_some_and(|oldest| self.action(oldest).cell() == Some(cell));
            return is_next && self.flush(thread, None);
        }
        self.fill_lanes(thread);
        self.flush(thread, Some(cell))
    }

    /// Under PSO, lets the thread's writes pass the barriers that no longer hold them. None reaches memory.
    fn fill_lanes(&mut self, thread: usize) {
        while self.machine.stores == Stores::ByAddress && self.flush(thread, None) {}
    }

    /// `None` unless it has failed.
    pub(super) fn finish(mut self) -> Option<Run> {
        let has_failed = |node: NodeId| matches!(self.machine.automaton[node].action, Action::Stop(Ending::Fails(_)));
        let failed =
            self.state.lines().find(|(_, line)| has_failed(line.node)).map(|(thread, _)| (Problem::Stop, vec![thread]));
        let (problem, culprits) = match self.failure.take() {
            Some(failure) => failure,
            None => {
                let (problem, threads) = failed.or_else(|| self.machine.standstill(&self.state))?;
                let first = self.steps.len();
                let lines = threads.into_iter().filter_map(|thread| Some((thread, self.state.line(thread)?.node)));
                self.steps.extend(lines.map(|(thread, node)| Step::new(thread, node, Progress::Pending)));
                (problem, (first..self.steps.len()).collect())
            }
        };
        Some(Run { automaton: self.machine.automaton, steps: self.steps, problem, culprits })
    }
}

/// Finds an order in which a machine can do the steps of an execution, with each write in memory as soon as it can be.
/// The access of a use after a free is put off for as long as anything else can happen.
pub(crate) fn run_of_execution(execution: Run) -> Option<Run> {
    let Run { automaton, steps, problem, culprits } = execution;
    let late = culprits.last().copied().filter(|_| problem == Problem::UseAfterFree);
    let mut plan = Plan::of(&automaton, &steps);
    let mut replay = Replay::new(automaton);
    while replay.failure.is_none()
        && (plan.advance(&mut replay, &steps, late) || plan.advance(&mut replay, &steps, None))
    {}
    replay.finish()
}

/// What is left of an execution's steps, by their positions.
struct Plan {
    threads: BTreeMap<usize, VecDeque<usize>>,
    /// For each cell, the writes that have not reached memory, in the order in which they must; and the reads.
    writes: BTreeMap<CellId, VecDeque<usize>>,
    reads: BTreeMap<CellId, Vec<usize>>,
    /// Where in the replay each is, once it is done.
    places: Vec<Option<usize>>,
    buffered: Vec<usize>,
}

impl Plan {
    fn of(automaton: &Automaton, steps: &[Step]) -> Self {
        let (threads, writes, reads, buffered) = Default::default();
        let mut plan = Self { threads, writes, reads, places: vec![None; steps.len()], buffered };
        for (at, step) in steps.iter().enumerate() {
            let node = &automaton[step.node];
            if step.progress == Progress::Pending {
                continue;
            }
            plan.threads.entry(step.thread).or_default().push_back(at);
            plan.writes.entry(node.cell).or_default().extend(step.written.map(|_| at));
            plan.reads.entry(node.cell).or_default().extend(node.action.reads().then_some(at));
        }
        plan.writes.values_mut().for_each(|writes| writes.make_contiguous().sort_by_key(|&at| steps[at].rank));
        plan
    }

    /// Whether the write may now reach memory: it is the next, and no read still needs the one that is there.
    fn may_commit(&self, steps: &[Step], cell: CellId, write: usize) -> bool {
        let is_served =
            |&read: &usize| read == write || steps[read].source.is_some_and(|it| self.writes[&cell].contains(&it));
        self.writes[&cell].front() == Some(&write) && self.reads[&cell].iter().all(is_served)
    }

    /// Does one thing, but does not let the step `spared` take effect.
    fn advance(&mut self, replay: &mut Replay, steps: &[Step], spared: Option<usize>) -> bool {
        for (position, &write) in self.buffered.iter().enumerate().filter(|(_, write)| Some(**write) != spared) {
            let node = &replay.machine.automaton[steps[write].node];
            let (id, cell) = (node.cell, node.action.cell());
            if self.may_commit(steps, id, write)
                && cell.is_some_and(|cell| replay.flush_cell(steps[write].thread, cell))
            {
                self.writes.entry(id).or_default().pop_front();
                self.buffered.remove(position);
                return true;
            }
        }
        let mut candidates = Vec::from_iter(self.threads.values().filter_map(|left| left.front().copied()));
        candidates.sort_unstable();
        candidates.into_iter().any(|at| self.try_step(replay, steps, at, spared == Some(at)))
    }

    fn try_step(&mut self, replay: &mut Replay, steps: &[Step], at: usize, is_spared: bool) -> bool {
        replay.fill_lanes(steps[at].thread);
        let (step @ &Step { thread, .. }, node) = (&steps[at], &replay.machine.automaton[steps[at].node]);
        let (action, cell) = (node.action, node.cell);
        let is_buffered = matches!(action, Action::Write { .. }) && replay.machine.stores != Stores::Direct;
        let source = step.source.map(|source| self.places[source]);
        let is_ready = replay.machine.enabled(&replay.state, thread).is_some()
            && (is_buffered || !is_spared)
            && (!action.drains() || replay.buffered_by(thread).next().is_none())
            && action
                .cell()
                .filter(|_| action.reads())
                .is_none_or(|cell| replay.visible(thread, cell).map(Some) == source)
            && (is_buffered || step.written.is_none() || self.may_commit(steps, cell, at));
        if !is_ready {
            return false;
        }
        self.places[at] = Some(replay.steps.len());
        self.threads.entry(thread).or_default().pop_front();
        self.reads.entry(cell).or_default().retain(|&read| read != at);
        match step.written {
            Some(_) if is_buffered => self.buffered.push(at),
            Some(_) => _ = self.writes.entry(cell).or_default().pop_front(),
            None => {}
        }
        replay.step(thread, Some(step.answer.bits)) || replay.failure.is_some()
    }
}
