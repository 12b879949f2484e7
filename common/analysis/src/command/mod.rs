//! What the commands of analyses have in common: flags, files, output and the exit status.

mod error;
pub mod files;
pub mod flags;
pub mod output;
mod runner;
mod steps;

pub use error::{Error, Exit, Result};
pub use runner::{Artifact, Launcher, Runner};
pub use steps::commented;

use clap::{ArgMatches, Args};
use std::ffi::OsString;

/// The arguments of a command, and what it does with them.
pub trait Command: Args {
    /// Its line in the help.
    const ABOUT: &'static str;

    /// Another tool's name. Called by that, as through a link, the binary runs this command.
    const STANDS_IN_FOR: Option<&'static str> = None;

    /// Whether it runs all the files in a folder.
    const TAKES_FOLDERS: bool = false;

    /// Turns another tool's spelling of the words after the command into ours.
    fn respell(words: Vec<OsString>) -> Vec<OsString> {
        words
    }

    /// Most commands leave this to a [`Runner`].
    fn run(self, launcher: &dyn Launcher) -> Result<Exit>;
}

/// A [`Command`] with its name.
#[allow(missing_docs)]
pub struct AnyCommand {
    pub name: &'static str,
    pub stands_in_for: Option<&'static str>,
    pub takes_folders: bool,
    pub respell: fn(Vec<OsString>) -> Vec<OsString>,
    pub run: fn(&ArgMatches, &dyn Launcher) -> Result<Exit>,
    about: &'static str,
    add_flags: fn(clap::Command) -> clap::Command,
}

impl AnyCommand {
    /// For the tools of a [`Language`](crate::Language).
    pub const fn of<C: Command>(name: &'static str) -> Self {
        Self {
            name,
            stands_in_for: C::STANDS_IN_FOR,
            takes_folders: C::TAKES_FOLDERS,
            respell: C::respell,
            run: |matches, launcher| match C::from_arg_matches(matches) {
                Ok(command) => command.run(launcher),
                Err(usage) => Err(Error(usage.to_string().trim_start_matches("error: ").into())),
            },
            about: C::ABOUT,
            add_flags: |command| C::augment_args(command).about(C::ABOUT),
        }
    }

    /// Its flags are built only if they are needed, which shortens the start of every other command.
    pub fn grammar(&self) -> clap::Command {
        clap::Command::new(self.name).about(self.about).defer(self.add_flags)
    }
}
