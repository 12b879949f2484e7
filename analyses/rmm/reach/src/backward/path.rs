//! From a path of constraints to the steps behind it. Only parents are stored, so each step is found again.

use super::{Backward, Stepper};
use crate::facts::contains;
use crate::witness::Outline;

impl Backward {
    pub(crate) fn outline(&self, path: &[Vec<u8>]) -> Option<Outline> {
        let (symmetry, layout) = (&self.machine.symmetry, &self.layout);
        let mut roots = self.machine.automata.forbidden.iter().filter_map(|row| Some((row.source, self.root(row)?)));
        let first = path.first()?;
        let (row, root) = roots.find(|(_, root)| symmetry.is_canonical_form(layout, root, first))?;

        // Each constraint was sorted by symmetry, so this follows which process stands in each place.
        let mut processes = symmetry.sorted_order(layout, &root);
        let (mut stepper, mut edges) = (Stepper::new(self), Vec::new());
        for pair in path.windows(2) {
            let mut sorting = None;
            stepper.undo_each(self, &pair[0], &mut |place, undone, predecessor| {
                if sorting.is_none() && symmetry.is_canonical_form(layout, predecessor, &pair[1]) {
                    edges.extend(undone.iter().map(|&edge| (processes[place], edge)));
                    sorting = Some(symmetry.sorted_order(layout, predecessor));
                }
            });
            processes = sorting?.into_iter().map(|place| processes[place]).collect();
        }
        edges.reverse();
        let start = self.fitting_start(path.last()?)?;
        let value =
            |variable| self.facts.field(variable).position(|fact| contains(&start, fact)).map(|value| value as u32);
        Some(Outline {
            memory: (0..self.machine.automata.variables.len()).map(value).collect::<Option<_>>()?,
            edges,
            row,
        })
    }
}
