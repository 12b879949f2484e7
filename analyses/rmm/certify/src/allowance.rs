//! What the checker has stored, against its budget. A few characters of a certificate can stand for megabytes.

use fencewright_common::{Budget, Stop};
use std::cell::Cell;

pub(crate) struct Allowance<'a> {
    budget: &'a Budget,
    stored: Cell<usize>,
}

impl<'a> Allowance<'a> {
    pub(crate) fn new(budget: &'a Budget) -> Self {
        Self { budget, stored: Cell::new(0) }
    }

    /// Whether there is time left, and room for `bytes` that are soon freed.
    pub(crate) fn has_room(&self, bytes: usize) -> Result<(), Stop> {
        self.budget.check()?;
        self.budget.allows(self.stored.get().saturating_add(bytes))
    }

    /// The same for `bytes` that stay.
    pub(crate) fn store(&self, bytes: usize) -> Result<(), Stop> {
        self.has_room(bytes)?;
        self.stored.set(self.stored.get().saturating_add(bytes));
        Ok(())
    }

    pub(crate) fn check_time(&self) -> Result<(), Stop> {
        self.budget.check()
    }
}

/// What a vector takes on the heap, without what its items own.
pub(crate) fn heap_bytes<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
