//! Gives each free thread to the job whose turn it is, and within a job to the longest task.

use super::shares::{Borrower, LimitedThreads};
use super::state::Scheduler;
use super::task::{ScheduledRun, carried_bytes};
use super::worker::{Slot, WorkerId};
use fencewright_proto::{RunId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};

/// The most small tasks that go to a thread together.
const MAX_TRIED_TOGETHER: usize = 64;
const MAX_TRIED_BYTES: usize = 1 << 20;
/// A job's runs that fit no free thread must not let its whole queue into memory behind them.
const MAX_UNPLACED: usize = 256;

/// What decides whether a run suits a thread. It is gathered once for all the free threads.
struct Occupancy {
    all_threads: usize,
    limited: LimitedThreads,
    suspects: BTreeMap<WorkerId, BTreeSet<TaskId>>,
}

impl Scheduler {
    pub(super) fn dispatch(&mut self) {
        if self.is_closing {
            return;
        }
        if !self.unplaced.is_empty() || !self.queues.is_empty() {
            self.fill_free_slots();
        }
        self.forget_finished_jobs();
        let mut widths = BTreeMap::new();
        for id in self.runs_where(|run| run.width.is_some()) {
            let limit = self.thread_limit(self.runs[&id].task);
            let width = *widths.entry(limit).or_insert_with(|| self.slots().filter(|slot| slot.thread < limit).count());
            if self.runs.get_mut(&id).is_some_and(|run| run.width.replace(width) != Some(width)) {
                self.tell(id, ToWorker::Width(id, width));
            }
        }
    }

    fn fill_free_slots(&mut self) {
        let taken = self.slots_with_runs();
        let mut free: Vec<Slot> = self.slots().filter(|slot| !taken.contains(slot)).collect();
        if free.is_empty() {
            return;
        }
        let (lent, shares) = (self.slots_with_lanes(), (!self.searches.is_empty()).then(|| self.shares()));
        let borrowers = shares.iter().flat_map(|shares| &shares.borrowers);
        let due = BTreeSet::from_iter(
            borrowers
                .flat_map(|borrower| borrower.lent().filter(|slot| !taken.contains(slot)).skip(borrower.surplus())),
        );
        // The worker that has waited longest goes first, so that short runs spread over the workers too.
        free.sort_by_cached_key(|slot| {
            (lent.contains(slot), due.contains(slot), slot.thread, self.workers[&slot.worker].last_run)
        });
        if let Some(mut shares) = shares {
            // Beyond its quota, a job gets only the idle threads that no search is waiting for.
            free = self.fill_slots(free, &lent, Some(std::mem::take(&mut shares.starts)));
            free.retain(|slot| !lent.contains(slot));
            free = shares.offer(free, Borrower::is_short);
        }
        if !free.is_empty() {
            self.fill_slots(free, &lent, None);
        }
    }

    /// With `starts`, each job gets at most that many of the threads. Returns those that are left.
    fn fill_slots(
        &mut self,
        free: Vec<Slot>,
        lent: &BTreeSet<Slot>,
        mut starts: Option<BTreeMap<u64, usize>>,
    ) -> Vec<Slot> {
        let (mut turns, mut occupancy, mut left) = (self.turns(), self.occupancy(), Vec::new());
        if let Some(starts) = &starts {
            self.jobs
                .keys()
                .filter(|job| starts.get(job).is_none_or(|&count| count == 0))
                .for_each(|&job| turns.dismiss(job));
        }
        // What does not suit one thread of a worker suits none, unless that is lent to the run's own task.
        let mut refused = BTreeSet::<(u64, WorkerId)>::new();
        for slot in free {
            let (mut idle, is_lent) = (Vec::new(), lent.contains(&slot));
            let served = turns.jobs().find_map(|job| {
                if !is_lent && refused.contains(&(job, slot.worker)) {
                    return None;
                }
                let run = self.fill(slot, job, &mut occupancy);
                match run {
                    None if self.unplaced_in(job).next().is_none() => idle.push(job),
                    None => _ = refused.insert((job, slot.worker)),
                    Some(_) => {}
                }
                Some((job, run?))
            });
            idle.into_iter().for_each(|job| turns.dismiss(job));
            let Some((job, run)) = served else {
                left.push(slot);
                continue;
            };
            turns.serve(job, self.note_turn(job));
            self.workers.entry(slot.worker).and_modify(|worker| worker.last_run = Some(run));
            if let Some(count) = starts.as_mut().and_then(|starts| starts.get_mut(&job)) {
                *count -= 1;
                if *count == 0 {
                    turns.dismiss(job);
                }
            }
        }
        left
    }

    fn unplaced_in(&self, job: u64) -> impl Iterator<Item = RunId> {
        self.unplaced.range((job, RunId(0))..=(job, RunId(u64::MAX))).map(|&(_, run)| run)
    }

    /// Starts something of the job on the thread, and returns its run.
    fn fill(&mut self, slot: Slot, job: u64, occupancy: &mut Occupancy) -> Option<RunId> {
        let mut chosen = Vec::from_iter(self.unplaced_in(job).find(|&id| self.suits(id, slot, occupancy)));
        if chosen.is_empty() && self.unplaced_in(job).nth(MAX_UNPLACED - 1).is_none() && self.store_trouble.is_none() {
            chosen = self.activate_next(job, occupancy.all_threads);
            chosen.retain(|&id| self.suits(id, slot, occupancy));
        }
        match chosen[..] {
            [] => {}
            [only] => self.start_run(only, slot),
            _ => self.try_runs(&chosen, slot),
        }
        for run in chosen.iter().map(|id| &self.runs[id]) {
            occupancy.limited.hold(run.task, slot, self.thread_limit(run.task));
            self.note_suspect(run, occupancy);
        }
        chosen.pop()
    }

    /// The job's longest task; or, once that is small, as many as leave enough for the other threads.
    fn activate_next(&mut self, job: u64, all_threads: usize) -> Vec<RunId> {
        let fair_share = self.queues.get(&job).map_or(0, |queue| queue.len().div_ceil(2 * all_threads));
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

    fn occupancy(&self) -> Occupancy {
        let mut occupancy =
            Occupancy { all_threads: self.slots().count(), limited: self.limited_threads(), suspects: BTreeMap::new() };
        self.runs.values().for_each(|run| self.note_suspect(run, &mut occupancy));
        occupancy
    }

    fn note_suspect(&self, run: &ScheduledRun, occupancy: &mut Occupancy) {
        if let Some(worker) = run.worker().filter(|_| self.active[&run.task].suspicion.is_suspect(self.now)) {
            occupancy.suspects.entry(worker).or_default().insert(run.task);
        }
    }

    /// Tasks under suspicion of a crash are kept apart, so that the guilty one takes no other down with it twice.
    fn suits(&self, id: RunId, slot: Slot, occupancy: &Occupancy) -> bool {
        let (task, part) = (self.runs[&id].task, &self.runs[&id].part);
        let suspicion = &self.active[&task].suspicion;
        let has_other_suspect =
            occupancy.suspects.get(&slot.worker).is_some_and(|suspects| suspects.iter().any(|&other| other != task));
        occupancy.limited.allow(task, slot, self.thread_limit(task))
            && !(has_other_suspect && suspicion.is_suspect(self.now))
            && suspicion.may_go_to(part, self.workers[&slot.worker].last_heard, self.now)
    }
}
