//! `atomicity`: its flags, and its report as text.

use super::steps::commented;
use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::Args;
use fencewright_common::atomicity::{AtomicityFinding, BlockKind, BlockResult, BlockStep, StepRole};
use fencewright_common::{Analysis, Export, Report, Task};
use fencewright_suite::Choices;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The Pure-SML program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    /// Also write the program's Petri net: as PNML to a `.pnml` file, or as DOT to a `.dot` file
    #[arg(long, value_name = "OUT", value_parser = net_file)]
    export: Option<(PathBuf, Export)>,
    #[command(flatten)]
    running: Running,
}

fn net_file(name: &str) -> std::result::Result<(PathBuf, Export), &'static str> {
    let path = PathBuf::from(name);
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("pnml") => Ok((path, Export::Pnml)),
        Some("dot" | "gv") => Ok((path, Export::Dot)),
        _ => Err("the name must end in `.pnml` or `.dot`"),
    }
}

pub(crate) fn run(setup: &Setup, Arguments { file, export, running }: &Arguments) -> Result<Exit> {
    let (target, format) = export.as_ref().map(|(path, format)| (path.as_path(), *format)).unzip();
    let runner = Runner::new(setup, Analysis::Atomicity, running, Choices::default())?;
    runner.run_file(file.as_deref(), target, |task: &mut Task| task.options.export = format, text)
}

fn text(report: &Report) -> String {
    let nothing = AtomicityFinding::default();
    let AtomicityFinding { blocks, guards } = report.atomicity.as_deref().unwrap_or(&nothing);
    let mut lines: Vec<String> = blocks.iter().flat_map(block).chain(guard_lines(guards)).collect();
    let holding = blocks.iter().filter(|block| block.holds == Some(true)).count();
    lines.push(match &report.reason {
        Some(reason) => format!("Verdict: {}, since {reason}", report.verdict),
        None => format!("Verdict: {} (blocks that hold: {holding} of {})", report.verdict, blocks.len()),
    });
    lines.join("\n") + "\n"
}

fn block(block: &BlockResult) -> Vec<String> {
    let kind = match block.kind {
        BlockKind::Atomic => "atomic",
        BlockKind::Pure => "pure",
    };
    let answer = match block.holds {
        Some(true) => "holds",
        Some(false) => "FAILS",
        None => "is undecided",
    };
    let effects = if block.by_effects { "accepted" } else { "refused" };
    let heading = format!("L{} T{}: the {kind} block {answer} (by effects: {effects})", block.line, block.process);
    if block.holds != Some(false) {
        return vec![heading];
    }
    let mut lines = vec![heading];
    lines.extend(block.reason.iter().map(|reason| format!("  Because {reason}.")));
    let title = match (block.abridged, block.witness.is_empty()) {
        (false, _) => "  The run:",
        (true, false) => "  The report is long, so these are only the run's marked steps:",
        (true, true) => "  The report is too long to show the run.",
    };
    lines.push(title.into());
    lines.extend(steps(&block.witness));
    lines.push(String::new());
    lines
}

fn steps(steps: &[BlockStep]) -> Vec<String> {
    commented(steps.iter().map(|step| {
        let (mark, remark) = match step.role {
            Some(StepRole::Leaves) => ('*', ": the chain leaves the block"),
            Some(StepRole::Carries) => ('*', ""),
            Some(StepRole::Returns) => ('*', ": the chain comes back"),
            Some(StepRole::Impure) => ('*', ": impure"),
            None => (' ', ""),
        };
        (format!("  {mark} L{} T{}: {}", step.line, step.process, step.text), Some(format!("{}{remark}", step.effect)))
    }))
}

fn guard_lines(guards: &BTreeMap<String, Option<String>>) -> impl Iterator<Item = String> {
    let mut by_lock = BTreeMap::<_, Vec<&str>>::new();
    guards.iter().for_each(|(variable, lock)| by_lock.entry(lock).or_default().push(variable));
    by_lock.into_iter().map(|(lock, variables)| match lock {
        Some(lock) => format!("Guarded by {lock}: {}", variables.join(", ")),
        None => format!("Unguarded: {}", variables.join(", ")),
    })
}
