//! Can an RMM program reach a forbidden state under PSO, with unbounded buffers, or under VIPS?
//!
//! One forward search serves both; each model says only what a process holds between itself and memory. Under PSO
//! that can grow without end, so an exact backward search runs beside it.
//!
//! ```
//! use fencewright_common::{Budget, Engine, MemoryModel, Source};
//! use fencewright_relaxed::Subject;
//! use fencewright_explorer::Sequential;
//!
//! let text = "forbidden * BAD  data x = 0 : [0:1]  flag = 0 : [0:1]
//!             process text write: x := 1; write: flag := 1
//!             process text read: flag = 1; read: x = 0; BAD: nop";
//! let budget = Budget::unlimited();
//! let subject = Subject::new(fencewright_rmm::parse_for(&Source::new("example", text), MemoryModel::Pso).unwrap());
//! let decide = |fenced| subject.decide(fenced, Engine::Auto, &mut Sequential::new(budget.clone()), &budget).unwrap();
//!
//! // Remedies 0 and 1 are the two kinds of lock for the first write.
//! assert_eq!(decide(&[]).unwrap().needs_one_of(&[0, 1, 2, 3], &budget).unwrap(), [0, 1]);
//! assert!(decide(&[0]).is_none());
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod backward;
mod decide;
mod forward;
mod net;
mod pso;
mod script;
mod state;
mod vips;
mod witness;

pub use decide::Subject;
pub use witness::Witness;
