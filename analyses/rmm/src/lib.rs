//! The analyses of RMM programs: `reach`, `fencins` and `dotify`, and the command `certify`.
//!
//! The crates in the folders beside this one do the work. This one gives it options, reports and commands.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod certify;
mod commands;
mod constants;
mod dotify;
mod fencins;
mod finding;
mod memorax;
pub mod options;
mod reach;
mod text;

use fencewright_analysis::command::AnyCommand;
use fencewright_analysis::{AnyAnalysis, Language};

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "RMM programs",
    analyses: &[
        AnyAnalysis::of::<reach::Reach>(),
        AnyAnalysis::of::<fencins::Fencins>(),
        AnyAnalysis::of::<dotify::Dotify>(),
    ],
    tools: &[AnyCommand::of::<certify::Arguments>("certify")],
    scripts: &[
        ("rmm.js", include_str!("../page/rmm.js")),
        ("rmm/machine.js", include_str!("../page/rmm/machine.js")),
        ("rmm/witness.js", include_str!("../page/rmm/witness.js")),
    ],
};
