//! Exact PSO reachability, backward from the forbidden states.
//!
//! A buffer for one location is monotone: extra writes in it can reach memory just before the next one that counts,
//! and nobody sees them. So a constraint asks of a buffer only that it be empty, or that it hold some values in order
//! and end with the last of them. An `ssfence` is taken to wait for empty buffers. Only the reads behind it may not
//! wait, and those are pending reads, as under TSO. Both kinds of list are ordered by embedding, so the search ends.

mod constraint;
mod steps;
mod tables;

use constraint::{Constraint, Layout};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Order, Path, Place, Successors};
use fencewright_relaxed::{BackwardSearch, Net, Route};
use fencewright_rmm::automata::Row;
use std::sync::Arc;
use tables::Tables;

pub(super) struct Backward {
    net: Arc<Net>,
    layout: Layout,
    /// For each process.
    tables: Vec<Tables>,
}

impl Backward {
    pub(super) fn new(net: Arc<Net>, budget: &Budget) -> Result<Self, Stop> {
        let tables = net.processes.iter().map(|graph| Tables::new(graph, budget)).collect::<Result<_, _>>()?;
        Ok(Self { layout: Layout::new(&net), tables, net })
    }

    fn root(&self, row: &Row) -> Vec<u8> {
        self.layout.encode(&Constraint::at(row.states.clone()))
    }

    /// A memory with which a run can start in the constraint.
    fn fitting_start(&self, element: &[u8]) -> Option<Vec<u32>> {
        self.layout.controls(element).all(|control| control.is_none_or(|state| state == 0)).then_some(())?;
        let Constraint { memory, buffers, pending, .. } = self.layout.decode(&self.net, element)?;
        (buffers.values().all(Vec::is_empty) && pending.iter().all(Vec::is_empty)).then_some(())?;
        let value = |(index, variable): (u32, &fencewright_rmm::automata::Variable)| {
            let mut values = variable.initial.map_or(0..variable.values.len() as u32, |value| value..value + 1);
            values.find(|&value| memory.get(&index).is_none_or(|allowed| allowed.contains(value)))
        };
        (0..).zip(&self.net.variables).map(value).collect()
    }
}

impl BackwardSearch for Backward {
    fn route(&self, path: &Path) -> Option<Route> {
        let row = self.net.rows.iter().find(|row| self.root(row) == path.root())?.source;
        let (undone, _) = path.retrace(self.layout.decode(&self.net, path.root())?, |constraint, element| {
            self.predecessors(constraint)?.into_iter().find(|(_, before)| self.layout.encode(before) == element)
        })?;
        let mut edges = vec![Vec::new(); self.tables.len()];
        undone.into_iter().rev().flatten().for_each(|(process, edge)| edges[process].push(edge));
        Some(Route { memory: self.fitting_start(path.goal())?, edges, row })
    }
}

impl Model for Backward {
    fn roots(&self, out: &mut Successors) {
        self.net.rows.iter().for_each(|row| out.push(&self.root(row)));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| {
            match self.layout.decode(&self.net, element).and_then(|constraint| self.predecessors(&constraint)) {
                Some(predecessors) => predecessors.iter().for_each(|(_, before)| out.push(&self.layout.encode(before))),
                None => out.overflow(),
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        self.fitting_start(element).is_some()
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.layout.decode(&self.net, element).is_some_and(|constraint| self.layout.encode(&constraint) == element)
    }

    fn promising_below(&self) -> Option<f64> {
        Some(0.33)
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(&self.layout)
    }

    /// General constraints first: one found early saves all that it covers.
    fn rank(&self, element: &[u8]) -> u16 {
        let demands = self.layout.controls(element).flatten().count() + self.layout.split(element).count();
        demands.min(u16::MAX.into()) as u16
    }

    /// By the processes that the first row names, which most constraints place.
    fn place(&self, element: &[u8]) -> Place {
        let named = self.net.rows.first().into_iter().flat_map(|row| &row.states);
        let keys = || self.layout.controls(element).zip(named.clone()).filter(|(_, named)| named.is_some());
        let control = |axis| keys().nth(axis)?.0.map(u64::from);
        Place::on_grid(keys().count(), control, || xxhash_rust::xxh3::xxh3_64(element))
    }
}
