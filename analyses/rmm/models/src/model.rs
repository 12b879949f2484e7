//! What a memory model must give.

use crate::{Answer, Question};
use fencewright_certify::Consistency;
use fencewright_commits::Reductions;
use fencewright_common::{Budget, Failure, Stop};
use fencewright_explorer::race::Engine;
use fencewright_explorer::{Explorer, Model};
use fencewright_reach::Entrant;
use fencewright_rmm::{Program, Semantics};
use std::sync::Arc;

pub trait MemoryModel {
    const PROFILE: Profile;
    /// The meaning of each kind of step, and the places for fences.
    const SEMANTICS: Semantics;

    /// The searches for a program that was read with these semantics. They replay each failing run on the model's plain
    /// interpreter before they believe it.
    fn searches(program: Arc<Program>, question: &Question, budget: &Budget) -> Prepared;
}

pub(crate) type Prepared = Result<Box<dyn Searches>, Failure>;

/// How a model is presented to its users.
pub struct Profile {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// For a list in a form.
    pub title: &'static str,
    pub help: &'static str,
    pub capabilities: Capabilities,
    /// What the checker of certificates may assume, if there are any.
    pub(crate) certificates: Option<Consistency>,
}

/// Which options are worth showing.
pub struct Capabilities {
    /// `--engine`.
    pub engines: bool,
    /// `--max-refinements`. Only a method that refines takes unbounded domains.
    pub refinements: bool,
    /// `--fence-cost` and `--fence-full-branch-only`.
    pub fence_statements: bool,
}

/// A memory model with one way to search it.
pub(crate) struct Method {
    pub(crate) profile: Profile,
    pub(crate) semantics: Semantics,
    pub(crate) searches: fn(Arc<Program>, &Question, &Budget) -> Prepared,
}

impl Method {
    pub(crate) const fn of<M: MemoryModel>() -> Self {
        Self { profile: M::PROFILE, semantics: M::SEMANTICS, searches: M::searches }
    }
}

/// One program, prepared once for any choice of fences.
pub trait Searches: Send + Sync {
    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop>;

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop>;

    /// Whether it heeds a trial that asks for the shortest run.
    fn has_shortest_search(&self) -> bool {
        false
    }

    /// Whether a run that the bounded search finds is as short as that would be.
    fn is_bounded_run_short(&self) -> bool {
        true
    }

    fn can_certify(&self) -> bool {
        false
    }

    /// Fails if this machine lacks what [`decide`](Self::decide) needs. A [`model`](Self::model) needs nothing.
    fn check_installation(&self) -> Result<(), Failure> {
        Ok(())
    }

    /// Where the model gives the program a meaning that its author may not expect.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A question under one choice of fences.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub(crate) question: &'a Question,
    pub(crate) fenced: &'a [usize],
    pub(crate) allowed: &'a [usize],
    /// Run just one search, breadth first.
    pub(crate) is_shortest: bool,
    pub(crate) budget: &'a Budget,
}

impl Trial<'_> {
    /// The one search to run, if it asks for the shortest run.
    pub(crate) fn only(self, has_commits: bool) -> Option<Entrant> {
        let is_by_commits = has_commits && self.question.engine != Engine::Forward;
        self.is_shortest.then_some(if is_by_commits { Entrant::COMMITS } else { Entrant::BOUNDED })
    }

    pub(crate) fn commit_reductions(self) -> Reductions {
        Reductions { fullest_first: !self.is_shortest, ..Reductions::ALL }
    }
}
