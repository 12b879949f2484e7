//! Can an RMM program reach a forbidden state under a model in which each process holds values between itself and memory?
//!
//! One forward search serves all such models, and brings witnesses and fence inference. A model says only what the
//! values that are held mean, as its [`Stores`]. If they can grow without end it also gives a [`BackwardSearch`].
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod decide;
mod forward;
mod net;
mod script;
mod slice;
mod state;
mod stores;
mod witness;

pub use decide::{RelaxedProgram, RelaxedQuery};
pub use fencewright_reach::Route;
pub use net::{Graph, Net, accessed};
pub use state::{Item, State};
pub use stores::{BackwardSearch, NewBackward, Refusal, Stepped, Stores, require};
pub use witness::RelaxedWitness;
