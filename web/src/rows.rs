//! A job's results as rows that are small enough for a page to hold all of them. They are judged as `batch` judges them.

use crate::reply::{Refusal, Reply, aside, json};
use axum::extract::{Path, State};
use fencewright_common::{Report, Verdict};
use fencewright_coordinator::Coordinator;
use fencewright_proto::rpc::jobs_server::Jobs;
use fencewright_proto::rpc::{JobUpdate, TaskResult, WatchRequest};
use fencewright_suite::{Baseline, Results, Standing, TaskName};
use serde::Serialize;
use tonic::Request;

/// The default of `batch --slowdown`.
const SLOWDOWN: f64 = 2.0;

#[derive(Serialize)]
struct Row {
    task: u32,
    name: String,
    analysis: String,
    verdict: Verdict,
    seconds: f64,
    standing: Standing,
    /// Whether its suite expects anything of it.
    is_judged: bool,
    remark: String,
    /// How it differs from an earlier run.
    #[serde(skip_serializing_if = "Option::is_none")]
    change: Option<&'static str>,
}

#[derive(Serialize)]
struct Page {
    rows: Vec<Row>,
    cursor: u64,
    /// No row will come after these.
    is_last: bool,
}

/// Waits a moment if the job has nothing new.
pub(crate) async fn page(State(coordinator): State<Coordinator>, Path((job, cursor)): Path<(u64, u64)>) -> Reply {
    let JobUpdate { results, cursor, status } = update(&coordinator, job, cursor).await?;
    let is_last = results.is_empty() && status.is_some_and(|job| job.finished == job.total);
    aside(move || {
        let mut judge = Results::new(coordinator.catalog(), None);
        let rows = reports(&results)?.into_iter().map(|(task, report)| row(task, judge.add(task, report))).collect();
        json(&Page { rows, cursor, is_last })
    })
    .await
}

#[derive(Serialize)]
struct Changes<'a> {
    rows: Vec<Row>,
    /// The names of the tasks that only the earlier job has.
    missing: Vec<&'a str>,
}

/// The rows that differ from those of an earlier job, among the results that both have so far.
pub(crate) async fn changes(State(coordinator): State<Coordinator>, Path((job, earlier)): Path<(u64, u64)>) -> Reply {
    let (old, new) = tokio::try_join!(all_reports(&coordinator, earlier), all_reports(&coordinator, job))?;
    aside(move || {
        let baseline = Baseline::of(coordinator.catalog(), old.into_iter().map(|(_, report)| report), SLOWDOWN);
        let mut judge = Results::new(coordinator.catalog(), Some(baseline));
        // Two jobs without a common task differ in all their rows, which the page shows as it is.
        _ = judge
            .align_baseline(&Vec::from_iter(new.iter().map(|(_, report)| TaskName::of(coordinator.catalog(), report))));
        let changed = |(task, report)| {
            Some(judge.add(task, report)).filter(|judged| judged.change.is_some()).map(|judged| row(task, judged))
        };
        let rows = new.into_iter().filter_map(changed).collect();
        json(&Changes { rows, missing: judge.missing() })
    })
    .await
}

async fn update(coordinator: &Coordinator, job: u64, cursor: u64) -> Result<JobUpdate, Refusal> {
    Ok(coordinator.watch(Request::new(WatchRequest { job, cursor, key: String::new() })).await?.into_inner())
}

/// A page at a time, so that the scheduler is never held for long.
async fn all_reports(coordinator: &Coordinator, job: u64) -> Result<Vec<(u32, Report)>, Refusal> {
    let (mut all, mut next) = (Vec::new(), 0);
    let finished = coordinator.call(move |scheduler| scheduler.view_job(job)).await?.0.status.finished as usize;
    while all.len() < finished {
        let JobUpdate { results, cursor, .. } = update(coordinator, job, next).await?;
        all.extend(aside(move || reports(&results)).await?);
        next = cursor;
    }
    Ok(all)
}

/// Without their witnesses, which are most of their size.
fn reports(results: &[TaskResult]) -> Result<Vec<(u32, Report)>, Refusal> {
    let read =
        |result: &TaskResult| Ok((result.task, Report { witness: None, ..serde_json::from_str(&result.report)? }));
    results.iter().map(read).collect()
}

fn row(task: u32, judged: &fencewright_suite::Row) -> Row {
    let found = if judged.mismatch.is_some() && judged.report.fence_sets.is_some() { "found " } else { "" };
    let found = format!("{found}{}", judged.fence_sets());
    let remarks = [judged.remark(), found, if judged.is_reused() { "reused".into() } else { String::new() }];
    Row {
        task,
        name: judged.name.clone(),
        analysis: judged.report.analysis.clone(),
        verdict: judged.report.verdict,
        seconds: judged.report.stats.seconds,
        standing: judged.standing(),
        is_judged: judged.report.against_expectation().is_some(),
        remark: Vec::from_iter(remarks.into_iter().filter(|remark| !remark.is_empty())).join("; "),
        change: judged.change.as_ref().map(|(change, _)| change.name()),
    }
}
