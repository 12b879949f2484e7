//! What the runs of a task have achieved, as a file beside its checkpoints, for whoever runs the same task next.
//!
//! The file only grows. After `HEADER`, each entry is its length in four bytes, its bincode, and the XXH3 hash of that
//! in eight; numbers are little-endian. It is read as far as it is intact, so a torn end costs only what it told of.

use fencewright_common::codec;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::xxh3_64;

pub(crate) const EXTENSION: &str = "journal";
/// It ends with the version of the format.
const HEADER: &[u8] = b"fencewright-journal 1\n";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Entry {
    /// The name of a search that may have checkpoints.
    Search(u128),
    /// Only the build that gave an answer can be trusted to mean the same by it.
    Answer { build: u128, part: Vec<u8>, answer: Vec<u8> },
}

pub(crate) struct Journal {
    path: PathBuf,
    unwritten: Vec<u8>,
    has_failed: bool,
}

impl Journal {
    /// `work` is a hash of the task, without its limits.
    pub(crate) fn new(folder: &Path, work: u128) -> Self {
        Self { path: folder.join(format!("{work:032x}.{EXTENSION}")), unwritten: Vec::new(), has_failed: false }
    }

    /// Also cuts off what is not intact, which would hide every later entry.
    pub(crate) fn read(&self) -> Vec<Entry> {
        let bytes = std::fs::read(&self.path).unwrap_or_else(|error| {
            if error.kind() != ErrorKind::NotFound {
                tracing::warn!("cannot read {}: {error}", self.path.display());
            }
            Vec::new()
        });
        let mut rest = bytes.strip_prefix(HEADER).unwrap_or(&bytes);
        let has_header = rest.len() < bytes.len();
        let entries = Vec::from_iter(std::iter::from_fn(|| has_header.then(|| take_entry(&mut rest))?));
        if !rest.is_empty() {
            tracing::warn!("ignoring the damaged end of {}", self.path.display());
            let intact = (bytes.len() - rest.len()) as u64;
            _ = File::options().write(true).open(&self.path).and_then(|file| file.set_len(intact));
        }
        entries
    }

    pub(crate) fn add(&mut self, entry: &Entry) {
        let bytes = codec::encode(entry);
        self.unwritten
            .extend([&(bytes.len() as u32).to_le_bytes()[..], &bytes, &xxh3_64(&bytes).to_le_bytes()].concat());
    }

    /// What cannot be written waits for the next time.
    pub(crate) fn write(&mut self) {
        if self.unwritten.is_empty() {
            return;
        }
        let append = |mut file: File| -> io::Result<()> {
            let intact = file.metadata()?.len();
            let header = if intact == 0 { HEADER } else { &[] };
            file.write_all(&[header, &self.unwritten].concat()).inspect_err(|_| _ = file.set_len(intact))
        };
        match File::options().create(true).append(true).open(&self.path).and_then(append) {
            Ok(()) => (self.unwritten, self.has_failed) = (Vec::new(), false),
            Err(_) if self.has_failed => {}
            Err(error) => {
                self.has_failed = true;
                tracing::error!("cannot write {}: {error}", self.path.display());
            }
        }
    }

    /// Leaves the file for a later task, as young as the checkpoints that it names.
    pub(crate) fn keep(mut self) {
        self.write();
        _ = File::options()
            .append(true)
            .open(&self.path)
            .and_then(|file| file.set_modified(std::time::SystemTime::now()));
    }

    pub(crate) fn discard(self) {
        _ = std::fs::remove_file(self.path);
    }
}

fn take_entry(bytes: &mut &[u8]) -> Option<Entry> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (entry, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    let (_, rest) = rest.split_first_chunk().filter(|(hash, _)| u64::from_le_bytes(**hash) == xxh3_64(entry))?;
    codec::decode(entry).ok().inspect(|_| *bytes = rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_opens_and_no_other_is_taken_for_it() {
        let folder = tempfile::tempdir().unwrap();
        let journal = Journal::new(folder.path(), 7);
        let mut stored = include_bytes!("../tests/version-1.journal").to_vec();
        std::fs::write(&journal.path, &stored).unwrap();
        assert_eq!(journal.read(), [Entry::Search(1), Entry::Answer { build: 2, part: vec![3], answer: vec![4] }]);
        stored[HEADER.len() - 2] = b'2';
        std::fs::write(&journal.path, &stored).unwrap();
        assert_eq!(journal.read(), []);
    }

    #[test]
    fn a_torn_or_changed_entry_is_lost_alone_and_hides_no_later_one() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal = Journal::new(folder.path(), 7);
        journal.add(&Entry::Search(1));
        let first = HEADER.len() + journal.unwritten.len();
        journal.add(&Entry::Answer { build: 2, part: vec![3], answer: vec![4] });
        journal.write();
        assert_eq!(journal.read().len(), 2);

        let intact = std::fs::read(&journal.path).unwrap();
        for at in first..intact.len() {
            let mut changed = intact.clone();
            changed[at] ^= 1;
            for damaged in [&changed[..], &intact[..at]] {
                std::fs::write(&journal.path, damaged).unwrap();
                assert_eq!(journal.read(), [Entry::Search(1)], "byte {at}");
                journal.add(&Entry::Search(5));
                journal.write();
                assert_eq!(journal.read(), [Entry::Search(1), Entry::Search(5)], "byte {at}");
            }
        }
    }
}
