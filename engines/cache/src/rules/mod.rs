//! The transition rules of Bijo, Johnsen, Pun and Tapia Tarifa, "A Formal Model of Data Access for Multicore
//! Architectures with Multilevel Caches", figures 5 to 8. Comments give the paper's names for them.
//!
//! These are the only rules: the simulator and the checker differ in their [`Driver`] and in whom they let move.
//! A broadcast reaches all caches within the step that sends it, and steps interleave, as theorem 1 allows.

mod bus;
mod cache;
mod core;

use crate::machine::{Block, Machine};
use crate::state::State;
use crate::syntax::{Reference, TaskId};

/// Settles what the rules leave open, and hears what they do.
pub(crate) trait Driver {
    /// One of this many branches or tasks.
    fn choose(&mut self, ways: usize) -> usize;

    /// Which of a level's modified lines a commit flushes next.
    fn choose_flush(&mut self, lines: usize) -> usize {
        self.choose(lines)
    }

    /// Which line of a full set random eviction picks. It is asked again after a modified victim was flushed.
    fn choose_victim(&mut self, ways: usize) -> usize {
        self.choose(ways)
    }

    /// `core` is where the event happened, which for a broadcast's effects is not the core that moved.
    fn observe(&mut self, core: usize, event: Event);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Started(TaskId),
    /// A read or write has succeeded.
    Accessed {
        reference: Reference,
        is_write: bool,
    },
    /// Something happened to a block at a level.
    Cache(usize, Block, Change),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// It was there when it was first looked for.
    Hit,
    Missed,
    /// It came from the next level, or to the last level from main memory.
    Fetched,
    /// It made room for another.
    Evicted,
    Flushed,
    SentRd,
    SentRdX,
    /// It is modified, and an `Rd` has arrived.
    Requested,
    /// It was shared, and an `RdX` has arrived.
    Invalidated,
}

/// The means for one node to move.
pub(crate) struct Rules<'a, D> {
    pub(crate) machine: &'a Machine,
    pub(crate) state: &'a mut State,
    pub(crate) driver: &'a mut D,
    pub(crate) core: usize,
}

impl<D: Driver> Rules<'_, D> {
    #[inline(always)]
    fn note(&mut self, level: usize, block: Block, change: Change) {
        self.driver.observe(self.core, Event::Cache(level, block, change));
    }
}
