//! TSO programs over unbounded integers, by predicate abstraction with refinement.
//!
//! A forward search keeps, for each control state, only which of some linear predicates are known to hold. If it finds
//! no forbidden state there is none. If it finds one, an SMT [`Solver`] is asked whether the path can be taken. Its
//! model starts a run that the reference interpreter replays; its unsatisfiable core says which predicates to add.
//!
//! The search itself needs no solver. The predicates are mostly bounds on differences, for which shortest paths decide
//! entailment without a round trip to another process.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod cells;
mod decide;
mod elimination;
mod linear;
mod precision;
mod search;
mod smt;
mod steps;
mod zone;

pub use decide::UnboundedProgram;
pub use smt::Solver;
