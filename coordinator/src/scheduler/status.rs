//! The scheduler's state, as clients and metrics see it.

use super::search::Search;
use super::state::Scheduler;
use super::worker::{Worker, WorkerId};
use crate::disk::Whereabouts;
use fencewright_common::Size;
use fencewright_explorer::Counters;
use fencewright_proto::rpc::{ClusterStatus, JobStatus, Work, WorkerStatus};
use std::collections::{BTreeMap, BTreeSet};

const RECENT_JOBS: usize = 10;

impl Scheduler {
    pub(crate) fn status(&self) -> Result<ClusterStatus, tonic::Status> {
        let mut loads = BTreeMap::<WorkerId, (u32, BTreeSet<_>)>::new();
        for slot in &self.slots_with_runs() | &self.slots_with_lanes() {
            loads.entry(slot.worker).or_default().0 += 1;
        }
        for (worker, task) in self.runs.values().filter_map(|run| Some((run.worker()?, run.task))) {
            loads.entry(worker).or_default().1.insert(task);
        }
        let worker = |(&id, worker): (&WorkerId, &Worker)| {
            let (busy_threads, tasks) = loads.remove(&id).unwrap_or_default();
            WorkerStatus {
                name: worker.hello.name.clone(),
                threads: worker.hello.threads as u32,
                busy_threads,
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

    pub(crate) fn whereabouts(&self) -> Whereabouts {
        let mut oldest = BTreeMap::new();
        for search in self.searches.values() {
            oldest.entry(search.task).and_modify(|began| *began = search.began.min(*began)).or_insert(search.began);
        }
        let named = |(task, began)| Some((self.now - began, self.active.get(&task)?.checkpoint_names.clone()));
        Whereabouts {
            state: self.store.folder.clone(),
            checkpoints: self.checkpointing.as_ref().and_then(|policy| policy.folder.clone()),
            searching: oldest.into_iter().filter_map(named).collect(),
        }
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
            None => {
                let searches = self.searches.values().filter(|search| search.task.job == job.job);
                let largest = searches.filter_map(|search| self.waits_with(search)).max();
                largest.map_or_else(String::new, |bytes| {
                    format!("more workers, to hold a checkpoint of {} and its index", Size(bytes))
                })
            }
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
