//! Where a search keeps its checkpoints.

use bytes::Bytes;
use std::task::Poll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// The flag that it was committed with.
    pub truncated: bool,
    /// Its size, which is the least that the lanes need to hold it.
    pub bytes: u64,
}

/// The checkpoints of one search. It reports its own errors; the search goes on without it.
///
/// It may work in the background, in the order of the calls. It wakes nobody: whoever is told `Pending` asks again.
pub trait Archive: Send {
    /// Starts a checkpoint, and forgets any that was started and not committed.
    fn begin(&mut self);
    fn append(&mut self, records: &[u8]);
    fn commit(&mut self, truncated: bool);
    /// About how many bytes wait to be written. Not zero before the last commit has ended.
    fn backlog(&self) -> usize {
        0
    }
    /// Whether the checkpoint that was begun last has been given up.
    fn has_failed(&self) -> bool {
        false
    }
    /// Whether there is not even a checkpoint to try.
    fn is_empty(&self) -> bool;
    /// Starts to read the newest intact checkpoint that has not been passed over.
    fn open(&mut self) -> Poll<Option<Checkpoint>>;
    /// The next records, or `None` after the last.
    fn read(&mut self) -> Poll<std::io::Result<Option<Bytes>>>;
    /// No longer offers the checkpoint that was opened last, nor those that were made from it. Nothing is removed.
    fn pass_over(&mut self);
    /// Removes them all. Only a verdict is a reason to.
    fn discard(&mut self);
}

/// For a search without checkpoints.
pub struct NoArchive;

impl Archive for NoArchive {
    fn begin(&mut self) {}
    fn append(&mut self, _: &[u8]) {}
    fn commit(&mut self, _: bool) {}
    fn is_empty(&self) -> bool {
        true
    }
    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        Poll::Ready(None)
    }
    fn read(&mut self) -> Poll<std::io::Result<Option<Bytes>>> {
        Poll::Ready(Ok(None))
    }
    fn pass_over(&mut self) {}
    fn discard(&mut self) {}
}
