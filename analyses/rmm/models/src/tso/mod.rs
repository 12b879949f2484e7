//! Total store order, and its three methods: the exact searches, `pb` and `pdual`.
//!
//! Its semantics and its plain interpreter are in the language's crate, where the checker of certificates finds them
//! without linking a search.

mod pb;
mod pdual;

pub(crate) use {pb::PB, pdual::PDUAL};

use crate::model::{Capabilities, MemoryModel, Prepared, Profile, Searches, Trial};
use crate::{Answer, Question};
use fencewright_certify::Consistency;
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Explorer, Model};
use fencewright_reach::{Decision, FiniteProgram, Query, Witness};
use fencewright_rmm::{Program, Semantics};
use std::sync::Arc;

pub(crate) struct Tso;

impl MemoryModel for Tso {
    const PROFILE: Profile = Profile {
        name: "tso",
        aliases: &["sb", "dual"],
        title: "TSO",
        help: "Total store order, as on x86; also `sb` and `dual`",
        capabilities: Capabilities { engines: true, refinements: false, fence_statements: false },
        certificates: Some(Consistency::TotalStoreOrder),
    };
    const SEMANTICS: Semantics = Semantics::TSO;

    fn searches(program: Arc<Program>, _: &Question, budget: &Budget) -> Prepared {
        Exact::prepare(program, false, budget)
    }
}

pub(crate) struct Exact {
    finite: FiniteProgram,
    locks_all: bool,
}

impl Exact {
    pub(crate) fn prepare(program: Arc<Program>, locks_all: bool, budget: &Budget) -> Prepared {
        Ok(Box::new(Self { finite: FiniteProgram::new(program, budget)?, locks_all }))
    }
}

impl Searches for Exact {
    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.finite.model(recipe, budget)
    }

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop> {
        let mut query = query(self.finite.program(), trial);
        query.locked.iter_mut().for_each(|is_locked| *is_locked |= self.locks_all);
        match self.finite.decide(&query, explorer, trial.budget)? {
            Decision::Reachable(witness) => answer(Some(witness), trial),
            Decision::Unreachable(proof) => Ok(Answer::Unreachable(proof)),
        }
    }

    fn has_shortest_search(&self) -> bool {
        self.finite.is_unfolded()
    }

    fn can_certify(&self) -> bool {
        true
    }
}

/// Each site has one remedy, which so has the number of its site.
fn query(program: &Program, trial @ Trial { question, fenced, .. }: Trial<'_>) -> Query {
    let locked = (0..program.sites.len()).map(|site| fenced.contains(&site)).collect();
    let (only, commit_reductions) = (trial.only(true), trial.commit_reductions());
    Query { engine: question.engine, only, certify: question.certificate, commit_reductions, ..Query::new(locked) }
}

fn answer(witness: Option<Witness>, trial: Trial<'_>) -> Result<Answer, Stop> {
    let Some(witness) = witness else { return Ok(Answer::UNREACHABLE) };
    let clause = witness.needs_one_of().iter().copied().filter(|site| trial.allowed.binary_search(site).is_ok());
    Answer::failing(clause.collect(), || Ok(witness.trace))
}
