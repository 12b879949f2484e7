//! `litmus`: its flags, and its report as text.

use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::Args;
use fencewright_common::Analysis;
use fencewright_suite::Choices;
use fencewright_suite::analyses::litmus::LitmusChoices;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    flags: LitmusFlags,
    #[command(flatten)]
    running: Running,
}

// `batch` takes these too, beside those of the other analyses, so no name may occur twice (`-I` is litmus's).
#[derive(Args)]
pub(crate) struct LitmusFlags {}

impl LitmusFlags {
    pub(crate) fn choices(&self) -> Result<LitmusChoices> {
        Ok(LitmusChoices::default())
    }
}

/// Turns the peer's spelling of the words after the command into ours.
pub(crate) fn respell(words: Vec<OsString>) -> Vec<OsString> {
    words
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let choices = Choices { litmus: arguments.flags.choices()?, ..Choices::default() };
    let runner = Runner::new(setup, Analysis::Litmus, &arguments.running, choices)?;
    runner.run_file(arguments.file.as_deref(), None, |_| {}, |report| format!("{}\n", report.verdict))
}
