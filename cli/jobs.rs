//! Looking after jobs: `status`, `cancel`, `history` and `prune`.

use crate::client::Client;
use crate::setup::Setup;
use crate::{arguments, local_state, progress};
use fencewright_analysis::command::flags::{ClientFlags, Format};
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_common::text::{counted, one_line, printable};
use fencewright_proto::rpc::{
    ClusterStatus, HistoryRequest, JobStatus, PastResult, PruneReply, PruneRequest, TaskHistory, WorkerStatus,
};
use fencewright_suite::Results;

pub(crate) fn connect(setup: &Setup, flags: &ClientFlags) -> Result<Client> {
    Client::remote(&setup.cluster_or_default(flags.cluster.as_deref(), &flags.trust)?)
}

pub(crate) async fn status(setup: &Setup, flags: &ClientFlags) -> Result<Exit> {
    let (format, status) = (setup.format(flags.format)?, connect(setup, flags)?.status().await?);
    output::print(&match format {
        Format::Text => printable(&describe(&status)),
        Format::Json => {
            let ClusterStatus { version, workers, jobs } = status;
            format!("{}\n", serde_json::json!({"schema": 1, "version": version, "workers": workers, "jobs": jobs}))
        }
    })?;
    Ok(Exit::Finished)
}

pub(crate) async fn cancel(setup: &Setup, flags: &ClientFlags, job: u64) -> Result<Exit> {
    let (format, cancelled) = (setup.format(flags.format)?, connect(setup, flags)?.cancel(job).await?);
    output::print(&match (format, cancelled) {
        (Format::Json, _) => format!("{}\n", serde_json::json!({"schema": 1, "job": job, "cancelled": cancelled})),
        (Format::Text, 0) => format!("Job {job} had already finished.\n"),
        (Format::Text, _) => format!("Cancelled job {job}, with {cancelled} of its tasks unfinished.\n"),
    })?;
    Ok(Exit::Finished)
}

pub(crate) async fn history(setup: &Setup, place: &arguments::Place, task: String, limit: u32) -> Result<Exit> {
    let format = setup.format(place.client.format)?;
    let client = local_state::for_past_jobs(setup, place).await?;
    let TaskHistory { results: past, similar } = client.history(HistoryRequest { task: task.clone(), limit }).await?;
    if past.is_empty() {
        let advice = if similar.is_empty() { "use the name that `batch` prints" } else { "these come close:" };
        let names = String::from_iter(similar.iter().map(|name| format!("\n  {}", one_line(name))));
        return Err(Error(format!("no stored run has a task called `{}`; {advice}{names}", one_line(&task))));
    }
    let (mut objects, mut rows) = (String::new(), Vec::new());
    for PastResult { job, submitted, report } in past {
        let mut object: serde_json::Map<_, _> = serde_json::from_str(&report)?;
        object.extend([("job".to_owned(), job.into()), ("submitted".to_owned(), submitted.clone().into())]);
        objects += &format!("{}\n", serde_json::Value::Object(object));
        let mut results = Results::new(setup.catalog, None);
        let row = results.add(0, serde_json::from_str(&report)?);
        let remark =
            [if row.is_reused() { "reused".into() } else { String::new() }, row.remark(), row.findings.clone()]
                .join(" ");
        rows.push([
            job.to_string(),
            submitted,
            row.report.verdict.to_string(),
            format!("{:.3}", row.report.stats.seconds),
            remark.trim().to_owned(),
        ]);
    }
    let text = table(["JOB", "SUBMITTED", "VERDICT", "SECONDS", "REMARKS"], rows.into_iter(), "");
    output::print(if format == Format::Json { &objects } else { &text })?;
    Ok(Exit::Finished)
}

pub(crate) async fn prune(
    setup: &Setup,
    place: &arguments::Place,
    keep: Option<u32>,
    days: Option<u32>,
) -> Result<Exit> {
    let format = setup.format(place.client.format)?;
    let request = PruneRequest { keep: keep.unwrap_or(0), older_than_seconds: 86_400 * u64::from(days.unwrap_or(0)) };
    let PruneReply { removed, checkpoints, journals } =
        local_state::for_past_jobs(setup, place).await?.prune(request).await?;
    output::print(&match format {
        Format::Json => {
            let reply =
                serde_json::json!({"schema": 1, "removed": removed, "checkpoints": checkpoints, "journals": journals});
            format!("{reply}\n")
        }
        Format::Text => {
            let (checkpoints, journals) = (counted(checkpoints, "checkpoint"), counted(journals, "journal"));
            format!("Removed {}, {checkpoints} and {journals}.\n", counted(removed, "finished job"))
        }
    })?;
    Ok(Exit::Finished)
}

fn describe(status: &ClusterStatus) -> String {
    let worker = |worker: &WorkerStatus| {
        let activity = match worker.work.unwrap_or_default() {
            _ if worker.draining => "draining".into(),
            _ if worker.busy_threads == 0 => "idle".into(),
            work => progress::work(&work),
        };
        [worker.name.clone(), format!("{}/{}", worker.busy_threads, worker.threads), worker.tasks.to_string(), activity]
    };
    let job = |job: &JobStatus| {
        let activity = match (job.cancelled, job.finished == job.total) {
            (true, _) => "cancelled".into(),
            (false, true) => "finished".into(),
            (false, false) => progress::activity(job),
        };
        let name = if job.name.is_empty() { &job.title } else { &job.name };
        [
            job.job.to_string(),
            name.clone(),
            job.owner.clone(),
            job.priority.to_string(),
            format!("{}/{}", job.finished, job.total),
            activity,
        ]
    };
    let workers = table(["WORKER", "BUSY", "TASKS", "ACTIVITY"], status.workers.iter().map(worker), "No workers.");
    let jobs = table(["JOB", "NAME", "OWNER", "PRIORITY", "DONE", "ACTIVITY"], status.jobs.iter().map(job), "No jobs.");
    format!("Coordinator: fencewright {}\n\n{workers}\n{jobs}", status.version)
}

fn table<const N: usize>(heading: [&str; N], rows: impl Iterator<Item = [String; N]>, if_empty: &str) -> String {
    let rows: Vec<[String; N]> =
        std::iter::once(heading.map(String::from)).chain(rows.map(|row| row.map(|cell| one_line(&cell)))).collect();
    if rows.len() == 1 {
        return format!("{if_empty}\n");
    }
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>().trim_end().to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}
