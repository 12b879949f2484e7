//! Keeps the building of automata within its own limit and the task's budget. The unit is roughly one word.

use super::Failure;
use fencewright_common::{Budget, Size};

/// Of the multiplied-out registers. It is the same on every machine, so all agree on whether there are automata.
const MAX_UNFOLDED_WORDS: usize = 96 << 20;
/// A program that takes more is *wide*.
pub(super) const NARROW_WORDS: usize = 24 << 20;
const WORK_BETWEEN_CHECKS: usize = 1 << 16;
const WORD_BYTES: usize = size_of::<u64>();

pub(super) struct Effort<'a> {
    budget: &'a Budget,
    unfolded: usize,
    stored: usize,
    unchecked: usize,
}

impl<'a> Effort<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self { budget, unfolded: 0, stored: 0, unchecked: 0 }
    }

    pub(super) fn unfolded(&self) -> usize {
        self.unfolded
    }

    /// For what multiplying out the registers stores.
    pub(super) fn spend(&mut self, words: usize) -> Result<(), Failure> {
        self.unfolded = self.unfolded.saturating_add(words);
        if self.unfolded > MAX_UNFOLDED_WORDS {
            return Err(too_many_values(Size((MAX_UNFOLDED_WORDS * WORD_BYTES) as u64)));
        }
        self.store(words)
    }

    /// For anything else that is stored.
    pub(super) fn store(&mut self, words: usize) -> Result<(), Failure> {
        self.stored += words;
        self.work(words)
    }

    /// For what only takes time.
    pub(super) fn work(&mut self, units: usize) -> Result<(), Failure> {
        self.unchecked += units;
        if self.unchecked >= WORK_BETWEEN_CHECKS {
            self.unchecked = 0;
            self.budget.check().map_err(Failure::Stopped)?;
            match self.budget.allows(self.stored * WORD_BYTES) {
                // A wide program may have few states, and be searched without automata.
                Err(_) if self.unfolded > NARROW_WORDS => return Err(too_many_values(self.budget.memory())),
                room => room.map_err(Failure::Stopped)?,
            }
        }
        Ok(())
    }
}

fn too_many_values(limit: Size) -> Failure {
    Failure::TooLarge(format!("its registers take too many combinations of values for the limit of {limit}"))
}
