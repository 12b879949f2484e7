//! The searches of a model that says what a process holds between itself and memory.

use crate::Answer;
use crate::model::{Searches, Trial};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Explorer, Model};
use fencewright_relaxed::{RelaxedProgram, Stores};
use std::sync::Arc;

impl<S: Stores> Searches for RelaxedProgram<S> {
    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.model(recipe, budget)
    }

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop> {
        let Trial { question, fenced, allowed, budget } = trial;
        let Some(witness) = self.decide(fenced, question.engine, explorer, budget)? else {
            return Ok(Answer::UNREACHABLE);
        };
        explorer.abandon();
        Answer::failing(witness.needs_one_of(allowed, budget)?, || witness.into_trace(budget))
    }
}
