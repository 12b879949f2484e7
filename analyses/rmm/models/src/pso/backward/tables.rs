//! What a process's own text says about its buffers. The backward search drops whatever contradicts that.

use fencewright_common::{Budget, Stop};
use fencewright_relaxed::{Graph, accessed};
use fencewright_rmm::Kind;
use fencewright_rmm::automata::Edge;
use std::collections::{BTreeMap, BTreeSet};

/// Variables and values.
pub(super) type Writes = BTreeSet<(u32, u32)>;

pub(super) struct Tables {
    /// For each state, and then for any: what the buffers may hold.
    buffered: Vec<Writes>,
    /// Likewise, what they may end with.
    newest: Vec<Writes>,
    /// For each edge, whether reads after it can have been made while an `ssfence` up to it still waits.
    pub(super) may_run_ahead: Vec<bool>,
    /// For each edge, the first with the same reads.
    pub(super) reads_like: Vec<u32>,
}

impl Tables {
    pub(super) fn new(graph: &Graph, budget: &Budget) -> Result<Self, Stop> {
        let empties = |edge: &Edge, variable| match edge.kind {
            Kind::Fence | Kind::StoreFence => true,
            Kind::Locked => accessed(edge).any(|other| other == variable),
            _ => false,
        };
        let replaces =
            |edge: &Edge, variable| empties(edge, variable) || edge.writes.iter().any(|write| write.0 == variable);
        let (buffered, newest) = (spread_writes(graph, empties, budget)?, spread_writes(graph, replaces, budget)?);

        let mut may_run_ahead = vec![false; graph.edges.len()];
        let waits = |&edge: &usize| {
            graph.edges[edge].kind == Kind::StoreFence && !buffered[graph.edges[edge].from as usize].is_empty()
        };
        let mut found: Vec<usize> = (0..graph.edges.len()).filter(waits).collect();
        while let Some(edge) = found.pop() {
            if !graph.edges[edge].kind.is_direct() && !std::mem::replace(&mut may_run_ahead[edge], true) {
                found.extend(graph.outgoing[graph.edges[edge].to as usize].clone());
            }
        }

        let mut first_with = BTreeMap::new();
        let reads_like = (0..).zip(&graph.edges).map(|(index, edge)| *first_with.entry(&edge.reads).or_insert(index));
        Ok(Self { buffered, newest, may_run_ahead, reads_like: reads_like.collect() })
    }

    pub(super) fn buffered(&self, control: Option<u32>) -> &Writes {
        &self.buffered[control.map_or(self.buffered.len() - 1, |state| state as usize)]
    }

    pub(super) fn newest(&self, control: Option<u32>) -> &Writes {
        &self.newest[control.map_or(self.newest.len() - 1, |state| state as usize)]
    }
}

/// For each state and then for any, the plain writes that lead there with no edge that `ends` their variable's.
fn spread_writes(graph: &Graph, ends: impl Fn(&Edge, u32) -> bool, budget: &Budget) -> Result<Vec<Writes>, Stop> {
    const BYTES_PER_WRITE: usize = 16;
    let plain = graph.edges.iter().filter(|edge| edge.kind == Kind::Plain);
    let mut found: Vec<_> = plain.filter_map(|edge| Some((edge.to as usize, *edge.writes.first()?))).collect();
    let (mut writes, mut count) = (vec![Writes::new(); graph.states()], 0);
    writes.push(found.iter().map(|&(_, write)| write).collect());
    while let Some((state, write)) = found.pop() {
        if writes[state].insert(write) {
            let onward = graph.edges[graph.outgoing[state].clone()].iter().filter(|edge| !ends(edge, write.0));
            found.extend(onward.map(|edge| (edge.to as usize, write)));
            count += 1;
            if count % (1 << 14) == 0 {
                budget.check().and(budget.allows(count * BYTES_PER_WRITE))?;
            }
        }
    }
    Ok(writes)
}
