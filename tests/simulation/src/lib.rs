//! A cluster in one thread and in simulated time.
//!
//! The scheduler, its store, the directors, the lanes and the models are the real ones. The network, the clock,
//! the checkpoint files and the worker's threads are simulated, and one seed decides all that they do.

mod archive;
mod case;
mod equality;
mod scenario;
mod sweep;
mod worker;
mod world;

pub use case::Case;
pub use scenario::{Costs, Fault, MemoryLimit, Network, Rival, Scenario, Transport};
pub use sweep::assert_survives_every_fault;
pub use world::{Summary, simulate};
