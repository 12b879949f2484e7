//! A witness in the words of the source.

use super::Witness;
use crate::finding::{BlockKind, BlockStep, StepRole};
use crate::net::Action;
use crate::syntax::Site;

/// The sentence for a longer chain names only its ends.
const MAX_CLAUSES: usize = 6;

impl Witness<'_> {
    pub(crate) fn len(&self) -> usize {
        self.run.len()
    }

    pub(crate) fn steps(&self, only_marked: bool) -> Vec<BlockStep> {
        let execution = self.execution();
        let is_shown = |&at: &usize| self.run[at].is_marked || (!only_marked && self.is_in_source(at));
        let ends = (self.marked().next(), self.marked().next_back());
        let role = |at| match self.program.blocks[self.block].kind {
            BlockKind::Pure => StepRole::Impure,
            BlockKind::Atomic if Some(at) == ends.0 => StepRole::Leaves,
            BlockKind::Atomic if Some(at) == ends.1 => StepRole::Returns,
            BlockKind::Atomic => StepRole::Carries,
        };
        let step = |at| BlockStep {
            process: self.thread(at).index(),
            line: self.site(at).position.line,
            column: self.site(at).position.column,
            text: self.site(at).text.clone(),
            effect: self.action(at).describe(self.program),
            in_block: self.thread(at) == self.owner() && execution.contains(&at),
            role: self.run[at].is_marked.then(|| role(at)),
        };
        (0..self.run.len()).filter(is_shown).map(step).collect()
    }

    /// What goes wrong, in a sentence.
    pub(crate) fn reason(&self) -> String {
        let marked: Vec<usize> = self.marked().collect();
        let deed =
            |&at: &usize| format!("{} (line {})", self.action(at).describe(self.program), self.site(at).position.line);
        let deeds = |links: &[usize]| links.iter().map(deed).collect::<Vec<_>>().join(" and ");
        if self.program.blocks[self.block].kind == BlockKind::Pure {
            let ends = self.transition(self.run.len() - 1).to == self.net.bodies[self.block].end;
            let ending = if ends { "ends without a `break`" } else { "can never end" };
            return format!("the block {}, and then {ending}", deeds(&marked));
        }
        let clause = |links: &[usize]| match self.thread(links[0]) {
            thread if thread == self.owner() => format!("the block {}", deeds(links)),
            thread => format!("thread {} {}", thread.0, deeds(links)),
        };
        let mut clauses: Vec<_> = marked.chunk_by(|&a, &b| self.thread(a) == self.thread(b)).map(clause).collect();
        if clauses.len() > MAX_CLAUSES {
            let middle = 2..clauses.len() - 2;
            clauses.splice(middle.clone(), [format!("{} more threads pass it on", middle.len())]);
        }
        clauses.join(", then ")
    }

    fn is_in_source(&self, at: usize) -> bool {
        match self.action(at) {
            Action::Pass => false,
            Action::Break => !self.site(at).text.starts_with("while"),
            _ => true,
        }
    }

    fn site(&self, at: usize) -> &Site {
        &self.program.sites[self.transition(at).site]
    }
}
