//! The lines in the caches of one core.
//!
//! The levels are exclusive, so a block has at most one line, which is found by the block without a search. The sets
//! are needed only to choose a victim; each lists its blocks from the oldest to the newest.

use crate::machine::{Block, Machine, Set};

/// In the order in which the paper evicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Invalid,
    Shared,
    Modified,
}

#[derive(Clone, Copy)]
struct Line {
    level: u8,
    status: Status,
    /// If it is modified, where it is in its level's list of those.
    position: u32,
}

const ABSENT: Line = Line { level: u8::MAX, status: Status::Invalid, position: 0 };

pub(crate) struct Lines {
    by_block: Vec<Line>,
    /// The sets, one after the other.
    members: Vec<Block>,
    lengths: Vec<u32>,
    /// For each level, so that a commit need not look at every line.
    modified: Vec<Vec<Block>>,
}

impl Lines {
    pub(crate) fn new(machine: &Machine) -> Self {
        Self {
            by_block: vec![ABSENT; machine.blocks().len()],
            members: vec![Block::default(); machine.lines()],
            lengths: vec![0; machine.sets.len()],
            modified: vec![Vec::new(); machine.levels],
        }
    }

    pub(crate) fn clear(&mut self) {
        self.by_block.fill(ABSENT);
        self.lengths.fill(0);
        self.modified.iter_mut().for_each(Vec::clear);
    }

    /// The level and the status of the block's line.
    #[inline]
    pub(crate) fn find(&self, block: Block) -> Option<(usize, Status)> {
        let line = self.by_block[block.index()];
        (line.level != ABSENT.level).then_some((line.level.into(), line.status))
    }

    #[inline]
    pub(crate) fn status_at(&self, level: usize, block: Block) -> Option<Status> {
        let line = self.by_block[block.index()];
        (usize::from(line.level) == level).then_some(line.status)
    }

    /// A block without a line counts as invalid.
    #[inline]
    pub(crate) fn status(&self, block: Block) -> Status {
        self.by_block[block.index()].status
    }

    #[inline]
    pub(crate) fn members(&self, set: Set) -> &[Block] {
        &self.members[set.start as usize..][..self.lengths[set.index as usize] as usize]
    }

    pub(crate) fn modified(&self, level: usize) -> &[Block] {
        &self.modified[level]
    }

    /// The block must have a line.
    #[inline]
    pub(crate) fn set_status(&mut self, block: Block, status: Status) {
        let line = self.by_block[block.index()];
        if line.status == Status::Modified {
            let modified = &mut self.modified[usize::from(line.level)];
            self.by_block[modified[modified.len() - 1].index()].position = line.position;
            modified.swap_remove(line.position as usize);
        }
        if status == Status::Modified {
            let modified = &mut self.modified[usize::from(line.level)];
            self.by_block[block.index()].position = modified.len() as u32;
            modified.push(block);
        }
        self.by_block[block.index()].status = status;
    }

    /// The block must have no line, and its set must have room.
    #[inline]
    pub(crate) fn insert(&mut self, machine: &Machine, level: usize, block: Block, status: Status) {
        let set = machine.set(level, block);
        let length = &mut self.lengths[set.index as usize];
        debug_assert!(*length < set.ways && self.by_block[block.index()].level == ABSENT.level);
        self.members[(set.start + *length) as usize] = block;
        *length += 1;
        self.by_block[block.index()] = Line { level: level as u8, ..ABSENT };
        self.set_status(block, status);
    }

    /// Takes away the block's line, if it has one, and tells what its status was.
    #[inline]
    pub(crate) fn remove(&mut self, machine: &Machine, block: Block) -> Status {
        let Some((level, status)) = self.find(block) else { return Status::Invalid };
        let set = machine.set(level, block);
        self.make_newest(set, block);
        self.lengths[set.index as usize] -= 1;
        self.set_status(block, Status::Invalid);
        self.by_block[block.index()] = ABSENT;
        status
    }

    /// The block must be in the set.
    #[inline]
    pub(crate) fn make_newest(&mut self, set: Set, block: Block) {
        let members = &mut self.members[set.start as usize..][..self.lengths[set.index as usize] as usize];
        let mut carried = block;
        for member in members.iter_mut().rev() {
            std::mem::swap(member, &mut carried);
            if carried == block {
                break;
            }
        }
    }
}
