//! Which thread does what. Runs get free threads first, and those still idle are lent to the hard searches.

use super::{Scheduler, WorkerId};
use fencewright_proto::{RunId, SearchId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};

/// One thread of one worker. The order takes the first thread of every worker before the second of any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) thread: usize,
    pub(super) worker: WorkerId,
}

impl Scheduler {
    /// The threads of the workers that are staying.
    fn slots(&self) -> impl Iterator<Item = Slot> {
        let staying = self.workers.iter().filter(|(_, worker)| !worker.is_draining);
        staying.flat_map(|(&id, worker)| (0..worker.hello.threads).map(move |thread| Slot { thread, worker: id }))
    }

    pub(super) fn slots_with_runs(&self) -> BTreeSet<Slot> {
        self.runs.values().filter(|run| run.width.is_none()).filter_map(|run| run.slot).collect()
    }

    pub(super) fn slots_with_lanes(&self) -> BTreeSet<Slot> {
        self.searches.values().flat_map(|search| search.slots()).collect()
    }

    fn may_use(&self, task: TaskId, slot: Slot) -> bool {
        self.active[&task].task.limits.threads.is_none_or(|threads| slot.thread < threads.max(1))
    }

    pub(super) fn dispatch(&mut self) {
        if self.is_closing {
            return;
        }
        if !self.unplaced.is_empty() || !self.queues.is_empty() {
            self.fill_free_slots();
        }
        for id in self.runs_where(|run| run.width.is_some()) {
            let width = self.slots().filter(|&slot| self.may_use(self.runs[&id].task, slot)).count();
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
        let mut passed_over = 0;
        while !free.is_empty() {
            let Some(&id) = self.unplaced.get(passed_over) else {
                // Runs that fit none of the free threads must not let the whole queue into memory behind them.
                if passed_over < 4 * free.len() && self.activate_next() {
                    continue;
                }
                return;
            };
            match free.iter().position(|&slot| self.suits(id, slot)).map(|index| free.remove(index)) {
                Some(slot) => {
                    self.unplaced.remove(passed_over);
                    self.workers.entry(slot.worker).and_modify(|worker| worker.last_run = Some(id));
                    self.start_run(id, slot);
                }
                None => passed_over += 1,
            }
        }
    }

    /// Tasks under suspicion of a crash are kept apart, so that the guilty one takes no other down with it twice.
    fn suits(&self, id: RunId, slot: Slot) -> bool {
        let task = self.runs[&id].task;
        let is_suspect = |task: TaskId| !self.active[&task].crashes.is_empty();
        let has_other_suspect = || {
            self.runs.values().any(|run| run.worker() == Some(slot.worker) && run.task != task && is_suspect(run.task))
        };
        self.may_use(task, slot) && !(is_suspect(task) && has_other_suspect())
    }

    /// Starts a task of the job that has the fewest going.
    fn activate_next(&mut self) -> bool {
        let job = self
            .queues
            .keys()
            .copied()
            .min_by_key(|&job| self.active_in(job).count())
            .filter(|_| self.store_trouble.is_none());
        let Some((job, number)) = job.and_then(|job| Some((job, self.queues.get_mut(&job)?.pop_front()?))) else {
            return false;
        };
        self.queues.retain(|_, queue| !queue.is_empty());
        self.activate(TaskId { job, number });
        true
    }

    /// Gives all the searches of one run the same threads, and shares out the idle ones among the runs.
    pub(super) fn spread_searches(&mut self) {
        let staying: BTreeSet<Slot> = self.slots().collect();
        let mut shares: BTreeMap<RunId, BTreeSet<Slot>> = BTreeMap::new();
        for search in self.searches.values() {
            let Some((id, run)) = search.audience.and_then(|id| Some((id, self.runs.get(&id)?))) else { continue };
            let share = shares.entry(id).or_default();
            share.extend(search.slots().chain(run.slot).filter(|slot| staying.contains(slot)));
            if self.active[&run.task].task.options.shard {
                share.extend(staying.iter().filter(|&&slot| self.may_use(run.task, slot)));
            }
        }
        let busy = &self.slots_with_runs() | &self.slots_with_lanes();
        for &slot in staying.difference(&busy) {
            let takers = shares.iter_mut().filter(|(run, _)| self.may_use(self.runs[run].task, slot));
            takers.min_by_key(|(_, share)| share.len()).into_iter().for_each(|(_, share)| _ = share.insert(slot));
        }

        for id in self.searches.keys().copied().collect::<Vec<SearchId>>() {
            let search = &self.searches[&id];
            let is_welcome = |slot: &Slot| !search.shunned.contains(&slot.worker);
            let held: BTreeSet<Slot> = search.slots().collect();
            let share = search.audience.and_then(|run| shares.get(&run)).into_iter().flatten();
            let mut new: Vec<Slot> = share.copied().filter(|slot| is_welcome(slot) && !held.contains(slot)).collect();
            // A search whose workers are all leaving needs somewhere to go, idle or not.
            if new.is_empty() && held.is_disjoint(&staying) {
                new.extend(staying.iter().copied().min_by_key(|slot| (!is_welcome(slot), busy.contains(slot))));
            }
            self.open_lanes(id, &new);
        }
    }
}
