//! How many links a chain needs, at least, to come back into the block.
//!
//! The table knows the locks of the block's thread and of the thread that carries the chain, and forgets all others:
//! their locks, and whether they have been used before. So whatever it calls hopeless is, and the search leaves that out.

use super::marking::End;
use crate::ids::{EdgeId, PlaceId, StateId, flood};
use crate::local::{Edge, Graph, State};
use fencewright_common::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::num::NonZeroU8;
use std::ops::Range;

/// A block with a larger table goes without. Its search is as exact, only less guided.
const MAX_CELLS: usize = 1 << 23;

type Cell = Option<NonZeroU8>;

pub(super) struct Outlook {
    /// The states in which the block has just offered a baton, and can still accept one.
    rows: IndexSet<StateId, FxBuildHasher>,
    /// How many states and columns there are.
    states: usize,
    width: usize,
    cells: Vec<Cell>,
}

/// There is one for each of so many states as the carrier's, and then two for each baton.
fn column(states: usize, end: End) -> usize {
    match end {
        End::Carrier(state) => state.index(),
        End::Own(baton) => states + 2 * baton.index(),
        End::Passed(baton) => states + 2 * baton.index() + 1,
    }
}

impl Outlook {
    pub(super) fn new(graph: &Graph, places: &Range<PlaceId>, budget: &Budget) -> Result<Self, Stop> {
        let (rows, states, width) = (rows(graph, places), graph.states.len(), graph.states.len() + 2 * graph.batons);
        let size = Some(rows.len() * width).filter(|&size| size <= MAX_CELLS).unwrap_or(0);
        budget.allows(size)?;
        let mut cells = vec![None; size];
        for (&owner, cells) in rows.iter().zip(cells.chunks_mut(width)) {
            budget.check()?;
            let (next, owner) = (returns(graph, owner, places), &graph.states[owner]);
            Row { graph, owner, cells, distance: NonZeroU8::MIN, now: Vec::new(), next }.fill();
        }
        Ok(Self { rows, states, width, cells })
    }

    /// `None` if no chain can come back.
    pub(super) fn distance(&self, owner: StateId, end: End) -> Option<u8> {
        self.in_row(self.rows.get_index_of(&owner)?, end)
    }

    /// Whether a chain might ever enter another thread by this edge and come back.
    pub(super) fn may_enter_by(&self, edge: &Edge) -> bool {
        let ends = || [End::Carrier(edge.to)].into_iter().chain(edge.link.offers.map(End::Passed));
        let is_hopeful = |row| ends().any(|end| self.in_row(row, end).is_some());
        edge.link.accepted().next().is_some() && (0..self.rows.len()).any(is_hopeful)
    }

    fn in_row(&self, row: usize, end: End) -> Option<u8> {
        match end {
            _ if !self.cells.is_empty() => self.cells[row * self.width + column(self.states, end)].map(u8::from),
            End::Own(_) => Some(5),
            End::Carrier(_) => Some(3),
            End::Passed(_) => Some(1),
        }
    }
}

/// A block that only acquires, makes at most one racing access and then releases has none.
fn rows(graph: &Graph, places: &Range<PlaceId>) -> IndexSet<StateId, FxBuildHasher> {
    let edges = graph.edges_from(places).map(|edge| &graph.edges[edge]);
    let accepting = edges.clone().filter(|edge| edge.link.accepted().next().is_some()).map(|edge| edge.from);
    let mut may_accept = FxHashSet::default();
    let mark = |state: StateId| places.contains(&graph.states[state].place) && may_accept.insert(state);
    flood(accepting, |state| graph.predecessors(state), mark);
    edges.filter(|edge| edge.link.offers.is_some() && may_accept.contains(&edge.to)).map(|edge| edge.to).collect()
}

/// The ends of a chain that the block can accept, from this state on.
fn returns(graph: &Graph, owner: StateId, places: &Range<PlaceId>) -> Vec<End> {
    let mut later = FxHashSet::default();
    let mark = |state: StateId| places.contains(&graph.states[state].place) && later.insert(state);
    flood([owner], |state| graph.successors(state), mark);
    let edges = later.into_iter().flat_map(|state| graph.outgoing.of(state));
    edges.flat_map(|edge| graph.edges[edge].link.accepted()).map(End::Passed).collect()
}

/// Fills a row backward from the ends that come back at once, one distance after the other.
struct Row<'a> {
    graph: &'a Graph,
    owner: &'a State,
    cells: &'a mut [Cell],
    distance: NonZeroU8,
    /// Ends that have just got this distance, and ends that are one link further.
    now: Vec<End>,
    next: Vec<End>,
}

impl Row<'_> {
    fn fill(mut self) {
        let graph = self.graph;
        while !self.next.is_empty() {
            std::mem::take(&mut self.next).into_iter().for_each(|end| self.reach(end));
            while let Some(end) = self.now.pop() {
                match end {
                    End::Own(_) => {}
                    End::Carrier(state) => self.go_back(graph.incoming.of(state), Self::reach),
                    End::Passed(baton) => self.go_back(graph.offering.of(baton), Self::reach_next),
                }
            }
            self.distance = self.distance.saturating_add(1);
        }
    }

    /// The carrier was before one of these edges, which `reach_carrier` records; or the chain entered its thread by it.
    fn go_back(&mut self, edges: impl Iterator<Item = EdgeId>, reach_carrier: impl Fn(&mut Self, End)) {
        let (graph, owner) = (self.graph, self.owner);
        let fits = |carrier: &State| carrier.thread != owner.thread && carrier.may_meet(owner);
        for edge in edges.map(|edge| &graph.edges[edge]).filter(|edge| fits(&graph.states[edge.from])) {
            reach_carrier(self, End::Carrier(edge.from));
            let ends = edge.link.accepted().flat_map(|baton| [End::Own(baton), End::Passed(baton)]);
            ends.for_each(|end| self.reach_next(end));
        }
    }

    fn reach(&mut self, end: End) {
        let cell = &mut self.cells[column(self.graph.states.len(), end)];
        if cell.is_none() {
            *cell = Some(self.distance);
            self.now.push(end);
        }
    }

    fn reach_next(&mut self, end: End) {
        if self.cells[column(self.graph.states.len(), end)].is_none() {
            self.next.push(end);
        }
    }
}
