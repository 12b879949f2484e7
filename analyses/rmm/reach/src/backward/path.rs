//! From a path of constraints to the steps behind it.

use super::{Backward, Stepper};
use crate::decide::Accountable;
use crate::facts::contains;
use crate::witness::Outline;
use fencewright_explorer::{Path, minimal_elements};
use fencewright_rmm::{Program, interpreter::Interleaving};

impl Backward {
    /// `None` if the path is not one of this search.
    pub(crate) fn outline(&self, path: &Path) -> Option<Outline> {
        let (symmetry, layout) = (&self.machine.symmetry, &self.layout);
        let mut roots = self.machine.automata.forbidden.iter().filter_map(|row| Some((row.source, self.root(row)?)));
        let (row, root) = roots.find(|(_, root)| symmetry.is_canonical_form(layout, root, path.root()))?;

        // Each constraint was sorted by symmetry, so this follows which process stands in each place.
        let (mut stepper, start) = (Stepper::new(self), (path.root(), symmetry.sorted_order(layout, &root)));
        let (steps, _) = path.retrace(start, |(constraint, processes), next| {
            let mut found = None;
            stepper.undo_each(self, constraint, &mut |place, undone, predecessor| {
                if found.is_none() && symmetry.is_canonical_form(layout, predecessor, next) {
                    let edges = Vec::from_iter(undone.iter().map(|&edge| (processes[place], edge)));
                    let sorting = symmetry.sorted_order(layout, predecessor).into_iter();
                    found = Some((edges, (next, sorting.map(|place| processes[place]).collect())));
                }
            });
            found
        })?;
        let (edges, start) = (steps.into_iter().flatten().rev().collect(), self.fitting_start(path.goal())?);
        let value =
            |variable| self.facts.field(variable).position(|fact| contains(&start, fact)).map(|value| value as u32);
        let memory = (0..self.machine.automata.variables.len()).map(value).collect::<Option<_>>()?;
        Some(Outline { memory, edges, row })
    }
}

impl Accountable for Backward {
    fn run(&self, program: &Program, path: &Path) -> Option<Interleaving> {
        self.outline(path)?.into_run(&self.machine, program)
    }

    fn certificate(&self, dump: &[u8]) -> Vec<u8> {
        self.write_certificate(minimal_elements(dump))
    }
}
