//! The search for a causal chain out of one `atomic` block and back.
//!
//! Colouring every token that the block has influenced, over all interleavings, takes time exponential in the number
//! of threads. This search guesses one chain instead, and moves only the threads on it. That is enough because threads
//! can only hinder each other: taking all of one thread's steps out of a run leaves a run. A shortest chain also meets
//! each thread once. `docs/atomicity.md` argues each reduction.
//!
//! A thread may have to start before the chain reaches it, to get past a lock that is taken by then. Guessing such
//! starts is costly and seldom needed, so only *tracked* threads do. Any other is assumed to get wherever its locks
//! allow. Finding no chain is thus a proof; a chain whose assumption fails is searched again with that thread tracked.

mod marking;
mod moves;
mod outlook;
mod run;

use crate::ids::{BlockId, EdgeId, PlaceId, StateId, Table, ThreadId, each, flood};
use crate::local::Graph;
use crate::net::Net;
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Order, Place, Signature, Successors};
use fixedbitset::FixedBitSet;
use marking::{End, Marking, Phase};
use moves::Mover;
use outlook::Outlook;
use std::ops::Range;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

pub(crate) struct Chain {
    graph: Arc<Graph>,
    /// The block's thread and places.
    owner: ThreadId,
    places: Range<PlaceId>,
    outlook: Outlook,
    /// The block's edges from which a chain might come back.
    departures: Vec<EdgeId>,
    /// For each thread, the nearest earlier one that could stand in for it.
    elders: Table<ThreadId, Option<ThreadId>>,
    tracked: Table<ThreadId, bool>,
    /// The states at which a thread may wait, with locks, for the chain to reach it.
    parking: FixedBitSet,
}

impl Chain {
    pub(crate) fn new(
        net: &Net,
        graph: Arc<Graph>,
        block: BlockId,
        tracked: Table<ThreadId, bool>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let places = net.bodies[block].places.clone();
        let owner = net.places[places.start].thread;
        let outlook = Outlook::new(&graph, &places, budget)?;
        let is_hopeful = |&edge: &EdgeId| {
            let edge = &graph.edges[edge];
            edge.link.offers.and_then(|baton| outlook.distance(edge.to, End::Own(baton))).is_some()
        };
        let departures = graph.edges_from(&places).filter(is_hopeful).collect();
        let elders = elders(&graph, owner);
        let mut chain =
            Self { graph, owner, places, outlook, departures, elders, tracked, parking: FixedBitSet::new() };
        if chain.tracked_threads().next().is_some() {
            chain.parking = chain.find_parking();
        }
        Ok(chain)
    }

    /// The states with locks from which a thread can go on to join a hopeful chain without ever being free of locks.
    fn find_parking(&self) -> FixedBitSet {
        let graph = &*self.graph;
        let states = self.tracked_threads().flat_map(|thread| each(&graph.threads[thread]));
        let is_entry = |&edge: &EdgeId| self.outlook.may_enter_by(&graph.edges[edge]);
        let entries = states.flat_map(|state| graph.outgoing.of(state)).filter(is_entry);
        let targets = entries.chain(self.departures.iter().copied()).map(|edge| graph.edges[edge].from);
        let mut parking = FixedBitSet::with_capacity(graph.states.len());
        let mark = |state: StateId| !graph.states[state].locks.is_empty() && !parking.put(state.index());
        flood(targets, |state| graph.predecessors(state), mark);
        parking
    }

    fn tracked_threads(&self) -> impl Iterator<Item = ThreadId> {
        self.tracked
            .iter()
            .filter(|&(thread, &is_tracked)| is_tracked && thread != self.owner)
            .map(|(thread, _)| thread)
    }

    fn root(&self) -> Marking {
        Marking::new(self.graph.threads.len())
    }

    fn decode(&self, element: &[u8]) -> Option<Marking> {
        Marking::decode(self.graph.threads.len(), element)
    }

    /// The threads that have started, and the rest.
    fn split<'a>(&self, element: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        element.split_at(self.graph.threads.len().div_ceil(8))
    }
}

fn elders(graph: &Graph, owner: ThreadId) -> Table<ThreadId, Option<ThreadId>> {
    let mut latest = Table::filled(graph.twins.len(), None);
    let elder = |(thread, twin): (ThreadId, &ThreadId)| {
        if thread == owner { None } else { latest[*twin].replace(thread) }
    };
    graph.twins.iter().map(elder).collect()
}

impl Model for Chain {
    fn roots(&self, out: &mut Successors) {
        out.push_with(|bytes| self.root().encode(bytes));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(Mover::new(self))
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        let (phase, mut bystanders) = marking::view(self.split(element).1);
        phase == Some(Phase::Closed) && bystanders.all(|bystander| !self.graph.states[bystander.state].is_in_pure)
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        let Some(marking) = self.decode(element) else { return false };
        let is_end = |end| match end {
            End::Own(baton) | End::Passed(baton) => baton.index() < self.graph.batons,
            End::Carrier(_) => true,
        };
        marking.states().all(|state| state.index() < self.graph.states.len())
            && !matches!(marking.phase, Phase::Open { end, .. } if !is_end(end))
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }

    /// Short chains first, but a thread that brings the chain nearer to its end more than pays for itself.
    fn rank(&self, element: &[u8]) -> u16 {
        let (started, rest) = self.split(element);
        let (phase, bystanders) = marking::view(rest);
        let links_left = match phase {
            Some(Phase::Open { owner, end }) => self.outlook.distance(owner, end).unwrap_or(u8::MAX),
            Some(Phase::Waiting) => 4,
            _ => 0,
        };
        let started: u32 = started.iter().map(|byte| byte.count_ones()).sum();
        started as u16 + bystanders.filter(|bystander| bystander.is_early).count() as u16 + u16::from(links_left)
    }

    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash(xxh3_64(self.split(element).1))
    }
}

/// Of two markings that are otherwise equal, the one that has used up fewer threads can do all that the other can.
impl Order for Chain {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        let ((started_a, rest_a), (started_b, rest_b)) = (self.split(a), self.split(b));
        rest_a == rest_b && started_a.iter().zip(started_b).all(|(a, b)| a & !b == 0)
    }

    fn requires(&self, element: &[u8]) -> Signature {
        let (started, rest) = self.split(element);
        let threads = started.iter().enumerate().fold(0, |bits, (at, &byte)| bits | u32::from(byte) << (at % 4 * 8));
        // Each half byte of the hash stands beside its complement, so that a subset is an equal.
        let halves = xxh3_64(rest) & 0x0f0f_0f0f_0f0f_0f0f;
        Signature::from(halves | (halves ^ 0x0f0f_0f0f_0f0f_0f0f) << 4) | Signature::from(threads) << 64
    }
}
