//! A forward search that proves SC, TSO and PSO with unbounded buffers, and branches only where memory changes.
//!
//! A *commit* is a write, or the writes of one locked step, reaching memory. Nothing else that a process does can be seen
//! by another. So once the order of the commits is given, the processes are independent, and an element can hold for each
//! all the *positions* that it may be in: its *whereabouts*. The three models differ only in the [`Timing`] of their steps.
//!
//! What would grow without end in a position is kept exactly up to a *precision*, and joined beyond it. That only adds
//! runs. So to find no goal is a proof at every precision, and a path that does not replay asks for a higher one.
//! `docs/algorithm.md` has the rules and the argument.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod certificate;
mod element;
mod futures;
mod machine;
mod memo;
mod offers;
mod packed;
mod position;
mod relevance;
mod replay;
mod search;
mod stepper;
mod summary;
mod symmetry;
mod whereabouts;

pub use machine::{Machine, Reductions, Timing};
pub use replay::Run;
pub use search::{Commits, LazyMachine};
