//! The command `jugs`.

use crate::analysis::{Jugs, JugsOptions};
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Command, Exit, Launcher, Result, Runner};
use fencewright_analysis::findings::finding;
use fencewright_analysis::options::Flags;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The sizes of the jugs; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<JugsOptions>,
    #[command(flatten)]
    running: Running,
}

impl Command for Arguments {
    const ABOUT: &'static str = "Measure water with unmarked jugs";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner = Runner::new::<Jugs>(launcher, &self.running, self.options.choices().collect())?;
        runner.run_file(self.file.as_deref(), None, |report| {
            let moves = finding::<Jugs>(report).map(|solution| solution.moves.join(", "));
            let detail = moves.or(report.reason.clone()).unwrap_or(format!("{} states", report.stats.stored));
            format!("{}: {detail}\n", report.verdict)
        })
    }
}
