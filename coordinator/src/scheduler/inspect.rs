//! Makes the [`views`](crate::views).

use super::search::Search;
use super::state::Scheduler;
use crate::views::{self, Activity, Cluster, Job, JobKind, RunningTask, StoredTask};
use fencewright_proto::rpc::ClusterStatus;
use fencewright_proto::{SearchId, TaskId};
use std::time::Duration;
use tonic::Status;

const MAX_TASKS: usize = 20;
/// A shorter search has no course to show.
const PLOTTED_FROM: Duration = Duration::from_millis(500);

impl Scheduler {
    pub fn view_cluster(&self) -> Result<Cluster, Status> {
        let ClusterStatus { version, workers, mut jobs } = self.status()?;
        jobs.retain(|job| job.finished < job.total);
        Ok(Cluster { version, workers, queue: jobs, activity: self.activity(|_| true) })
    }

    pub fn view_job(&self, job: u64) -> Result<(Job, Activity), Status> {
        let status = self.with_progress(self.job(job, "")?);
        let mut activity = self.activity(|id| id.job == job);
        activity.searches.extend(self.store.past_searches(
            job,
            None,
            views::Search::MAX_SHOWN - activity.searches.len(),
        )?);
        Ok((self.store.with_tallies(status)?, activity))
    }

    /// Up to `limit` jobs with numbers below `before`, the newest first.
    pub fn view_jobs(&self, kind: JobKind, before: u64, limit: u32) -> Result<Vec<Job>, Status> {
        let jobs = self.store.jobs_before(kind, before, limit)?.into_iter();
        Ok(jobs.map(|job| self.store.with_tallies(self.with_progress(job))).collect::<Result<_, _>>()?)
    }

    pub fn view_task(&self, id: TaskId) -> Result<StoredTask, Status> {
        self.job(id.job, "")?;
        self.store
            .stored_task(id)?
            .ok_or_else(|| Status::not_found(format!("job {} has no task {}", id.job, id.number)))
    }

    fn activity(&self, is_wanted: impl Fn(TaskId) -> bool) -> Activity {
        let mut leads = Vec::from_iter(self.runs.values().filter(|run| run.part.is_none() && is_wanted(run.task)));
        leads.sort_by_key(|run| run.started);
        let tasks = leads.into_iter().filter_map(|run| {
            let active = self.active.get(&run.task)?;
            Some(RunningTask {
                job: run.task.job,
                task: run.task.number,
                name: active.task.name().to_owned(),
                worker: self.workers.get(&run.worker()?)?.hello.name.clone(),
                seconds: (active.used + (self.now - run.started)).as_secs_f64(),
            })
        });
        let mut searches = Vec::from_iter(self.searches.iter().filter(|(_, search)| is_wanted(search.task)));
        searches.sort_by_key(|(_, search)| search.began);
        let searches = searches.into_iter().filter_map(|(&id, search)| self.view_search(id, search));
        Activity { tasks: tasks.take(MAX_TASKS).collect(), searches: searches.take(views::Search::MAX_SHOWN).collect() }
    }

    /// For a search that is over: its task keeps its plots, if it is among the longest.
    pub(super) fn keep_plots(&mut self, id: SearchId, search: &Search) {
        let view = (self.now - search.began >= PLOTTED_FROM).then(|| self.view_search(id, search)).flatten();
        let (Some(view), Some(active)) = (view, self.active.get_mut(&search.task)) else { return };
        let generated: u64 = search.counters().map(|(_, counters)| counters.generated).sum();
        let generated_per_second = generated as f64 / view.seconds();
        active.plots.push(views::Search { has_ended: true, generated_per_second, ..view });
        active.plots.sort_by(|a, b| b.seconds().total_cmp(&a.seconds()));
        active.plots.truncate(views::Search::MAX_SHOWN);
    }

    fn view_search(&self, id: SearchId, search: &Search) -> Option<views::Search> {
        let lanes = search.open_lanes().map(|(lane, counters)| views::Lane {
            worker: lane.worker_name.clone(),
            thread: lane.slot.thread,
            stored: counters.stored,
            frontier: counters.frontier,
            bytes: counters.bytes,
        });
        let counters = Vec::from_iter(search.open_lanes().map(|(_, counters)| counters));
        Some(views::Search {
            id: format!("{:016x}", id.0),
            job: search.task.job,
            task: search.task.number,
            name: self.active.get(&search.task)?.task.name().to_owned(),
            title: search.title.clone(),
            has_ended: false,
            generated_per_second: search.rate.per_second,
            lanes: lanes.collect(),
            samples: search.timeline.until(self.now - search.began, &counters),
        })
    }
}
