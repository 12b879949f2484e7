//! Causal atomicity and purity of Pure-SML programs, after Lerner and Grossman, "Purifying Causal Atomicity".
//!
//! A program becomes a Petri net. An `atomic` block fails if, in some run, a chain of causes leads from one of its
//! steps through other threads to a later one. Each block is one coverability search on the shared explorer.
//!
//! ```
//! use fencewright_atomicity::{BlockChecker, parse};
//! use fencewright_common::{Budget, Source};
//! use fencewright_explorer::Sequential;
//!
//! let program = parse(&Source::new("racy", "thread { atomic { n := n + 1; } } thread { n := 0; }")).unwrap();
//! let budget = Budget::unlimited();
//! let subject = BlockChecker::new(program, &budget).unwrap();
//! let outcome = subject.check(&mut Sequential::new(budget.clone()), &budget).unwrap();
//!
//! let block = &outcome.finding.blocks[0];
//! let chain = block.witness.iter().filter(|step| step.role.is_some()).map(|step| (step.process, &*step.effect));
//! assert_eq!(block.holds, Some(false));
//! assert!(chain.eq([(0, "reads n"), (1, "writes n"), (0, "writes n")]));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod analysis;
mod chain;
mod check;
mod command;
mod effects;
pub mod finding;
mod ids;
mod local;
mod locks;
mod net;
mod notes;
mod purity;
mod syntax;
mod witness;

pub use analysis::LANGUAGE;
pub use check::{BlockChecker, Outcome};
pub use syntax::{Program, parse};
