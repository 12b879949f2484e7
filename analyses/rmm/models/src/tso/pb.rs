//! TSO over unbounded integers, by predicate abstraction.

use super::{Tso, answer, query};
use crate::model::{Capabilities, MemoryModel, Method, Prepared, Profile, Searches, Trial};
use crate::{Answer, Question};
use fencewright_common::{Budget, Failure, Stop};
use fencewright_explorer::race::Engine;
use fencewright_explorer::{Explorer, Model};
use fencewright_predicates::UnboundedProgram;
use fencewright_rmm::Program;
use fencewright_smt::Installed;
use std::sync::Arc;
use std::time::Duration;

pub(crate) const PB: Method = Method {
    profile: Profile {
        name: "pb",
        aliases: &[],
        title: "PB: unbounded values",
        help: "TSO with unbounded integers, by predicate abstraction; needs z3 or cvc5",
        capabilities: Capabilities { engines: false, refinements: true, ..Tso::PROFILE.capabilities },
        ..Tso::PROFILE
    },
    searches,
    ..Method::of::<Tso>()
};

fn searches(program: Arc<Program>, question: &Question, budget: &Budget) -> Prepared {
    // With finite domains the exact searches are better than any abstraction.
    if question.engine != Engine::Forward && program.require_finite().is_ok() {
        return Tso::searches(program, question, budget);
    }
    program.require_linear()?;
    Ok(Box::new(UnboundedProgram::new(program, budget)?))
}

impl Searches for UnboundedProgram {
    fn model(&self, recipe: &[u8], _: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.model(recipe)
    }

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop> {
        let mut solver = find_solver(trial.budget.clone()).map_err(Stop::Other)?;
        let locked = query(self.program(), trial).locked;
        answer(self.decide(&locked, trial.question.max_refinements, &mut solver, explorer)?, trial)
    }

    fn check_installation(&self) -> Result<(), Failure> {
        find_solver(Budget::unlimited()).map(drop).map_err(Failure::Invalid)
    }
}

fn find_solver(budget: Budget) -> Result<Installed, String> {
    Installed::find("`-a pb`", Duration::from_secs(300), budget)
}
