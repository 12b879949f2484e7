//! `civl`: its flags, and its report as text.

use crate::Verifier;
use crate::finding::CivlFinding;
use crate::options::CivlOptions;
use clap::Args;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Command, Exit, Launcher, Result, Runner, commented};
use fencewright_analysis::findings::finding;
use fencewright_analysis::options::Flags;
use fencewright_common::{Report, WitnessStep};
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<CivlOptions>,
    #[command(flatten)]
    running: Running,
}

impl Command for Arguments {
    const ABOUT: &'static str = "Verify the assertions of a CIVL-C program, and that it cannot deadlock";

    fn respell(mut words: Vec<OsString>) -> Vec<OsString> {
        for word in words.iter_mut().take_while(|word| *word != "--") {
            if let Some(pair) = word.to_str().and_then(|word| word.strip_prefix("-input")) {
                *word = if pair.is_empty() { "--input".into() } else { format!("--input={pair}").into() };
            }
        }
        words
    }

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner = Runner::new::<Verifier>(launcher, &self.running, self.options.choices().collect())?;
        runner.run_file(self.file.as_deref(), None, text)
    }
}

fn text(report: &Report) -> String {
    let mut lines = match (&finding::<Verifier>(report), &report.witness) {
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
