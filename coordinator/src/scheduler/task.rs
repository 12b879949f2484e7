//! What the scheduler knows of a task that has started, and of each of its runs.

use super::suspicion::Suspicion;
use super::worker::{Slot, WorkerId};
use crate::journal::Journal;
use bytes::Bytes;
use fencewright_common::{Report, Stats, Task, WorkerStats};
use fencewright_explorer::Counters;
use fencewright_proto::{RunId, TaskId};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

pub(super) struct Active {
    pub(super) task: Arc<Task>,
    /// The task's own run, until it has a result.
    pub(super) lead: Option<RunId>,
    /// Its own, and those of its parts.
    pub(super) runs: BTreeSet<RunId>,
    /// The time that earlier runs of it took.
    pub(super) used: Duration,
    pub(super) suspicion: Suspicion,
    pub(super) is_cancelled: bool,
    /// The answers of its parts, which a later run need not ask for again.
    pub(super) answers: BTreeMap<Vec<u8>, Vec<u8>>,
    /// Once it has parts or searches, and if there is a folder for it.
    pub(super) journal: Option<Journal>,
    /// The `checkpoint_names` that the journal has.
    pub(super) journalled_names: BTreeSet<u128>,
    /// Of the workers that have had a hand in it.
    pub(super) builds: BTreeSet<u128>,
    /// The work of its runs and searches that have ended.
    pub(super) stats: Stats,
    /// Of its longest searches that have ended.
    pub(super) plots: Vec<crate::views::Search>,
    pub(super) notes: BTreeSet<String>,
    /// The workers that have been sent it.
    pub(super) taught: BTreeSet<WorkerId>,
    pub(super) checkpoint_names: BTreeSet<u128>,
    /// Held back while its searches are being saved.
    pub(super) result: Option<(Report, Vec<Bytes>)>,
}

impl Active {
    /// The build that has done all its work so far, if one has.
    pub(super) fn only_build(&self) -> Option<u128> {
        self.builds.first().copied().filter(|_| self.builds.len() == 1)
    }

    pub(super) fn count_work(&mut self, worker: &str, Counters { generated, stored, .. }: Counters) {
        self.stats.add(&WorkerStats { name: worker.into(), generated, stored });
    }
}

pub(super) struct ScheduledRun {
    pub(super) task: TaskId,
    /// `None` for the task's own run.
    pub(super) part: Option<Vec<u8>>,
    pub(super) slot: Option<Slot>,
    pub(super) started: Duration,
    /// What it was last told. A run that has been told one only waits for its parts.
    pub(super) width: Option<usize>,
    /// All its searches wait for room to resume in.
    pub(super) lacks_room: bool,
    pub(super) artifact: Vec<Bytes>,
}

impl ScheduledRun {
    /// Its thread, unless it only waits and leaves that to others.
    pub(super) fn held_slot(&self) -> Option<Slot> {
        self.slot.filter(|_| self.width.is_none() && !self.lacks_room)
    }

    pub(super) fn worker(&self) -> Option<WorkerId> {
        self.slot.map(|slot| slot.worker)
    }
}

/// What a task adds to a message. Its options may hold further files.
pub(super) fn carried_bytes(task: &Task) -> usize {
    task.source.text.len() + task.source.name.len() + serde_json::to_vec(&task.options).map_or(0, |json| json.len())
}
