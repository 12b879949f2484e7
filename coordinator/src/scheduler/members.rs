//! Workers join, drain and are lost.

use super::state::{Scheduler, keys_where};
use super::worker::{Worker, WorkerId};
use fencewright_common::{Report, Verdict};
use fencewright_proto::{Hello, MAX_THREADS, TaskId, ToWorker};
use std::collections::BTreeSet;
use std::time::Duration;

/// A task that is running on so many workers when they die is taken for the cause.
const MAX_CRASHES: usize = 3;
/// A task that has run for so long was not the cause of the deaths before. Long proofs meet many preemptions.
const CLEARED_AFTER: Duration = Duration::from_secs(600);

impl Scheduler {
    pub(super) fn admit(&mut self, id: WorkerId, mut hello: Hello) {
        if self.workers.contains_key(&id) {
            return;
        }
        // The process may be back before its old connection has been noticed dead. Either way it did not crash.
        let earlier = keys_where(&self.workers, |_, worker| worker.hello.incarnation == hello.incarnation);
        earlier.into_iter().for_each(|earlier| self.remove_worker(earlier));
        for (&task, active) in self.active.iter_mut().filter(|(_, active)| active.crashes.contains(&hello.incarnation))
        {
            active.crashes.retain(|&incarnation| incarnation != hello.incarnation);
            _ = self.store.set_crashes(task, active.crashes.len());
        }

        hello.threads = hello.threads.clamp(1, MAX_THREADS);
        let is_free = |name: &String| self.workers.values().all(|worker| worker.hello.name != *name);
        hello.name = std::iter::once(hello.name.clone())
            .chain((2..).map(|copy| format!("{}#{copy}", hello.name)))
            .find(is_free)
            .unwrap_or_default();
        tracing::info!(worker = hello.name, threads = hello.threads, "joined");
        self.workers.insert(id, Worker { hello, is_draining: false, last_run: None });
    }

    pub(super) fn drain(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.is_draining = true;
        tracing::info!(worker = worker.hello.name, "draining");
        self.restart_runs_on(id);
        self.drain_lanes_on(id);
    }

    pub(super) fn dismiss_drained(&mut self) {
        let has_lanes =
            |id: WorkerId| self.searches.values().any(|search| search.slots().any(|slot| slot.worker == id));
        for id in keys_where(&self.workers, |id, worker| worker.is_draining && !has_lanes(id)) {
            self.send(id, ToWorker::Goodbye);
            self.workers.remove(&id).into_iter().for_each(|worker| tracing::info!(worker = worker.hello.name, "left"));
        }
    }

    /// The worker's connection has ended.
    pub fn lose(&mut self, id: WorkerId) {
        let Some(Hello { name, incarnation, .. }) = self.workers.get(&id).map(|worker| worker.hello.clone()) else {
            return;
        };
        tracing::warn!(worker = name, "lost");
        self.totals.workers_lost += 1;
        let on_it = || self.runs.values().filter(|run| run.worker() == Some(id));
        let suspects: BTreeSet<TaskId> = on_it().map(|run| run.task).collect();
        let cleared: BTreeSet<TaskId> =
            on_it().filter(|run| self.now - run.started > CLEARED_AFTER).map(|run| run.task).collect();
        self.remove_worker(id);
        for task in suspects {
            let Some(active) = self.active.get_mut(&task).filter(|active| active.lead.is_some()) else { continue };
            active.crashes.retain(|_| !cleared.contains(&task));
            active.crashes.push(incarnation);
            // The count only guards against a task that also takes the coordinator's machine down, so it may be lost.
            _ = self.store.set_crashes(task, active.crashes.len());
            if active.crashes.len() >= MAX_CRASHES {
                let report = Report::of(&active.task, Verdict::Error)
                    .because(format!("{MAX_CRASHES} workers died while they ran this task, the last {name}"));
                self.end_task(task, report, Vec::new());
            }
        }
    }

    fn remove_worker(&mut self, id: WorkerId) {
        self.workers.remove(&id);
        self.restart_runs_on(id);
        self.lanes_on(id).into_iter().for_each(|(search, lane)| self.close_lane(search, lane));
    }

    fn restart_runs_on(&mut self, id: WorkerId) {
        self.runs_where(|run| run.worker() == Some(id)).into_iter().for_each(|run| self.restart_run(run));
    }
}
