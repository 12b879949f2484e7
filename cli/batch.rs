//! `batch` and `results`: many tasks, from the paths to the reports and the exit status.

use crate::arguments::{self, Reporting};
use crate::client::{self, Client, Subscription};
use crate::local_state;
use crate::progress::Progress;
use crate::setup::Setup;
use clap::{ArgMatches, FromArgMatches};
use fencewright_analysis::command::files::Target;
use fencewright_analysis::command::flags::Format;
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_analysis::options::{Choices, Declaration};
use fencewright_common::text::printable;
use fencewright_common::{Stop, Verdict};
use fencewright_proto::shutdown_signal;
use fencewright_suite::{Baseline, Entry, Results, Row, Selection, Standing, discover, reports};
use std::time::{Duration, Instant};
use tracing_subscriber::filter::LevelFilter;

/// How long a cluster gets to end the tasks, once the user has interrupted.
const GRACE: Duration = Duration::from_secs(10);
/// The most tasks that the summary lists of each kind; the reports have all.
const MAX_LISTED: usize = 50;

type Writer = fn(&Results) -> Vec<u8>;

pub(crate) async fn run(setup: &Setup, matches: &ArgMatches) -> Result<Exit> {
    setup.start_logging(None, LevelFilter::WARN)?;
    let (catalog, arguments) = (setup.catalog, arguments::Batch::from_arg_matches(matches)?);
    let analysis = arguments.analysis.map(|name| catalog.named(&name.to_lowercase())).transpose();
    let expected = arguments.expect.map(TryInto::try_into).transpose();
    let options = Vec::from_iter(catalog.declarations().into_iter().filter(|option| option.is_in_batch));
    let selection = Selection {
        catalog,
        flags: Choices {
            analysis: analysis.map_err(|problem| Error(format!("--analysis: {problem}")))?.map(|it| it.name),
            shard: arguments.shard.then_some(true),
            limits: arguments.limits.limits(),
            options: Declaration::read_flags(&options, matches).map_err(Error)?,
        },
        settings: setup.choices()?,
        expected: expected.map_err(|problem| Error(format!("--expect: {problem}")))?,
        tags: arguments.tag,
        may_reuse: !arguments.no_cache,
    };
    let entries = discover(&arguments.paths, &selection).map_err(Error)?;
    let mut watcher = Watcher::new(setup, &arguments.reporting, arguments.place.client.format)?;
    let client = match setup.cluster(arguments.place.client.cluster.as_deref(), &arguments.place.client.trust)? {
        Some(cluster) => Client::remote(&cluster)?,
        None if arguments.detach => {
            return Err(Error("--detach needs --cluster: a local batch ends with this process".into()));
        }
        None => {
            // `--memory` is for each task; together they may have the machine.
            let mut capacity = setup.capacity(arguments.limits.threads, arguments.limits.memory)?;
            capacity.memory = capacity.memory.max(fencewright_common::default_memory_limit());
            local_state::for_local_batch(setup, arguments.place.state.as_deref(), capacity).await?
        }
    };

    let follow = async |subscription: &mut Subscription, stop: Option<&Stop>| {
        if arguments.detach && stop.is_none() {
            announce(subscription.job(), entries.len(), watcher.format)?;
        } else {
            watcher.follow(&client, subscription).await?;
        }
        Ok(None)
    };
    match client
        .see_through(setup.label(&arguments.job, &arguments.paths), entries.iter().map(Entry::load), GRACE, follow)
        .await?
    {
        None if arguments.detach => return Ok(Exit::Finished),
        None => {}
        Some(_) => output::note("interrupted; the same command without --no-cache goes on from here"),
    }
    let is_complete = watcher.results.rows().len() == entries.len();
    watcher.conclude(is_complete)
}

fn announce(job: u64, tasks: usize, format: Format) -> Result<()> {
    output::print(&match format {
        Format::Text => format!("{job}\n"),
        Format::Json => format!("{}\n", serde_json::json!({"schema": 1, "job": job, "tasks": tasks})),
    })?;
    output::note(&format!(
        "`fencewright results {job}` waits for the results, and `fencewright cancel {job}` ends the job"
    ));
    Ok(())
}

/// An interrupt leaves the job running.
pub(crate) async fn results(setup: &Setup, job: u64, place: &arguments::Place, reporting: &Reporting) -> Result<Exit> {
    let mut watcher = Watcher::new(setup, reporting, place.client.format)?;
    let client = local_state::for_past_jobs(setup, place).await?;
    let mut subscription = client.subscribe(job).await?;
    let mut interrupt = shutdown_signal()?;
    let is_complete = tokio::select! {
        finished = watcher.follow(&client, &mut subscription) => finished.map(|()| true)?,
        () = interrupt() => false,
    };
    watcher.conclude(is_complete)
}

/// Shows results as they come, and writes the reports at the end.
struct Watcher {
    results: Results,
    format: Format,
    targets: Vec<(Target, Writer)>,
    progress: Progress,
    began: Instant,
}

impl Watcher {
    /// Reads the baseline and tries the reports' paths now, before any work can be lost to a mistake in them.
    fn new(setup: &Setup, reporting: &Reporting, format: Option<Format>) -> Result<Self> {
        let read = |path| Baseline::read(setup.catalog, path, reporting.slowdown).map_err(Error);
        let baseline = reporting.baseline.as_deref().map(read).transpose()?;
        let wanted: [(_, Writer); 4] = [
            (&reporting.jsonl, reports::json_lines),
            (&reporting.csv, reports::csv),
            (&reporting.junit, reports::junit),
            (&reporting.html, reports::html),
        ];
        let targets = wanted
            .into_iter()
            .filter_map(|(path, writer)| Some(Target::new(path.as_deref()?).map(|target| (target, writer))));
        Ok(Self {
            results: Results::new(setup.catalog, baseline),
            format: setup.format(format)?,
            targets: targets.collect::<Result<_>>()?,
            progress: Progress::new(),
            began: Instant::now(),
        })
    }

    async fn follow(&mut self, client: &Client, subscription: &mut Subscription) -> Result<()> {
        loop {
            let (page, job) = client.watch(subscription).await?;
            let mut text = String::new();
            for result in &page {
                let row = self.results.add(result.task, client::report(result)?);
                text += &match self.format {
                    Format::Text => line(row),
                    Format::Json => format!("{}\n", row.json),
                };
            }
            self.progress.suspend(|| output::print(&text))?;
            if job.total > 0 && self.results.rows().len() >= job.total as usize {
                return Ok(());
            }
            self.progress.show(&job);
        }
    }

    fn conclude(self, is_complete: bool) -> Result<Exit> {
        self.progress.clear();
        let summary = summary(&self.results, self.began.elapsed());
        match self.format {
            Format::Text => output::print(&summary)?,
            Format::Json => output::aside(&summary),
        }
        if !is_complete {
            output::note("some tasks have no result yet, so no report is written");
            return Ok(Exit::GaveUp);
        }
        // One report that cannot be written must not cost the others.
        let written: Vec<Result<()>> =
            self.targets.iter().map(|(target, writer)| target.write(&writer(&self.results))).collect();
        written.into_iter().collect::<Result<()>>()?;
        Ok(match self.results.standing() {
            Standing::Failed => Exit::Contradicted,
            Standing::Error => Exit::BadInput,
            Standing::Unknown => Exit::GaveUp,
            Standing::Passed => Exit::Finished,
        })
    }
}

fn line(row: &Row) -> String {
    let mark = if row.standing() == Standing::Failed { "FAIL" } else { "" };
    // Fence sets can be long, so only the summary has them.
    let findings = if row.report.fence_sets.is_none() { row.findings.clone() } else { String::new() };
    let notes = [findings, if row.is_reused() { "reused".into() } else { String::new() }, row.remark()];
    let notes: String = notes.iter().filter(|note| !note.is_empty()).map(|note| format!("  ({note})")).collect();
    let line = format!(
        "{mark:4} {:<11} {:>9.3} s  {}{notes}",
        row.report.verdict.to_string(),
        row.report.stats.seconds,
        row.name
    );
    printable(&line).replace('\n', "\u{fffd}") + "\n"
}

/// Repeats what needs attention, so that it is at the end of a long log.
fn summary(results: &Results, elapsed: Duration) -> String {
    let section = |title: &str, items: Vec<String>| {
        let rest =
            items.len().checked_sub(MAX_LISTED).filter(|&rest| rest > 0).map(|rest| format!("     and {rest} more\n"));
        let listed: String = items.into_iter().take(MAX_LISTED).chain(rest).collect();
        if listed.is_empty() { listed } else { format!("\n{title}:\n{listed}") }
    };
    let rows = |is_listed: fn(&Row) -> bool, show: fn(&Row) -> String| {
        results.rows().filter(|row| is_listed(row)).map(show).collect()
    };
    let with_sets = |row: &Row| match row.report.fence_sets {
        Some(_) => format!("{}     found {}\n", line(row), row.fence_sets()),
        None => line(row),
    };
    let reason =
        |row: &Row| printable(&format!("{}: {}\n", row.name, row.report.reason.as_deref().unwrap_or_default()));
    [
        section("Errors", rows(|row| row.report.verdict == Verdict::Error, reason)),
        section("Other changes", rows(|row| row.change.is_some() && row.standing() != Standing::Failed, line)),
        section(
            "Missing from this run",
            results.missing().iter().map(|name| printable(&format!("     {name}\n"))).collect(),
        ),
        section("Failures", rows(|row| row.standing() == Standing::Failed, with_sets)),
        format!("\n{}\nFinished in {:.2} s.\n", results.summary().join("\n"), elapsed.as_secs_f64()),
    ]
    .concat()
}
