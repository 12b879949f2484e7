//! Exact PSO reachability, backward from the forbidden states.
//!
//! A buffer for one location is monotone: extra writes in it can reach memory just before the next one that counts,
//! and nobody sees them. So a constraint asks of a buffer only that it be empty, or that it hold some values in order
//! and end with the last of them. An `ssfence` is taken to wait for empty buffers. Only the reads behind it may not
//! wait, and those are pending reads, as under TSO. Both kinds of list are ordered by embedding, so the search ends.

mod constraint;
mod steps;
mod tables;

use crate::net::Net;
use constraint::{Constraint, Layout};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Order, Place, Successors};
use fencewright_rmm::automata::Row;
use std::sync::Arc;
use tables::Tables;

pub(crate) struct Backward {
    net: Arc<Net>,
    layout: Layout,
    /// For each process.
    tables: Vec<Tables>,
}

/// What a path says of its run.
pub(crate) struct Outline {
    pub(crate) memory: Vec<u32>,
    /// For each process, in program order.
    pub(crate) edges: Vec<Vec<usize>>,
    pub(crate) row: usize,
}

impl Backward {
    pub(crate) fn new(net: Arc<Net>, budget: &Budget) -> Result<Self, Stop> {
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

    /// Only parents are stored, so each step is found again.
    pub(crate) fn outline(&self, path: &[Vec<u8>]) -> Option<Outline> {
        path.iter().all(|element| self.is_well_formed(element)).then_some(())?;
        let row = self.net.rows.iter().find(|row| Some(&self.root(row)) == path.first())?.source;
        let mut edges = vec![Vec::new(); self.tables.len()];
        for pair in path.windows(2).rev() {
            let predecessors = self.predecessors(&self.layout.decode(&self.net, &pair[0])?)?;
            let (undone, _) =
                predecessors.into_iter().find(|(_, constraint)| self.layout.encode(constraint) == pair[1])?;
            undone.into_iter().for_each(|(process, edge)| edges[process].push(edge));
        }
        Some(Outline { memory: self.fitting_start(path.last()?)?, edges, row })
    }
}

impl Model for Backward {
    fn roots(&self, out: &mut Successors) {
        self.net.rows.iter().for_each(|row| out.push(&self.root(row)));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(BackwardExpander(self))
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        self.fitting_start(element).is_some()
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.layout.decode(&self.net, element).is_some_and(|constraint| self.layout.encode(&constraint) == element)
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(&self.layout)
    }

    /// General constraints first: one found early saves all that it covers.
    fn rank(&self, element: &[u8]) -> u16 {
        (self.layout.controls(element).flatten().count() + self.layout.demand_count(element)).min(u16::MAX.into())
            as u16
    }

    /// By the processes that the first row names, which most constraints place.
    fn place(&self, element: &[u8]) -> Place {
        let named = self.net.rows.first().into_iter().flat_map(|row| &row.states);
        let keys = self.layout.controls(element).zip(named).filter(|(_, named)| named.is_some());
        let mut place = Place { key: 1, wide: false };
        for (control, _) in keys {
            place.key = xxhash_rust::xxh3::xxh3_64_with_seed(&control.unwrap_or(0).to_le_bytes(), place.key);
            place.wide |= control.is_none();
        }
        place
    }
}

struct BackwardExpander(Arc<Backward>);

impl Expander for BackwardExpander {
    fn successors(&mut self, element: &[u8], out: &mut Successors) {
        let Backward { net, layout, .. } = &*self.0;
        match layout.decode(net, element).and_then(|constraint| self.0.predecessors(&constraint)) {
            Some(predecessors) => predecessors.iter().for_each(|(_, constraint)| out.push(&layout.encode(constraint))),
            None => out.overflow(),
        }
    }
}
