//! `ui`: the workbench, with a cluster of its own.

use crate::setup::Setup;
use crate::{Error, Exit, Result};
use clap::Args;

#[derive(Args)]
pub(crate) struct Arguments {}

pub(crate) async fn run(_setup: &Setup, _arguments: Arguments) -> Result<Exit> {
    Err(Error("this version has no `ui`".into()))
}
