//! The cat language, in which a memory model says which executions it allows.
//!
//! A [`ParsedModel`] is parsed once, and compiled once for each architecture's [`Vocabulary`]. Compiling runs the model on
//! symbols: functions, tuples, tags and procedures disappear, sets that the architecture lacks are folded away, and a
//! [`Plan`] of operations on bit matrices remains. A [`Machine`] runs that plan on candidate executions, recomputing
//! only what a changed choice affects, and can reject a candidate before all its choices are made.
//!
//! What depends on the very contents of a relation, such as a `match` on it, has no plan. There the same evaluator
//! runs the model on each candidate's matrices, after the planned checks have had their say.
//!
//! This crate knows no instruction set. It is internal, and its items are not a stable interface.

mod declarations;
mod eval;
mod execution;
mod laws;
pub mod library;
mod matrix;
mod model;
mod plan;
mod syntax;

pub use declarations::Declarations;
pub use execution::{Choice, Fact, Facts, Meaning, Vocabulary};
pub use laws::{Laws, UpdateLaws};
pub use matrix::{Kind, MAX_EVENTS, Matrix};
pub use model::ParsedModel;
pub use plan::{Edge, Machine, Plan, Switches, Violation};

/// herd7's flag for an execution that fails an `undefined_unless`.
pub const UNDEFINED_FLAG: &str = "*undef*";

type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
