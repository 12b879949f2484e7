//! Which states of two threads exclude each other, though their locks are disjoint.
//!
//! Say one thread holds `a` and has acquired `b` since, while another holds `b` and has acquired `a` since. Each must
//! have got past the other's lock before the other took it for good, so each was first. This only ever prunes.

use super::{Edge, Graph};
use crate::ids::{LockId, StateId, Table};
use crate::locks::{LockSet, MAX_LOCKS};
use fencewright_common::{Budget, Stop};

/// A bit for each pair of locks and each of its two orders: the first is held, and the second has been acquired since.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct History(u64);

const MAX_PAIRS: u32 = u64::BITS / 2;

impl History {
    pub(super) fn excludes(self, other: Self) -> bool {
        self.0 & other.0.rotate_left(MAX_PAIRS) != 0
    }
}

/// Gives each state what is true of every path to it.
pub(super) fn assign(graph: &mut Graph, budget: &Budget) -> Result<(), Stop> {
    let bits = Bits::new(graph);
    let mut known: Table<StateId, Option<History>> = Table::filled(graph.states.len(), None);
    let mut changed: Vec<_> = graph.threads.values().map(|states| (states.start, History::default())).collect();
    let mut work = 0usize;
    while let Some((state, arriving)) = changed.pop() {
        work += 1;
        if work.is_multiple_of(1 << 14) {
            budget.check()?;
        }
        let history = History(arriving.0 & known[state].unwrap_or(arriving).0);
        if known[state].replace(history) != Some(history) {
            graph.states[state].history = history;
            let edges = graph.outgoing.of(state).map(|edge| &graph.edges[edge]);
            changed.extend(edges.map(|edge| (edge.to, bits.after(graph, edge, history))));
        }
    }
    Ok(())
}

/// For each lock, the bits in which it is first and those in which it is second.
struct Bits {
    first: Table<LockId, u64>,
    second: Table<LockId, u64>,
}

impl Bits {
    /// Only locks that are taken in both orders can matter, and most programs have none.
    fn new(graph: &Graph) -> Self {
        let mut under: Table<LockId, LockSet> = Table::filled(MAX_LOCKS, LockSet::NONE);
        for edge in graph.edges.values() {
            let (before, after) = (graph.states[edge.from].locks, graph.states[edge.to].locks);
            (after - before).iter().for_each(|lock| under[lock] = under[lock] | before);
        }
        let pairs = under.iter().flat_map(|(b, held)| held.iter().map(move |a| (a, b)));
        let mut bits = Self { first: Table::filled(MAX_LOCKS, 0), second: Table::filled(MAX_LOCKS, 0) };
        for ((a, b), bit) in pairs.filter(|&(a, b)| a < b && under[a].contains(b)).zip(0..MAX_PAIRS) {
            for (first, second, bit) in [(a, b, bit), (b, a, bit + MAX_PAIRS)] {
                bits.first[first] |= 1 << bit;
                bits.second[second] |= 1 << bit;
            }
        }
        bits
    }

    fn after(&self, graph: &Graph, edge: &Edge, history: History) -> History {
        let (before, after) = (graph.states[edge.from].locks, graph.states[edge.to].locks);
        let all = |bits: &Table<LockId, u64>, locks: LockSet| locks.iter().fold(0, |all, lock| all | bits[lock]);
        History((history.0 | all(&self.second, after - before)) & all(&self.first, after))
    }
}
