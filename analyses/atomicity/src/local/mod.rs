//! Each thread on its own: a graph whose states are a control place and the locks held there.
//!
//! No value matters, so threads hinder each other only by holding locks. A run of the program is any interleaving of
//! paths in these graphs in which no lock is held twice.

mod history;
mod links;
mod unfold;
mod walk;

use crate::ids::{Baton, EdgeId, Lists, PlaceId, StateId, Table, ThreadId, TransitionId, each};
use crate::locks::LockSet;
use history::History;
use std::ops::Range;

pub(crate) use unfold::held_after;
pub(crate) use walk::{Origin, Walker};

pub(crate) struct Graph {
    pub(crate) states: Table<StateId, State>,
    pub(crate) edges: Table<EdgeId, Edge>,
    /// A thread starts in the first of its states.
    pub(crate) threads: Table<ThreadId, Range<StateId>>,
    /// For each thread, the first one that behaves in the same way.
    pub(crate) twins: Table<ThreadId, ThreadId>,
    pub(crate) outgoing: Lists<StateId, EdgeId>,
    pub(crate) incoming: Lists<StateId, EdgeId>,
    pub(crate) at_place: Lists<PlaceId, StateId>,
    pub(crate) batons: usize,
    pub(crate) offering: Lists<Baton, EdgeId>,
    pub(crate) accepting: Lists<Baton, EdgeId>,
    /// The lock operations at which a thread can stop for good, as it holds that lock already or does not hold it.
    pub(crate) stalls: Vec<TransitionId>,
}

pub(crate) struct State {
    pub(crate) thread: ThreadId,
    pub(crate) place: PlaceId,
    pub(crate) held: LockSet,
    /// The held locks that another thread uses too.
    pub(crate) locks: LockSet,
    pub(crate) is_in_pure: bool,
    history: History,
    /// The state and the transition before it on a shortest path from the start.
    parent: Option<(StateId, TransitionId)>,
}

/// There is no edge to a state inside a `pure` block from which the thread cannot break out.
pub(crate) struct Edge {
    pub(crate) from: StateId,
    pub(crate) to: StateId,
    pub(crate) transition: TransitionId,
    pub(crate) link: Link,
}

/// How a step can be part of a causal chain: it follows any earlier step that offered what it accepts.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) offers: Option<Baton>,
    accepts: [Option<Baton>; 2],
}

impl Link {
    pub(crate) fn accepted(self) -> impl Iterator<Item = Baton> + Clone {
        self.accepts.into_iter().flatten()
    }

    pub(crate) fn accepts(self, baton: Baton) -> bool {
        self.accepts.contains(&Some(baton))
    }
}

impl State {
    /// False only if two threads are never in these states at once.
    pub(crate) fn may_meet(&self, other: &Self) -> bool {
        self.locks.is_disjoint(other.locks) && !self.history.excludes(other.history)
    }

    /// The thread may stay here for good: it hinders nobody, and owes no `break`.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.locks.is_empty() && !self.is_in_pure
    }
}

impl Graph {
    pub(crate) fn thread_of(&self, edge: EdgeId) -> ThreadId {
        self.states[self.edges[edge].from].thread
    }

    pub(crate) fn releases(&self, edge: &Edge) -> bool {
        !(self.states[edge.from].locks - self.states[edge.to].locks).is_empty()
    }

    pub(crate) fn leaves_pure(&self, edge: &Edge) -> bool {
        self.states[edge.from].is_in_pure && !self.states[edge.to].is_in_pure
    }

    pub(crate) fn leads_to_rest(&self, edge: EdgeId) -> bool {
        self.states[self.edges[edge].to].is_at_rest()
    }

    pub(crate) fn edges_from(&self, places: &Range<PlaceId>) -> impl Iterator<Item = EdgeId> + Clone {
        each(places).flat_map(|place| self.at_place.of(place)).flat_map(|state| self.outgoing.of(state))
    }

    pub(crate) fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.outgoing.of(state).map(|edge| self.edges[edge].to)
    }

    pub(crate) fn predecessors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.incoming.of(state).map(|edge| self.edges[edge].from)
    }

    /// A shortest run of the state's thread, alone, from its start.
    pub(crate) fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        let parents = std::iter::successors(self.states[state].parent, |&(state, _)| self.states[state].parent);
        let mut run: Vec<TransitionId> = parents.map(|(_, transition)| transition).collect();
        run.reverse();
        run
    }
}
