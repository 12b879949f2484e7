//! Weighs the death of a worker against the tasks that were on it.

use super::state::Scheduler;
use super::suspicion::{Death, Progress};
use super::worker::WorkerId;
use fencewright_common::{Report, Verdict};
use fencewright_proto::{RunId, TaskId};
use std::collections::{BTreeMap, BTreeSet};

/// More would not change the picture: when so many have died too, the task is hardly a bystander.
const MAX_SURVIVORS: usize = 16;

impl Scheduler {
    /// Call it while the worker still has its runs. Returns the tasks that had anything there.
    pub(super) fn note_death(&mut self, id: WorkerId) -> BTreeSet<TaskId> {
        let (dead, last_heard) = (self.workers[&id].hello.incarnation, self.workers[&id].last_heard);
        let runs = self.runs_where(|run| run.worker() == Some(id));
        let shared = self.searches.values().filter(|search| search.slots().any(|slot| slot.worker == id));
        let present: BTreeSet<TaskId> =
            runs.iter().map(|run| self.runs[run].task).chain(shared.map(|search| search.task)).collect();
        let mut presences = BTreeMap::new();
        for &task in &present {
            let Some(active) = self.active.get_mut(&task) else { continue };
            active.suspicion.note_presence(dead);
            presences.insert(task, active.suspicion.presences());
        }
        let most = presences.values().max();
        for run in runs {
            let (task, part) = (self.runs[&run].task, self.runs[&run].part.clone());
            let death = Death {
                worker: dead,
                has_other_cause: presences.get(&task) < most,
                survivors: self.survivors(task, id),
            };
            let progress = self.progress_of(run, id);
            let Some(active) = self.active.get_mut(&task) else { continue };
            active.suspicion.charge(part, death, &progress, last_heard, self.now);
        }
        present
    }

    /// The other workers that work for the task. One that only waits for parts proves nothing.
    fn survivors(&self, task: TaskId, dead: WorkerId) -> Vec<u64> {
        let runs = self.runs_of(task).into_iter().map(|run| &self.runs[&run]).filter(|run| run.width.is_none());
        let lanes = self.searches.values().filter(|search| search.task == task).flat_map(|search| search.slots());
        let workers: BTreeSet<WorkerId> =
            runs.filter_map(|run| run.slot).chain(lanes).map(|slot| slot.worker).collect();
        let others = workers.iter().filter(|&&worker| worker != dead).filter_map(|worker| self.workers.get(worker));
        others.map(|worker| worker.hello.incarnation).take(MAX_SURVIVORS).collect()
    }

    fn progress_of(&self, run: RunId, dead: WorkerId) -> Progress {
        let age = self.now - self.runs[&run].started;
        let is_saved = self.checkpointing.as_ref().is_some_and(|policy| age > policy.every);
        let own = self.searches.values().filter(|search| search.audience == Some(run));
        let lasting = own.filter(|search| is_saved || search.slots().any(|slot| slot.worker != dead));
        Progress { age, stored: lasting.flat_map(|search| search.counters()).map(|(_, work)| work.stored).sum() }
    }

    /// Ends the task if it is to blame. `last` is the name of the worker that has just died.
    pub(super) fn judge(&mut self, task: TaskId, last: &str) {
        let Some(active) = self.active.get(&task).filter(|active| active.lead.is_some()) else { return };
        // The count only guards against a task that also takes the coordinator's machine down, so it may be lost.
        _ = self.store.set_crashes(task, active.suspicion.pointing());
        if let Some(deaths) = active.suspicion.guilt() {
            let report = Report::of(&active.task, Verdict::Error)
                .because(format!("{deaths} workers died while they ran this task, the last {last}"));
            self.end_task(task, report, Vec::new());
        }
    }

    /// A worker that was taken for dead is back.
    pub(super) fn retract_death(&mut self, incarnation: u64) {
        for (&task, active) in &mut self.active {
            let before = active.suspicion.pointing();
            active.suspicion.forget(incarnation);
            if active.suspicion.pointing() != before {
                _ = self.store.set_crashes(task, active.suspicion.pointing());
            }
        }
    }
}
