//! The way to a coordinator: one on the network, or one that is started in this process with a worker of its own.

use fencewright_analysis::Catalog;
use fencewright_analysis::command::{Error, Result};
use fencewright_common::{Report, Stop, StopCause, Task};
use fencewright_coordinator::{Checkpointing, Coordinator, Store};
use fencewright_proto::rpc::jobs_client::JobsClient;
use fencewright_proto::rpc::{
    ArtifactRequest, BackupRequest, CancelRequest, ClusterStatus, HistoryRequest, JobStatus, PruneReply, PruneRequest,
    StatusRequest, SubmitRequest, TaskHistory, TaskResult, WatchRequest,
};
use fencewright_proto::{
    Destination, Hello, MAX_MESSAGE_BYTES, ToCoordinator, Transport, describe, is_transient, shutdown_signal,
};
use fencewright_worker::{Capacity, LOCAL_WORKER, Node};
use std::time::{Duration, Instant};
use tonic::{Response, Status};

const PIECE_BYTES: usize = 2 << 20;
const RETRY_AFTER: Duration = Duration::from_millis(200);
/// How long to try when nothing listens: enough for a coordinator that was started just before.
const PATIENCE_AT_FIRST: Duration = Duration::from_secs(3);
/// How long to try once a request may have arrived: enough for a restart.
const PATIENCE_LATER: Duration = Duration::from_secs(60);

/// Whatever takes connections and breaks every call is not a coordinator that restarts.
const MAX_BROKEN_CALLS: usize = 10;

#[derive(Clone)]
pub(crate) struct Client {
    jobs: JobsClient<Transport>,
    /// `None` for the coordinator in this process.
    url: Option<String>,
}

/// What a cluster knows a job by, and how it ranks it.
pub(crate) struct Label {
    pub(crate) owner: String,
    pub(crate) name: String,
    pub(crate) priority: i32,
}

/// A job, and how many of its results have been seen.
pub(crate) struct Subscription(WatchRequest);

impl Subscription {
    /// For a job that is about to be submitted.
    fn new() -> Self {
        Self(WatchRequest { key: format!("{:032x}", fastrand::u128(..)), ..WatchRequest::default() })
    }

    pub(crate) fn job(&self) -> u64 {
        self.0.job
    }
}

impl Client {
    pub(crate) fn remote(cluster: &Destination) -> Result<Self> {
        Ok(Self::new(cluster.transport()?, Some(cluster.url.clone())))
    }

    pub(crate) async fn local(
        catalog: Catalog,
        store: Store,
        capacity: Capacity,
        checkpointing: Option<Checkpointing>,
    ) -> Result<Self> {
        // Without a folder nothing outlives this process, and hashing the binary would only delay the start.
        let build = if checkpointing.is_some() { fencewright_worker::own_build() } else { 0 };
        let coordinator = Coordinator::start(catalog, store, checkpointing)?;
        embed_worker(&coordinator, capacity, build).await;
        Ok(Self::new(coordinator.transport(), None))
    }

    fn new(transport: Transport, url: Option<String>) -> Self {
        Self { jobs: JobsClient::new(transport).max_decoding_message_size(MAX_MESSAGE_BYTES), url }
    }

    /// Sends the tasks in pieces. The subscription's random key makes it safe to send one again after a lost reply.
    async fn submit(
        &self,
        Subscription(watch): &mut Subscription,
        Label { owner, name, priority }: Label,
        tasks: impl ExactSizeIterator<Item = Task>,
    ) -> Result<()> {
        let (key, total) = (watch.key.clone(), tasks.len().try_into()?);
        let mut request = SubmitRequest { key, total, first: 0, tasks: Vec::new(), owner, name, priority };
        let mut bytes = 0;
        for (sent, task) in (1..).zip(tasks) {
            let json = serde_json::to_string(&task)?;
            bytes += json.len();
            request.tasks.push(json);
            if bytes >= PIECE_BYTES || sent == request.total {
                watch.job = self.persist(async |mut jobs| jobs.submit(request.clone()).await).await?.job;
                (request.first, request.tasks, bytes) = (sent, Vec::new(), 0);
            }
        }
        Ok(())
    }

    /// Fails if the coordinator cannot be reached at all, which `watch` would wait out.
    pub(crate) async fn subscribe(&self, job: u64) -> Result<Subscription> {
        self.status().await.map(|_| Subscription(WatchRequest { job, ..WatchRequest::default() }))
    }

    pub(crate) async fn history(&self, request: HistoryRequest) -> Result<TaskHistory> {
        self.persist(async |mut jobs| jobs.history(request.clone()).await).await
    }

    pub(crate) async fn prune(&self, request: PruneRequest) -> Result<PruneReply> {
        self.persist(async |mut jobs| jobs.prune(request).await).await
    }

    /// Gives the job store's file to `write` in pieces, and returns its length.
    pub(crate) async fn backup(&self, mut write: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
        let mut parts = self.persist(async |mut jobs| jobs.backup(BackupRequest {}).await).await?;
        let (mut bytes, mut total) = (0, None);
        while let Some(part) = parts.message().await.map_err(|status| self.failure(&status))? {
            write(&part.data)?;
            (bytes, total) = (bytes + part.data.len() as u64, Some(part.total_bytes));
        }
        total.filter(|&total| total == bytes).ok_or_else(|| Error("the coordinator broke off the backup".into()))
    }

    /// Returns within a moment. While the coordinator is away, the status says so and holds nothing else.
    pub(crate) async fn watch(&self, Subscription(request): &mut Subscription) -> Result<(Vec<TaskResult>, JobStatus)> {
        match (self.jobs.clone().watch(request.clone()).await.map(Response::into_inner), &self.url) {
            (Ok(update), _) => {
                request.cursor = update.cursor;
                Ok((update.results, update.status.unwrap_or_default()))
            }
            (Err(status), Some(url)) if is_transient(&status) => {
                tokio::time::sleep(RETRY_AFTER).await;
                let waiting_for = format!("the coordinator at {url} to come back");
                Ok((Vec::new(), JobStatus { job: request.job, waiting_for, ..JobStatus::default() }))
            }
            (Err(status), _) => Err(self.failure(&status)),
        }
    }

    pub(crate) async fn artifact(&self, job: u64, task: u32) -> Result<Vec<u8>> {
        let mut artifact = Vec::new();
        for part in 0.. {
            let data =
                self.persist(async |mut jobs| jobs.artifact(ArtifactRequest { job, task, part }).await).await?.data;
            if data.is_empty() {
                break;
            }
            artifact.extend_from_slice(&data);
        }
        Ok(artifact)
    }

    /// Returns how many tasks had not finished.
    pub(crate) async fn cancel(&self, job: u64) -> Result<u32> {
        Ok(self.persist(async |mut jobs| jobs.cancel(CancelRequest { job }).await).await?.cancelled)
    }

    /// Submits the tasks and lets `follow` watch them, until that returns or the user interrupts.
    ///
    /// After an interrupt, or if `follow` gives a reason to stop, the job is cancelled, which gives every task a result.
    /// `follow` is then called again with that reason, for the last results: on a cluster for `grace` at most, and
    /// anywhere until a second interrupt. A local search leaves a checkpoint meanwhile, which is worth the wait.
    pub(crate) async fn see_through(
        &self,
        label: Label,
        tasks: impl ExactSizeIterator<Item = Task>,
        grace: Duration,
        mut follow: impl AsyncFnMut(&mut Subscription, Option<&Stop>) -> Result<Option<Stop>>,
    ) -> Result<Option<Stop>> {
        let (mut interrupt, mut subscription) = (shutdown_signal()?, Subscription::new());
        let stop = tokio::select! {
            ended = async { self.submit(&mut subscription, label, tasks).await?; follow(&mut subscription, None).await } => ended?,
            () = interrupt() => Some(Stop::Cancelled),
        };
        if stop.is_some() {
            tokio::select! {
                _ = async { self.cancel(subscription.job()).await?; follow(&mut subscription, stop.as_ref()).await } => {}
                () = tokio::time::sleep(grace), if self.url.is_some() => {}
                () = interrupt() => {}
            }
        }
        Ok(stop)
    }

    pub(crate) async fn status(&self) -> Result<ClusterStatus> {
        self.persist(async |mut jobs| jobs.status(StatusRequest {}).await).await
    }

    async fn persist<T>(
        &self,
        call: impl AsyncFn(JobsClient<Transport>) -> std::result::Result<Response<T>, Status>,
    ) -> Result<T> {
        let (began, mut broken) = (Instant::now(), 0);
        loop {
            let status = match call(self.jobs.clone()).await {
                Ok(response) => return Ok(response.into_inner()),
                Err(status) => status,
            };
            broken += usize::from(fencewright_proto::may_have_arrived(&status));
            let patience = if broken > 0 { PATIENCE_LATER } else { PATIENCE_AT_FIRST };
            if broken > MAX_BROKEN_CALLS {
                let Error(problem) = self.failure(&status);
                return Err(Error(format!("{problem}; does it want https://, or is it no coordinator?")));
            } else if !(self.url.is_some() && is_transient(&status)) || began.elapsed() > patience {
                return Err(self.failure(&status));
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }

    fn failure(&self, status: &Status) -> Error {
        Error(match &self.url {
            Some(url) if is_transient(status) => format!("cannot reach the coordinator at {url}: {}", describe(status)),
            Some(url) => format!("{url}: {}", describe(status)),
            None => describe(status),
        })
    }
}

/// Gives a coordinator a worker in this process.
pub(crate) async fn embed_worker(coordinator: &Coordinator, capacity: Capacity, build: u128) {
    let attachment = coordinator
        .attach(|attachment| {
            let mut node = Node::local(coordinator.catalog(), capacity, move |message| attachment.send(message));
            move |message| node.handle(message)
        })
        .await;
    let Capacity { threads, memory } = capacity;
    let hello = Hello { name: LOCAL_WORKER.into(), incarnation: 1, build, threads, memory, url: String::new() };
    attachment.send(ToCoordinator::Hello(hello));
}

pub(crate) fn report(result: &TaskResult) -> Result<Report> {
    /// All that a coordinator of version 0.1 says of a cancelled task. It sends no `stop`.
    const CANCELLED_IN_0_1: &str = "the task was cancelled";

    let mut report: Report = serde_json::from_str(&result.report)
        .map_err(|error| Error(format!("the result cannot be read by this version: {error}")))?;
    report.stop = report.stop.or((report.reason.as_deref() == Some(CANCELLED_IN_0_1)).then_some(StopCause::Cancelled));
    Ok(report)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_that_a_coordinator_of_version_0_1_cancelled_is_known_as_such() {
        let json = r#"{"schema":1,"file":"a","analysis":"any","verdict":"unknown","reason":"the task was cancelled"}"#;
        let read = |json: &str| report(&TaskResult { report: json.into(), ..TaskResult::default() }).ok().unwrap();
        assert!(read(json).was_cancelled() && !read(&json.replace("cancelled", "too large")).was_cancelled());
    }
}
