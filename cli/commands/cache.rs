//! `cache`: its flags, and its report as text.

use crate::arguments::Running;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Exit, Result};
use clap::Args;
use fencewright_common::Analysis;
use fencewright_suite::Choices;
use fencewright_suite::analyses::cache::CacheChoices;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    flags: CacheFlags,
    #[command(flatten)]
    running: Running,
}

// `batch` takes these too, beside those of the other analyses, so no name may occur twice (`-I` is litmus's).
#[derive(Args)]
pub(crate) struct CacheFlags {}

impl CacheFlags {
    pub(crate) fn choices(&self) -> Result<CacheChoices> {
        Ok(CacheChoices::default())
    }
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let choices = Choices { cache: arguments.flags.choices()?, ..Choices::default() };
    let runner = Runner::new(setup, Analysis::Cache, &arguments.running, choices)?;
    runner.run_file(arguments.file.as_deref(), None, |_| {}, |report| format!("{}\n", report.verdict))
}
