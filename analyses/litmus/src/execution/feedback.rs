//! Finds a loop whose length may depend on what its thread writes after it.
//!
//! A path that is cut has none of those writes, so the search would take it for impossible. A processor keeps every
//! write behind the branches before it. In C a condition controls only its own statement, and in LISA the model decides.

use super::path::{Ending, Path, Site};
use super::program::Program;
use crate::isa::{Architecture, Step};
use crate::vocabulary::{MEMORY, Marks, READ, WRITE};

impl Program {
    pub(crate) fn loop_with_feedback(&self) -> Option<Site> {
        if self.model.laws.no_causal_cycle || !matches!(self.test.architecture, Architecture::C | Architecture::Lisa) {
            return None;
        }
        self.paths.iter().flatten().find_map(|path| {
            let Ending::Cut { at, is_idle: false } = path.ending else { return None };
            let later = self.test.threads[at.thread][at.position + 1..].iter().flat_map(|it| &it.alternatives);
            let mut later = later.flat_map(|code| &code.0);
            let others = || self.paths.iter().enumerate().filter(|it| it.0 != at.thread).flat_map(|it| it.1);
            let is_relayed = |cell| others().any(|other| relays_to(other, cell));
            (later.any(|step| matches!(step, Step::Access(_, how) if how.input().is_some()))
                && accesses(path, READ).any(|(_, cell)| is_relayed(cell)))
            .then_some(at)
        })
    }
}

/// Whether it writes the cell after it has read another. A cycle within one cell would break coherence.
fn relays_to(path: &Path, cell: usize) -> bool {
    let first = accesses(path, READ).find(|access| access.1 != cell);
    first.is_some_and(|(read, _)| accesses(path, WRITE).any(|(write, written)| write > read && written == cell))
}

/// The position and the cell of each.
fn accesses(path: &Path, kind: Marks) -> impl Iterator<Item = (usize, usize)> {
    let events = path.events.iter().enumerate().filter(move |(_, event)| event.is(MEMORY) && event.is(kind));
    events.filter_map(|(at, event)| Some((at, event.cell()?)))
}
