//! The transition rules of Bijo, Johnsen, Pun and Tapia Tarifa, "A Formal Model of Data Access for Multicore
//! Architectures with Multilevel Caches", figures 5 to 8. Comments give the paper's names for them.
//!
//! These are the only rules: the simulator and the checker differ in their [`Driver`] and in whom they let move.
//! A broadcast reaches all caches within the step that sends it, and steps interleave, as theorem 1 allows.
//!
//! The rules for accesses and fetches tell by an [`Outcome`] what becomes of their statement or instruction, and
//! `steps` carries that out on the queues. Whoever lets nothing else move until an access is over can go by the
//! outcomes alone, which is what makes the simulator fast.

mod access;
mod bus;
mod fetch;
mod steps;

use crate::core_sets::CoreSets;
use crate::machine::{Block, Machine, Shape};
use crate::state::{Caches, Lines, Node, Pool, State};
use crate::syntax::{Reference, TaskId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Done,
    /// It is blocked now, and the block is asked of the next level or of main memory.
    Asks,
    /// It stays blocked, and this victim is flushed first.
    Flushes(Block),
    /// No rule applies, and nothing has changed.
    Waits,
}

/// Settles what the rules leave open, and hears what they do.
pub(crate) trait Driver {
    /// One of this many branches or tasks.
    fn choose(&mut self, ways: usize) -> usize;

    /// Which of a level's modified blocks a commit flushes next, if there are any.
    fn choose_flush(&mut self, mut blocks: impl Iterator<Item = Block> + Clone) -> Option<Block> {
        let count = Some(blocks.clone().count()).filter(|&count| count > 0)?;
        blocks.nth(self.choose(count))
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
    pub(crate) core: usize,
    pub(crate) driver: &'a mut D,
    pub(crate) shape: Shape,
    own: Caches<'a>,
    pub(crate) nodes: &'a mut [Node],
    pub(crate) lines: &'a Lines,
    pub(crate) is_in_memory: &'a mut [bool],
    pool: &'a mut Pool,
    listeners: &'a mut CoreSets,
}

impl<'a, D: Driver> Rules<'a, D> {
    /// `shape` is the machine's. Where it is a constant, the rules are compiled for it.
    #[inline(always)]
    pub(crate) fn new(
        machine: &'a Machine,
        shape: Shape,
        state: &'a mut State,
        core: usize,
        driver: &'a mut D,
    ) -> Self {
        let State { nodes, lines, is_in_memory, pool, listeners } = state;
        let own = lines.of(core).under(shape);
        Self { machine, core, driver, shape, own, nodes, lines, is_in_memory, pool, listeners }
    }

    #[inline(always)]
    pub(crate) fn for_core(&mut self, core: usize) -> Rules<'_, D> {
        let Self { machine, shape, lines, .. } = *self;
        let Self { driver, nodes, is_in_memory, pool, listeners, .. } = self;
        Rules { machine, core, driver, shape, own: lines.of(core), nodes, lines, is_in_memory, pool, listeners }
    }

    #[inline(always)]
    fn note(&mut self, level: usize, block: Block, change: Change) {
        self.driver.observe(self.core, Event::Cache(level, block, change));
    }
}
