//! The `fencewright` command for any catalog of analyses: arguments in, text or JSON out.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod arguments;
mod backup;
mod batch;
mod certificates;
mod client;
mod command_line;
mod directions;
mod jobs;
mod launch;
mod local_state;
mod manual;
mod progress;
mod runtime;
mod schedule;
mod secrets;
mod serve;
mod setup;
mod ui;

use arguments::Command;
use command_line::Invocation;
use fencewright_analysis::Catalog;
use fencewright_analysis::command::{Error, Exit, Result, output};
use runtime::{block_on, block_on_threads};
use setup::Setup;
use std::path::Path;
use std::process::ExitCode;

/// Does what the arguments of the process say.
pub fn main(catalog: Catalog) -> ExitCode {
    let words = || Vec::from_iter(std::env::args_os());
    let exit = match command_line::parse(catalog, words()) {
        Ok((invocation, config)) => run(catalog, invocation, config.as_deref()).unwrap_or_else(|Error(message)| {
            output::error(&message);
            Exit::BadInput
        }),
        Err(usage) => {
            let is_lost = usage.print().is_err_and(|error| error.kind() != std::io::ErrorKind::BrokenPipe);
            if usage.use_stderr() || is_lost { Exit::BadInput } else { Exit::Finished }
        }
    };
    if exit == Exit::BadInput {
        directions::redirection(catalog, &words()).iter().for_each(|advice| output::note(advice));
    }
    ExitCode::from(exit as u8)
}

fn run(catalog: Catalog, invocation: Invocation, config: Option<&Path>) -> Result<Exit> {
    // A shell may ask for completions in any folder, and must not meet the settings there.
    let setup = || Setup::new(catalog, config);
    let (command, matches) = match invocation {
        Invocation::Listed(command, matches) => return (command.run)(&matches, &setup()?),
        Invocation::BuiltIn(command, matches) => (*command, matches),
    };
    match command {
        Command::Ui(arguments) => block_on(ui::run(&setup()?, arguments)),
        Command::Coordinator(arguments) => {
            block_on_threads(runtime::for_coordinator(), serve::coordinator(&setup()?, arguments))
        }
        Command::Worker(arguments) => {
            let setup = setup()?;
            block_on_threads(runtime::for_worker(setup.threads(arguments.threads)), serve::worker(&setup, arguments))
        }
        Command::Secrets { folder, hosts } => secrets::make(&folder, &hosts),
        Command::Grant { list, name, role } => secrets::grant(&list, &name, role),
        Command::Batch => block_on(batch::run(&setup()?, &matches)),
        Command::Results { job, reporting, place } => block_on(batch::results(&setup()?, job, &place, &reporting)),
        Command::History { task, limit, place } => block_on(jobs::history(&setup()?, &place, task, limit)),
        Command::Prune { keep, older_than, place } => block_on(jobs::prune(&setup()?, &place, keep, older_than)),
        Command::Status { client } => block_on(jobs::status(&setup()?, &client)),
        Command::Backup { folder, client } => block_on(backup::run(&setup()?, &client, &folder)),
        Command::Cancel { job, client } => block_on(jobs::cancel(&setup()?, &client, job)),
        Command::Completions { shell } => manual::completions(catalog, shell),
        Command::Man(arguments) => manual::man(catalog, arguments),
    }
}
