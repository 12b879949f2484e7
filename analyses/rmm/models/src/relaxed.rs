//! The searches of a model that says what a process holds between itself and memory.

use crate::Answer;
use crate::model::{Searches, Trial};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Explorer, Model};
use fencewright_reach::Decision;
use fencewright_relaxed::{RelaxedProgram, RelaxedQuery, Stores};
use std::sync::Arc;

impl<S: Stores> Searches for RelaxedProgram<S> {
    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.model(recipe, budget)
    }

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop> {
        let Trial { question, fenced, allowed, budget, .. } = trial;
        let only = trial.only(S::HAS_BUFFERS);
        let (certify, commit_reductions) = (question.certificate, trial.commit_reductions());
        let query = RelaxedQuery { only, certify, commit_reductions, ..RelaxedQuery::new(fenced, question.engine) };
        match self.decide(query, explorer, budget)? {
            Decision::Unreachable(proof) => Ok(Answer::Unreachable(proof)),
            Decision::Reachable(witness) => {
                explorer.abandon();
                Answer::failing(witness.needs_one_of(allowed, budget)?, || witness.into_trace(budget))
            }
        }
    }

    fn has_shortest_search(&self) -> bool {
        true
    }

    /// With a buffer for each location, the search does not count the writes that stay there.
    fn is_bounded_run_short(&self) -> bool {
        !S::HAS_BUFFERS
    }

    fn can_certify(&self) -> bool {
        S::HAS_BUFFERS
    }
}
