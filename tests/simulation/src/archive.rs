//! Checkpoints in memory that outlives the coordinator.

use bytes::Bytes;
use fencewright_explorer::{Archive, Checkpoint};
use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};
use std::task::Poll;

/// Its pieces, and whether the search was truncated.
type Contents = (Vec<Bytes>, bool);

#[derive(Clone, Default)]
pub(crate) struct MemoryArchive {
    /// The oldest first.
    committed: Arc<Mutex<Vec<Contents>>>,
    writing: Vec<Bytes>,
    reading: VecDeque<Bytes>,
    opened: Option<usize>,
    passed_over: BTreeSet<usize>,
    calls: usize,
}

impl MemoryArchive {
    /// Like a disk, it does not always have its answer ready.
    fn is_late(&mut self) -> bool {
        self.calls += 1;
        self.calls % 4 == 1
    }

    fn newest(&self) -> Option<usize> {
        (0..self.committed.lock().unwrap().len()).rfind(|index| !self.passed_over.contains(index))
    }
}

impl Archive for MemoryArchive {
    fn begin(&mut self) {
        self.writing.clear();
    }

    fn append(&mut self, records: &[u8]) {
        self.writing.push(Bytes::copy_from_slice(records));
    }

    fn commit(&mut self, truncated: bool) {
        self.committed.lock().unwrap().push((std::mem::take(&mut self.writing), truncated));
    }

    fn is_empty(&self) -> bool {
        self.newest().is_none()
    }

    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        if self.is_late() {
            return Poll::Pending;
        }
        self.opened = self.newest();
        Poll::Ready(self.opened.map(|index| {
            let (pieces, truncated) = self.committed.lock().unwrap()[index].clone();
            self.reading = pieces.into();
            Checkpoint { truncated, bytes: self.reading.iter().map(|piece| piece.len() as u64).sum() }
        }))
    }

    fn read(&mut self) -> Poll<std::io::Result<Option<Bytes>>> {
        if self.is_late() { Poll::Pending } else { Poll::Ready(Ok(self.reading.pop_front())) }
    }

    fn pass_over(&mut self) {
        let end = self.committed.lock().unwrap().len();
        self.passed_over.extend(self.opened.take().into_iter().flat_map(|opened| opened..end));
    }

    fn discard(&mut self) {
        self.committed.lock().unwrap().clear();
    }
}
