//! Takes a command's tasks through a coordinator, here or on a cluster, and sees that each gets a report.

use crate::arguments::Running;
use crate::client::{self, Client, Subscription};
use crate::progress::Progress;
use crate::setup::Setup;
use crate::{Error, Result};
use fencewright_common::{Report, Stop, Task, Verdict};
use fencewright_coordinator::{Keep, Store};
use fencewright_proto::rpc::TaskResult;
use fencewright_proto::{Destination, shutdown_signal};
use fencewright_worker::Finding;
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
    deliver: impl FnMut(usize, Finding) -> Result<()>,
) -> Result<()> {
    setup.start_logging(None, LevelFilter::WARN)?;
    let client = connect(setup, flags, cluster).await?;
    let mut interrupt = shutdown_signal()?;
    let mut job = Job {
        client: &client,
        subscription: Subscription::new(),
        progress: Progress::new(),
        arrived: VecDeque::new(),
        open: (0..tasks.len()).collect(),
        deliver,
    };
    let submit_and_follow = async {
        client.submit(&mut job.subscription, tasks.iter().map(|task| Task::clone(task))).await?;
        job.follow(tasks[0].limits.seconds, None).await
    };
    let stop = tokio::select! {
        stalled = submit_and_follow => stalled?,
        () = interrupt() => Some(Stop::Cancelled),
    };
    let Some(stop) = stop else { return Ok(()) };
    client.wind_down(job.subscription.job(), GRACE, job.follow(None, Some(&stop)), interrupt()).await;
    job.progress.clear();
    let unknown = |number: usize| Report::of(&tasks[number], Verdict::Unknown).because(&stop).into();
    job.open.into_iter().try_for_each(|number| (job.deliver)(number, unknown(number)))
}

async fn connect(setup: &Setup, flags: &Running, cluster: Option<Destination>) -> Result<Client> {
    match cluster {
        Some(_) if flags.checkpoint.is_some() => {
            Err(Error("--checkpoint is for local runs; a coordinator keeps its own".into()))
        }
        Some(cluster) => Client::remote(&cluster),
        None => {
            let checkpointing = flags
                .checkpoint
                .clone()
                .map(|folder| setup.checkpointing(folder, flags.checkpoint_every, Keep::Always));
            let capacity = setup.capacity(flags.limits.threads, flags.limits.memory)?;
            Client::local(Store::in_memory()?, capacity, checkpointing.transpose()?).await
        }
    }
}

struct Job<'a, D> {
    client: &'a Client,
    subscription: Subscription,
    progress: Progress,
    /// Kept here until they are delivered, since an interrupt may come while an artifact is fetched.
    arrived: VecDeque<TaskResult>,
    /// The tasks that have not been delivered.
    open: BTreeSet<usize>,
    deliver: D,
}

impl<D: FnMut(usize, Finding) -> Result<()>> Job<'_, D> {
    /// Delivers the reports; those that give up do so for `reason`, if there is one.
    ///
    /// A worker keeps the time limit. This keeps it only while there is none, or no coordinator, and then tells why.
    async fn follow(&mut self, seconds: Option<f64>, reason: Option<&Stop>) -> Result<Option<Stop>> {
        let mut last_news = Instant::now();
        loop {
            while !self.arrived.is_empty() {
                self.deliver_first(reason).await?;
                last_news = Instant::now();
            }
            if self.open.is_empty() {
                return Ok(None);
            }
            let (results, job) = self.client.watch(&mut self.subscription).await?;
            self.arrived.extend(results);
            let is_stalled = self.arrived.is_empty() && !job.waiting_for.is_empty();
            if let Some(seconds) = seconds.filter(|&limit| is_stalled && last_news.elapsed().as_secs_f64() > limit) {
                return Ok(Some(Stop::Other(format!("{} while waiting for {}", Stop::Time(seconds), job.waiting_for))));
            }
            self.progress.show(&job);
        }
    }

    async fn deliver_first(&mut self, reason: Option<&Stop>) -> Result<()> {
        let (result, job) = (&self.arrived[0], self.subscription.job());
        let artifact = if result.has_artifact { self.client.artifact(job, result.task).await? } else { Vec::new() };
        let (number, mut report) = (result.task as usize, client::report(result)?);
        if let Some(reason) = reason.filter(|_| report.was_cancelled()) {
            report = report.because(reason);
        }
        self.arrived.pop_front();
        if self.open.remove(&number) {
            self.progress.suspend(|| (self.deliver)(number, Finding { report, artifact }))?;
        }
        Ok(())
    }
}
