//! How much of the disk the state takes, and how much work is not on it yet.

use crate::retention::{Kind, saved_files};
use crate::store::Store;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// What the scheduler knows, so that the disk can be asked on another thread.
pub(crate) struct Whereabouts {
    pub(crate) state: Option<PathBuf>,
    pub(crate) checkpoints: Option<PathBuf>,
    /// For each task with searches: the age of the oldest, and the names of all.
    pub(crate) searching: Vec<(Duration, BTreeSet<u128>)>,
}

/// Each is `None` without the folder in question.
pub(crate) struct DiskUse {
    pub(crate) free_bytes: Option<u64>,
    pub(crate) store_bytes: Option<u64>,
    pub(crate) checkpoint_bytes: Option<u64>,
    /// The longest that a running task has searched since its last checkpoint.
    pub(crate) checkpoint_age: Option<Duration>,
}

impl Whereabouts {
    pub(crate) fn measure(&self) -> DiskUse {
        let (mut bytes, mut newest) = (0, BTreeMap::new());
        for file in self.checkpoints.iter().flat_map(|folder| saved_files(folder)) {
            bytes += file.bytes;
            if file.kind == Kind::Checkpoint {
                let age = file.modified.elapsed().unwrap_or_default();
                newest.entry(file.name).and_modify(|known| *known = age.min(*known)).or_insert(age);
            }
        }
        let unsaved = |(age, names): &(Duration, BTreeSet<u128>)| {
            names.iter().filter_map(|name| newest.get(name).copied()).fold(*age, Duration::min)
        };
        DiskUse {
            free_bytes: self.state.as_deref().and_then(free_bytes),
            store_bytes: self.state.as_deref().map(Store::bytes_in),
            checkpoint_bytes: self.checkpoints.as_ref().map(|_| bytes),
            checkpoint_age: self
                .checkpoints
                .as_ref()
                .map(|_| self.searching.iter().map(unsaved).max().unwrap_or_default()),
        }
    }
}

#[cfg(unix)]
fn free_bytes(folder: &Path) -> Option<u64> {
    rustix::fs::statvfs(folder).ok().map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_: &Path) -> Option<u64> {
    None
}
