//! How much a search can hold. Its lanes get equal shares, so the worker with the least memory for each lane sets the limit.

use super::search::{LaneState, Search};
use super::state::Scheduler;
use super::worker::WorkerId;
use fencewright_proto::{SearchId, TaskId};
use std::collections::{BTreeMap, BTreeSet};

/// The bytes of all searches on each worker, and of each task there.
pub(super) struct Usage(BTreeMap<(WorkerId, Option<TaskId>), u64>);

/// A worker's part in the capacity of a search.
struct Host {
    worker: WorkerId,
    lanes: u64,
    bytes_for_each: u64,
}

/// `hosts` are sorted, the tightest first.
fn capacity(hosts: &[Host]) -> u64 {
    hosts.first().map_or(0, |tightest| tightest.bytes_for_each.saturating_mul(hosts.iter().map(|it| it.lanes).sum()))
}

impl Scheduler {
    pub(super) fn usage(&self) -> Usage {
        let mut usage = BTreeMap::new();
        for search in self.searches.values() {
            for (worker, bytes) in search.counters().map(|(worker, counters)| (worker, counters.bytes)) {
                [None, Some(search.task)].into_iter().for_each(|of| *usage.entry((worker, of)).or_default() += bytes);
            }
        }
        Usage(usage)
    }

    /// The most that some searches of the task, which have `own` bytes on the worker, could have there.
    pub(super) fn room_on(&self, worker: WorkerId, task: TaskId, own: u64, usage: &Usage) -> u64 {
        let left = |limit: u64, of| limit.saturating_sub(usage.0.get(&(worker, of)).map_or(0, |used| used - own));
        let own_limit = self.active.get(&task).and_then(|active| active.task.limits.memory);
        let of_task = own_limit.map_or(u64::MAX, |limit| left(limit.0, Some(task)));
        self.workers.get(&worker).map_or(0, |it| left(it.hello.memory.0, None)).min(of_task)
    }

    /// The most that the search can hold before one of its workers is full.
    pub(super) fn room_of(&self, id: SearchId) -> u64 {
        capacity(&self.hosts(id))
    }

    /// Takes the search off its tightest workers, if the others alone can hold markedly more, and at least `wanted`.
    pub(super) fn leave_small_workers(&mut self, id: SearchId, wanted: u64) -> bool {
        let hosts = self.hosts(id);
        let least = capacity(&hosts).saturating_add(capacity(&hosts) / 10).max(wanted);
        let best = (1..hosts.len()).rev().max_by_key(|&small| capacity(&hosts[small..]));
        let Some(small) = best.filter(|&small| capacity(&hosts[small..]) > least) else { return false };
        let small = BTreeSet::from_iter(hosts[..small].iter().map(|host| host.worker));
        let Some(search) = self.searches.get_mut(&id) else { return false };
        for worker in &small {
            let name = &self.workers[worker].hello.name;
            tracing::warn!(worker = name, job = search.task.job, "has too little memory; a search goes on without it");
        }
        search.shunned.extend(&small);
        let lanes = Vec::from_iter(search.live_lanes().filter(|(_, slot)| small.contains(&slot.worker)));
        if search.director.is_beginning() {
            // No shards move while a checkpoint is loaded, so that starts again.
            lanes.into_iter().for_each(|(lane, _)| self.close_lane(id, lane));
        } else {
            self.give_back(id, &lanes.into_iter().map(|(_, slot)| slot).collect());
        }
        true
    }

    fn hosts(&self, id: SearchId) -> Vec<Host> {
        let (search, usage, mut bytes) = (&self.searches[&id], self.usage(), BTreeMap::<WorkerId, u64>::new());
        search.counters().for_each(|(worker, counters)| *bytes.entry(worker).or_default() += counters.bytes);
        let host = |(worker, lanes): (WorkerId, u64)| {
            let own = bytes.get(&worker).copied().unwrap_or(0);
            Host { worker, lanes, bytes_for_each: self.room_on(worker, search.task, own, &usage) / lanes }
        };
        let mut hosts = Vec::from_iter(self.lanes_by_worker(search).into_iter().map(host));
        hosts.sort_by_key(|host| host.bytes_for_each);
        hosts
    }

    /// Counts the open lanes on workers that are attached.
    pub(super) fn lanes_by_worker(&self, search: &Search) -> BTreeMap<WorkerId, u64> {
        let mut lanes = BTreeMap::new();
        for lane in search.lanes.iter().filter(|lane| lane.state == LaneState::Open) {
            *lanes.entry(lane.slot.worker).or_default() += 1;
        }
        lanes.retain(|worker, _| self.workers.contains_key(worker));
        lanes
    }
}
