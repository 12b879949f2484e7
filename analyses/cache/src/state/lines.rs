//! The lines of all caches.
//!
//! The levels of a core are exclusive, so a block has at most one line in a core, which is found without a search.
//! A set is searched only for a victim.
//!
//! The lines are in cells, so that the rules can keep their own core's [`Caches`] at hand while a broadcast changes
//! those of the others.

use super::{Line, Status};
use crate::machine::{Block, Machine, Set, Shape};
use std::cell::Cell;
use std::ops::Range;

/// Room for one line in a cache of a core.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot {
    /// Among those of the core.
    index: u32,
    level: u32,
}

impl Slot {
    const NONE: Self = Self { index: 0, level: u32::MAX };

    pub(crate) fn new(level: usize, set: Set, way: usize) -> Self {
        Self { index: set.start + way as u32, level: level as u32 }
    }

    pub(crate) fn level(self) -> usize {
        self.level as usize
    }
}

pub(crate) struct Lines {
    cores: Vec<Core>,
    has_ages: bool,
}

#[derive(Clone)]
struct Core {
    /// For each slot.
    lines: Vec<Cell<Line>>,
    /// For each block.
    slots: Vec<Cell<Slot>>,
    counters: Counters,
}

#[derive(Clone, Default)]
struct Counters {
    /// The last age that was given.
    clock: Cell<u64>,
    /// So that a commit with nothing to do looks at no line.
    modified: Cell<u32>,
    /// The slot whose status changed last. A commit goes on from there, so that it passes over a cache only once.
    last_changed: Cell<u32>,
}

/// The lines of one core.
#[derive(Clone, Copy)]
pub(crate) struct Caches<'a> {
    lines: &'a [Cell<Line>],
    slots: &'a [Cell<Slot>],
    counters: &'a Counters,
    has_ages: bool,
}

impl Lines {
    pub(crate) fn new(machine: &Machine) -> Self {
        let core = Core {
            lines: vec![Cell::new(Line::EMPTY); machine.lines()],
            slots: vec![Cell::new(Slot::NONE); machine.blocks().len()],
            counters: Counters::default(),
        };
        Self { cores: vec![core; machine.cores], has_ages: machine.shape.has_ages() }
    }

    pub(crate) fn clear(&mut self) {
        for core in &mut self.cores {
            core.lines.fill(Cell::new(Line::EMPTY));
            core.slots.fill(Cell::new(Slot::NONE));
            core.counters = Counters::default();
        }
    }

    #[inline(always)]
    pub(crate) fn of(&self, core: usize) -> Caches<'_> {
        let Core { lines, slots, counters } = &self.cores[core];
        Caches { lines, slots, counters, has_ages: self.has_ages }
    }

    /// Numbers the ages afresh where half of them are used up. A long run must call this now and then.
    pub(crate) fn rewind_clocks(&mut self) {
        for core in self.cores.iter().filter(|core| core.counters.clock.get() > Line::MAX_AGE / 2) {
            let mut by_age = Vec::from_iter(&core.lines);
            by_age.sort_unstable();
            core.counters.clock.set(by_age.len() as u64);
            (1..).zip(by_age).for_each(|(age, line)| line.set(line.get().with_age(age)));
        }
    }
}

impl<'a> Caches<'a> {
    /// For a caller that has the policy as a constant.
    #[inline(always)]
    pub(crate) fn under(self, shape: Shape) -> Self {
        Self { has_ages: shape.has_ages(), ..self }
    }

    pub(crate) fn lines(self) -> impl Iterator<Item = Line> + 'a {
        self.lines.iter().map(Cell::get)
    }

    #[inline(always)]
    pub(crate) fn in_set(self, set: Set) -> impl Iterator<Item = Line> + 'a {
        self.lines[set.start as usize..set.start as usize + set.ways as usize].iter().map(Cell::get)
    }

    #[inline(always)]
    pub(crate) fn get(self, slot: Slot) -> Line {
        self.lines[slot.index as usize].get()
    }

    /// The block's line, at any level.
    #[inline(always)]
    pub(crate) fn find(self, block: Block) -> Option<(Slot, Status)> {
        let slot = self.slots[block.index()].get();
        (slot.level != Slot::NONE.level).then(|| (slot, self.get(slot).status()))
    }

    #[inline(always)]
    pub(crate) fn find_at(self, level: usize, block: Block) -> Option<(Slot, Status)> {
        let slot = self.slots[block.index()].get();
        (slot.level() == level).then(|| (slot, self.get(slot).status()))
    }

    pub(crate) fn status(self, block: Block) -> Status {
        self.find(block).map_or(Status::Empty, |(_, status)| status)
    }

    /// The set's least line.
    #[inline(always)]
    pub(crate) fn least(self, level: usize, set: Set) -> (Slot, Line) {
        let first = Slot::new(level, set, 0);
        let (mut least, mut index) = (self.get(first), first.index);
        for other in first.index + 1..first.index + set.ways {
            let line = self.lines[other as usize].get();
            (least, index) = std::hint::select_unpredictable(line < least, (line, other), (least, index));
        }
        (Slot { index, ..first }, least)
    }

    /// The modified blocks in these slots.
    pub(crate) fn modified(self, slots: Range<usize>) -> impl Iterator<Item = Block> + Clone + 'a {
        let lines = if self.counters.modified.get() == 0 { &[] } else { &self.lines[slots.clone()] };
        let resume = (self.counters.last_changed.get() as usize).saturating_sub(slots.start);
        let (passed, ahead) = lines.split_at(resume.min(lines.len()));
        ahead.iter().chain(passed).map(Cell::get).filter(|line| line.status() == Status::Modified).map(Line::block)
    }

    /// The slot must not be empty.
    #[inline(always)]
    pub(crate) fn set_status(self, slot: Slot, status: Status) {
        let line = self.get(slot);
        self.lines[slot.index as usize].set(line.with_status(status));
        let [is, was] = [status, line.status()].map(|status| u32::from(status == Status::Modified));
        self.counters.modified.update(|count| count + is - was);
        self.counters.last_changed.set(slot.index);
    }

    /// Empties the slot, and returns what it held.
    #[inline(always)]
    pub(crate) fn take(self, slot: Slot) -> Line {
        let line = self.lines[slot.index as usize].replace(Line::EMPTY);
        if line != Line::EMPTY {
            self.slots[line.block().index()].set(Slot::NONE);
        }
        line
    }

    /// Makes the line the newest of its set. Whatever was in the slot must have been taken or put elsewhere.
    #[inline(always)]
    pub(crate) fn put(self, slot: Slot, mut line: Line) {
        if self.has_ages {
            self.counters.clock.update(|clock| clock + 1);
            line = line.with_age(self.counters.clock.get());
        }
        self.lines[slot.index as usize].set(line);
        if line != Line::EMPTY {
            self.slots[line.block().index()].set(slot);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Workload;
    use crate::options::{CacheOptions, Eviction};

    #[test]
    fn rewinding_the_clock_keeps_the_order_of_eviction() {
        let levels = vec!["3:3:1".parse().unwrap()];
        let options = CacheOptions { levels, eviction: Eviction::Fifo, ..CacheOptions::default() };
        let machine = Workload::new("main{read(r0); read(r1); read(r2)}", &options).unwrap().machine;
        let (mut lines, set) = (Lines::new(&machine), machine.sets[0]);
        lines.cores[0].counters.clock.set(Line::MAX_AGE - 3);
        for block in [1, 2, 0] {
            lines.of(0).put(Slot::new(0, set, block), Line::new(Block(block as u32), Status::Shared));
        }
        lines.rewind_clocks();
        let renew_the_oldest = |()| {
            let (slot, line) = lines.of(0).least(0, set);
            lines.of(0).put(slot, line);
            line.block().0
        };
        assert_eq!([(); 4].map(renew_the_oldest), [1, 2, 0, 1]);
    }
}
