//! What clients ask for, and the way of results into the store.

use super::Scheduler;
use crate::store::{Finished, StoreError};
use fencewright_common::{MAX_SOURCE_BYTES, Report, Stop, Task, Verdict};
use fencewright_proto::TaskId;
use fencewright_proto::rpc::{
    ArtifactPart, ArtifactRequest, CancelReply, CancelRequest, JobStatus, JobUpdate, SubmitReply, SubmitRequest,
    WatchRequest,
};
use std::time::Duration;
use tonic::Status;

const MAX_TASKS_IN_JOB: u32 = 10_000_000;
const MAX_KEY_BYTES: usize = 256;

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        Self::resource_exhausted(error.to_string())
    }
}

impl Scheduler {
    pub(super) fn resume_jobs(&mut self) -> Result<(), StoreError> {
        for job in self.store.jobs(0)? {
            let numbers = self.store.unfinished_tasks(job.job)?;
            tracing::info!(job = job.job, tasks = numbers.len(), "resuming");
            self.enqueue(&job, numbers);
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
            Ok(task) if task.source.text.len() + task.source.name.len() <= 2 * MAX_SOURCE_BYTES => Ok((number, task)),
            Ok(_) => Err(Status::invalid_argument(format!("task {number} is too large"))),
            Err(error) => Err(Status::invalid_argument(format!(
                "fencewright {} cannot run task {number}: {error}",
                fencewright_proto::VERSION
            ))),
        };
        let tasks: Vec<_> = (first..).zip(&tasks).map(parse).collect::<Result<_, _>>()?;
        let (job, new) = self.store.add_tasks(&key, total, &tasks)?;
        self.enqueue(&self.job(job, &key)?, new);
        Ok(SubmitReply { job })
    }

    fn enqueue(&mut self, job: &JobStatus, numbers: Vec<u32>) {
        if job.cancelled {
            numbers.into_iter().for_each(|number| self.skip(TaskId { job: job.job, number }));
        } else if !numbers.is_empty() {
            self.queues.entry(job.job).or_default().extend(numbers);
        }
    }

    fn job(&self, job: u64, key: &str) -> Result<JobStatus, Status> {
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
            self.store.set_cancelled(job)?;
        }
        self.queues.remove(&job).into_iter().flatten().for_each(|number| self.skip(TaskId { job, number }));
        let active: Vec<TaskId> = self.active_in(job).map(|(&id, _)| id).collect();
        active.into_iter().for_each(|id| self.cancel_task(id));
        Ok(CancelReply { cancelled: status.total.saturating_sub(status.finished) })
    }

    /// Ends a task that never started.
    fn skip(&mut self, id: TaskId) {
        if let Some((task, _)) = self.load(id) {
            self.unsaved.push(Finished {
                id,
                report: Report::of(&task, Verdict::Unknown).because(Stop::Cancelled),
                artifact: Vec::new(),
            });
        }
    }

    /// A task that cannot be read ends as an error.
    pub(super) fn load(&mut self, id: TaskId) -> Option<(Task, usize)> {
        let unreadable = |error| {
            let report =
                Report::new(&format!("task {}", id.number), fencewright_common::Analysis::Reach, Verdict::Error)
                    .because(error);
            self.unsaved.push(Finished { id, report, artifact: Vec::new() });
        };
        self.store.task(id).map_err(unreadable).ok()
    }

    /// While the disk is full, results wait here and no new task starts.
    pub(super) fn save_results(&mut self) {
        if self.unsaved.is_empty() || self.store_trouble.as_ref().is_some_and(|&(_, retry)| self.now < retry) {
            return;
        }
        match self.store.add_results(&self.unsaved) {
            Ok(()) => {
                self.unsaved.drain(..).for_each(|finished| self.totals.count(&finished.report));
                self.store_trouble = None;
            }
            Err(error) => {
                if self.store_trouble.replace((error.to_string(), self.now + Duration::from_secs(1))).is_none() {
                    tracing::error!("{error}; results are kept in memory until it can be written again");
                }
            }
        }
    }
}
