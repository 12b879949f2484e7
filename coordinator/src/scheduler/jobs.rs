//! What clients ask for, and the way of results into the store.

use super::Scheduler;
use crate::store::{Finished, StoreError};
use fencewright_common::{Analysis, MAX_SOURCE_BYTES, Report, Source, Stop, Task, Verdict};
use fencewright_proto::TaskId;
use fencewright_proto::rpc::{
    ArtifactPart, ArtifactRequest, CancelReply, CancelRequest, HistoryRequest, JobStatus, JobUpdate, PruneReply,
    PruneRequest, SubmitReply, SubmitRequest, TaskHistory, WatchRequest,
};
use std::time::Duration;
use tonic::Status;

const MAX_TASKS_IN_JOB: u32 = 10_000_000;
const MAX_KEY_BYTES: usize = 256;
const MAX_HISTORY: u32 = 1000;
/// While tasks are queued, results wait so long for others to share a write to disk with.
const SAVE_EVERY: Duration = Duration::from_millis(50);
const RETRY_SAVING_AFTER: Duration = Duration::from_secs(1);

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        Self::resource_exhausted(error.to_string())
    }
}

/// What a task adds to a message. Its options may hold further files.
pub(super) fn carried_bytes(task: &Task) -> usize {
    task.source.text.len() + task.source.name.len() + serde_json::to_vec(&task.options).map_or(0, |json| json.len())
}

impl Scheduler {
    pub(super) fn resume_jobs(&mut self) -> Result<(), StoreError> {
        for job in self.store.jobs(0)? {
            tracing::info!(job = job.job, tasks = job.total - job.finished, "resuming");
            self.enqueue(&job)?;
        }
        Ok(())
    }

    pub fn submit(&mut self, request: SubmitRequest) -> Result<SubmitReply, Status> {
        let SubmitRequest { key, total, first, tasks } = request;
        if !(1..=MAX_KEY_BYTES).contains(&key.len())
            || total > MAX_TASKS_IN_JOB
            || u64::from(first) + tasks.len() as u64 > total.into()
        {
            let rule = format!(
                "a job has a key of 1 to {MAX_KEY_BYTES} bytes, and tasks numbered below its total of at most {MAX_TASKS_IN_JOB}"
            );
            return Err(Status::invalid_argument(rule));
        }
        let parse = |(number, json): (u32, &String)| match serde_json::from_str::<Task>(json) {
            Ok(task) if carried_bytes(&task) <= 2 * MAX_SOURCE_BYTES => Ok((number, task)),
            Ok(_) => Err(Status::invalid_argument(format!("task {number} is too large"))),
            Err(error) => Err(Status::invalid_argument(format!(
                "fencewright {} cannot run task {number}: {error}",
                fencewright_proto::VERSION
            ))),
        };
        let tasks: Vec<_> = (first..).zip(&tasks).map(parse).collect::<Result<_, _>>()?;
        let (job, is_complete_now) = self.store.add_tasks(&key, total, &tasks)?;
        if is_complete_now {
            self.enqueue(&self.job(job, &key)?)?;
        }
        Ok(SubmitReply { job })
    }

    /// A job waits until it has all its tasks, so that the longest can go first.
    fn enqueue(&mut self, job: &JobStatus) -> Result<(), StoreError> {
        let tasks = self.store.unfinished_tasks(job.job)?;
        if job.cancelled {
            tasks.into_iter().for_each(|task| self.skip(TaskId { job: job.job, number: task.number.0 }));
        } else if !tasks.is_empty() && self.store.has_all_tasks(job.job)? {
            self.queues.insert(job.job, tasks.into());
        }
        Ok(())
    }

    pub(super) fn job(&self, job: u64, key: &str) -> Result<JobStatus, Status> {
        self.store.job(job, key)?.ok_or_else(|| Status::not_found(format!("there is no job {job}")))
    }

    pub fn watch(&self, request: &WatchRequest) -> Result<JobUpdate, Status> {
        let status = self.with_progress(self.job(request.job, &request.key)?);
        let (results, cursor) = self.store.results(request.job, request.cursor)?;
        Ok(JobUpdate { results, cursor, status: Some(status) })
    }

    pub(crate) fn artifact(&self, request: ArtifactRequest) -> Result<ArtifactPart, Status> {
        Ok(ArtifactPart {
            data: self.store.artifact(TaskId { job: request.job, number: request.task }, request.part)?.into(),
        })
    }

    pub(crate) fn cancel(&mut self, CancelRequest { job }: CancelRequest) -> Result<CancelReply, Status> {
        let status = self.job(job, "")?;
        if status.finished < status.total {
            let was_started = self.store.has_all_tasks(job)?;
            self.store.set_cancelled(job)?;
            if !was_started {
                self.enqueue(&self.job(job, "")?)?;
            }
        }
        self.queues
            .remove(&job)
            .into_iter()
            .flatten()
            .for_each(|task| self.skip(TaskId { job, number: task.number.0 }));
        let active: Vec<TaskId> = self.active_in(job).map(|(&id, _)| id).collect();
        active.into_iter().for_each(|id| self.cancel_task(id));
        Ok(CancelReply { cancelled: status.total.saturating_sub(status.finished) })
    }

    pub(crate) fn history(&self, request: &HistoryRequest) -> Result<TaskHistory, Status> {
        Ok(TaskHistory { results: self.store.history(&request.task, request.limit.min(MAX_HISTORY))? })
    }

    pub(crate) fn prune(&mut self, request: PruneRequest) -> Result<PruneReply, Status> {
        Ok(PruneReply { removed: self.store.prune(request.keep, request.older_than_seconds)? })
    }

    /// Ends a task that never started.
    fn skip(&mut self, id: TaskId) {
        if let Some((task, _)) = self.load(id) {
            let report = Report::of(&task, Verdict::Unknown).because(Stop::Cancelled).filed_under(&task, false);
            self.unsaved.push(Finished::new(id, &task, report, Vec::new(), self.store.engine()));
        }
    }

    /// A task that cannot be read ends as an error.
    pub(super) fn load(&mut self, id: TaskId) -> Option<(Task, usize)> {
        let loaded = self.store.task(id);
        if let Err(error) = &loaded {
            let lost = Task::new(
                Analysis::Reach,
                Source::new(format!("task {}", id.number), ""),
                Default::default(),
                Default::default(),
            );
            self.unsaved.push(Finished::new(
                id,
                &lost,
                Report::of(&lost, Verdict::Error).because(error),
                Vec::new(),
                self.store.engine(),
            ));
        }
        loaded.ok()
    }

    /// Returns how soon it wants to be called again. While the disk is full, results wait here and no new task starts.
    pub(super) fn save_results(&mut self) -> Duration {
        let is_busy = !self.queues.is_empty() && !self.is_closing;
        let pause = if self.store_trouble.is_some() {
            RETRY_SAVING_AFTER
        } else if is_busy {
            SAVE_EVERY
        } else {
            Duration::ZERO
        };
        if self.unsaved.is_empty() {
            return Duration::MAX;
        } else if self.now < self.last_saved + pause {
            return self.last_saved + pause - self.now;
        }
        self.last_saved = self.now;
        match self.store.add_results(&self.unsaved) {
            Ok(()) => {
                self.unsaved.drain(..).for_each(|finished| self.totals.count(&finished.report));
                self.store_trouble.take().map_or(Duration::MAX, |_| Duration::ZERO)
            }
            Err(error) => {
                if self.store_trouble.replace(error.to_string()).is_none() {
                    tracing::error!("{error}; results are kept in memory until it can be written again");
                }
                RETRY_SAVING_AFTER
            }
        }
    }
}
