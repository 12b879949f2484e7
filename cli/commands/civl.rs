//! `civl`: its flags, and its report as text.

use super::steps::commented;
use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Error, Exit, Result};
use clap::Args;
use fencewright_common::civl::{CivlFinding, InputValue};
use fencewright_common::{Analysis, Report, WitnessStep};
use fencewright_suite::Choices;
use fencewright_suite::analyses::civl::CivlChoices;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    flags: CivlFlags,
    /// Also look for included files in this folder; may be repeated
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    #[command(flatten)]
    running: Running,
}

// `batch` takes these too, beside those of the other analyses, so no name may occur twice (`-I` is litmus's).
#[derive(Args)]
pub(crate) struct CivlFlags {
    /// Give an `$input` its value; may be repeated. `civl` also reads CIVL's `-inputNAME=VALUE`
    #[arg(long = "input", value_name = "NAME=VALUE", value_parser = input)]
    inputs: Vec<(String, String)>,
    /// Define a macro, as 1 if it has no value; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = define)]
    defines: Vec<(String, String)>,
    /// Try every interleaving, without partial-order reduction
    #[arg(long)]
    no_reduction: bool,
}

fn input(text: &str) -> std::result::Result<(String, String), &'static str> {
    let pair = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    pair.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or("expected NAME=VALUE, such as N=3")
}

fn define(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    if name.is_empty() { Err("expected the name of a macro") } else { Ok((name.to_owned(), value.to_owned())) }
}

impl CivlFlags {
    pub(crate) fn choices(&self) -> Result<CivlChoices> {
        let table = |pairs: &[(String, String)]| {
            let mut table = BTreeMap::new();
            for (name, value) in pairs {
                let value = InputValue::Other(value.clone());
                if table.insert(name.clone(), value.clone()).is_some_and(|earlier| earlier != value) {
                    return Err(Error(format!("`{name}` is given two different values")));
                }
            }
            Ok(table)
        };
        let reduction = self.no_reduction.then_some(false);
        Ok(CivlChoices { inputs: table(&self.inputs)?, defines: table(&self.defines)?, include: Vec::new(), reduction })
    }
}

/// Turns the peer's spelling of the words after the command into ours.
pub(crate) fn respell(mut words: Vec<OsString>) -> Vec<OsString> {
    for word in words.iter_mut().take_while(|word| *word != "--") {
        if let Some(pair) = word.to_str().and_then(|word| word.strip_prefix("-input")) {
            *word = if pair.is_empty() { "--input".into() } else { format!("--input={pair}").into() };
        }
    }
    words
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let civl = CivlChoices { include: arguments.include.clone(), ..arguments.flags.choices()? };
    let runner = Runner::new(setup, Analysis::Civl, &arguments.running, Choices { civl, ..Choices::default() })?;
    runner.run_file(arguments.file.as_deref(), None, |_| {}, text)
}

fn text(report: &Report) -> String {
    let mut lines = match (&report.civl, &report.witness) {
        (Some(finding), Some(steps)) => violation(finding, steps),
        _ => vec![format!("Result: {}", report.verdict)],
    };
    lines.extend(report.reason.iter().map(|reason| format!("  {reason}")));
    let stats = &report.stats;
    lines.push(format!("  {} states, {} transitions, {:.3} s", stats.stored, stats.generated, stats.seconds));
    lines.join("\n") + "\n"
}

fn violation(finding: &CivlFinding, steps: &[WitnessStep]) -> Vec<String> {
    let shown = |step: &WitnessStep| {
        let file = step.file.as_ref().map_or(String::new(), |file| format!("{file}:"));
        format!("  {file}L{} P{}: {}", step.line, step.process, step.text)
    };
    let mut lines = vec!["Witness trace:".to_owned()];
    lines.extend(commented(steps.iter().map(|step| (shown(step), step.effect.as_ref()))));
    let kind = finding.kind.to_string().replace('_', " ");
    lines.extend([String::new(), format!("Result: violation ({kind})"), format!("  {}", finding.message)]);
    let inputs: Vec<String> = finding.inputs.iter().map(|(name, value)| format!("{name}={value}")).collect();
    lines.extend((!inputs.is_empty()).then(|| format!("  with the inputs {}", inputs.join(", "))));
    lines
}
