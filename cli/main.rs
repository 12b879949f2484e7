//! The `fencewright` command: arguments in, text or JSON out.

mod arguments;
mod batch;
mod certify;
mod client;
mod command_line;
mod commands;
mod files;
mod jobs;
mod local_state;
mod manual;
mod output;
mod progress;
mod runner;
mod schedule;
mod serve;
mod setup;

use arguments::Command;
use setup::Setup;
use std::process::ExitCode;

/// The exit statuses that scripts rely on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Finished = 0,
    BadInput = 1,
    GaveUp = 2,
    Contradicted = 3,
}

/// A message for the user. The command ends with [`Exit::BadInput`].
struct Error(String);

type Result<T> = std::result::Result<T, Error>;

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

fn main() -> ExitCode {
    let exit = match command_line::parse(std::env::args_os().collect()) {
        Ok(arguments) => run(arguments).unwrap_or_else(|Error(message)| {
            output::error(&message);
            Exit::BadInput
        }),
        Err(usage) => {
            let is_lost = usage.print().is_err_and(|error| error.kind() != std::io::ErrorKind::BrokenPipe);
            if usage.use_stderr() || is_lost { Exit::BadInput } else { Exit::Finished }
        }
    };
    ExitCode::from(exit as u8)
}

fn run(arguments: arguments::Arguments) -> Result<Exit> {
    // A shell may ask for completions in any folder, and must not meet the settings there.
    let setup = || Setup::new(arguments.config.as_deref());
    match arguments.command {
        Command::Reach(arguments) => commands::rmm::reach(&setup()?, &arguments),
        Command::Fencins(arguments) => commands::rmm::fencins(&setup()?, &arguments),
        Command::Dotify(arguments) => commands::dotify::run(&setup()?, &arguments),
        Command::Litmus(arguments) => commands::litmus::run(&setup()?, &arguments),
        Command::Civl(arguments) => commands::civl::run(&setup()?, &arguments),
        Command::Atomicity(arguments) => commands::atomicity::run(&setup()?, &arguments),
        Command::Cache(arguments) => commands::cache::run(&setup()?, &arguments),
        Command::Ui(arguments) => block_on(commands::ui::run(&setup()?, arguments)),
        Command::Certify(arguments) => certify::run(&setup()?, arguments),
        Command::Coordinator(arguments) => block_on(serve::coordinator(&setup()?, arguments)),
        Command::Worker(arguments) => block_on(serve::worker(&setup()?, arguments)),
        Command::Batch(arguments) => block_on(batch::run(&setup()?, *arguments)),
        Command::Results { job, reporting, place } => block_on(batch::results(&setup()?, job, &place, &reporting)),
        Command::History { task, limit, place } => block_on(jobs::history(&setup()?, &place, task, limit)),
        Command::Prune { keep, older_than, place } => block_on(jobs::prune(&setup()?, &place, keep, older_than)),
        Command::Status { client } => block_on(jobs::status(&setup()?, &client)),
        Command::Cancel { job, client } => block_on(jobs::cancel(&setup()?, &client, job)),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man(arguments) => manual::man(arguments),
    }
}

fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(work);
    // A name lookup may still hang; nothing needs its answer.
    runtime.shutdown_background();
    result
}
