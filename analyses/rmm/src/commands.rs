//! The commands `reach` and `fencins`.

use crate::fencins::Fencins;
use crate::memorax::Memorax;
use crate::options::{ConstantOptions, FenceOptions, SearchOptions};
use crate::reach::Reach;
use crate::text;
use clap::Args;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Artifact, Command, Exit, Launcher, Result, Runner};
use fencewright_analysis::options::{Choice, Flags, Options};
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct ReachArguments {
    /// If it cannot, write a proof that `certify` can check
    #[arg(long, value_name = "CERT")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    program: Program,
    // Memorax takes every flag with every command.
    #[command(flatten, next_help_heading = "Of `fencins`, and without effect here")]
    _fences: Flags<FenceOptions>,
}

#[derive(Args)]
#[command(after_help = "A C program has options of its own: see `fencewright fencins FILE.c --help`.")]
pub(crate) struct FencinsArguments {
    /// Write the program with the first set in place
    #[arg(long, value_name = "OUT")]
    apply: Option<PathBuf>,
    #[command(flatten)]
    fences: Flags<FenceOptions>,
    #[command(flatten)]
    program: Program,
}

#[derive(Args)]
struct Program {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    search: Flags<SearchOptions>,
    #[command(flatten)]
    constants: Flags<ConstantOptions>,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    memorax: Memorax,
    /// Has no effect: only `dotify` writes a picture
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Command for ReachArguments {
    const ABOUT: &'static str = "Decide whether an RMM program can reach a forbidden state";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let Program { file, search, constants, running, memorax, .. } = self.program;
        let wanted = self.certificate.as_deref().map(|path| Artifact::Named(path, "certificate"));
        let asking = wanted.map(|_| Choice::new(|options: &mut SearchOptions| options.certificate = true));
        let choices = search.choices().chain(ConstantOptions::of_command(&constants)).chain(asking).collect();
        let runner = Runner::new::<Reach>(launcher, &running, choices)?;
        runner.run_file(file.as_deref(), wanted, |report| text::reach(report, &memorax))
    }
}

impl Command for FencinsArguments {
    const ABOUT: &'static str = "Find all minimal sets of fences that make an RMM or C program safe";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let Program { file, search, constants, running, memorax, .. } = self.program;
        let wanted = self.apply.as_deref().map(Artifact::Rewritten);
        let asking = wanted.map(|_| Choice::new(|options: &mut FenceOptions| options.apply = true));
        let choices = search.choices().chain(ConstantOptions::of_command(&constants));
        let choices = choices.chain(self.fences.choices()).chain(asking).collect();
        let runner = Runner::new::<Fencins>(launcher, &running, choices)?;
        let has_dismissed_fences = FenceOptions::chosen(&runner.choices).dismiss.is_some();
        runner.run_file(file.as_deref(), wanted, |report| text::fencins(report, &memorax, has_dismissed_fences))
    }
}
