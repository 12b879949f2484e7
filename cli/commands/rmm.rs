//! `reach` and `fencins`, with the flags of Memorax.

use super::rmm_text;
use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::{ArgAction, Args, ValueEnum};
use fencewright_common::{self as common, Analysis, MemoryModel, Task};
use fencewright_suite::Choices;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(crate) struct Reach {
    /// If it cannot, write a proof that `certify` can check
    #[arg(long, value_name = "CERT")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    program: Program,
}

#[derive(Args)]
pub(crate) struct Fencins {
    /// Write the program with the first set in place
    #[arg(long, value_name = "OUT")]
    pub(crate) apply: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) fences: Fences,
    #[command(flatten)]
    pub(crate) program: Program,
}

#[derive(Args)]
pub(crate) struct Program {
    /// The program; standard input if it is missing or `-`
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) search: Search,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    memorax: Memorax,
}

#[derive(Args)]
pub(crate) struct Search {
    /// The memory model [default: tso]
    #[arg(short, long, value_name = "MODEL", ignore_case = true)]
    pub(crate) abstraction: Option<Model>,
    /// The search; `auto` runs both side by side [default: auto]
    #[arg(long)]
    pub(crate) engine: Option<Engine>,
}

#[derive(Args, Default)]
pub(crate) struct Fences {
    /// Stop at the first minimal set (also -o1)
    #[arg(long)]
    pub(crate) only_one: bool,
    /// Stop after this many sets; 0 means all
    #[arg(long, value_name = "N")]
    pub(crate) max_solutions: Option<usize>,
    /// `subset` (or `cheap`): no fence can be left out. `cost`: no set has fewer [default: subset]
    #[arg(long, visible_alias = "fencins-minimality", value_name = "SENSE", hide_possible_values = true)]
    pub(crate) fmin: Option<Minimality>,
}

#[derive(Args)]
#[command(next_help_heading = "As in Memorax")]
pub(crate) struct Memorax {
    /// Also print each worker's share of the work
    #[arg(short, long, action = ArgAction::Count, aliases = ["very-verbose", "very-very-verbose"])]
    pub(crate) verbose: u8,
    /// Follow each fence and step with its position, for editors
    #[arg(long)]
    pub(crate) json: bool,
    /// Has no effect: the register-free form is always used
    #[arg(long)]
    rff: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Model {
    Tso,
    Sb,
    Dual,
    Sc,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Engine {
    Auto,
    Backward,
    Forward,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Minimality {
    Subset,
    Cheap,
    Cost,
}

impl From<Model> for MemoryModel {
    fn from(model: Model) -> Self {
        match model {
            Model::Tso | Model::Sb | Model::Dual => Self::Tso,
            Model::Sc => Self::Sc,
        }
    }
}

impl From<Engine> for common::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Auto => Self::Auto,
            Engine::Backward => Self::Backward,
            Engine::Forward => Self::Forward,
        }
    }
}

pub(crate) fn choices(search: &Search, fences: &Fences) -> Choices {
    Choices {
        model: search.abstraction.map(Into::into),
        engine: search.engine.map(Into::into),
        fmin: fences.fmin.map(|sense| match sense {
            Minimality::Cost => common::Minimality::Cost,
            Minimality::Subset | Minimality::Cheap => common::Minimality::Subset,
        }),
        max_solutions: fences.only_one.then_some(1).or(fences.max_solutions),
        ..Choices::default()
    }
}

pub(crate) fn reach(setup: &Setup, Reach { certificate, program }: &Reach) -> Result<Exit> {
    let ask = |task: &mut Task| task.options.certificate = certificate.is_some();
    program.run(setup, Analysis::Reach, &Fences::default(), certificate.as_deref(), ask)
}

pub(crate) fn fencins(setup: &Setup, Fencins { apply, fences, program }: &Fencins) -> Result<Exit> {
    let ask = |task: &mut Task| task.options.fences.apply = apply.is_some();
    program.run(setup, Analysis::Fencins, fences, apply.as_deref(), ask)
}

impl Program {
    fn run(
        &self,
        setup: &Setup,
        analysis: Analysis,
        fences: &Fences,
        target: Option<&Path>,
        ask: impl FnOnce(&mut Task),
    ) -> Result<Exit> {
        let runner = Runner::new(setup, analysis, &self.running, choices(&self.search, fences))?;
        runner.run_file(self.file.as_deref(), target, ask, |report| rmm_text::report(report, &self.memorax))
    }
}
