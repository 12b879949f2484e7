//! Lets a search that resumes wait until its workers can hold the checkpoint.
//!
//! It waits only if there is a reason to expect more workers: the checkpoint was written with more memory than the
//! search has now, or before this coordinator started. Otherwise it is loaded, and the memory limits apply as ever.
//! A search that outgrows its workers soon after it has lost some is saved, and waits in the same way.

use super::search::Search;
use super::state::Scheduler;
use super::worker::WorkerId;
use fencewright_common::Size;
use fencewright_proto::{RunId, SearchId, TaskId};
use std::collections::BTreeMap;
use std::time::Duration;

/// How long a search is held back for lanes that are still being opened.
pub(super) const WAIT_FOR_LANES: Duration = Duration::from_secs(10);
/// When a search has lacked room for so long, no more workers are expected.
const WAIT_FOR_WORKERS: Duration = Duration::from_secs(30 * 60);
const NOT_SAVED: &str = "the checkpoint of a search could not be written, and the log says why; another run goes on from an earlier one, if there is one";
const FOUND_TOO_LATE: &str = "the search was about to finish, and was not saved again; another run goes on from its last checkpoint, if it has one";

impl Scheduler {
    /// Call this before the director's tick.
    pub(super) fn offer_room(&mut self, id: SearchId) {
        let Some(search) = self.searches.get(&id) else { return };
        let is_tired = search.room_wanted.since.is_some_and(|since| self.now > since + WAIT_FOR_WORKERS);
        if is_tired || (search.director.is_checkpointing() && !search.director.is_near_its_checkpoint()) {
            self.expect_no_more_workers(id);
        }
        let search = &self.searches[&id];
        let too_little = search.room_wanted.too_little;
        let room = match search.director.is_vacant() {
            true if search.is_opening_lanes() && self.now < search.began + WAIT_FOR_LANES => 0,
            // The margin keeps the breathing of other searches from starting one attempt after another.
            true if self.expects_more_workers(search) => {
                Some(self.room_of(id)).filter(|&room| room > too_little.saturating_add(too_little / 100)).unwrap_or(0)
            }
            _ => u64::MAX,
        };
        let Some(search) = self.searches.get_mut(&id) else { return };
        search.director.set_room(room);
        let since = search.room_wanted.since.unwrap_or(self.now);
        search.room_wanted.since = search.director.lacks_room_for().map(|_| since);
        if let Some(checkpoint) = self.waits_with(&self.searches[&id]) {
            self.leave_small_workers(id, checkpoint.max(too_little));
        }
    }

    /// Empties a search that has overflowed, to load it again in more room. Tells whether that is worth waiting for.
    pub(super) fn wait_for_room(&mut self, id: SearchId) -> bool {
        let is_worth_it =
            |search: &Search| search.director.is_near_its_checkpoint() && self.expects_more_workers(search);
        if !self.searches.get(&id).is_some_and(is_worth_it) {
            return false;
        }
        self.start_waiting(id);
        true
    }

    /// The same for one that has outgrown its memory and been saved, if it has lately had more.
    pub(super) fn wait_for_lost_workers(&mut self, id: SearchId) -> bool {
        let Some(search @ Search { name: Some(name), .. }) = self.searches.get(&id) else { return false };
        let is_missed =
            |&(memory, at): &(u64, Duration)| self.memory_of(search) < memory && self.now < at + WAIT_FOR_WORKERS;
        let before = search.room_wanted.before_loss.filter(is_missed).filter(|_| !search.director.has_failed_to_save());
        let Some((memory, _)) = before else { return false };
        self.saved_with_memory.insert(*name, memory);
        self.start_waiting(id);
        true
    }

    fn start_waiting(&mut self, id: SearchId) {
        let room = self.room_of(id);
        self.searches.entry(id).and_modify(|search| {
            tracing::warn!(job = search.task.job, "the workers cannot hold a checkpoint; waiting for more");
            search.room_wanted.too_little = room.max(search.room_wanted.too_little);
            (search.outgrown, search.room_wanted.before_loss) = (None, None);
            search.director.begin_anew();
        });
    }

    /// Call this while the worker still has its lanes.
    pub(super) fn note_loss_of_memory(&mut self, worker: WorkerId) {
        for (id, _) in self.lanes_on(worker) {
            let memory = self.memory_of(&self.searches[&id]);
            self.searches.entry(id).and_modify(|search| {
                let recent = search.room_wanted.before_loss.filter(|&(_, at)| self.now < at + WAIT_FOR_WORKERS);
                search.room_wanted.before_loss = Some((recent.map_or(memory, |(more, _)| more.max(memory)), self.now));
            });
        }
    }

    pub(super) fn expect_no_more_workers(&mut self, id: SearchId) {
        if let Some(search @ Search { name: Some(name), .. }) = self.searches.get(&id) {
            self.saved_with_memory.insert(*name, self.memory_of(search));
        }
    }

    /// The size of the checkpoint for whose sake the search waits for workers.
    pub(super) fn waits_with(&self, search: &Search) -> Option<u64> {
        search.director.lacks_room_for().filter(|_| !search.is_opening_lanes() && self.expects_more_workers(search))
    }

    /// A run whose searches all wait for room leaves its thread to others.
    pub(super) fn note_runs_that_lack_room(&mut self) {
        let mut lack_room = BTreeMap::<RunId, bool>::new();
        for (run, search) in self.searches.values().filter_map(|search| Some((search.audience?, search))) {
            *lack_room.entry(run).or_insert(true) &= self.waits_with(search).is_some();
        }
        self.runs.iter_mut().for_each(|(id, run)| run.lacks_room = lack_room.get(id) == Some(&true));
    }

    /// For a task that ends now without a verdict: where its checkpoints are not what its figures suggest.
    pub(super) fn notes_on_saved_work(&self, task: TaskId) -> impl Iterator<Item = String> {
        let note = |search: &Search| match self.waits_with(search).map(Size) {
            Some(size) => Some(format!("the search was waiting for more memory, to load its checkpoint of {size}")),
            None if search.director.has_found_goal() => Some(FOUND_TOO_LATE.into()),
            None => search.director.is_loading().then(|| "the search was still loading its checkpoint".into()),
        };
        self.searches.values().filter(move |search| search.task == task).filter_map(note)
    }

    /// Call this when its last checkpoint has been written, or given up.
    pub(super) fn note_failure_to_save(&mut self, id: SearchId) {
        if let Some(search) = self.searches.get(&id).filter(|search| search.director.has_failed_to_save()) {
            self.active.entry(search.task).and_modify(|active| _ = active.notes.insert(NOT_SAVED.into()));
        }
    }

    fn expects_more_workers(&self, search: &Search) -> bool {
        // The worker of a local run has no address, and nobody can join it.
        let is_cluster = self.workers.values().any(|worker| !worker.hello.url.is_empty());
        let is_short = |name| self.saved_with_memory.get(&name).is_none_or(|&then| self.memory_of(search) < then);
        is_cluster && search.name.is_some_and(is_short)
    }

    /// Of the search's workers together.
    fn memory_of(&self, search: &Search) -> u64 {
        let workers = self.lanes_by_worker(search).into_keys();
        workers.map(|worker| self.workers[&worker].hello.memory.0).fold(0, u64::saturating_add)
    }
}
