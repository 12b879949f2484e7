//! The successors of a marking.
//!
//! In a move, one thread runs alone up to and including a release, a step that can be a link of the chain, or a `break`
//! out of a `pure` block. No other place is worth stopping at: any other step can wait until its thread's next one, as
//! it lets no other thread do anything new.
//!
//! The block's thread stands still while the chain is out. If another thread needed a later step of it, the chain could
//! as well leave from that step.

use super::Chain;
use super::marking::{Bystander, End, Marking, Phase};
use crate::ids::{Baton, EdgeId, StateId, ThreadId};
use crate::local::{Edge, Link, Origin, State, Walker};
use crate::locks::LockSet;
use fencewright_explorer::{Expander, Successors};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The remembered walks are forgotten when they take about this much.
const MAX_REMEMBERED_BYTES: usize = 16 << 20;
const BYTES_PER_WALK: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The last step.
    pub(super) edge: EdgeId,
    /// The phase after it.
    phase: Phase,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A thread that the chain has yet to reach goes ahead.
    Early,
    /// The carrier goes on.
    Advance,
    /// The chain leaves the block, or enters another thread.
    Join,
    /// The chain goes on from this thread, or comes back. It may have entered the thread by the same step.
    Pass,
    /// A thread that the chain has left goes on.
    Late,
}

pub(super) struct Mover {
    chain: Arc<Chain>,
    walker: Walker,
    /// For an origin and the locks that others hold, the sorted edges at which a move can end.
    stops: FxHashMap<(Origin, LockSet), Arc<[EdgeId]>>,
    able_to_rest: FxHashMap<(ThreadId, LockSet), FixedBitSet>,
    remembered: usize,
}

impl Expander for Mover {
    fn successors(&mut self, element: &[u8], out: &mut Successors) {
        let Some(marking) = self.chain.decode(element) else { return };
        let mut next = marking.clone();
        for step in self.moves(&marking) {
            next.copy_from(&marking);
            self.apply(step, &mut next);
            while self.retire_one(&mut next).is_some() {}
            out.push_with(|bytes| next.encode(bytes));
        }
    }
}

impl Mover {
    pub(super) fn new(chain: Arc<Chain>) -> Self {
        let (stops, able_to_rest) = Default::default();
        Self { chain, walker: Walker::default(), stops, able_to_rest, remembered: 0 }
    }

    pub(super) fn moves(&mut self, marking: &Marking) -> Vec<Move> {
        let mut moves = Vec::new();
        match marking.phase {
            Phase::Waiting => self.departures(marking, &mut moves),
            Phase::Open { owner, end: End::Own(baton) } => self.entries(marking, owner, baton, &mut moves),
            Phase::Open { owner, end: End::Carrier(carrier) } => {
                self.carrier_moves(marking, owner, carrier, &mut moves)
            }
            Phase::Open { owner, end: End::Passed(baton) } => {
                self.returns(marking, owner, baton, &mut moves);
                self.entries(marking, owner, baton, &mut moves);
            }
            Phase::Closed => {}
        }
        self.early_moves(marking, &mut moves);
        self.late_moves(marking, &mut moves);
        moves
    }

    pub(super) fn apply(&self, Move { edge, phase, kind }: Move, marking: &mut Marking) {
        let graph = &self.chain.graph;
        let (thread, state) = (graph.thread_of(edge), graph.edges[edge].to);
        marking.start(thread);
        marking.phase = phase;
        marking.bystanders.retain(|bystander| graph.states[bystander.state].thread != thread);
        if matches!(kind, Kind::Early | Kind::Pass | Kind::Late) {
            marking.add(Bystander { state, is_early: kind == Kind::Early });
        }
    }

    /// Takes out a late thread that can come to rest now, since nothing is gained by waiting. Returns its state.
    pub(super) fn retire_one(&mut self, marking: &mut Marking) -> Option<StateId> {
        let is_done = |bystander: &Bystander| !bystander.is_early && self.can_rest(marking, bystander.state);
        let index = marking.bystanders.iter().position(is_done)?;
        Some(marking.bystanders.remove(index).state)
    }

    fn departures(&mut self, marking: &Marking, moves: &mut Vec<Move>) {
        let chain = self.chain.clone();
        let Some(origin) = chain.before_joining(marking, chain.owner) else { return };
        for &edge in &chain.departures {
            let Edge { to, link, .. } = chain.graph.edges[edge];
            if let Some(baton) = link.offers.filter(|_| self.can_take(marking, &origin, edge)) {
                moves.extend(chain.hopeful(edge, Kind::Join, to, End::Own(baton)));
            }
        }
    }

    fn returns(&mut self, marking: &Marking, owner: StateId, baton: Baton, moves: &mut Vec<Move>) {
        // A thread that started early and was never needed could as well have stayed at its start.
        if marking.bystanders.iter().all(|bystander| !bystander.is_early) {
            let stops = self.stops(marking, Origin::Within(owner, self.chain.places.clone()));
            let stops = stops.iter().filter(|&&edge| self.chain.graph.edges[edge].link.accepts(baton));
            moves.extend(stops.map(|&edge| Move { edge, phase: Phase::Closed, kind: Kind::Pass }));
        }
    }

    fn entries(&mut self, marking: &Marking, owner: StateId, baton: Baton, moves: &mut Vec<Move>) {
        let chain = self.chain.clone();
        let graph = &*chain.graph;
        for edge in graph.accepting.of(baton) {
            let (thread, Edge { to, link, .. }) = (graph.thread_of(edge), &graph.edges[edge]);
            let Some(origin) = chain.before_joining(marking, thread) else { continue };
            let carry = chain.hopeful(edge, Kind::Join, owner, End::Carrier(*to));
            let pass = link.offers.and_then(|baton| chain.hopeful(edge, Kind::Pass, owner, End::Passed(baton)));
            if carry.or(pass).is_some()
                && chain.others(marking, thread).all(|other| other.may_meet(&graph.states[*to]))
                && (!chain.tracked[thread] || self.can_take(marking, &origin, edge))
            {
                moves.extend(pass.into_iter().chain(carry));
            }
        }
    }

    /// One offer at a time. Listing all that lie ahead, from each entry, would be quadratic in the thread.
    fn carrier_moves(&mut self, marking: &Marking, owner: StateId, carrier: StateId, moves: &mut Vec<Move>) {
        for &edge in &*self.stops(marking, Origin::UntilOffer(carrier)) {
            let Edge { to, link, .. } = self.chain.graph.edges[edge];
            if let Some(baton) = link.offers {
                moves.extend(self.chain.hopeful(edge, Kind::Pass, owner, End::Passed(baton)));
                moves.extend(self.chain.hopeful(edge, Kind::Advance, owner, End::Carrier(to)));
            }
        }
    }

    fn early_moves(&mut self, marking: &Marking, moves: &mut Vec<Move>) {
        let chain = self.chain.clone();
        if chain.parking.is_empty() || marking.phase == Phase::Closed {
            return;
        }
        let threads = chain.tracked_threads().chain([chain.owner]);
        for origin in threads.filter_map(|thread| chain.before_joining(marking, thread)) {
            let may_park = |edge: &Edge| chain.parking[edge.to.index()] && chain.graph.releases(edge);
            let stops = self.stops(marking, origin);
            let stops = stops.iter().filter(|&&edge| may_park(&chain.graph.edges[edge]));
            moves.extend(stops.map(|&edge| Move { edge, phase: marking.phase, kind: Kind::Early }));
        }
    }

    fn late_moves(&mut self, marking: &Marking, moves: &mut Vec<Move>) {
        for bystander in marking.bystanders.iter().filter(|bystander| !bystander.is_early) {
            let (stops, graph) = (self.stops(marking, Origin::At(bystander.state)), &self.chain.graph);
            let helps = |edge: &Edge| graph.releases(edge) || graph.leaves_pure(edge);
            let stops = stops.iter().filter(|&&edge| helps(&graph.edges[edge]));
            moves.extend(stops.map(|&edge| Move { edge, phase: marking.phase, kind: Kind::Late }));
        }
    }

    fn can_take(&mut self, marking: &Marking, origin: &Origin, edge: EdgeId) -> bool {
        let is_unhindered = |thread| self.chain.taken(marking, thread).is_empty();
        matches!(*origin, Origin::Fresh(thread) if is_unhindered(thread))
            || self.stops(marking, origin.clone()).binary_search(&edge).is_ok()
    }

    fn stops(&mut self, marking: &Marking, origin: Origin) -> Arc<[EdgeId]> {
        let graph = &*self.chain.graph;
        let key = (origin.clone(), self.chain.taken(marking, origin.thread(graph)));
        if let Some(stops) = self.stops.get(&key) {
            return stops.clone();
        }
        let mut stops = Vec::new();
        self.walker.find(graph, &origin, key.1, |id| {
            let edge = &graph.edges[id];
            stops.extend((edge.link != Link::default() || graph.leaves_pure(edge)).then_some(id));
            false
        });
        stops.sort_unstable();
        self.make_room(size_of_val(&*stops));
        self.stops.entry(key).or_insert(stops.into()).clone()
    }

    fn can_rest(&mut self, marking: &Marking, state: StateId) -> bool {
        let graph = &*self.chain.graph;
        if graph.states[state].is_at_rest() {
            return true;
        }
        let thread = graph.states[state].thread;
        let (taken, index) = (self.chain.taken(marking, thread), state.index() - graph.threads[thread].start.index());
        if let Some(able) = self.able_to_rest.get(&(thread, taken)) {
            return able[index];
        }
        let able = graph.able_to_rest(thread, taken);
        self.make_room(able.len() / 8);
        self.able_to_rest.entry((thread, taken)).or_insert(able)[index]
    }

    fn make_room(&mut self, bytes: usize) {
        self.remembered += BYTES_PER_WALK + bytes;
        if self.remembered > MAX_REMEMBERED_BYTES {
            (self.stops, self.able_to_rest, self.remembered) = Default::default();
        }
    }
}

impl Chain {
    /// The move, unless the chain could never come back after it.
    fn hopeful(&self, edge: EdgeId, kind: Kind, owner: StateId, end: End) -> Option<Move> {
        self.outlook.distance(owner, end).map(|_| Move { edge, phase: Phase::Open { owner, end }, kind })
    }

    /// Where the thread is, if it may yet join the chain. Of several fresh twins, only the first may.
    fn before_joining(&self, marking: &Marking, thread: ThreadId) -> Option<Origin> {
        if !marking.has_started(thread) {
            let is_first = self.elders[thread].is_none_or(|elder| marking.has_started(elder));
            return is_first.then_some(Origin::Fresh(thread));
        }
        let early = marking.bystanders.iter().filter(|bystander| bystander.is_early).map(|bystander| bystander.state);
        early.filter(|&state| self.graph.states[state].thread == thread).map(Origin::At).next()
    }

    /// The locks that the other threads hold.
    fn taken(&self, marking: &Marking, thread: ThreadId) -> LockSet {
        self.others(marking, thread).fold(LockSet::NONE, |taken, state| taken | state.locks)
    }

    fn others(&self, marking: &Marking, thread: ThreadId) -> impl Iterator<Item = &State> {
        marking.states().map(|state| &self.graph.states[state]).filter(move |state| state.thread != thread)
    }
}
