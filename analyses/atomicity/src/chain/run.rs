//! From the explorer's path of markings back to a run of the net.

use super::Chain;
use super::marking::Marking;
use super::moves::{Kind, Move, Mover};
use crate::ids::{EdgeId, StateId, Table, ThreadId};
use crate::local::{Graph, Origin, Walker};
use crate::locks::LockSet;
use crate::witness::{Event, Traceable, Traced};
use fencewright_explorer::Path;
use std::sync::Arc;

impl Traceable for Chain {
    fn trace(self: Arc<Self>, path: &Path) -> Option<Traced> {
        let (mut mover, mut tracer, mut stuck) = (Mover::new(self.clone()), Tracer::new(&self), None);
        let retraced = path.retrace(self.root(), |marking, element| {
            let next = self.decode(element)?;
            let (kind, edges, retired) = mover.moves(marking).into_iter().find_map(|step| {
                let retired = retired_on_the_way(&mut mover, step, marking, &next)?;
                let edges = tracer.path_of(step);
                stuck = edges.is_none().then(|| self.graph.thread_of(step.edge));
                Some((step.kind, edges?, retired))
            })?;
            tracer.follow(&edges, matches!(kind, Kind::Join | Kind::Pass));
            retired.into_iter().try_for_each(|state| tracer.bring_to_rest(state)).map(|()| ((), next))
        });
        match retraced {
            Some(_) => Some(Traced::Run([tracer.preamble, tracer.events].concat())),
            None => stuck.filter(|&thread| !self.tracked[thread]).map(Traced::Assumed),
        }
    }
}

/// The late threads that come to rest after the move, if it leads to the wanted marking.
fn retired_on_the_way(mover: &mut Mover, step: Move, from: &Marking, wanted: &Marking) -> Option<Vec<StateId>> {
    let mut marking = from.clone();
    mover.apply(step, &mut marking);
    let retired = std::iter::from_fn(|| mover.retire_one(&mut marking)).collect();
    (marking == *wanted).then_some(retired)
}

struct Tracer<'a> {
    chain: &'a Chain,
    graph: &'a Graph,
    walker: Walker,
    /// `None` until the thread starts.
    states: Table<ThreadId, Option<StateId>>,
    /// What some threads do before all else, each ending without locks.
    preamble: Vec<Event>,
    events: Vec<Event>,
    has_left_block: bool,
}

impl<'a> Tracer<'a> {
    fn new(chain: &'a Chain) -> Self {
        let (graph, (walker, preamble, events)) = (&*chain.graph, Default::default());
        let states = Table::filled(graph.threads.len(), None);
        Self { chain, graph, walker, states, preamble, events, has_left_block: false }
    }

    fn path_of(&mut self, step: Move) -> Option<Vec<EdgeId>> {
        let thread = self.graph.thread_of(step.edge);
        let origins = match self.states[thread] {
            Some(state) if thread == self.chain.owner && self.has_left_block && step.kind != Kind::Late => {
                vec![Origin::Within(state, self.chain.places.clone())]
            }
            Some(state) => vec![Origin::At(state)],
            // A run is easier to read without a preamble.
            None => vec![Origin::At(self.graph.threads[thread].start), Origin::Fresh(thread)],
        };
        let taken = self.taken(thread);
        origins.iter().find_map(|origin| self.walker.path(self.graph, origin, taken, |edge| edge == step.edge))
    }

    fn bring_to_rest(&mut self, state: StateId) -> Option<()> {
        let graph = self.graph;
        if !graph.states[state].is_at_rest() {
            let taken = self.taken(graph.states[state].thread);
            let edges = self.walker.path(graph, &Origin::At(state), taken, |edge| graph.leads_to_rest(edge))?;
            self.follow(&edges, false);
        }
        Some(())
    }

    fn follow(&mut self, edges: &[EdgeId], ends_in_link: bool) {
        for (index, &id) in edges.iter().enumerate() {
            let edge = &self.graph.edges[id];
            if self.states[self.graph.thread_of(id)].replace(edge.to).is_none() {
                self.preamble.extend(self.graph.run_to(edge.from).into_iter().map(Event::plain));
            }
            self.events
                .push(Event { transition: edge.transition, is_marked: ends_in_link && index + 1 == edges.len() });
        }
        self.has_left_block |= ends_in_link;
    }

    fn taken(&self, thread: ThreadId) -> LockSet {
        let others = self.states.iter().filter_map(|(other, &state)| state.filter(|_| other != thread));
        others.fold(LockSet::NONE, |taken, state| taken | self.graph.states[state].locks)
    }
}
