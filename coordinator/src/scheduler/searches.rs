//! Takes over the searches that runs hand in, and runs their directors to the end.

use super::room::WAIT_FOR_LANES;
use super::search::{Lane, LaneState, RoomWanted, Search};
use super::state::{Scheduler, keys_where};
use super::timeline::{Rate, Timeline};
use super::worker::WorkerId;
use fencewright_explorer::{Director, Effect, LaneId, NoArchive, Reply};
use fencewright_proto::{RunId, SearchId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// A search is polled at a fiftieth of its age, within these bounds. So its end is noticed at little relative cost.
const POLL_EVERY: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(100));
/// While its lanes stand still for a checkpoint, it is polled at least so often.
const HURRIED_POLL: Duration = Duration::from_millis(5);
/// How long a search is kept for a new run of its task to claim it.
const KEEP_UNCLAIMED: Duration = Duration::from_secs(60);
const IDLE_WAKE: Duration = Duration::from_millis(500);

impl Scheduler {
    pub(super) fn take_search(&mut self, run: RunId, recipe: Vec<u8>, title: String, keep: bool, share: u32) {
        let (task, Some(slot)) = (self.runs[&run].task, self.runs[&run].slot) else { return };
        let is_same =
            |search: &&mut Search| search.task == task && search.recipe == recipe && search.audience.is_none();
        if let Some(orphan) = self.searches.values_mut().find(is_same) {
            orphan.audience = Some(run);
            return orphan.director.set_audience(true);
        }
        let Some(active) = self.active.get_mut(&task) else { return };
        let policy = self.checkpointing.as_ref().filter(|_| !self.trials.contains(&task.job));
        let named = policy.and_then(|it| Some((it, self.catalog.search_context(&active.task).ok()?)));
        let (name, archive) = match named {
            Some((policy, context)) => {
                let text = xxhash_rust::xxh3::xxh3_128(active.task.source.text.as_bytes());
                let name = xxhash_rust::xxh3::xxh3_128(&[&text.to_le_bytes()[..], &context, &recipe].concat());
                active.checkpoint_names.insert(name);
                (Some(name), (policy.archives)(name))
            }
            None => (None, Box::new(NoArchive) as _),
        };
        let first = Lane { slot, worker_name: self.workers[&slot.worker].hello.name.clone(), state: LaneState::Open };
        let search = Search {
            task,
            recipe: recipe.clone(),
            title,
            share,
            name,
            audience: Some(run),
            director: Director::new(slot.worker, active.task.options.shard, keep, archive),
            lanes: vec![first],
            shunned: BTreeSet::new(),
            began: self.now,
            next_tick: self.now,
            checkpoint: (self.now, None),
            is_parked: false,
            room_wanted: RoomWanted::default(),
            crowded_since: None,
            outgrown: None,
            paused_since: None,
            rate: Rate::new(self.now),
            timeline: Timeline::new(),
        };
        let id = SearchId(self.random.u64(..));
        self.searches.insert(id, search);
        self.send(slot.worker, ToWorker::Adopt { run, recipe, search: id, thread: slot.thread });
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
        self.note_runs_that_lack_room();
        let due = keys_where(&self.searches, |_, search| search.next_tick <= now);
        if !due.is_empty() {
            self.close_unclaimed();
            self.spread_searches();
            self.enforce_memory_limits();
            let tracing = self.searches.values().filter(|search| search.director.is_tracing());
            let decided = BTreeSet::from_iter(tracing.filter_map(|search| search.audience));
            due.into_iter().for_each(|id| self.tick_search(id, &decided));
        }
        self.searches.values().map(|search| search.next_tick.saturating_sub(now)).min().unwrap_or(IDLE_WAKE)
    }

    /// The runs in `decided` only wait for the path to a goal. Their other searches would delay each step of that.
    fn tick_search(&mut self, id: SearchId, decided: &BTreeSet<RunId>) {
        self.searches.entry(id).and_modify(|search| _ = search.admit_ready_lanes(self.now));
        self.park_if_stranded(id);
        self.offer_room(id);
        let Some(search) = self.searches.get_mut(&id) else { return };
        let Some(active) = self.active.get_mut(&search.task) else { return };
        let age = self.now - search.began;
        search.next_tick = self.now + (age / 50).clamp(POLL_EVERY.0, POLL_EVERY.1);
        let is_unborn = search.director.counters().next().is_none() && search.is_opening_lanes();
        if is_unborn && active.task.options.shard && age < WAIT_FOR_LANES {
            return;
        }
        // What a search found after its last checkpoint had been marked would be lost.
        let is_ending = active.lead.is_none() || self.is_closing || search.is_parked || search.outgrown.is_some();
        let is_beaten = search.audience.is_some_and(|run| decided.contains(&run));
        search.director.set_held(is_ending || is_beaten || search.crowded_since.is_some());
        if let Some(policy) = self.checkpointing.as_ref().filter(|_| !is_ending && search.crowded_since.is_none()) {
            search.keep_checkpoints_coming(self.now, policy.every);
        }
        search.director.tick(self.now);
        if search.director.is_loading() || search.director.is_paused_for_checkpoint() {
            search.next_tick = search.next_tick.min(self.now + HURRIED_POLL);
        }
        search.rate.note(self.now, search.director.counters().map(|(_, counters)| counters.generated).sum());
        if search.timeline.is_due(age) {
            search.timeline.note(age, &Vec::from_iter(search.open_lanes().map(|(_, counters)| counters)));
        }
        self.carry_out_effects(id);
    }

    fn carry_out_effects(&mut self, id: SearchId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let paused_since = search.director.is_paused_for_checkpoint().then_some(self.now);
        if let Some(since) = std::mem::replace(&mut search.paused_since, paused_since) {
            self.totals.paused_for_checkpoints += self.now - since;
        }
        for effect in search.director.take_effects() {
            let Some(search) = self.searches.get(&id) else { return };
            match (effect, search.audience) {
                (Effect::Send(lane, command), _) => {
                    let Some(worker) = search.worker_of(lane) else { continue };
                    self.outbox.push((worker, ToWorker::Command { search: id, lane, command }));
                }
                (Effect::Release(lane), _) => self.close_lane(id, lane),
                (Effect::Cut(from, to), _) => self.separate(id, from, to),
                (Effect::Antichain { first, records }, Some(run)) => {
                    self.tell(run, ToWorker::Antichain { run, recipe: search.recipe.clone(), first, records });
                }
                (Effect::Antichain { .. }, None) => {}
                (Effect::Resumed, _) => {
                    let note = "the search resumed from a checkpoint";
                    self.active.entry(search.task).and_modify(|active| _ = active.notes.insert(note.into()));
                }
                (Effect::End(ending), _) => self.end_search(id, ending),
            }
        }
    }

    fn close_unclaimed(&mut self) {
        let leads = self.runs.values().filter(|run| run.part.is_none() && run.slot.is_some());
        let moved_on: BTreeMap<TaskId, Duration> =
            leads.filter(|run| self.now - run.started > KEEP_UNCLAIMED).map(|run| (run.task, run.started)).collect();
        self.close_searches(|search| {
            search.audience.is_none() && moved_on.get(&search.task).is_some_and(|&started| search.began < started)
        });
    }
}
