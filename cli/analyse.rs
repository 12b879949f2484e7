//! `reach` and `fencins`: one task, from the file to the exit status.

use crate::arguments::{Fences, Format, Program};
use crate::client::{self, Client, Subscription};
use crate::files::{self, Target};
use crate::progress::Progress;
use crate::setup::{self, Setup};
use crate::{Error, Exit, Result, output, render};
use fencewright_common::{Analysis, Report, Stop, Task, Verdict};
use fencewright_coordinator::{Keep, Store};
use fencewright_proto::{Destination, shutdown_signal};
use fencewright_suite::Choices;
use fencewright_worker::Finding;
use std::path::Path;
use std::time::{Duration, Instant};
use tracing_subscriber::filter::LevelFilter;

/// How long a cluster gets to report what it knows, once the user has interrupted.
const GRACE: Duration = Duration::from_secs(3);

/// A file to write, and its contents.
type Delivery = (Target, Vec<u8>);

/// `target` is where the certificate or the fenced program goes.
pub(crate) fn run(
    setup: &Setup,
    analysis: Analysis,
    program: &Program,
    fences: &Fences,
    target: Option<&Path>,
) -> Result<Exit> {
    let format = setup.format(program.client.format)?;
    let expected = program.expect.as_deref().map(|name| expected_verdict(analysis, name)).transpose()?;
    let choices = setup::choices(Some(analysis), &program.search, fences, &program.limits).over(setup.choices()?);
    let path = program.file.as_deref().unwrap_or(Path::new("-"));
    let failed =
        |Error(reason)| (Report::new(&files::source_name(path), analysis, Verdict::Error).because(reason), None);
    let (report, file) = obtain(setup, program, path, analysis, choices, target).unwrap_or_else(failed);

    match format {
        Format::Json => output::print(&format!("{}\n", serde_json::to_string(&report)?))?,
        Format::Text if report.verdict == Verdict::Error => {}
        Format::Text => output::print(&render::report(&report, &program.memorax))?,
    }
    if let Some((target, bytes)) = file {
        target.write(&bytes)?;
        output::note(&format!("wrote {}", target.path().display()));
    } else if let Some(target) = target.filter(|_| report.verdict != Verdict::Error) {
        output::note(&format!("{} was not written, as the verdict is {}", target.display(), report.verdict));
    }
    report.notes.iter().for_each(|note| output::note(note));
    Ok(match (report.verdict, expected) {
        (Verdict::Error, _) => return Err(Error(report.reason.unwrap_or_default())),
        (Verdict::Unknown, _) => Exit::GaveUp,
        (verdict, Some(expected)) if verdict != expected => {
            output::error(&format!("expected {expected}, but the verdict is {verdict}"));
            Exit::Contradicted
        }
        _ => Exit::Finished,
    })
}

fn expected_verdict(analysis: Analysis, name: &str) -> Result<Verdict> {
    let verdict = name.parse().and_then(|verdict| analysis.check_verdict(verdict).map(|()| verdict));
    verdict.map_err(|problem| Error(format!("--expect: {problem}")))
}

/// The report, and the file to write if there is one.
fn obtain(
    setup: &Setup,
    program: &Program,
    path: &Path,
    analysis: Analysis,
    choices: Choices,
    target: Option<&Path>,
) -> Result<(Report, Option<Delivery>)> {
    let (source, encoding) = files::read_source(path)?;
    let mut options = choices.options();
    options.certificate = target.is_some() && analysis == Analysis::Reach;
    options.fences.apply = target.is_some() && analysis == Analysis::Fencins;
    if options.certificate
        && target.is_some_and(|target| {
            target.canonicalize().is_ok_and(|target| path.canonicalize().is_ok_and(|path| path == target))
        })
    {
        return Err(Error("the certificate would overwrite the program".into()));
    }
    let target = target.map(Target::new).transpose()?;
    let task = Task::new(analysis, source, options, choices.limits);
    let cluster = setup.cluster(program.client.cluster.as_deref(), &program.client.trust)?;
    let at_once = cluster.is_none().then(|| fencewright_worker::attempt(&task)).flatten();
    let Finding { report, artifact } =
        at_once.map_or_else(|| crate::block_on(schedule(setup, program, cluster, &task)), Ok)?;
    let Some(target) = target.filter(|_| !artifact.is_empty()) else { return Ok((report, None)) };
    let bytes = if task.options.fences.apply { encoding.encode(&String::from_utf8(artifact)?) } else { artifact };
    Ok((report, Some((target, bytes))))
}

async fn schedule(setup: &Setup, program: &Program, cluster: Option<Destination>, task: &Task) -> Result<Finding> {
    setup.start_logging(None, LevelFilter::WARN)?;
    let client = match cluster {
        Some(_) if program.checkpoint.is_some() => {
            return Err(Error("--checkpoint is for local runs; a coordinator keeps its own".into()));
        }
        Some(cluster) => Client::remote(&cluster)?,
        None => {
            let checkpointing = program
                .checkpoint
                .clone()
                .map(|folder| setup.checkpointing(folder, program.checkpoint_every, Keep::Always));
            Client::local(
                Store::in_memory()?,
                setup.capacity(program.limits.threads, program.limits.memory)?,
                checkpointing.transpose()?,
            )
            .await?
        }
    };
    let mut interrupt = shutdown_signal()?;
    let mut subscription = Subscription::new();
    tokio::select! {
        submitted = client.submit(&mut subscription, std::iter::once(task.clone())) => submitted?,
        () = interrupt() => return Ok(Report::of(task, Verdict::Unknown).because(Stop::Cancelled).into()),
    }
    let (report, has_artifact) = wait(&client, task, &mut subscription, interrupt).await?;
    Ok(Finding {
        report,
        artifact: if has_artifact { client.artifact(subscription.job(), 0).await? } else { Vec::new() },
    })
}

/// Waits for the report. An interrupt cancels the task, which then reports what it knows; a second one gives up.
async fn wait(
    client: &Client,
    task: &Task,
    subscription: &mut Subscription,
    mut interrupt: impl AsyncFnMut(),
) -> Result<(Report, bool)> {
    let (mut progress, job) = (Progress::new(), subscription.job());
    let reason = tokio::select! {
        result = follow(client, subscription, &mut progress, task.limits.seconds) => match result? {
            Ok(result) => return Ok(result),
            Err(stalled) => stalled,
        },
        () = interrupt() => Stop::Cancelled,
    };
    let last_word = async {
        client.cancel(job).await.ok()?;
        follow(client, subscription, &mut progress, None).await.ok()?.ok()
    };
    // A local run may be writing a checkpoint, which is worth the wait.
    let result = tokio::select! {
        result = last_word => result,
        () = tokio::time::sleep(GRACE), if client.is_remote() => None,
        () = interrupt() => None,
    };
    let (report, has_artifact) = result.unwrap_or_else(|| (Report::of(task, Verdict::Unknown), false));
    Ok((if report.verdict == Verdict::Unknown { report.because(reason) } else { report }, has_artifact))
}

/// A worker keeps the time limit. This keeps it only while there is none, or no coordinator, to do so.
async fn follow(
    client: &Client,
    subscription: &mut Subscription,
    progress: &mut Progress,
    seconds: Option<f64>,
) -> Result<std::result::Result<(Report, bool), Stop>> {
    let began = Instant::now();
    loop {
        let (results, job) = client.watch(subscription).await?;
        if let Some(result) = results.first() {
            return Ok(Ok((client::report(result)?, result.has_artifact)));
        }
        if let Some(seconds) =
            seconds.filter(|&seconds| began.elapsed().as_secs_f64() > seconds && !job.waiting_for.is_empty())
        {
            return Ok(Err(Stop::Other(format!("{} while waiting for {}", Stop::Time(seconds), job.waiting_for))));
        }
        progress.show(&job);
    }
}
