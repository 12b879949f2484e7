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
    // Memorax takes every flag with every command.
    #[command(flatten, next_help_heading = "Of `fencins`, and without effect here")]
    fences: Fences,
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
    /// Has no effect: only `dotify` writes a picture
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Search {
    /// The memory model [default: tso]
    #[arg(short, long, value_name = "MODEL", ignore_case = true)]
    pub(crate) abstraction: Option<Model>,
    /// The search; `auto` runs both side by side [default: auto]
    #[arg(long)]
    pub(crate) engine: Option<Engine>,
    /// Under `pb`, give up after refining the abstraction so often; a negative number means no limit
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_refinements: Option<i64>,
}

#[derive(Args, Default)]
pub(crate) struct Fences {
    /// Stop at the first minimal set (also -o1)
    #[arg(long)]
    pub(crate) only_one: bool,
    /// Stop after this many sets; 0 means all
    #[arg(long, value_name = "N")]
    pub(crate) max_solutions: Option<usize>,
    /// `subset` (or `cheap`): no fence can be left out. `cost`: no set costs less [default: subset]
    #[arg(long, visible_alias = "fencins-minimality", value_name = "SENSE", hide_possible_values = true)]
    pub(crate) fmin: Option<Minimality>,
    /// Under `vips` with `--fmin cost`, what each kind costs [default: 1 1 1 1 1]
    #[arg(long, num_args = 5, action = ArgAction::Set, value_names = ["FENCE", "SSFENCE", "LLFENCE", "SYNCWR", "SYNCRD"])]
    fence_cost: Option<Vec<u32>>,
    /// Leave out each fence in whose description this is found, as in `syncrd` or `P1 before L12`
    #[arg(long, value_name = "REGEX")]
    dismiss_fence: Option<String>,
    /// Under `vips`, put a fence only where every way through a control state passes it
    #[arg(long, visible_alias = "ffbo")]
    fence_full_branch_only: bool,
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
    /// Has no effect: `pb` always refines
    #[arg(long)]
    cegar: bool,
    /// Has no effect: `pb` keeps as many buffered writes as it needs
    #[arg(short, value_name = "N")]
    k: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Model {
    /// Total store order, as on x86; also `sb` and `dual`
    #[value(aliases = ["sb", "dual"])]
    Tso,
    /// Sequential consistency
    Sc,
    /// Partial store order: a buffer for each location; also `hsb`
    #[value(alias = "hsb")]
    Pso,
    /// Caches that write back and invalidate themselves
    Vips,
    /// TSO with unbounded integers, by predicate abstraction; needs z3 or cvc5
    Pb,
    /// TSO with any number of copies of each process
    Pdual,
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
            Model::Tso => Self::Tso,
            Model::Sc => Self::Sc,
            Model::Pso => Self::Pso,
            Model::Vips => Self::Vips,
            Model::Pb => Self::Pb,
            Model::Pdual => Self::Pdual,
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
        fence_cost: fences.fence_cost.as_deref().and_then(|costs| costs.try_into().ok()),
        dismiss_fence: fences.dismiss_fence.clone(),
        ffbo: fences.fence_full_branch_only.then_some(true),
        max_refinements: search.max_refinements.map(|most| most.try_into().unwrap_or(usize::MAX)),
        ..Choices::default()
    }
}

pub(crate) fn reach(setup: &Setup, Reach { certificate, program, .. }: &Reach) -> Result<Exit> {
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
        runner.run_file(self.file.as_deref(), target, ask, |report| {
            rmm_text::report(report, &self.memorax, fences.dismiss_fence.is_some())
        })
    }
}
