//! What the scheduler knows of a worker and its threads.

use fencewright_proto::{Hello, RunId};
use std::time::Duration;

/// Names one attachment of a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkerId(pub u64);

pub(super) struct Worker {
    pub(super) hello: Hello,
    pub(super) is_draining: bool,
    pub(super) last_heard: Duration,
    pub(super) last_run: Option<RunId>,
}

/// One thread of one worker. The order takes the first thread of every worker before the second of any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) thread: usize,
    pub(super) worker: WorkerId,
}
