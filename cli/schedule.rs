//! Takes a command's tasks through a coordinator, here or on a cluster, and sees that each gets a report.

use crate::client::{self, Client, Subscription};
use crate::progress::Progress;
use crate::setup::Setup;
use fencewright_analysis::Delivery;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Error, Result};
use fencewright_common::{Report, Stop, Task, Verdict};
use fencewright_coordinator::Store;
use fencewright_proto::Destination;
use fencewright_proto::rpc::TaskResult;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tracing_subscriber::filter::LevelFilter;

/// How long a cluster gets to report what it knows, once the user has interrupted.
const GRACE: Duration = Duration::from_secs(3);

/// An interrupt cancels the tasks, which then report what they know; a second one gives up.
pub(crate) async fn run(
    setup: &Setup,
    flags: &Running,
    cluster: Option<Destination>,
    tasks: &[Arc<Task>],
    deliver: impl FnMut(usize, Delivery) -> Result<()>,
) -> Result<()> {
    setup.start_logging(None, LevelFilter::WARN)?;
    let client = connect(setup, flags, cluster).await?;
    let (progress, open) = (Progress::new(), (0..tasks.len()).collect());
    let mut job = Job { client: &client, progress, arrived: VecDeque::new(), open, deliver, waiting: String::new() };
    let follow = async |subscription: &mut _, reason: Option<&Stop>| {
        job.follow(subscription, tasks[0].limits.seconds.filter(|_| reason.is_none()), reason).await
    };
    let stop = client
        .see_through(setup.label(&flags.job, &[]), tasks.iter().map(|task| Task::clone(task)), GRACE, follow)
        .await?;
    let Some(stop) = stop else { return Ok(()) };
    job.progress.clear();
    std::mem::take(&mut job.open).into_iter().try_for_each(|number| {
        let report = job.explain(Report::of(&tasks[number], Verdict::Unknown), &stop);
        (job.deliver)(number, report.into())
    })
}

async fn connect(setup: &Setup, flags: &Running, cluster: Option<Destination>) -> Result<Client> {
    match cluster {
        Some(_) if flags.checkpoint.is_some() => {
            Err(Error("--checkpoint is for local runs; a coordinator keeps its own".into()))
        }
        Some(cluster) => Client::remote(&cluster),
        None => {
            let checkpointing =
                flags.checkpoint.clone().map(|folder| setup.checkpointing(folder, flags.checkpoint_every));
            let capacity = setup.capacity(flags.limits.threads, flags.limits.memory)?;
            Client::local(setup.catalog, Store::in_memory()?, capacity, checkpointing.transpose()?).await
        }
    }
}

struct Job<'a, D> {
    client: &'a Client,
    progress: Progress,
    /// Kept here until they are delivered, since an interrupt may come while an artifact is fetched.
    arrived: VecDeque<TaskResult>,
    /// The tasks that have not been delivered.
    open: BTreeSet<usize>,
    deliver: D,
    /// Follows the reason, if the time ran out during a wait.
    waiting: String,
}

impl<D: FnMut(usize, Delivery) -> Result<()>> Job<'_, D> {
    /// Delivers the reports; those that give up do so for `reason`, if there is one.
    ///
    /// A worker keeps the time limit. This keeps it only while there is none, or no coordinator, and then tells why.
    async fn follow(
        &mut self,
        subscription: &mut Subscription,
        seconds: Option<f64>,
        reason: Option<&Stop>,
    ) -> Result<Option<Stop>> {
        let mut last_news = Instant::now();
        loop {
            while !self.arrived.is_empty() {
                self.deliver_first(subscription.job(), reason).await?;
                last_news = Instant::now();
            }
            if self.open.is_empty() {
                return Ok(None);
            }
            let (results, job) = self.client.watch(subscription).await?;
            self.arrived.extend(results);
            // A running task that waits, as for room to resume in, keeps to its own time limit.
            let is_stalled = self.arrived.is_empty() && job.running == 0 && !job.waiting_for.is_empty();
            if let Some(seconds) = seconds.filter(|&limit| is_stalled && last_news.elapsed().as_secs_f64() > limit) {
                self.waiting = format!(" while waiting for {}", job.waiting_for);
                return Ok(Some(Stop::Time(seconds)));
            }
            self.progress.show(&job);
        }
    }

    fn explain(&self, report: Report, stop: &Stop) -> Report {
        Report { stop: stop.cause(), ..report.because(format!("{stop}{}", self.waiting)) }
    }

    async fn deliver_first(&mut self, job: u64, reason: Option<&Stop>) -> Result<()> {
        let result = &self.arrived[0];
        let artifact = if result.has_artifact { self.client.artifact(job, result.task).await? } else { Vec::new() };
        let (number, mut report) = (result.task as usize, client::report(result)?);
        if let Some(reason) = reason.filter(|_| report.was_cancelled()) {
            report = self.explain(report, reason);
        }
        self.arrived.pop_front();
        if self.open.remove(&number) {
            self.progress.suspend(|| (self.deliver)(number, Delivery { report, artifact }))?;
        }
        Ok(())
    }
}
