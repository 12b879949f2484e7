//! `cache`.

use crate::measure::Bench;

#[derive(clap::Args)]
pub(crate) struct Arguments {}

pub(crate) fn run(_bench: &Bench, _arguments: &Arguments) {}
