//! Workers join, drain and are lost.

use super::state::{Scheduler, keys_where};
use super::worker::{Worker, WorkerId};
use fencewright_proto::{Hello, MAX_THREADS, ToWorker};
use std::collections::BTreeMap;

impl Scheduler {
    pub(super) fn admit(&mut self, id: WorkerId, mut hello: Hello) {
        if self.workers.contains_key(&id) {
            return;
        }
        // The process may be back before its old connection has been noticed dead. Either way it did not crash.
        let earlier = keys_where(&self.workers, |_, worker| worker.hello.incarnation == hello.incarnation);
        earlier.into_iter().for_each(|earlier| self.remove_worker(earlier));
        self.retract_death(hello.incarnation);

        hello.threads = hello.threads.clamp(1, MAX_THREADS);
        let is_free = |name: &String| self.workers.values().all(|worker| worker.hello.name != *name);
        hello.name = std::iter::once(hello.name.clone())
            .chain((2..).map(|copy| format!("{}#{copy}", hello.name)))
            .find(is_free)
            .unwrap_or_default();
        tracing::info!(worker = hello.name, threads = hello.threads, "joined");
        if !self.builds.is_empty() && !self.builds.contains(&hello.build) {
            tracing::warn!(worker = hello.name, "its binary is not that of the other workers");
        }
        self.builds.insert(hello.build);
        let (last_heard, unheard_by) = (self.now, BTreeMap::new());
        self.workers.insert(id, Worker { hello, is_draining: false, last_heard, last_run: None, unheard_by });
    }

    pub(super) fn note_unheard(&mut self, sender: WorkerId, url: &str, problem: String) {
        let receiver = keys_where(&self.workers, |_, worker| worker.hello.url == url).pop();
        if let Some((sender, receiver)) = self.workers.get_mut(&sender).zip(receiver) {
            sender.unheard_by.insert(receiver, problem);
        }
    }

    pub(super) fn drain(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.is_draining = true;
        tracing::info!(worker = worker.hello.name, "draining");
        self.note_loss_of_memory(id);
        self.list_builds();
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
        let Some(name) = self.workers.get(&id).map(|worker| worker.hello.name.clone()) else { return };
        tracing::warn!(worker = name, "lost");
        self.totals.workers_lost += 1;
        let present = self.note_death(id);
        self.remove_worker(id);
        present.into_iter().for_each(|task| self.judge(task, &name));
    }

    fn list_builds(&mut self) {
        let staying = self.workers.values().filter(|worker| !worker.is_draining);
        self.builds = staying.map(|worker| worker.hello.build).collect();
    }

    fn remove_worker(&mut self, id: WorkerId) {
        self.note_loss_of_memory(id);
        self.workers.remove(&id);
        self.workers.values_mut().for_each(|other| _ = other.unheard_by.remove(&id));
        self.list_builds();
        self.restart_runs_on(id);
        self.lanes_on(id).into_iter().for_each(|(search, lane)| self.close_lane(search, lane));
    }

    fn restart_runs_on(&mut self, id: WorkerId) {
        self.runs_where(|run| run.worker() == Some(id)).into_iter().for_each(|run| self.restart_run(run));
    }
}
