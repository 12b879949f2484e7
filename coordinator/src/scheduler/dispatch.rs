//! Gives each free thread to the job that has the fewest, and within a job to the longest task.

use super::state::Scheduler;
use super::task::carried_bytes;
use super::worker::Slot;
use fencewright_proto::{RunId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};

/// The most small tasks that go to a thread together.
const MAX_TRIED_TOGETHER: usize = 64;
const MAX_TRIED_BYTES: usize = 1 << 20;
/// A job's runs that fit no free thread must not let its whole queue into memory behind them.
const MAX_UNPLACED: usize = 256;

impl Scheduler {
    pub(super) fn dispatch(&mut self) {
        if self.is_closing {
            return;
        }
        if !self.unplaced.is_empty() || !self.queues.is_empty() {
            self.fill_free_slots();
        }
        for id in self.runs_where(|run| run.width.is_some()) {
            let limit = self.thread_limit(self.runs[&id].task);
            let width = self.slots().filter(|slot| slot.thread < limit).count();
            if self.runs.get_mut(&id).is_some_and(|run| run.width.replace(width) != Some(width)) {
                self.tell(id, ToWorker::Width(id, width));
            }
        }
    }

    fn fill_free_slots(&mut self) {
        let (taken, lent) = (self.slots_with_runs(), self.slots_with_lanes());
        let mut free: Vec<Slot> = self.slots().filter(|slot| !taken.contains(slot)).collect();
        // The worker that has waited longest goes first, so that short runs spread over the workers too.
        free.sort_by_key(|slot| (lent.contains(slot), slot.thread, self.workers[&slot.worker].last_run));
        for slot in free {
            if let Some((job, run)) = self.jobs_by_need().into_iter().find_map(|job| Some((job, self.fill(slot, job)?)))
            {
                self.last_turns.insert(job, run);
                self.workers.entry(slot.worker).and_modify(|worker| worker.last_run = Some(run));
            }
        }
        self.queues.retain(|_, queue| !queue.is_empty());
        let wanting = self.jobs_by_need();
        self.last_turns.retain(|job, _| wanting.contains(job));
    }

    /// The jobs that want a thread: first those with the fewest, and among equals the one that has waited longest.
    fn jobs_by_need(&self) -> Vec<u64> {
        let wanting = self.queues.keys().copied().chain(self.unplaced.iter().map(|id| self.runs[id].task.job));
        let mut held: BTreeMap<u64, BTreeSet<Slot>> = wanting.map(|job| (job, BTreeSet::new())).collect();
        for run in self.runs.values().filter(|run| run.width.is_none()) {
            held.entry(run.task.job).and_modify(|slots| slots.extend(run.slot));
        }
        let mut jobs: Vec<u64> = held.keys().copied().collect();
        jobs.sort_by_key(|job| (held[job].len(), self.last_turns.get(job).copied()));
        jobs
    }

    /// Starts something of the job on the thread, and returns its run.
    fn fill(&mut self, slot: Slot, job: u64) -> Option<RunId> {
        let waiting: Vec<RunId> = self.unplaced.iter().copied().filter(|id| self.runs[id].task.job == job).collect();
        let mut chosen = Vec::from_iter(waiting.iter().copied().find(|&id| self.suits(id, slot)));
        if chosen.is_empty() && waiting.len() < MAX_UNPLACED && self.store_trouble.is_none() {
            chosen = self.activate_next(job);
            chosen.retain(|&id| self.suits(id, slot));
        }
        match chosen[..] {
            [] => {}
            [only] => self.start_run(only, slot),
            _ => self.try_runs(&chosen, slot),
        }
        chosen.pop()
    }

    /// The job's longest task; or, once that is small, as many as leave enough for the other threads.
    fn activate_next(&mut self, job: u64) -> Vec<RunId> {
        let fair_share = self.queues.get(&job).map_or(0, |queue| queue.len().div_ceil(2 * self.slots().count()));
        let (mut runs, mut bytes) = (Vec::new(), 0);
        while runs.len() < fair_share.min(MAX_TRIED_TOGETHER)
            && bytes < MAX_TRIED_BYTES
            && let Some(next) = self.queues.get_mut(&job).and_then(|queue| queue.pop())
        {
            let id = TaskId { job, number: next.number.0 };
            let Some(run) = self.activate(id) else { continue };
            runs.push(run);
            bytes += carried_bytes(&self.active[&id].task);
            if !next.may_be_small() {
                break;
            }
        }
        runs
    }

    /// Tasks under suspicion of a crash are kept apart, so that the guilty one takes no other down with it twice.
    fn suits(&self, id: RunId, slot: Slot) -> bool {
        let task = self.runs[&id].task;
        let is_suspect = |task: TaskId| !self.active[&task].crashes.is_empty();
        let has_other_suspect = || {
            self.runs.values().any(|run| run.worker() == Some(slot.worker) && run.task != task && is_suspect(run.task))
        };
        self.may_add(task, &BTreeSet::new(), slot) && !(is_suspect(task) && has_other_suspect())
    }
}
