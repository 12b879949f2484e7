//! `civl`: its flags, and its report as text.

use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::Args;
use fencewright_common::Analysis;
use fencewright_suite::Choices;
use fencewright_suite::analyses::civl::CivlChoices;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    flags: CivlFlags,
    #[command(flatten)]
    running: Running,
}

// `batch` takes these too, beside those of the other analyses, so no name may occur twice (`-I` is litmus's).
#[derive(Args)]
pub(crate) struct CivlFlags {}

impl CivlFlags {
    pub(crate) fn choices(&self) -> Result<CivlChoices> {
        Ok(CivlChoices::default())
    }
}

/// Turns the peer's spelling of the words after the command into ours.
pub(crate) fn respell(words: Vec<OsString>) -> Vec<OsString> {
    words
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let choices = Choices { civl: arguments.flags.choices()?, ..Choices::default() };
    let runner = Runner::new(setup, Analysis::Civl, &arguments.running, choices)?;
    runner.run_file(arguments.file.as_deref(), None, |_| {}, |report| format!("{}\n", report.verdict))
}
