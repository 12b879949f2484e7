//! Keeps each task, and each worker as a whole, within its memory.

use super::state::Scheduler;
use super::worker::WorkerId;
use fencewright_common::{Size, Stop};
use fencewright_explorer::Ending;
use fencewright_proto::{SearchId, TaskId};
use std::collections::BTreeMap;

impl Scheduler {
    /// Where too much is in use, the largest search ends. Another search of its task may still decide the question.
    pub(super) fn enforce_memory_limits(&mut self) {
        // For each worker as a whole, and for each task on it: the bytes of each search.
        let mut accounts: BTreeMap<(WorkerId, Option<TaskId>), BTreeMap<SearchId, u64>> = BTreeMap::new();
        for (&id, search) in &self.searches {
            for (worker, counters) in search.counters() {
                for owner in [None, Some(search.task)] {
                    *accounts.entry((worker, owner)).or_default().entry(id).or_default() += counters.bytes;
                }
            }
        }
        let overdrawn = accounts.into_iter().find_map(|((worker, owner), searches)| {
            let limit: Size = match owner {
                Some(task) => self.active.get(&task)?.task.limits.memory?,
                None => self.workers.get(&worker)?.hello.memory,
            };
            let (&largest, _) = searches.iter().max_by_key(|&(_, bytes)| bytes)?;
            (searches.values().sum::<u64>() > limit.0).then_some((largest, limit))
        });
        if let Some((search, limit)) = overdrawn {
            self.end_search(search, Ending::Failed(Stop::Memory(limit)));
        }
    }
}
