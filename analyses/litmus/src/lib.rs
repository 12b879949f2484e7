//! Litmus tests: which final states does a memory model allow a small concurrent program?
//!
//! Each thread is run on symbols, which gives its *paths*. One path of each thread fixes the *events*; choosing what
//! each read reads, the final writes and the coherence order gives a *candidate*, which the model allows or forbids.
//!
//! ```
//! use fencewright_common::{Budget, Source};
//! use fencewright_litmus::{Models, Query, run};
//!
//! let test = Source::new("sb.litmus", r"X86 SB { }
//!      P0          | P1          ;
//!      MOV [x],$1  | MOV [y],$1  ;
//!      MOV EAX,[y] | MOV EAX,[x] ;
//!     exists (0:EAX=0 /\ 1:EAX=0)");
//! let outcome = run(&test, &Models::default(), &Query::default(), &Budget::unlimited()).unwrap();
//! assert_eq!((outcome.finding.positive, outcome.finding.negative), (1, 3));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod analysis;
mod assumptions;
mod bell;
mod c;
mod census;
mod command;
mod condition;
mod doubts;
mod execution;
pub mod finding;
mod hash;
mod illustration;
mod isa;
mod models;
pub mod options;
mod outcome;
mod picture;
mod search;
mod stated;
mod syntax;
mod test;
mod value;
mod vocabulary;

pub use analysis::LANGUAGE;
pub use models::Models;
pub use outcome::{Outcome, Query, run, run_on};

type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
