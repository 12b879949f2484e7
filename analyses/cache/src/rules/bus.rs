//! What a broadcast does to the other nodes and to main memory: figure 7.

use super::{Change, Driver, Event, Rules};
use crate::machine::Block;
use crate::state::{Instruction, Status};

impl<D: Driver> Rules<'_, D> {
    /// FLUSH-ONE-LINE. The flush goes first, or two blocked nodes could wait for each other.
    #[inline(always)]
    pub(super) fn broadcast_rd(&mut self, block: Block) {
        let Self { nodes, lines, listeners, is_in_memory, driver, core, .. } = self;
        // There is a modified copy only while memory's is invalid. A check verifies that in every state.
        if is_in_memory[block.index()] {
            return;
        }
        for other in listeners.row(block.index()).filter(|other| other != core) {
            if let Some((slot, Status::Modified)) = lines.of(other).find(block) {
                nodes[other].queues[slot.level()].put_first(Instruction::Flush(block));
                driver.observe(other, Event::Cache(slot.level(), block, Change::Requested));
            }
        }
    }

    /// INV-ONE-LINE, ONE-BLOCK-MAIN-MEMORY1
    #[inline(always)]
    pub(super) fn broadcast_rdx(&mut self, block: Block) {
        let Self { lines, listeners, is_in_memory, driver, core, .. } = self;
        is_in_memory[block.index()] = false;
        listeners.keep_only(block.index(), *core, |other| {
            if let Some((slot, Status::Shared)) = lines.of(other).find(block) {
                lines.of(other).set_status(slot, Status::Invalid);
                driver.observe(other, Event::Cache(slot.level(), block, Change::Invalidated));
            }
        });
    }
}
