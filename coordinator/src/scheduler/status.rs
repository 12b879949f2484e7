//! The scheduler's state, as clients and metrics see it.

use super::search::Search;
use super::{Scheduler, WorkerId};
use fencewright_common::Report;
use fencewright_explorer::Counters;
use fencewright_proto::rpc::{ClusterStatus, JobStatus, Work, WorkerStatus};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

const RECENT_JOBS: usize = 10;

/// Since the coordinator started.
#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) tasks_by_verdict: BTreeMap<String, u64>,
    /// By the tasks that have finished.
    pub(crate) generated: u64,
    pub(crate) workers_lost: u64,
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

/// How fast a count grows.
pub(super) struct Rate {
    last: (Duration, u64),
    pub(super) per_second: f64,
}

impl Rate {
    const WINDOW: Duration = Duration::from_millis(500);

    pub(super) fn new(now: Duration) -> Self {
        Self { last: (now, 0), per_second: 0.0 }
    }

    pub(super) fn note(&mut self, now: Duration, count: u64) {
        if now >= self.last.0 + Self::WINDOW {
            self.per_second = count.saturating_sub(self.last.1) as f64 / (now - self.last.0).as_secs_f64();
            self.last = (now, count);
        }
    }
}

impl Scheduler {
    pub(crate) fn status(&self) -> Result<ClusterStatus, tonic::Status> {
        let busy = &self.slots_with_runs() | &self.slots_with_lanes();
        let worker = |(&id, worker): (&WorkerId, &super::members::Worker)| {
            let tasks: BTreeSet<_> =
                self.runs.values().filter(|run| run.worker() == Some(id)).map(|run| run.task).collect();
            WorkerStatus {
                name: worker.hello.name.clone(),
                threads: worker.hello.threads as u32,
                busy_threads: busy.iter().filter(|slot| slot.worker == id).count() as u32,
                tasks: tasks.len() as u32,
                draining: worker.is_draining,
                work: Some(work(self.searches.values(), |on| on == id)),
            }
        };
        Ok(ClusterStatus {
            version: fencewright_proto::VERSION.into(),
            workers: self.workers.iter().map(worker).collect(),
            jobs: self.store.jobs(RECENT_JOBS)?.into_iter().map(|job| self.with_progress(job)).collect(),
        })
    }

    pub(crate) fn totals(&self) -> &Totals {
        &self.totals
    }

    pub(super) fn with_progress(&self, job: JobStatus) -> JobStatus {
        let tasks = || self.active_in(job.job).map(|(_, active)| active);
        let running =
            tasks().filter(|active| active.lead.is_none_or(|lead| self.runs[&lead].slot.is_some())).count() as u32;
        let waiting_for = match &self.store_trouble {
            _ if job.finished == job.total => String::new(),
            Some(problem) => format!("the coordinator's disk ({problem})"),
            None if self.workers.values().all(|worker| worker.is_draining) => "a worker to join".into(),
            None if running == 0 && (self.queues.contains_key(&job.job) || tasks().next().is_some()) => {
                "a free thread".into()
            }
            None => String::new(),
        };
        let mut work = work(self.searches.values().filter(|search| search.task.job == job.job), |_| true);
        work.generated += tasks().map(|active| active.stats.generated).sum::<u64>();
        let candidates_checked = tasks().map(|active| active.answers.len() as u64).sum();
        JobStatus { running, waiting_for, work: Some(work), candidates_checked, ..job }
    }
}

fn work<'a>(searches: impl Iterator<Item = &'a Search>, is_counted: impl Fn(WorkerId) -> bool) -> Work {
    searches.fold(Work::default(), |sum, search| {
        let part: Counters =
            search.counters().filter(|&(worker, _)| is_counted(worker)).map(|(_, counters)| counters).sum();
        let whole: u64 = search.counters().map(|(_, counters)| counters.generated).sum();
        Work {
            generated: sum.generated + part.generated,
            stored: sum.stored + part.stored,
            frontier: sum.frontier + part.frontier,
            bytes: sum.bytes + part.bytes,
            generated_per_second: sum.generated_per_second
                + search.rate.per_second * part.generated as f64 / whole.max(1) as f64,
        }
    })
}
