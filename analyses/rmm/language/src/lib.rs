//! The RMM language, from text to the forms that the analyses use.
//!
//! [`parse`] gives a [`Program`]. The [`interpreter`] says what a program means, as plainly as possible. The
//! [`automata`] are the same program without registers or local steps, which is what the searches run on.
//!
//! ```
//! use fencewright_common::Source;
//!
//! let text = "forbidden DONE DONE  data x = 0 : [0:1]  process(2) text write: x := 1; DONE: nop";
//! let program = fencewright_rmm::parse(&Source::new("example", text)).unwrap();
//! assert_eq!((program.processes.len(), program.sites.len()), (2, 2));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

pub mod automata;
mod expression;
pub mod interpreter;
mod lower;
mod program;
mod remedy;
mod rewrite;
mod semantics;
mod syntax;
pub mod trace;
mod traps;

pub use expression::{Condition, Expression};
pub use program::*;
pub use remedy::Remedy;
pub use rewrite::{Rewritten, write_fences};
pub use semantics::{Meaning, Semantics, Shape};
pub use traps::Trap;

use fencewright_common::{Diagnostic, Failure, Source};
use std::collections::BTreeMap;

/// Values that replace those of a program's constants.
pub type Defines = BTreeMap<String, i64>;

/// The program under TSO.
pub fn parse(source: &Source) -> Result<Program, Diagnostic> {
    parse_for(source, &Semantics::TSO)
}

pub fn parse_for(source: &Source, semantics: &Semantics) -> Result<Program, Diagnostic> {
    let tokens = syntax::tokenize(&source.text)?;
    lower::lower(&syntax::parse(&tokens)?, &tokens, semantics, &Defines::new())
}

/// Also fails if one of `defines` is no constant of the program.
pub fn parse_with(source: &Source, semantics: &Semantics, defines: &Defines) -> Result<Program, Failure> {
    let tokens = syntax::tokenize(&source.text)?;
    let file = syntax::parse(&tokens)?;
    lower::check_defines(&file, defines).map_err(Failure::Invalid)?;
    Ok(lower::lower(&file, &tokens, semantics, defines)?)
}

/// False also for a text that does not parse.
pub fn has_constants(source: &Source) -> bool {
    let tokens = syntax::tokenize(&source.text);
    tokens.is_ok_and(|tokens| syntax::parse(&tokens).is_ok_and(|file| !file.constants.is_empty()))
}
