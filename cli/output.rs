//! Results go to standard output and everything else to standard error. A reader that has left is no error.

use crate::{Error, Result};
use std::io::{ErrorKind, Write};

pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error(format!("cannot write the result: {error}"))),
        _ => Ok(()),
    }
}

pub(crate) fn error(message: &str) {
    _ = writeln!(std::io::stderr(), "error: {}", printable(message));
}

pub(crate) fn note(message: &str) {
    _ = writeln!(std::io::stderr(), "note: {}", printable(message));
}

/// Names come from files and from other users, and must not be able to command a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}
