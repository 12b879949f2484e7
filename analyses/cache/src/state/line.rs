//! One cache line, packed so that the least line of a set is the one to evict.
//!
//! From the high bits down it holds an age, a status and a block. Only valid lines have an age, and only under LRU and
//! FIFO. So empty lines go first, then invalid ones, then the oldest; or, without ages, shared before modified and the
//! lowest address first, which is the paper's order.

use crate::machine::Block;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Empty,
    Invalid,
    Shared,
    Modified,
}

impl Status {
    pub(crate) fn is_valid(self) -> bool {
        matches!(self, Self::Shared | Self::Modified)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Line(u64);

const STATUS_SHIFT: u32 = 21;
const AGE_SHIFT: u32 = STATUS_SHIFT + 2;

const _: () = assert!(crate::syntax::MAX_PARTS <= 1 << STATUS_SHIFT, "each statement may name a further block");

impl Line {
    pub(crate) const EMPTY: Self = Self(0);
    pub(super) const MAX_AGE: u64 = u64::MAX >> AGE_SHIFT;

    pub(crate) fn new(block: Block, status: Status) -> Self {
        Self((status as u64) << STATUS_SHIFT | u64::from(block.0))
    }

    pub(crate) fn block(self) -> Block {
        Block(self.0 as u32 & ((1 << STATUS_SHIFT) - 1))
    }

    pub(crate) fn status(self) -> Status {
        match (self.0 >> STATUS_SHIFT) & 3 {
            0 => Status::Empty,
            1 => Status::Invalid,
            2 => Status::Shared,
            _ => Status::Modified,
        }
    }

    pub(super) fn with_status(self, status: Status) -> Self {
        let line = Self::new(self.block(), status);
        if status.is_valid() { Self(line.0 | self.0 >> AGE_SHIFT << AGE_SHIFT) } else { line }
    }

    /// A greater age is a later time.
    pub(super) fn with_age(self, age: u64) -> Self {
        Self(self.0 & ((1 << AGE_SHIFT) - 1) | if self.status().is_valid() { age << AGE_SHIFT } else { 0 })
    }
}
