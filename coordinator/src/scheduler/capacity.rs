//! How much a search can hold. Its lanes get equal shares, so the worker with the least memory for each lane sets the limit.

use super::search::{LaneState, Search};
use super::state::Scheduler;
use super::worker::WorkerId;
use fencewright_proto::SearchId;
use std::collections::{BTreeMap, BTreeSet};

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
        let search = &self.searches[&id];
        let own_limit = self.active.get(&search.task).and_then(|active| active.task.limits.memory);
        let mut taken = BTreeMap::<WorkerId, (u64, u64)>::new();
        for (_, other) in self.searches.iter().filter(|&(&other, _)| other != id) {
            for (worker, counters) in other.counters() {
                let (by_all, by_task) = taken.entry(worker).or_default();
                *by_all += counters.bytes;
                *by_task += if other.task == search.task { counters.bytes } else { 0 };
            }
        }
        let host = |(worker, lanes): (WorkerId, u64)| {
            let (by_all, by_task) = taken.get(&worker).copied().unwrap_or_default();
            let free = self.workers[&worker].hello.memory.0.saturating_sub(by_all);
            let allowed = own_limit.map_or(u64::MAX, |limit| limit.0.saturating_sub(by_task));
            Host { worker, lanes, bytes_for_each: free.min(allowed) / lanes }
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
