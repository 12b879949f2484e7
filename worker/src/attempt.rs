//! A task on the caller's own thread, for a moment. Most are done sooner than they could be scheduled.

use crate::analyses::{self, Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Budget, Limits, Size, Task, Verdict, WorkerStats};
use fencewright_proto::{Outcome, RunId, ToCoordinator};
use fencewright_wqo::Counters;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The name under which a run without a cluster does its work.
pub const LOCAL_WORKER: &str = "local";

/// What is lost if an attempt fails: before a local run, and on a worker.
const LOCAL_SECONDS: f64 = 0.005;
const WORKER_SECONDS: f64 = 0.02;

/// `None` if the task takes more than a moment.
pub fn attempt(task: &Task) -> Option<Finding> {
    let (mut finding, work) = attempt_within(Arc::new(task.clone()), LOCAL_SECONDS, Size(u64::MAX))?;
    finding.report.stats.add(&WorkerStats {
        name: LOCAL_WORKER.into(),
        generated: work.generated,
        stored: work.stored,
    });
    Some(finding)
}

/// The answers to a [`ToWorker::Try`](fencewright_proto::ToWorker::Try).
pub(crate) fn attempt_all(tasks: Vec<(RunId, Arc<Task>)>, memory: Size) -> Vec<ToCoordinator> {
    let answer = |(run, task)| match attempt_within(task, WORKER_SECONDS, memory) {
        Some((Finding { report, artifact }, work)) if artifact.is_empty() => {
            ToCoordinator::Finished { run, work, outcome: Outcome::Task(report.into()) }
        }
        _ => ToCoordinator::Declined { run },
    };
    tasks.into_iter().map(answer).collect()
}

fn attempt_within(task: Arc<Task>, seconds: f64, memory: Size) -> Option<(Finding, Counters)> {
    let limits = Limits { seconds: Some(task.limits.seconds.map_or(seconds, |own| own.min(seconds))), ..task.limits };
    let (began, mut run) = (Instant::now(), Run::alone(Budget::new(&limits, memory, Duration::ZERO)));
    let mut finding = (!task.options.shard).then(|| analyses::run_task(&Prepared::new(task), &mut run))?;
    finding.report.stats.set_time(began.elapsed());
    (finding.report.verdict != Verdict::Unknown).then(|| (finding, run.work_here()))
}
