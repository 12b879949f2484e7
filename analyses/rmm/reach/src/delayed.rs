//! The backward search of TSO for a program under PSO, by way of automata that hold writes back.

use crate::backward::Backward;
use crate::decide::Accountable;
use crate::machine::{Machine, Reductions};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Model, Path};
use fencewright_rmm::automata::Delayed;
use std::sync::Arc;

pub struct DelayedSearch {
    backward: Arc<Backward>,
    origins: Vec<Vec<Option<usize>>>,
}

/// What a backward path says of its run.
pub struct Route {
    /// At the start.
    pub memory: Vec<u32>,
    /// For each process, in program order.
    pub edges: Vec<Vec<usize>>,
    /// The row of the program's `forbidden` that it ends in.
    pub row: usize,
}

impl DelayedSearch {
    pub fn new(Delayed { automata, origins }: Delayed, certify: bool, budget: &Budget) -> Result<Self, Stop> {
        let machine = Machine { is_delayed: true, ..Machine::new(Arc::new(automata), &[], Reductions::ALL) };
        let backward = Backward::new(Arc::new(machine), budget)?;
        budget.allows(if certify { backward.invariant_text_bytes() } else { 0 })?;
        Ok(Self { backward: Arc::new(backward), origins })
    }

    pub fn model(&self) -> Arc<dyn Model> {
        self.backward.clone()
    }

    /// In the program's own automata. `None` if the path is not one of this search.
    pub fn route(&self, path: &Path) -> Option<Route> {
        let (outline, mut edges) = (self.backward.outline(path)?, vec![Vec::new(); self.origins.len()]);
        outline.edges.iter().for_each(|&(process, edge)| edges[process].extend(self.origins[process][edge]));
        Some(Route { memory: outline.memory, edges, row: outline.row })
    }

    /// From the dump of a search that found no goal.
    pub fn certificate(&self, dump: &[u8]) -> Vec<u8> {
        self.backward.certificate(dump)
    }
}
