//! What a step depends on, or changes, that another process might change or depend on.

use super::messages::Channel;
use crate::state::{Pointer, ProcessId, RegionId};

#[derive(Default)]
pub(crate) struct Footprint {
    pub(crate) touches: Vec<Touch>,
    /// The processes that it waits for, and that have not ended.
    pub(crate) awaited: Vec<ProcessId>,
    /// It waits for a process that is [unawaited](crate::state::Process::is_unawaited).
    pub(crate) is_first_wait: bool,
    /// The messages that it waits for, and the one that it sends.
    pub(crate) expected: Vec<Channel>,
    pub(crate) sent: Option<Channel>,
    /// The operators evaluated and the cells read or written, by all steps so far. It is never cleared.
    pub(crate) work: usize,
    /// The step is only looked at, which is not worth a question about symbolic values. It is never cleared.
    pub(crate) is_estimate: bool,
}

/// Of the cells of an object from `start` to before `end`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Touch {
    pub(crate) region: RegionId,
    pub(crate) slot: u16,
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) manner: Manner,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Manner {
    Read,
    Write,
    /// It needs the region to be alive.
    Refer,
    /// It may matter to any step of a process that can reach the region.
    Exclusive,
}

impl Touch {
    pub(crate) fn of_object(region: RegionId, slot: u16, manner: Manner) -> Self {
        Self { region, slot, start: 0, end: u32::MAX, manner }
    }

    #[inline]
    pub(crate) fn of_cells(Pointer { region, slot, offset, is_open, .. }: Pointer, cells: u32, manner: Manner) -> Self {
        match is_open {
            true => Self::of_object(region, slot, manner),
            false => Self { region, slot, start: offset, end: offset.saturating_add(cells.max(1)), manner },
        }
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        (self.region, self.slot) == (other.region, other.slot) && self.start < other.end && other.start < self.end
    }
}

impl Footprint {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.touches.clear();
        self.awaited.clear();
        self.expected.clear();
        (self.is_first_wait, self.sent) = (false, None);
    }

    #[inline]
    pub(super) fn add(&mut self, touch: Touch) {
        if !self.touches.iter().rev().take(4).any(|known| *known == touch) {
            self.touches.push(touch);
        }
    }
}
