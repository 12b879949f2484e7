//! Checkpoints in memory that outlives the coordinator.

use bytes::Bytes;
use fencewright_explorer::Archive;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

/// Its pieces, and whether the search was truncated.
type Checkpoint = (Vec<Bytes>, bool);

#[derive(Clone, Default)]
pub(crate) struct MemoryArchive {
    committed: Arc<Mutex<Option<Checkpoint>>>,
    writing: Vec<Bytes>,
    reading: VecDeque<Bytes>,
}

impl Archive for MemoryArchive {
    fn begin(&mut self) {
        self.writing.clear();
    }

    fn append(&mut self, records: &[u8]) {
        self.writing.push(Bytes::copy_from_slice(records));
    }

    fn commit(&mut self, truncated: bool) {
        *self.committed.lock().unwrap() = Some((std::mem::take(&mut self.writing), truncated));
    }

    fn open(&mut self) -> Option<bool> {
        let (pieces, truncated) = self.committed.lock().unwrap().clone()?;
        self.reading = pieces.into();
        Some(truncated)
    }

    fn read(&mut self) -> std::io::Result<Option<Bytes>> {
        Ok(self.reading.pop_front())
    }

    fn discard(&mut self) {
        *self.committed.lock().unwrap() = None;
    }
}
