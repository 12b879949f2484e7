//! What the scheduler knows of a worker and its threads.

pub use fencewright_explorer::WorkerId;
use fencewright_proto::{Hello, RunId};
use std::collections::BTreeMap;
use std::time::Duration;

pub(super) struct Worker {
    pub(super) hello: Hello,
    pub(super) is_draining: bool,
    pub(super) last_heard: Duration,
    pub(super) last_run: Option<RunId>,
    /// Why it last could not send to each of these others.
    pub(super) unheard_by: BTreeMap<WorkerId, String>,
}

/// One thread of one worker. The order takes the first thread of every worker before the second of any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) thread: usize,
    pub(super) worker: WorkerId,
}
