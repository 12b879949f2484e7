//! Runs tasks and the lanes of sharded searches, as its coordinator says.
//!
//! A [`Node`] is a worker without a network; a local run attaches one directly to a coordinator in the same process.
//! [`join`] puts one behind gRPC. It knows the analyses only as a catalog.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod attempt;
mod binary;
mod lane_thread;
mod member;
mod node;
mod peers;
mod pool;
mod prepared;
mod run;

pub use attempt::{LOCAL_WORKER, attempt, run_alone};
pub use binary::own_build;
pub use member::{Membership, join};
pub use node::{Capacity, Node};
