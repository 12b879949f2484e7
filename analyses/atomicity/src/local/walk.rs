//! Where one thread can go while all the others stand still.

use super::Graph;
use crate::ids::{EdgeId, PlaceId, StateId, ThreadId, each, flood};
use crate::locks::LockSet;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// Any state of the thread without locks. It could have gone there before any other thread began.
    Fresh(ThreadId),
    At(StateId),
    /// The thread goes no further than its first step that offers a baton.
    UntilOffer(StateId),
    /// The thread may not leave these places.
    Within(StateId, Range<PlaceId>),
}

impl Origin {
    pub(crate) fn thread(&self, graph: &Graph) -> ThreadId {
        match *self {
            Self::Fresh(thread) => thread,
            Self::At(state) | Self::UntilOffer(state) | Self::Within(state, _) => graph.states[state].thread,
        }
    }
}

impl Graph {
    /// The thread's states, counted from its first, from which it can come to rest without a lock that is `taken`.
    ///
    /// One walk backward serves them all. A walk from each would be quadratic in a long critical section.
    pub(crate) fn able_to_rest(&self, thread: ThreadId, taken: LockSet) -> FixedBitSet {
        let states = &self.threads[thread];
        let mut able = FixedBitSet::with_capacity(states.end.index() - states.start.index());
        let at_rest = each(states).filter(|&state| self.states[state].is_at_rest());
        let may_enter = |state: StateId| self.states[state].locks.is_disjoint(taken);
        let mark = |state: StateId| !able.put(state.index() - states.start.index()) && may_enter(state);
        flood(at_rest, |state| self.predecessors(state), mark);
        able
    }
}

/// Scratch space for breadth-first walks.
#[derive(Default)]
pub(crate) struct Walker {
    came_by: FxHashMap<StateId, Option<EdgeId>>,
    queue: Vec<StateId>,
}

impl Walker {
    /// The nearest edge that is `wanted`, among those that the thread can take without acquiring a lock that is `taken`.
    pub(crate) fn find(
        &mut self,
        graph: &Graph,
        origin: &Origin,
        taken: LockSet,
        mut wanted: impl FnMut(EdgeId) -> bool,
    ) -> Option<EdgeId> {
        self.begin(graph, origin);
        let is_inside = |place| if let Origin::Within(_, places) = origin { places.contains(place) } else { true };
        let mut next = 0;
        while let Some(&state) = self.queue.get(next) {
            for edge in graph.outgoing.of(state) {
                let to = graph.edges[edge].to;
                if !graph.states[to].locks.is_disjoint(taken) || !is_inside(&graph.states[to].place) {
                    continue;
                }
                if wanted(edge) {
                    return Some(edge);
                }
                let is_last = matches!(origin, Origin::UntilOffer(_)) && graph.edges[edge].link.offers.is_some();
                if !is_last && let Entry::Vacant(entry) = self.came_by.entry(to) {
                    entry.insert(Some(edge));
                    self.queue.push(to);
                }
            }
            next += 1;
        }
        None
    }

    fn begin(&mut self, graph: &Graph, origin: &Origin) {
        self.queue.clear();
        match *origin {
            Origin::At(state) | Origin::UntilOffer(state) | Origin::Within(state, _) => self.queue.push(state),
            Origin::Fresh(thread) => {
                self.queue.extend(each(&graph.threads[thread]).filter(|&state| graph.states[state].locks.is_empty()));
            }
        }
        self.came_by.clear();
        self.came_by.extend(self.queue.iter().map(|&state| (state, None)));
    }

    /// A shortest path that ends with an edge that is `wanted`.
    pub(crate) fn path(
        &mut self,
        graph: &Graph,
        origin: &Origin,
        taken: LockSet,
        wanted: impl FnMut(EdgeId) -> bool,
    ) -> Option<Vec<EdgeId>> {
        let last = self.find(graph, origin, taken, wanted)?;
        let mut path: Vec<_> =
            std::iter::successors(Some(last), |&edge| self.came_by[&graph.edges[edge].from]).collect();
        path.reverse();
        Some(path)
    }
}
