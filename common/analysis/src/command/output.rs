//! Results go to standard output and everything else to standard error. A reader that has left is no error.

use super::{Error, Result};
use fencewright_common::text::{clipped, printable};
use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::sync::Mutex;

/// A message may quote a name or a value, which may be as long as its file.
const MAX_MESSAGE_CHARACTERS: usize = 8000;

/// To standard output.
pub fn print(text: &(impl AsRef<[u8]> + ?Sized)) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error(format!("cannot write the result: {error}"))),
        _ => Ok(()),
    }
}

/// Why something failed.
pub fn error(message: &str) {
    _ = writeln!(std::io::stderr(), "error: {}", short(message));
}

/// A remark for the reader.
pub fn note(message: &str) {
    _ = writeln!(std::io::stderr(), "note: {}", short(message));
}

/// The same, unless this process has made a remark on this `topic` already.
pub(crate) fn note_once(topic: &str, message: &str) {
    static TOPICS: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if TOPICS.lock().is_ok_and(|mut topics| topics.insert(topic.into())) {
        note(message);
    }
}

/// Text for the user while standard output holds JSON.
pub fn aside(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

fn short(message: &str) -> String {
    printable(&clipped(message.into(), MAX_MESSAGE_CHARACTERS))
}
