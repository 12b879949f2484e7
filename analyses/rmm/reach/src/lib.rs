//! Can an RMM program reach a forbidden state under TSO, with unbounded store buffers?
//!
//! The searches here are [`Model`](fencewright_explorer::Model)s; an [`Explorer`](fencewright_explorer::Explorer) runs them.
//!
//! ```
//! use fencewright_common::{Budget, Source};
//! use fencewright_reach::{Decision, Query, FiniteProgram};
//! use fencewright_explorer::Sequential;
//!
//! let text = "forbidden CS CS  data x = 0 : [0:1]  y = 0 : [0:1]
//!             process text write: x := 1; read: y = 0; CS: nop
//!             process text write: y := 1; read: x = 0; CS: nop";
//! let budget = Budget::unlimited();
//! let program = fencewright_rmm::parse(&Source::new("example", text)).unwrap();
//! let finite = FiniteProgram::new(program, &budget).unwrap();
//! let decide = |locked| finite.decide(&Query::new(locked), &mut Sequential::new(budget.clone()), &budget).unwrap();
//!
//! assert!(matches!(decide(vec![true, false]), Decision::Reachable(witness) if witness.needs_one_of() == [1]));
//! assert!(matches!(decide(vec![true, true]), Decision::Unreachable(_)));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod backward;
mod copies;
mod decide;
mod delayed;
mod facts;
mod forward;
mod invariant;
mod layout;
mod lineup;
mod machine;
mod plain;
mod symmetry;
mod witness;

pub use copies::AnyCopies;
pub use decide::{Decision, FiniteProgram, Proof, Query};
pub use delayed::{DelayedSearch, Route};
pub use lineup::Entrant;
pub use machine::Reductions;
pub use witness::Witness;
