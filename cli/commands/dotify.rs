//! `dotify`: its flags, and its report as text.

use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::Args;
use fencewright_common::Analysis;
use fencewright_suite::Choices;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    running: Running,
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let choices = Choices::default();
    let runner = Runner::new(setup, Analysis::Dotify, &arguments.running, choices)?;
    runner.run_file(arguments.file.as_deref(), None, |_| {}, |report| format!("{}\n", report.verdict))
}
