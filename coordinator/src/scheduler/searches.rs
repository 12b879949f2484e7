//! The searches that have been spread: their lanes, and the directors that run them.

use super::placement::Slot;
use super::status::Rate;
use super::{Scheduler, WorkerId};
use fencewright_common::{Stop, WorkerStats};
use fencewright_proto::{RunId, SearchId, TaskId, ToWorker};
use fencewright_wqo::{Counters, Director, Effect, Ending, LaneId, NoArchive, Reply};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// A search is polled at a fiftieth of its age, within these bounds. So its end is noticed at little relative cost.
const POLL_EVERY: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(100));
/// How long `--shard` holds a search back for lanes that are still being opened.
const WAIT_FOR_LANES: Duration = Duration::from_secs(10);
/// How long a search is kept for a new run of its task to claim it.
const KEEP_UNCLAIMED: Duration = Duration::from_secs(60);
const IDLE_WAKE: Duration = Duration::from_millis(500);

pub(super) struct Search {
    pub(super) task: TaskId,
    recipe: Vec<u8>,
    share: u32,
    /// The run that waits for its ending.
    pub(super) audience: Option<RunId>,
    pub(super) director: Director,
    /// Every lane that it has had, by id.
    lanes: Vec<Lane>,
    /// The workers that some of its other workers cannot reach.
    pub(super) shunned: BTreeSet<WorkerId>,
    began: Duration,
    next_tick: Duration,
    /// When its last checkpoint was asked for, and when the next is due; `None` while one is being written.
    checkpoint: (Duration, Option<Duration>),
    /// It has been saved for the sake of its last workers, which are all leaving.
    is_parked: bool,
    pub(super) rate: Rate,
}

struct Lane {
    slot: Slot,
    worker_name: String,
    state: LaneState,
}

#[derive(PartialEq, Eq)]
enum LaneState {
    Opening,
    Open,
    Closed,
}

impl Search {
    fn live_lanes(&self) -> impl Iterator<Item = (LaneId, Slot)> {
        (0..)
            .map(LaneId)
            .zip(&self.lanes)
            .filter(|(_, lane)| lane.state != LaneState::Closed)
            .map(|(id, lane)| (id, lane.slot))
    }

    fn lanes_on(&self, worker: WorkerId) -> Vec<LaneId> {
        self.live_lanes().filter(|(_, slot)| slot.worker == worker).map(|(id, _)| id).collect()
    }

    fn worker_of(&self, lane: LaneId) -> Option<WorkerId> {
        self.lanes.get(lane.0 as usize).filter(|lane| lane.state != LaneState::Closed).map(|lane| lane.slot.worker)
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.live_lanes().map(|(_, slot)| slot)
    }

    pub(super) fn counters(&self) -> impl Iterator<Item = (WorkerId, Counters)> {
        self.director.counters().map(|(lane, counters)| (self.lanes[lane.0 as usize].slot.worker, counters))
    }

    fn keep_checkpoints_coming(&mut self, now: Duration, every: Duration) {
        match self.checkpoint {
            (_, Some(due)) if now >= due => {
                self.director.checkpoint();
                self.checkpoint = (now, None);
            }
            // However large the search grows, checkpoints take at most a tenth of its time.
            (asked, None) if !self.director.is_checkpointing() => {
                self.checkpoint.1 = Some(now + every.max(9 * (now - asked)))
            }
            _ => {}
        }
    }
}

impl Scheduler {
    pub(super) fn take_search(&mut self, run: RunId, recipe: Vec<u8>, keep: bool, share: u32) {
        let (task, Some(slot)) = (self.runs[&run].task, self.runs[&run].slot) else { return };
        let is_same =
            |search: &&mut Search| search.task == task && search.recipe == recipe && search.audience.is_none();
        if let Some(orphan) = self.searches.values_mut().find(is_same) {
            orphan.audience = Some(run);
            return orphan.director.set_audience(true);
        }
        let Some(active) = self.active.get_mut(&task) else { return };
        let archive = match &self.checkpointing {
            Some(policy) => {
                let text = xxhash_rust::xxh3::xxh3_128(active.task.source.text.as_bytes());
                let name = xxhash_rust::xxh3::xxh3_128(&[&text.to_le_bytes(), recipe.as_slice()].concat());
                active.checkpoint_names.insert(name);
                (policy.archives)(name)
            }
            None => Box::new(NoArchive),
        };
        let first = Lane { slot, worker_name: self.workers[&slot.worker].hello.name.clone(), state: LaneState::Open };
        let search = Search {
            task,
            recipe: recipe.clone(),
            share,
            audience: Some(run),
            director: Director::new(active.task.options.shard, keep, archive),
            lanes: vec![first],
            shunned: BTreeSet::new(),
            began: self.now,
            next_tick: self.now,
            checkpoint: (self.now, None),
            is_parked: false,
            rate: Rate::new(self.now),
        };
        let id = SearchId(self.random.u64(..));
        self.searches.insert(id, search);
        self.send(slot.worker, ToWorker::Adopt { run, recipe, search: id, thread: slot.thread });
    }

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
            tracing::warn!(worker = search.lanes[lane.0 as usize].worker_name, "cannot take part in a search: {stop}");
            search.shunned.insert(worker);
            self.close_lane(id, lane);
            if self.searches[&id].slots().next().is_none() {
                self.fail_search(id, stop);
            }
            return;
        }
        search.lanes[lane.0 as usize].state = LaneState::Open;
        search.director.join(lane);
        // Lanes that come up together should share one new plan.
        if search.lanes.iter().all(|lane| lane.state != LaneState::Opening) {
            search.next_tick = self.now;
        }
    }

    pub(super) fn lane_replied(&mut self, worker: WorkerId, id: SearchId, lane: LaneId, reply: Reply) {
        if let Some(search) = self.searches.get_mut(&id).filter(|search| search.worker_of(lane) == Some(worker)) {
            search.director.hear(lane, reply);
            self.carry_out_effects(id);
        }
    }

    /// Returns how soon the next search is due.
    pub(super) fn direct_searches(&mut self) -> Duration {
        let now = self.now;
        let due: Vec<SearchId> =
            self.searches.iter().filter(|(_, search)| search.next_tick <= now).map(|(&id, _)| id).collect();
        if !due.is_empty() {
            self.enforce_memory_limits();
            self.close_unclaimed();
            self.spread_searches();
            due.into_iter().for_each(|id| self.tick_search(id));
        }
        self.searches.values().map(|search| search.next_tick.saturating_sub(now)).min().unwrap_or(IDLE_WAKE)
    }

    fn tick_search(&mut self, id: SearchId) {
        self.park_if_stranded(id);
        let Some(search) = self.searches.get_mut(&id) else { return };
        let Some(active) = self.active.get_mut(&search.task) else { return };
        let age = self.now - search.began;
        search.next_tick = self.now + (age / 50).clamp(POLL_EVERY.0, POLL_EVERY.1);
        let is_unborn = search.director.counters().next().is_none()
            && search.lanes.iter().any(|lane| lane.state == LaneState::Opening);
        if is_unborn && active.task.options.shard && age < WAIT_FOR_LANES {
            return;
        }
        if let Some(policy) = self.checkpointing.as_ref().filter(|_| active.lead.is_some() && !self.is_closing) {
            search.keep_checkpoints_coming(self.now, policy.every);
        }
        search.director.tick(self.now);
        if search.director.is_resuming() {
            active.notes.insert("the search resumed from a checkpoint".into());
        }
        search.rate.note(self.now, search.director.counters().map(|(_, counters)| counters.generated).sum());
        self.carry_out_effects(id);
    }

    /// When every worker is leaving there is nobody to hand over to. The search is saved, and its lanes let go.
    fn park_if_stranded(&mut self, id: SearchId) {
        let is_stranded = self.workers.values().all(|worker| worker.is_draining);
        let Some(search) = self.searches.get_mut(&id).filter(|_| is_stranded) else { return };
        if !std::mem::replace(&mut search.is_parked, true) && self.checkpointing.is_some() {
            search.director.checkpoint();
        }
        if !search.director.is_checkpointing() {
            Vec::from_iter(search.live_lanes()).into_iter().for_each(|(lane, _)| self.close_lane(id, lane));
        }
    }

    fn carry_out_effects(&mut self, id: SearchId) {
        let effects = self.searches.get_mut(&id).map(|search| search.director.take_effects());
        for effect in effects.into_iter().flatten() {
            let Some(search) = self.searches.get(&id) else { return };
            match (effect, search.audience) {
                (Effect::Send(lane, command), _) => {
                    self.outbox.extend(
                        search.worker_of(lane).map(|worker| (worker, ToWorker::Command { search: id, lane, command })),
                    );
                }
                (Effect::Release(lane), _) => self.close_lane(id, lane),
                (Effect::Cut(from, to), _) => self.separate(id, from, to),
                (Effect::Antichain { first, records }, Some(run)) => {
                    self.tell(run, ToWorker::Antichain { run, recipe: search.recipe.clone(), first, records });
                }
                (Effect::Antichain { .. }, None) => {}
                (Effect::End(ending), _) => self.end_search(id, ending),
            }
        }
    }

    /// Two workers cannot talk. The search goes on without the one that holds less of it.
    fn separate(&mut self, id: SearchId, from: LaneId, to: LaneId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let (Some(sender), Some(receiver)) = (search.worker_of(from), search.worker_of(to)) else { return };
        let Some(worker) = [receiver, sender]
            .into_iter()
            .min_by_key(|&worker| search.lanes_on(worker).len())
            .filter(|_| sender != receiver)
        else {
            return;
        };
        let name = |worker: WorkerId| &self.workers[&worker].hello.name;
        tracing::warn!(
            "{} and {} cannot exchange constraints; the search goes on without {}",
            name(sender),
            name(receiver),
            name(worker)
        );
        search.shunned.insert(worker);
        search.lanes_on(worker).into_iter().for_each(|lane| self.close_lane(id, lane));
    }

    pub(super) fn fail_search(&mut self, id: SearchId, stop: Stop) {
        self.end_search(id, Ending::Failed(stop));
    }

    fn end_search(&mut self, id: SearchId, ending: Ending) {
        if let Some((Some(run), recipe)) = self.searches.get(&id).map(|search| (search.audience, search.recipe.clone()))
        {
            self.tell(run, ToWorker::Ended { run, recipe, ending });
        }
        self.close_search(id);
    }

    pub(super) fn close_searches(&mut self, is_over: impl Fn(&Search) -> bool) {
        let over: Vec<SearchId> =
            self.searches.iter().filter(|(_, search)| is_over(search)).map(|(&id, _)| id).collect();
        over.into_iter().for_each(|id| self.close_search(id));
    }

    fn close_search(&mut self, id: SearchId) {
        let Some(search) = self.searches.remove(&id) else { return };
        search.live_lanes().for_each(|(lane, slot)| self.send(slot.worker, ToWorker::Close(id, lane)));
        let Some(active) = self.active.get_mut(&search.task) else { return };
        for (lane, Counters { generated, stored, .. }) in
            search.director.counters().filter(|(_, work)| work.generated + work.stored > 0)
        {
            active.stats.add(&WorkerStats {
                name: search.lanes[lane.0 as usize].worker_name.clone(),
                generated,
                stored,
            });
        }
    }

    /// Whatever the lane still held is lost.
    fn close_lane(&mut self, id: SearchId, lane: LaneId) {
        let Some((search, worker)) =
            self.searches.get_mut(&id).and_then(|search| search.worker_of(lane).map(|worker| (search, worker)))
        else {
            return;
        };
        search.lanes[lane.0 as usize].state = LaneState::Closed;
        search.director.lose(lane);
        self.send(worker, ToWorker::Close(id, lane));
    }

    pub(super) fn orphan_searches(&mut self, run: RunId) {
        for search in self.searches.values_mut().filter(|search| search.audience == Some(run)) {
            search.audience = None;
            search.director.set_audience(false);
        }
    }

    fn close_unclaimed(&mut self) {
        let long_running = |run: &&super::runs::Run| {
            run.part.is_none() && run.slot.is_some() && self.now - run.started > KEEP_UNCLAIMED
        };
        let moved_on: BTreeMap<TaskId, Duration> =
            self.runs.values().filter(long_running).map(|run| (run.task, run.started)).collect();
        self.close_searches(|search| {
            search.audience.is_none() && moved_on.get(&search.task).is_some_and(|&started| search.began < started)
        });
    }

    pub(super) fn drain_lanes_on(&mut self, worker: WorkerId) {
        for (id, lane) in self.lanes_on(worker) {
            match self.searches.get_mut(&id) {
                Some(search) if search.lanes[lane.0 as usize].state == LaneState::Open => search.director.drain(lane),
                _ => self.close_lane(id, lane),
            }
        }
    }

    pub(super) fn lose_lanes_on(&mut self, worker: WorkerId) {
        self.lanes_on(worker).into_iter().for_each(|(id, lane)| self.close_lane(id, lane));
    }

    fn lanes_on(&self, worker: WorkerId) -> Vec<(SearchId, LaneId)> {
        self.searches
            .iter()
            .flat_map(|(&id, search)| search.lanes_on(worker).into_iter().map(move |lane| (id, lane)))
            .collect()
    }
}
