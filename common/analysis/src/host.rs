//! What a worker lends to a running task.

use fencewright_common::{Budget, Stop};
use fencewright_explorer::Explorer;

/// Runs a task's searches, and its *parts*: pieces of work that any worker may do, such as checking one set of fences.
pub trait Host: Explorer {
    /// The task's limits.
    fn budget(&self) -> Budget;

    /// There is no coordinator to take parts, so the task must do them itself.
    fn is_alone(&self) -> bool;

    /// How many parts can run at once.
    fn width(&self) -> usize;

    /// Has some worker give `part` to [`Instance::run_part`](crate::Instance::run_part).
    fn delegate(&self, part: Vec<u8>);

    /// Says that the answer to a part is no longer needed. It may still come.
    fn withdraw(&self, part: Vec<u8>);

    /// Waits for the answer to a delegated part; or returns `None` when the width has changed.
    ///
    /// The answers that earlier runs of the task got come first, unasked, and again if their parts are delegated.
    fn next_answer(&mut self) -> Result<Option<PartDone>, Stop>;
}

/// A part with its answer.
pub struct PartDone {
    /// As it was delegated.
    pub part: Vec<u8>,
    /// What `run_part` returned.
    pub answer: Result<Vec<u8>, Stop>,
}
