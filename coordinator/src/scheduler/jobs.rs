//! What clients ask for.

use super::state::{Job, Scheduler};
use super::task::carried_bytes;
use crate::retention::Kind;
use crate::store::{Snapshot, StoreError};
use fencewright_common::MAX_SOURCE_BYTES;
use fencewright_proto::rpc::{
    ArtifactPart, ArtifactRequest, CancelReply, CancelRequest, HistoryRequest, JobStatus, JobUpdate, PruneReply,
    PruneRequest, SubmitReply, SubmitRequest, TaskHistory, WatchRequest,
};
use fencewright_proto::{Caller, Role, TaskId};
use std::time::{Duration, SystemTime};
use tonic::Status;

const MAX_TASKS_IN_JOB: u32 = 10_000_000;
const MAX_KEY_BYTES: usize = 256;
const MAX_NAME_BYTES: usize = 256;
const MAX_HISTORY: u32 = 1000;

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NoBackup(_) => Self::failed_precondition(error.to_string()),
            _ => Self::resource_exhausted(error.to_string()),
        }
    }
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
        let SubmitRequest { ref key, total, first, ref tasks, .. } = request;
        if !(1..=MAX_KEY_BYTES).contains(&key.len())
            || total > MAX_TASKS_IN_JOB
            || u64::from(first) + tasks.len() as u64 > total.into()
        {
            let rule = format!(
                "a job has a key of 1 to {MAX_KEY_BYTES} bytes, and tasks numbered below its total of at most {MAX_TASKS_IN_JOB}"
            );
            return Err(Status::invalid_argument(rule));
        }
        if request.owner.len().max(request.name.len()) > MAX_NAME_BYTES {
            return Err(Status::invalid_argument(format!(
                "a job's name and its owner have at most {MAX_NAME_BYTES} bytes"
            )));
        }
        let parse = |(number, json): (u32, &String)| match self.catalog.admit(json) {
            Ok(task) if carried_bytes(&task) <= 2 * MAX_SOURCE_BYTES => Ok((number, self.time_limits.impose(task))),
            Ok(_) => Err(Status::invalid_argument(format!("task {number} is too large"))),
            Err(error) => Err(Status::invalid_argument(format!(
                "fencewright {} cannot run task {number}: {error}",
                fencewright_proto::VERSION
            ))),
        };
        let tasks: Vec<_> = (first..).zip(tasks).map(parse).collect::<Result<_, _>>()?;
        let (job, is_complete_now) = self.store.add_tasks(&request, &tasks, &self.builds)?;
        if is_complete_now {
            self.enqueue(&self.job(job, key)?)?;
        }
        Ok(SubmitReply { job })
    }

    /// A job waits until it has all its tasks, so that the longest can go first.
    fn enqueue(&mut self, job: &JobStatus) -> Result<(), StoreError> {
        let tasks = self.store.unfinished_tasks(job.job)?;
        if job.cancelled {
            tasks.into_iter().for_each(|task| self.skip(TaskId { job: job.job, number: task.number.0 }));
        } else if !tasks.is_empty() && self.store.has_all_tasks(job.job)? {
            self.jobs.insert(job.job, Job { owner: job.owner.clone(), priority: job.priority, last_turn: 0 });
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

    pub(crate) fn cancel(
        &mut self,
        CancelRequest { job }: CancelRequest,
        caller: &Caller,
    ) -> Result<CancelReply, Status> {
        let status = self.job(job, "")?;
        if caller.role != Role::Admin && caller.name.as_ref() != Some(&status.owner) {
            let name = caller.name.as_deref().unwrap_or_default();
            return Err(Status::permission_denied(format!(
                "the token of `{name}` may only cancel its own jobs, and job {job} is not one"
            )));
        }
        if status.finished < status.total {
            let was_started = self.store.has_all_tasks(job)?;
            self.store.set_cancelled(job)?;
            if !was_started {
                self.enqueue(&self.job(job, "")?)?;
            }
        }
        for task in self.queues.remove(&job).unwrap_or_default() {
            self.skip(TaskId { job, number: task.number.0 });
        }
        let active: Vec<TaskId> = self.active_in(job).map(|(&id, _)| id).collect();
        active.into_iter().for_each(|id| self.cancel_task(id));
        Ok(CancelReply { cancelled: status.total.saturating_sub(status.finished) })
    }

    pub(crate) fn history(&self, request: &HistoryRequest) -> Result<TaskHistory, Status> {
        let results = self.store.history(&request.task, request.limit.min(MAX_HISTORY))?;
        let similar = if results.is_empty() { self.store.names_like(&request.task)? } else { Vec::new() };
        Ok(TaskHistory { results, similar })
    }

    /// The files go first, which on a full disk makes room for the store's log.
    pub(crate) fn prune(
        &mut self,
        PruneRequest { keep, older_than_seconds }: PruneRequest,
    ) -> Result<PruneReply, Status> {
        let mut files = Vec::new();
        if let Some(by_age) = SystemTime::now().checked_sub(Duration::from_secs(older_than_seconds)) {
            files = self.prune_files(self.store.oldest_kept(keep)?.map_or(by_age, |kept| kept.min(by_age)))?;
        }
        let journals = files.iter().filter(|&&kind| kind == Kind::Journal).count() as u32;
        let removed = self.store.prune(keep, older_than_seconds)?;
        Ok(PruneReply { removed, checkpoints: files.len() as u32 - journals, journals })
    }

    pub(crate) fn snapshot(&mut self) -> Result<Snapshot, Status> {
        Ok(self.store.snapshot()?)
    }
}
