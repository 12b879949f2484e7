//! A cache's queue of data instructions.
//!
//! No instruction is in a queue twice: one that is still waiting does the work of both. So a core that commits in a
//! loop cannot make its queues grow without end.

use crate::machine::Block;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instruction {
    Fetch(Block),
    /// The block has been asked for: the paper's `fetchBl`.
    Await(Block),
    Flush(Block),
    FlushAll,
}

#[derive(Clone, Default)]
pub(crate) struct Queue {
    /// Nearly all that happens to a queue happens at its head, so that comes last.
    reversed: Vec<Instruction>,
}

impl Queue {
    pub(crate) fn clear(&mut self) {
        self.reversed.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.reversed.is_empty()
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Instruction> {
        self.reversed.iter().rev().copied()
    }

    pub(crate) fn head(&self) -> Option<Instruction> {
        self.reversed.last().copied()
    }

    pub(crate) fn pop(&mut self) {
        self.reversed.pop();
    }

    pub(crate) fn replace_head(&mut self, instruction: Instruction) {
        if let Some(head) = self.reversed.last_mut() {
            *head = instruction;
        }
    }

    #[inline]
    pub(crate) fn append(&mut self, instruction: Instruction) {
        if self.is_empty() {
            self.reversed.push(instruction);
        } else if !self.reversed.contains(&instruction) {
            self.reversed.insert(0, instruction);
        }
    }

    pub(crate) fn put_first(&mut self, instruction: Instruction) {
        if let Some(position) = self.reversed.iter().position(|&waiting| waiting == instruction) {
            self.reversed.remove(position);
        }
        self.reversed.push(instruction);
    }
}
