//! A task on the caller's own thread. Most finish sooner than a scheduler could be started for them.

use crate::analyses::{self, Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Budget, Limits, Size, Stop, Task, Verdict, WorkerStats};
use fencewright_proto::RunId;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What is lost if the attempt fails.
const SECONDS: f64 = 0.004;

/// The name under which a run without a cluster does its work.
pub const LOCAL_WORKER: &str = "local";

/// `None` if the task takes more than a moment, or wants anything of a coordinator.
pub fn attempt(task: &Task) -> Option<Finding> {
    let limits = Limits { seconds: Some(task.limits.seconds.map_or(SECONDS, |own| own.min(SECONDS))), ..task.limits };
    let (began, budget) = (Instant::now(), Budget::new(&limits, Size(u64::MAX), Duration::ZERO));
    let (mut run, _handle) =
        Run::new(RunId(0), budget.clone(), task.options.shard, Arc::new(move |_| budget.stop(Stop::Cancelled)));
    let mut finding = analyses::run_task(&Prepared::new(Arc::new(task.clone())), &mut run);
    let work = run.work_here();
    finding.report.stats.add(&WorkerStats {
        name: LOCAL_WORKER.into(),
        generated: work.generated,
        stored: work.stored,
    });
    finding.report.stats.set_time(began.elapsed());
    (finding.report.verdict != Verdict::Unknown).then_some(finding)
}
