//! Builds the [`Graph`] from the net. A thread with disciplined locks has one state for each place that it can reach.

use super::{Edge, Graph, History, Link, State, history, links};
use crate::ids::{EdgeId, Lists, PlaceId, StateId, Table, ThreadId, TransitionId, each, flood};
use crate::locks::LockSet;
use crate::net::{Action, Net, Transition};
use fencewright_common::{Budget, Stop};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::ops::Range;

const MAX_STATES: usize = 2_000_000;
/// A state with its edges and its entries in the indexes.
const BYTES_PER_STATE: usize = 256;

impl Graph {
    pub(crate) fn new(net: &Net, budget: &Budget) -> Result<Self, Stop> {
        let (states, edges) = (Table::default(), Vec::new());
        let mut unfolding = Unfolding { net, shared: shared_locks(net), states, edges, stalls: Vec::new() };
        let threads = net.starts.values().map(|&start| unfolding.thread(start, budget)).collect::<Result<_, _>>()?;
        let Unfolding { states, edges, mut stalls, shared, .. } = unfolding;
        stalls.sort_unstable();
        stalls.dedup();
        let mut edges = without_dead_ends(&states, edges);
        let batons = links::assign(net, &states, &mut edges, shared, budget)?;
        let edges: Table<EdgeId, Edge> = edges.into_iter().collect();
        let offers = edges.iter().filter_map(|(id, edge)| Some((edge.link.offers?, id)));
        let accepts = edges.iter().flat_map(|(id, edge)| edge.link.accepted().map(move |baton| (baton, id)));
        let mut graph = Self {
            outgoing: Lists::new(states.len(), edges.iter().map(|(id, edge)| (edge.from, id))),
            incoming: Lists::new(states.len(), edges.iter().map(|(id, edge)| (edge.to, id))),
            at_place: Lists::new(net.places.len(), states.iter().map(|(id, state)| (state.place, id))),
            offering: Lists::new(batons, offers),
            accepting: Lists::new(batons, accepts),
            twins: Table::default(),
            states,
            edges,
            threads,
            batons,
            stalls,
        };
        history::assign(&mut graph, budget)?;
        graph.twins = graph.find_twins();
        Ok(graph)
    }

    fn find_twins(&self) -> Table<ThreadId, ThreadId> {
        let shape = |states: &Range<StateId>| -> Vec<_> {
            let number = |state: StateId| state.0 - states.start.0;
            let edges = each(states).flat_map(|state| self.outgoing.of(state)).map(|edge| &self.edges[edge]);
            edges.map(|edge| (number(edge.from), number(edge.to), edge.link, self.states[edge.to].is_in_pure)).collect()
        };
        let mut first_with = FxHashMap::default();
        self.threads.iter().map(|(thread, states)| *first_with.entry(shape(states)).or_insert(thread)).collect()
    }
}

struct Unfolding<'a> {
    net: &'a Net,
    shared: LockSet,
    states: Table<StateId, State>,
    edges: Vec<Edge>,
    stalls: Vec<TransitionId>,
}

impl Unfolding<'_> {
    fn thread(&mut self, start: PlaceId, budget: &Budget) -> Result<Range<StateId>, Stop> {
        let first = self.add(start, LockSet::NONE, None);
        let (mut known, mut from) = (FxHashMap::default(), first);
        while let Some(&State { place, held, .. }) = self.states.get(from) {
            if from.0.is_multiple_of(1024) {
                self.check_size(budget)?;
            }
            for transition in self.net.outgoing.of(place) {
                let Transition { to, action, .. } = self.net.transitions[transition];
                let Some(held) = held_after(action, held) else {
                    self.stalls.push(transition);
                    continue;
                };
                let to = *known.entry((to, held)).or_insert_with(|| self.add(to, held, Some((from, transition))));
                self.edges.push(Edge { from, to, transition, link: Link::default() });
            }
            from.0 += 1;
        }
        Ok(first..from)
    }

    fn add(&mut self, place: PlaceId, held: LockSet, parent: Option<(StateId, TransitionId)>) -> StateId {
        let (thread, is_in_pure) = (self.net.places[place].thread, self.net.places[place].pure.is_some());
        self.states.push(State {
            thread,
            place,
            held,
            locks: held & self.shared,
            is_in_pure,
            history: History::default(),
            parent,
        })
    }

    fn check_size(&self, budget: &Budget) -> Result<(), Stop> {
        if self.states.len() > MAX_STATES {
            let reason =
                format!("the threads have more than the limit of {MAX_STATES} pairs of a place and held locks");
            return Err(Stop::Other(reason));
        }
        budget.allows(self.states.len() * BYTES_PER_STATE)?;
        budget.check()
    }
}

/// `None` if a thread that holds these locks can never take the step.
pub(crate) fn held_after(action: Action, held: LockSet) -> Option<LockSet> {
    match action {
        Action::Acquire(lock) => (!held.contains(lock)).then(|| held | LockSet::of(lock)),
        Action::Release(lock) => held.contains(lock).then(|| held - LockSet::of(lock)),
        _ => Some(held),
    }
}

/// The locks that more than one thread uses.
fn shared_locks(net: &Net) -> LockSet {
    let mut first_user = FxHashMap::default();
    let uses = net.transitions.iter().filter_map(|(id, step)| Some((step.action.lock()?, net.thread_of(id))));
    uses.filter(|&(lock, user)| *first_user.entry(lock).or_insert(user) != user).map(|(lock, _)| lock).collect()
}

/// A run that enters a `pure` block counts only if it breaks out of it.
fn without_dead_ends(states: &Table<StateId, State>, mut edges: Vec<Edge>) -> Vec<Edge> {
    let predecessors = Lists::new(states.len(), edges.iter().map(|edge| (edge.to, edge.from)));
    let outside = states.iter().filter(|(_, state)| !state.is_in_pure).map(|(id, _)| id);
    let mut is_live = FixedBitSet::with_capacity(states.len());
    flood(outside, |state| predecessors.of(state), |state| !is_live.put(state.index()));
    edges.retain(|edge| is_live[edge.to.index()]);
    edges
}
