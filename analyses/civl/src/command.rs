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

    fn respell(words: Vec<OsString>) -> Vec<OsString> {
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        let own = |(at, word): (usize, OsString)| match word.to_str().filter(|_| at < end).and_then(from_civl) {
            Some(flag) => (!flag.is_empty()).then(|| flag.into()),
            None => Some(word),
        };
        words.into_iter().enumerate().filter_map(own).collect()
    }

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner = Runner::new::<Verifier>(launcher, &self.running, self.options.choices().collect())?;
        runner.run_file(self.file.as_deref(), None, text)
    }
}

/// Those of CIVL's flags that change only what it prints, or how it searches.
#[rustfmt::skip]
const IDLE_FLAGS: &[&str] = &[
    "debug", "enablePrintf", "errorBound", "min", "quiet", "saveStates", "showAmpleSet", "showModel", "showProgram",
    "showSavedStates", "showStates", "showTransitions", "simplify", "solve", "verbose",
];

/// Our flag for one of CIVL's. It is empty if none is needed.
fn from_civl(word: &str) -> Option<String> {
    let flag = word.strip_prefix('-')?;
    Some(match (flag.strip_prefix("input"), flag.split_once('=').unwrap_or((flag, "true"))) {
        (Some(""), _) => "--input".into(),
        (Some(pair), _) => format!("--input={pair}"),
        (_, ("deadlock", which)) => format!("--deadlock={which}"),
        (_, ("procBound", most)) => format!("--max-processes={most}"),
        (_, ("userIncludePath", folder)) => format!("-I={folder}"),
        (_, ("checkDivisionByZero", "false")) => "--no-division-check".into(),
        (_, ("checkDivisionByZero", "true")) => String::new(),
        (_, (name, _)) => IDLE_FLAGS.contains(&name).then(String::new)?,
    })
}

pub(crate) fn text(report: &Report) -> String {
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
    for (lead, values) in [("with the inputs", &finding.inputs), ("where", &finding.abstract_calls)] {
        let values: Vec<String> = values.iter().map(|(name, value)| format!("{name}={value}")).collect();
        lines.extend((!values.is_empty()).then(|| format!("  {lead} {}", values.join(", "))));
    }
    lines
}
