//! All that the scheduler holds, and its way to the workers.

use super::pressure::Pressure;
use super::search::Search;
use super::task::{Active, ScheduledRun};
use super::time_limits::TimeLimits;
use super::worker::{Worker, WorkerId};
use crate::store::{Builds, Finished, Queued, Store};
use fencewright_analysis::Catalog;
use fencewright_common::Report;
use fencewright_explorer::Archive;
use fencewright_proto::{RunId, SearchId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::path::PathBuf;
use std::time::Duration;

/// Gives the archive of the search with this name.
pub type ArchiveFactory = Box<dyn Fn(u128) -> Box<dyn Archive> + Send>;

pub struct Checkpointing {
    pub archives: ArchiveFactory,
    pub every: Duration,
    /// Where the archives have their files, if they are files. The tasks' journals go there too.
    pub folder: Option<PathBuf>,
}

/// A job that has tasks to run, or running.
pub(super) struct Job {
    pub(super) owner: String,
    pub(super) priority: i32,
    /// The turn in which it last got a thread.
    pub(super) last_turn: u64,
}

/// Since the coordinator started.
#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) tasks_by_verdict: BTreeMap<String, u64>,
    /// By the tasks that have finished.
    pub(crate) generated: u64,
    pub(crate) workers_lost: u64,
    pub(crate) paused_for_checkpoints: Duration,
}

impl Totals {
    pub(crate) fn finished(&self) -> u64 {
        self.tasks_by_verdict.values().sum()
    }

    pub(super) fn count(&mut self, report: &Report) {
        *self.tasks_by_verdict.entry(report.verdict.to_string()).or_default() += 1;
        self.generated += if report.reused == Some(true) { 0 } else { report.stats.generated };
    }
}

pub struct Scheduler {
    pub(super) catalog: Catalog,
    pub(super) store: Store,
    pub(super) checkpointing: Option<Checkpointing>,
    pub(super) time_limits: TimeLimits,
    pub(super) random: fastrand::Rng,
    pub(super) now: Duration,
    pub(super) workers: BTreeMap<WorkerId, Worker>,
    /// Of the workers that are staying.
    pub(super) builds: Builds,
    pub(super) jobs: BTreeMap<u64, Job>,
    /// The jobs that are [trials](super::trials).
    pub(super) trials: BTreeSet<u64>,
    /// For each job, the tasks that have not started.
    pub(super) queues: BTreeMap<u64, BinaryHeap<Queued>>,
    /// How many threads have been given out.
    pub(super) turns: u64,
    /// For each owner of `jobs`, the turn in which one of them last got a thread.
    pub(super) owners_turns: BTreeMap<String, u64>,
    pub(super) active: BTreeMap<TaskId, Active>,
    pub(super) runs: BTreeMap<RunId, ScheduledRun>,
    /// Runs without a worker, by job. They go before any new task of their job.
    pub(super) unplaced: BTreeSet<(u64, RunId)>,
    pub(super) next_run: u64,
    pub(super) searches: BTreeMap<SearchId, Search>,
    /// Of the runs that wait for searches.
    pub(super) pressures: BTreeMap<RunId, Pressure>,
    /// For the name of each checkpoint written since the start, the memory that its workers had together.
    pub(super) saved_with_memory: BTreeMap<u128, u64>,
    /// Results that no client may see yet.
    pub(super) unsaved: Vec<Finished>,
    pub(super) last_saved: Duration,
    /// Why they could not be saved.
    pub(super) store_trouble: Option<String>,
    pub(super) progress_saved: Duration,
    pub(super) is_closing: bool,
    pub(crate) totals: Totals,
    pub(super) outbox: Vec<(WorkerId, ToWorker)>,
}

impl Scheduler {
    pub(super) fn send(&mut self, worker: WorkerId, message: ToWorker) {
        if self.workers.contains_key(&worker) {
            self.outbox.push((worker, message));
        }
    }

    /// Sends a message to wherever a run is.
    pub(super) fn tell(&mut self, run: RunId, message: ToWorker) {
        if let Some(worker) = self.runs.get(&run).and_then(ScheduledRun::worker) {
            self.send(worker, message);
        }
    }

    pub(super) fn teach(&mut self, worker: WorkerId, id: TaskId) {
        if let Some(active) = self.active.get_mut(&id)
            && active.taught.insert(worker)
        {
            active.builds.extend(self.workers.get(&worker).map(|worker| worker.hello.build));
            self.outbox.push((worker, ToWorker::Learn(id, active.task.clone())));
        }
    }

    /// The higher goes first.
    pub(super) fn priority(&self, job: u64) -> i32 {
        self.jobs.get(&job).map_or(0, |job| job.priority)
    }

    pub(super) fn owner(&self, job: u64) -> &str {
        self.jobs.get(&job).map_or("", |job| &job.owner)
    }

    pub(super) fn active_in(&self, job: u64) -> impl Iterator<Item = (&TaskId, &Active)> {
        self.active.range(TaskId { job, number: 0 }..=TaskId { job, number: u32::MAX })
    }

    pub(super) fn runs_of(&self, task: TaskId) -> Vec<RunId> {
        self.active.get(&task).map_or_else(Vec::new, |active| active.runs.iter().copied().collect())
    }

    pub(super) fn runs_where(&self, is_wanted: impl Fn(&ScheduledRun) -> bool) -> Vec<RunId> {
        keys_where(&self.runs, |_, run| is_wanted(run))
    }
}

/// As a list, so that the map may change while they are gone through.
pub(super) fn keys_where<K: Copy, V>(map: &BTreeMap<K, V>, is_wanted: impl Fn(K, &V) -> bool) -> Vec<K> {
    map.iter().filter(|&(&key, value)| is_wanted(key, value)).map(|(&key, _)| key).collect()
}
