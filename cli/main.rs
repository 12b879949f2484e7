//! The `fencewright` command: arguments in, text or JSON out.

mod analyse;
mod arguments;
mod certify;
mod client;
mod files;
mod jobs;
mod output;
mod progress;
mod render;
mod serve;
mod setup;

use arguments::Command;
use fencewright_common::Analysis;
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
    let exit = match arguments::parse(std::env::args_os().collect()) {
        Ok(arguments) => run(arguments).unwrap_or_else(|Error(message)| {
            output::error(&message);
            Exit::BadInput
        }),
        Err(usage) => {
            _ = usage.print();
            if usage.use_stderr() { Exit::BadInput } else { Exit::Finished }
        }
    };
    ExitCode::from(exit as u8)
}

fn run(arguments: arguments::Arguments) -> Result<Exit> {
    let setup = Setup::new(arguments.config.as_deref())?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let exit = runtime.block_on(async {
        match arguments.command {
            Command::Reach { program, certificate } => {
                analyse::run(&setup, Analysis::Reach, program, Default::default(), certificate).await
            }
            Command::Fencins { program, fences, apply } => {
                analyse::run(&setup, Analysis::Fencins, program, fences, apply).await
            }
            Command::Certify(arguments) => certify::run(&setup, arguments),
            Command::Coordinator(arguments) => serve::coordinator(&setup, arguments).await,
            Command::Worker(arguments) => serve::worker(&setup, arguments).await,
            Command::Status { client } => jobs::status(&setup, &client).await,
            Command::Cancel { job, client } => jobs::cancel(&setup, &client, job).await,
        }
    });
    // A name lookup may still hang; nothing needs its answer.
    runtime.shutdown_background();
    exit
}
