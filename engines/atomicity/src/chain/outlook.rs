//! How many links a chain needs, at least, to come back into the block.
//!
//! The table is exact for the block's thread and the thread that carries the chain, and forgets all others: their
//! locks, and whether they have been used before. So whatever it calls hopeless is, and the search leaves that out.

use super::marking::End;
use crate::ids::{Baton, Id, PlaceId, StateId, ThreadId, flood};
use crate::local::{Edge, Graph, State};
use fencewright_common::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::num::NonZeroU8;
use std::ops::Range;

/// A block with a larger table goes without. Its search is as exact, only less guided.
const MAX_CELLS: usize = 1 << 23;

pub(super) struct Outlook {
    /// The block's states that lie between a step that offers a baton and one that accepts a baton.
    rows: IndexSet<StateId, FxBuildHasher>,
    /// There is a column for each state as the carrier's, and two for each baton.
    states: usize,
    columns: usize,
    cells: Vec<Option<NonZeroU8>>,
}

impl Outlook {
    pub(super) fn new(graph: &Graph, owner: ThreadId, places: &Range<PlaceId>, budget: &Budget) -> Result<Self, Stop> {
        let (states, columns) = (graph.states.len(), graph.states.len() + 2 * graph.batons);
        let mut outlook = Self { rows: rows(graph, places), states, columns, cells: Vec::new() };
        let cells = outlook.rows.len() * columns;
        if cells <= MAX_CELLS {
            budget.allows(cells)?;
            outlook.cells = vec![None; cells];
            Filling::new(graph, owner, &mut outlook).run(budget)?;
        }
        Ok(outlook)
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
            _ if !self.cells.is_empty() => self.cells[self.cell(row, end)].map(NonZeroU8::get),
            End::Own(_) => Some(5),
            End::Carrier(_) => Some(3),
            End::Passed(_) => Some(1),
        }
    }

    fn cell(&self, row: usize, end: End) -> usize {
        let column = match end {
            End::Carrier(state) => state.index(),
            End::Own(baton) => self.states + 2 * baton.index(),
            End::Passed(baton) => self.states + 2 * baton.index() + 1,
        };
        row * self.columns + column
    }
}

/// A block that only acquires, makes at most one racing access and then releases has none.
fn rows(graph: &Graph, places: &Range<PlaceId>) -> IndexSet<StateId, FxBuildHasher> {
    let edges = graph.edges_from(places).map(|edge| &graph.edges[edge]);
    let offered = edges.clone().filter(|edge| edge.link.offers.is_some()).map(|edge| edge.to);
    let accepting = edges.filter(|edge| edge.link.accepted().next().is_some()).map(|edge| edge.from);
    let (mut after, mut between) = (FxHashSet::default(), IndexSet::default());
    let is_inside = |state: StateId| places.contains(&graph.states[state].place);
    flood(offered, |state| graph.successors(state), |state| is_inside(state) && after.insert(state));
    flood(accepting, |state| graph.predecessors(state), |state| after.contains(&state) && between.insert(state));
    between
}

/// Fills the table backward from the steps at which a chain can come back, one distance after the other.
struct Filling<'a> {
    graph: &'a Graph,
    owner: ThreadId,
    outlook: &'a mut Outlook,
    /// For each row, the owner's state and the rows before it.
    states: Vec<&'a State>,
    earlier: Vec<Vec<usize>>,
    distance: NonZeroU8,
    /// Cells that have just got this distance, and cells that are one link further.
    now: Vec<(usize, End)>,
    next: Vec<(usize, End)>,
}

impl<'a> Filling<'a> {
    fn new(graph: &'a Graph, owner: ThreadId, outlook: &'a mut Outlook) -> Self {
        let rows = &outlook.rows;
        let states = rows.iter().map(|&state| &graph.states[state]).collect();
        let earlier = |&state| graph.predecessors(state).filter_map(|state| rows.get_index_of(&state)).collect();
        let earlier = rows.iter().map(earlier).collect();
        let accepted = |state| graph.outgoing.of(state).flat_map(|edge| graph.edges[edge].link.accepted());
        let returns = |(row, &state)| accepted(state).map(move |baton| (row, End::Passed(baton)));
        let next = rows.iter().enumerate().flat_map(returns).collect();
        Self { graph, owner, outlook, states, earlier, distance: NonZeroU8::MIN, now: Vec::new(), next }
    }

    fn run(mut self, budget: &Budget) -> Result<(), Stop> {
        let mut work = 0usize;
        while !self.next.is_empty() {
            std::mem::take(&mut self.next).into_iter().for_each(|(row, end)| self.reach(row, end));
            while let Some((row, end)) = self.now.pop() {
                work += 1;
                if work.is_multiple_of(1 << 14) {
                    budget.check()?;
                }
                self.step_back(row, end);
            }
            self.distance = self.distance.saturating_add(1);
        }
        Ok(())
    }

    fn step_back(&mut self, row: usize, end: End) {
        let graph = self.graph;
        (0..self.earlier[row].len()).for_each(|index| self.reach(self.earlier[row][index], end));
        match end {
            End::Own(_) => {}
            End::Carrier(state) => {
                for edge in graph.incoming.of(state).map(|edge| &graph.edges[edge]) {
                    self.reach(row, End::Carrier(edge.from));
                    self.entered_by(row, edge);
                }
            }
            End::Passed(baton) => self.offered(row, baton),
        }
    }

    fn offered(&mut self, row: usize, baton: Baton) {
        let graph = self.graph;
        for edge in graph.offering.of(baton).map(|edge| &graph.edges[edge]) {
            if graph.states[edge.from].thread != self.owner && self.fits(row, edge.from) {
                self.reach_next(row, End::Carrier(edge.from));
                self.entered_by(row, edge);
            }
        }
    }

    fn entered_by(&mut self, row: usize, edge: &Edge) {
        for baton in edge.link.accepted() {
            self.reach_next(row, End::Own(baton));
            self.reach_next(row, End::Passed(baton));
        }
    }

    fn reach(&mut self, row: usize, end: End) {
        let cell = self.outlook.cell(row, end);
        if self.outlook.cells[cell].is_none() && !matches!(end, End::Carrier(state) if !self.fits(row, state)) {
            self.outlook.cells[cell] = Some(self.distance);
            self.now.push((row, end));
        }
    }

    fn reach_next(&mut self, row: usize, end: End) {
        if self.outlook.cells[self.outlook.cell(row, end)].is_none() {
            self.next.push((row, end));
        }
    }

    fn fits(&self, row: usize, carrier: StateId) -> bool {
        self.states[row].may_meet(&self.graph.states[carrier])
    }
}
