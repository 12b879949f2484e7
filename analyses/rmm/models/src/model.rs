//! What a memory model must give.

use crate::{Answer, Question};
use fencewright_certify::Consistency;
use fencewright_common::{Budget, Failure, Stop};
use fencewright_explorer::{Explorer, Model};
use fencewright_rmm::{Program, Semantics};
use serde::Serialize;
use std::sync::Arc;

pub trait MemoryModel {
    const PROFILE: Profile;
    /// The meaning of each kind of step, and the places for fences.
    const SEMANTICS: Semantics;

    /// The searches for a program that was read with these semantics. They replay each failing run on the model's plain
    /// interpreter before they believe it.
    fn searches(program: Program, question: &Question, budget: &Budget) -> Prepared;
}

pub(crate) type Prepared = Result<Box<dyn Searches>, Stop>;

/// How a model is presented to its users.
pub struct Profile {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    pub(crate) title: &'static str,
    pub(crate) help: &'static str,
    pub(crate) capabilities: Capabilities,
    /// What the checker of certificates may assume, if there are any.
    pub(crate) certificates: Option<Consistency>,
}

/// Which options are worth showing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Capabilities {
    /// `--engine`.
    pub engines: bool,
    /// `--max-refinements`. Only a method that refines takes unbounded domains.
    pub refinements: bool,
    /// A fence may prevent a failing run.
    pub fences: bool,
    /// `--fence-cost` and `--fence-full-branch-only`.
    pub fence_statements: bool,
}

/// A memory model with one way to search it.
pub(crate) struct Method {
    pub(crate) profile: Profile,
    pub(crate) semantics: Semantics,
    pub(crate) searches: fn(Program, &Question, &Budget) -> Prepared,
}

impl Method {
    pub(crate) const fn of<M: MemoryModel>() -> Self {
        Self { profile: M::PROFILE, semantics: M::SEMANTICS, searches: M::searches }
    }
}

/// One program, prepared once for any choice of fences. [`Checker`](crate::Checker) says what each method does.
pub trait Searches: Send + Sync {
    fn program(&self) -> &Program;

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop>;

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop>;

    fn can_certify(&self) -> bool {
        false
    }

    fn check_installation(&self) -> Result<(), Failure> {
        Ok(())
    }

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
    pub(crate) budget: &'a Budget,
}
