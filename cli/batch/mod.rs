//! `batch` and `results`: many tasks, from the paths to the reports and the exit status.

mod flags;
mod text;
mod watcher;

use crate::arguments::{self, Reporting};
use crate::client::{Client, Subscription};
use crate::local_state;
use crate::runtime::block_on;
use crate::setup::Setup;
use clap::{ArgMatches, FromArgMatches};
use fencewright_analysis::command::files::is_same_file;
use fencewright_analysis::command::flags::Format;
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_analysis::options::Choices;
use fencewright_common::text::shown;
use fencewright_common::{Budget, Stop};
use fencewright_proto::shutdown_signal;
use fencewright_suite::{Entry, Selection, discover};
use flags::OptionFlags;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tracing_subscriber::filter::LevelFilter;
use watcher::Watcher;

/// How long a cluster gets to end the tasks, once the user has interrupted.
const GRACE: Duration = Duration::from_secs(10);

pub(crate) async fn run(setup: &Setup, matches: &ArgMatches) -> Result<Exit> {
    setup.start_logging(None, LevelFilter::WARN)?;
    let (catalog, arguments) = (setup.catalog, arguments::Batch::from_arg_matches(matches)?);
    let analysis = arguments.analysis.map(|name| catalog.named(&name.to_lowercase())).transpose();
    let expected = arguments.expect.map(TryInto::try_into).transpose();
    let options = OptionFlags::read(catalog, matches)?;
    let selection = Selection {
        catalog,
        flags: Choices {
            analysis: analysis.map_err(|problem| Error(format!("--analysis: {problem}")))?.map(|it| it.name),
            shard: arguments.shard.then_some(true),
            limits: arguments.limits.limits(),
            options: options.choices.clone(),
        },
        settings: setup.choices()?,
        expected: expected.map_err(|problem| Error(format!("--expect: {problem}")))?,
        tags: arguments.tag,
        may_reuse: !arguments.no_cache,
    };
    let entries = discover(&arguments.paths, &selection).map_err(Error)?;
    options.check_against(catalog, &entries)?;
    point_out_suites(&arguments.paths);
    let mut watcher =
        Watcher::new(setup, &arguments.reporting, arguments.place.client.format, &selection.reading_budget())?;
    watcher.expect(entries.iter().map(Entry::name))?;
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
    let budget = until_interrupted()?;
    let tasks = entries.iter().map(|entry| entry.load(&budget));
    match client.see_through(setup.label(&arguments.job, &arguments.paths), tasks, GRACE, follow).await? {
        None if arguments.detach => return Ok(Exit::Finished),
        None => {}
        Some(_) => output::note("interrupted; the same command without --no-cache goes on from here"),
    }
    let is_complete = watcher.arrived() == entries.len();
    watcher.conclude(is_complete)
}

/// Whoever names a folder may believe that the expectations of its suite are checked.
fn point_out_suites(paths: &[PathBuf]) {
    let is_named = |suite: &Path| paths.iter().any(|path| is_same_file(path, suite));
    for suite in paths.iter().map(|folder| folder.join("suite.toml")).filter(|it| it.is_file() && !is_named(it)) {
        output::note(&format!("the options and expectations of {} apply only if you name it", shown(&suite)));
    }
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
    let mut watcher = Watcher::new(setup, reporting, place.client.format, &Budget::unlimited())?;
    let client = local_state::for_past_jobs(setup, place).await?;
    let mut subscription = client.subscribe(job).await?;
    let mut interrupt = shutdown_signal()?;
    let is_complete = tokio::select! {
        finished = watcher.follow(&client, &mut subscription) => finished.map(|()| true)?,
        () = interrupt() => false,
    };
    watcher.conclude(is_complete)
}

/// Is stopped by an interrupt even while this thread is blocked, as it is when it reads a pipe or waits for a compiler.
fn until_interrupted() -> Result<Budget> {
    let budget = Budget::unlimited();
    let stopped = budget.clone();
    let listen = async move || {
        shutdown_signal()?().await;
        stopped.stop(Stop::Cancelled);
        Ok(())
    };
    std::thread::Builder::new().name("interrupt".into()).spawn(move || block_on(listen()).is_ok())?;
    Ok(budget)
}
