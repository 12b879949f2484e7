//! Under a cat model, the search visits all that keeps to coherence, and the model judges each whole execution.

use super::explore::{Explorer, Flow, Halt, Violation};
use crate::cat::{self, Judgement};
use crate::run::Problem;

impl<const N: usize> Explorer<'_, '_, N> {
    /// Whether it is allowed.
    pub(super) fn consult_model(&mut self) -> Flow<bool> {
        let (Some(judge), (steps, _)) = (&mut self.judge, self.graph.steps(|_| true)) else { return Ok(true) };
        let judgement = cat::judge(judge, self.automaton, &steps, |node, writes| node.action.order(writes));
        let Judgement::Allowed(flag) = judgement.map_err(Halt::Failed)? else { return Ok(false) };
        (0..self.graph.order.len()).try_for_each(|position| self.check_for_fault(self.graph.order[position]))?;
        match flag.filter(|_| !self.automaton.setting.ignores_races) {
            Some(flag) => Err(Halt::Violation(Violation {
                problem: Problem::Flag(flag),
                events: Vec::new(),
                threads: Vec::new(),
            })
            .into()),
            None => Ok(true),
        }
    }
}
