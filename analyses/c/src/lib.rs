//! C and C++ programs under weak memory: `verify`, and `fencins` for them.
//!
//! The client's clang makes IR of a program. One interpreter runs each [thread](thread) of that up to its next shared
//! *action*, and an [automaton](automaton) remembers where it led. Two searches build on those: one for
//! [executions](executions), under any model, and one for [states](states), under SC, TSO and PSO.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod automaton;
mod cat;
mod commands;
mod compiler;
mod decide;
mod executions;
mod fencins;
pub mod finding;
pub mod options;
mod repairs;
mod run;
mod setting;
mod sources;
mod standstill;
mod states;
mod text;
mod thread;
mod verify;
mod witness;

pub use verify::Verifier;

use fencewright_analysis::{AnyAnalysis, Language};

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "C programs",
    analyses: &[AnyAnalysis::of::<Verifier>(), AnyAnalysis::of::<fencins::Fencins>()],
    tools: &[],
    scripts: &[("c.js", include_str!("../page/c.js"))],
};
