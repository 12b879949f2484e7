//! Threads, and how those that no run needs are lent to the hard searches.

use super::state::Scheduler;
use super::worker::Slot;
use fencewright_proto::{RunId, SearchId, TaskId};
use std::collections::{BTreeMap, BTreeSet};

impl Scheduler {
    /// The threads of the workers that are staying.
    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        let staying = self.workers.iter().filter(|(_, worker)| !worker.is_draining);
        staying.flat_map(|(&id, worker)| (0..worker.hello.threads).map(move |thread| Slot { thread, worker: id }))
    }

    pub(super) fn slots_with_runs(&self) -> BTreeSet<Slot> {
        self.runs.values().filter(|run| run.width.is_none()).filter_map(|run| run.slot).collect()
    }

    pub(super) fn slots_with_lanes(&self) -> BTreeSet<Slot> {
        self.searches.values().flat_map(|search| search.slots()).collect()
    }

    /// How many threads of one worker the task may have.
    pub(super) fn thread_limit(&self, task: TaskId) -> usize {
        self.active[&task].task.limits.threads.map_or(usize::MAX, |threads| threads.max(1))
    }

    /// Whether a run that has the threads in `share` may also have `slot`, given what the rest of its task has.
    pub(super) fn may_add(&self, task: TaskId, share: &BTreeSet<Slot>, slot: Slot) -> bool {
        let limit = self.thread_limit(task);
        limit >= self.workers[&slot.worker].hello.threads || {
            let runs =
                self.runs.values().filter(|run| run.task == task && run.width.is_none()).filter_map(|run| run.slot);
            let lanes = self.searches.values().filter(|search| search.task == task).flat_map(|search| search.slots());
            let all = runs.chain(lanes).chain(share.iter().copied()).chain([slot]);
            all.filter(|other| other.worker == slot.worker).collect::<BTreeSet<_>>().len() <= limit
        }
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
                for &slot in &staying {
                    share.extend(self.may_add(run.task, share, slot).then_some(slot));
                }
            }
        }
        let busy = &self.slots_with_runs() | &self.slots_with_lanes();
        for &slot in staying.difference(&busy) {
            let takers = shares.iter_mut().filter(|(run, share)| self.may_add(self.runs[run].task, share, slot));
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
