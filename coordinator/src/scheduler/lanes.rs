//! Opens and closes the lanes of searches.

use super::search::{Lane, LaneState};
use super::state::Scheduler;
use super::worker::{Slot, WorkerId};
use fencewright_common::Stop;
use fencewright_explorer::{Ending, LaneId};
use fencewright_proto::{SearchId, ToWorker};
use std::collections::BTreeSet;

impl Scheduler {
    pub(super) fn open_lanes(&mut self, id: SearchId, slots: &[Slot]) {
        let Some(search) = self.searches.get_mut(&id).filter(|_| !slots.is_empty()) else { return };
        let known: BTreeSet<WorkerId> = search.slots().map(|slot| slot.worker).collect();
        let first_new = LaneId(search.lanes.len() as u32);
        let lane = |&slot: &Slot| Lane {
            slot,
            worker_name: self.workers[&slot.worker].hello.name.clone(),
            state: LaneState::Opening,
        };
        search.lanes.extend(slots.iter().map(lane));
        search.is_parked = false;
        let (task, recipe, share, lanes) =
            (search.task, search.recipe.clone(), search.share, Vec::from_iter(search.live_lanes()));

        for &(lane, Slot { thread, worker }) in lanes.iter().filter(|(lane, _)| *lane >= first_new) {
            self.teach(worker, task);
            self.send(worker, ToWorker::Open { search: id, lane, thread, task, recipe: recipe.clone(), share });
        }
        for worker in lanes.iter().map(|(_, slot)| slot.worker).collect::<BTreeSet<_>>() {
            let is_news = |(lane, slot): &&(LaneId, Slot)| {
                slot.worker != worker && (*lane >= first_new || !known.contains(&worker))
            };
            let locate = |(lane, slot): &(LaneId, Slot)| (*lane, self.workers[&slot.worker].hello.url.clone());
            self.send(worker, ToWorker::Locate(id, lanes.iter().filter(is_news).map(locate).collect()));
        }
    }

    pub(super) fn lane_opened(&mut self, worker: WorkerId, id: SearchId, lane: LaneId, result: Result<(), Stop>) {
        let Some(search) = self.searches.get_mut(&id).filter(|search| search.worker_of(lane) == Some(worker)) else {
            return;
        };
        if let Err(stop) = result {
            if stop.is_internal() {
                return self.end_search(id, Ending::Failed(stop));
            } else if search.shunned.insert(worker) {
                tracing::warn!(
                    worker = search.lanes[lane.0 as usize].worker_name,
                    "cannot take part in a search: {stop}"
                );
            }
            self.close_lane(id, lane);
            if self.searches[&id].slots().next().is_none() {
                self.end_search(id, Ending::Failed(stop));
            }
            return;
        }
        search.lanes[lane.0 as usize].state = LaneState::Ready(self.now);
        if search.admit_ready_lanes(self.now) {
            search.next_tick = self.now;
        }
    }

    /// When every worker is leaving there is nobody to hand over to. The search is saved, and its lanes let go.
    pub(super) fn park_if_stranded(&mut self, id: SearchId) {
        let is_stranded = self.workers.values().all(|worker| worker.is_draining);
        let Some(search) = self.searches.get_mut(&id).filter(|_| is_stranded) else { return };
        if !std::mem::replace(&mut search.is_parked, true) && self.checkpointing.is_some() {
            search.director.checkpoint();
        }
        if !search.director.is_checkpointing() {
            Vec::from_iter(search.live_lanes()).into_iter().for_each(|(lane, _)| self.close_lane(id, lane));
        }
    }

    /// Two workers cannot talk. The search goes on without the one that is leaving, holds less, or cannot be reached.
    pub(super) fn separate(&mut self, id: SearchId, from: LaneId, to: LaneId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let (Some(sender), Some(receiver)) = (search.worker_of(from), search.worker_of(to)) else { return };
        if sender == receiver {
            return;
        }
        let is_heard = |worker| self.workers.values().all(|other| !other.unheard_by.contains_key(&worker));
        let worth =
            |worker: &WorkerId| (!self.workers[worker].is_draining, search.lanes_on(*worker).len(), is_heard(*worker));
        let worker = std::cmp::min_by_key(receiver, sender, worth);
        let name = |worker: WorkerId| &self.workers[&worker].hello.name;
        let problem = |from: WorkerId, to: WorkerId| {
            Some(format!(" ({} to {}: {})", name(from), name(to), self.workers[&from].unheard_by.get(&to)?))
        };
        let cause = problem(sender, receiver).or_else(|| problem(receiver, sender)).unwrap_or_default();
        tracing::warn!(
            "{} and {} cannot exchange constraints{cause}; the search goes on without {}",
            name(sender),
            name(receiver),
            name(worker)
        );
        search.shunned.insert(worker);
        search.lanes_on(worker).into_iter().for_each(|lane| self.close_lane(id, lane));
    }

    /// Whatever the lane still held is lost.
    pub(super) fn close_lane(&mut self, id: SearchId, lane: LaneId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let Some(worker) = search.worker_of(lane) else { return };
        search.lanes[lane.0 as usize].state = LaneState::Closed;
        search.director.lose(lane);
        self.send(worker, ToWorker::Close(id, lane));
    }

    /// The director moves the shards of all these lanes in one epoch, and then releases them.
    pub(super) fn give_back(&mut self, id: SearchId, slots: &BTreeSet<Slot>) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        for (lane, _) in Vec::from_iter(search.kept_lanes().filter(|(_, slot)| slots.contains(slot))) {
            search.lanes[lane.0 as usize].state = LaneState::Leaving;
            search.director.drain(lane);
        }
    }

    pub(super) fn drain_lanes_on(&mut self, worker: WorkerId) {
        for (id, lane) in self.lanes_on(worker) {
            match self.searches.get_mut(&id) {
                Some(search) if !search.lanes[lane.0 as usize].state.is_coming() => search.director.drain(lane),
                _ => self.close_lane(id, lane),
            }
        }
    }

    pub(super) fn lanes_on(&self, worker: WorkerId) -> Vec<(SearchId, LaneId)> {
        self.searches
            .iter()
            .flat_map(|(&id, search)| search.lanes_on(worker).into_iter().map(move |lane| (id, lane)))
            .collect()
    }
}
