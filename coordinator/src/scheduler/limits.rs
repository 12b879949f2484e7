//! Keeps each task, and each worker as a whole, within its memory.

use super::room::WAIT_FOR_LANES;
use super::state::{Scheduler, keys_where};
use super::worker::WorkerId;
use fencewright_common::{Size, Stop};
use fencewright_explorer::Ending;
use fencewright_proto::{SearchId, TaskId};
use std::collections::{BTreeMap, BTreeSet};

impl Scheduler {
    /// Where too much is in use, the searches are held, since a handover or a worker that is joining may bring relief.
    /// If none comes, the largest leaves the workers that are too small for it, or else is saved and ends. Another search
    /// of its task may still decide the question.
    pub(super) fn enforce_memory_limits(&mut self) {
        for id in
            keys_where(&self.searches, |_, search| search.outgrown.is_some() && !search.director.is_checkpointing())
        {
            let outgrown = self.searches[&id].outgrown;
            if let Some(limit) = outgrown.filter(|_| !self.wait_for_lost_workers(id)) {
                self.note_failure_to_save(id);
                self.end_search(id, Ending::Failed(Stop::Memory(limit)));
            }
        }
        let overdrawn = self.overdrawn_accounts();
        let crowded = BTreeSet::from_iter(overdrawn.iter().flat_map(|(_, searches)| searches.keys()));
        for (id, search) in &mut self.searches {
            search.crowded_since = crowded.contains(id).then(|| search.crowded_since.unwrap_or(self.now));
        }
        // One at a time, since the memory that one gives up may be enough for all.
        let is_relief_near = |searches: &BTreeMap<SearchId, u64>| {
            searches.keys().map(|id| &self.searches[id]).any(|search| {
                let is_patient = search.crowded_since.is_some_and(|since| self.now < since + WAIT_FOR_LANES);
                search.outgrown.is_some() || !search.director.is_still() || (is_patient && search.is_changing_lanes())
            })
        };
        let Some((limit, searches)) = overdrawn.iter().find(|(_, searches)| !is_relief_near(searches)) else { return };
        let Some((&largest, _)) = searches.iter().max_by_key(|&(_, bytes)| bytes) else { return };
        if self.leave_small_workers(largest, 0) || self.wait_for_room(largest) {
            return;
        }
        let task = self.searches[&largest].task;
        let of_others = searches.iter().filter(|(id, _)| self.searches[id].task != task).map(|(_, bytes)| bytes).sum();
        if let Some(active) = self.active.get_mut(&task).filter(|_| of_others > 0) {
            active
                .notes
                .insert(format!("a search ran out of memory on a worker where other tasks held {}", Size(of_others)));
        }
        self.expect_no_more_workers(largest);
        self.searches.entry(largest).and_modify(|search| {
            search.outgrown = Some(*limit);
            if search.name.is_some() {
                search.director.checkpoint();
            }
        });
    }

    /// Each limit that is passed, with the bytes of the searches that count against it.
    fn overdrawn_accounts(&self) -> Vec<(Size, BTreeMap<SearchId, u64>)> {
        // For each worker as a whole, and for each task on it: the bytes of each search.
        let mut accounts: BTreeMap<(WorkerId, Option<TaskId>), BTreeMap<SearchId, u64>> = BTreeMap::new();
        for (&id, search) in self.searches.iter().filter(|(_, search)| !search.director.is_vacant()) {
            for (worker, counters) in search.counters().filter(|(_, counters)| counters.bytes > 0) {
                for owner in [None, Some(search.task)] {
                    *accounts.entry((worker, owner)).or_default().entry(id).or_default() += counters.bytes;
                }
            }
        }
        let overdrawn = accounts.into_iter().filter_map(|((worker, owner), searches)| {
            let limit: Size = match owner {
                Some(task) => self.active.get(&task)?.task.limits.memory?,
                None => self.workers.get(&worker)?.hello.memory,
            };
            (searches.values().sum::<u64>() > limit.0).then_some((limit, searches))
        });
        overdrawn.collect()
    }
}
