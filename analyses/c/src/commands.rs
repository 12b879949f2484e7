//! The commands `verify`, and `fencins` on a C file.

use crate::fencins::Fencins;
use crate::options::{FenceOptions, Options, VerifyOptions};
use crate::text;
use crate::verify::Verifier;
use clap::Args;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Artifact, Command, Error, Exit, Launcher, Result, Runner};
use fencewright_analysis::gather::has_extension;
use fencewright_analysis::options::{Choice, Choices, Flags};
use fencewright_common::{Budget, Export, Source, Verdict};
use std::path::{Path, PathBuf};

#[derive(Args)]
struct Program {
    /// The program, as C, C++ or LLVM IR (.ll); standard input if it is missing or `-`
    file: Option<PathBuf>,
    /// Further flags for the compiler
    #[arg(last = true, value_name = "FLAG")]
    compiler_flags: Vec<String>,
    #[command(flatten)]
    options: Flags<Options>,
    #[command(flatten)]
    running: Running,
}

impl Program {
    fn choices(&self) -> impl Iterator<Item = Choice> {
        let flags = self.compiler_flags.clone();
        self.options
            .choices()
            .chain([Choice::new(move |options: &mut VerifyOptions| options.flags.extend(flags.clone()))])
    }
}

#[derive(Args)]
pub struct VerifyArguments {
    /// Draw the failing run, as .svg or .dot
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    program: Program,
}

#[derive(Args)]
pub(crate) struct FencinsArguments {
    /// Write the program with the first set in place, once that is verified
    #[arg(long, value_name = "OUT")]
    apply: Option<PathBuf>,
    #[command(flatten)]
    fences: Flags<FenceOptions>,
    #[command(flatten)]
    program: Program,
}

impl Command for VerifyArguments {
    const ABOUT: &'static str = "Verify a C or C++ program with threads under weak memory";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner = Runner::new::<Verifier>(launcher, &self.program.running, self.program.choices().collect())?;
        let format = |path| if has_extension(path, &["dot", "gv"]) { Export::Dot } else { Export::Svg };
        let wanted = self.witness.as_deref().map(|path| Artifact::Exported(path, format(path)));
        runner.run_file(self.program.file.as_deref(), wanted, text::verify)
    }
}

impl Command for FencinsArguments {
    const ABOUT: &'static str =
        "Find all minimal sets of fences, or of stronger memory orders, that make a C program safe";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let asking = self.apply.as_ref().map(|_| Choice::new(|options: &mut FenceOptions| options.apply = true));
        let choices = self.program.choices().chain(self.fences.choices()).chain(asking).collect();
        let runner = Runner::new::<Fencins>(launcher, &self.program.running, choices)?;
        let path = self.program.file.as_deref().unwrap_or(Path::new("-"));
        let vet = |rewritten: &str| verify_rewritten(&runner, path, rewritten);
        runner.run_file(Some(path), self.apply.as_deref().map(|out| Artifact::Vetted(out, &vet)), text::fencins)
    }
}

/// The text is changed without a parser, so only the compiler can tell what it now means.
fn verify_rewritten(runner: &Runner<'_>, path: &Path, text: &str) -> Result<()> {
    let source = Source::new(path.display().to_string(), text);
    let maker = runner.maker::<Verifier>(Choices::default());
    let task = maker.task(path, source.clone(), &maker.reading_budget(&Budget::unlimited()));
    let report = runner.run(task.map_err(|failure| Error(failure.render(&source)))?)?.report;
    let why = report.reason.as_deref().or(report.finding.get("message").and_then(|it| it.as_str())).unwrap_or_default();
    match report.verdict {
        Verdict::Safe => Ok(()),
        _ => Err(Error(format!("the program could not be rewritten so that it is proved safe: {why}"))),
    }
}
