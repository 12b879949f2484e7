//! Keeps the jobs, gives their tasks to workers, and directs the searches that are spread over several.
//!
//! The [`Scheduler`] decides everything and is a plain state machine, so a seeded simulation can drive it. A
//! [`Coordinator`] runs one on a thread; a local run and a cluster differ only in whether gRPC is in front of that.
//! It holds no constraints and parses no language.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod background;
mod backup;
mod checkpoint;
mod disk;
mod journal;
mod metrics;
mod retention;
mod runtime;
mod scheduler;
mod service;
mod store;
pub mod views;

pub use background::BackgroundCheckpoints;
pub use checkpoint::Checkpoints;
pub use runtime::{Attachment, Coordinator};
pub use scheduler::{ArchiveFactory, Checkpointing, Scheduler, TimeLimits, WorkerId};
pub use service::Workforce;
pub use store::{Store, StoreError};
