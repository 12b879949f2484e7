//! What a broadcast does to the other nodes and to main memory: figure 7.

use super::{Change, Driver, Event, Rules};
use crate::machine::Block;
use crate::state::{Instruction, State, Status};

impl<D: Driver> Rules<'_, D> {
    /// FLUSH-ONE-LINE. The flush goes first, or two blocked nodes could wait for each other.
    #[inline]
    pub(super) fn broadcast_rd(&mut self, block: Block) {
        self.note(self.machine.levels - 1, block, Change::SentRd);
        // There is a modified copy only while memory's is invalid. A check verifies that in every state.
        if self.state.is_in_memory[block.index()] {
            return;
        }
        let State { nodes, listeners, .. } = self.state;
        for other in listeners.row(block.index()).filter(|&other| other != self.core) {
            if let Some((level, Status::Modified)) = nodes[other].lines.find(block) {
                nodes[other].queues[level].put_first(Instruction::Flush(block));
                self.driver.observe(other, Event::Cache(level, block, Change::Requested));
            }
        }
    }

    /// INV-ONE-LINE, ONE-BLOCK-MAIN-MEMORY1
    #[inline]
    pub(super) fn broadcast_rdx(&mut self, block: Block) {
        self.note(0, block, Change::SentRdX);
        let State { nodes, listeners, is_in_memory, .. } = self.state;
        is_in_memory[block.index()] = false;
        listeners.keep_only(block.index(), self.core, |other| {
            if let Some((level, Status::Shared)) = nodes[other].lines.find(block) {
                nodes[other].lines.set_status(block, Status::Invalid);
                self.driver.observe(other, Event::Cache(level, block, Change::Invalidated));
            }
        });
    }
}
