//! `atomicity`: its flags, and its report as text.

use crate::BlockChecker;
use crate::finding::{AtomicityFinding, BlockResult, BlockStep, StepRole};
use clap::Args;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Artifact, Command, Exit, Launcher, Result, Runner, commented};
use fencewright_analysis::findings::finding;
use fencewright_analysis::options::Choices;
use fencewright_common::{Export, Report};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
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

impl Command for Arguments {
    const ABOUT: &'static str = "Check that the `atomic` blocks of a program are atomic, and its `pure` blocks pure";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let net = self.export.as_ref().map(|(path, format)| Artifact::Exported(path, *format));
        let runner = Runner::new::<BlockChecker>(launcher, &self.running, Choices::default())?;
        runner.run_file(self.file.as_deref(), net, text)
    }
}

pub(crate) fn text(report: &Report) -> String {
    let AtomicityFinding { blocks, guards } = &finding::<BlockChecker>(report).unwrap_or_default();
    let mut lines: Vec<String> = blocks.iter().flat_map(block).chain(guard_lines(guards)).collect();
    let holding = blocks.iter().filter(|block| block.holds == Some(true)).count();
    lines.push(match &report.reason {
        Some(reason) => format!("Verdict: {}, since {reason}", report.verdict),
        None => format!("Verdict: {} (blocks that hold: {holding} of {})", report.verdict, blocks.len()),
    });
    lines.join("\n") + "\n"
}

fn block(block: &BlockResult) -> Vec<String> {
    let kind = block.kind;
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
