//! A core's reads and writes: figure 5.

use super::{Change, Driver, Event, Outcome, Rules};
use crate::machine::Block;
use crate::options::Eviction;
use crate::state::Status;
use crate::syntax::Reference;

impl<D: Driver> Rules<'_, D> {
    /// The access at the core's cursor. With `is_blocked` it is the paper's `readBl` or `writeBl`.
    #[inline(always)]
    pub(crate) fn access(&mut self, reference: Reference, block: Block, is_write: bool, is_blocked: bool) -> Outcome {
        let (slot, status) = match self.look(0, block, is_blocked) {
            // PRRD2, PRWR3; and PRRD4, PRWR6 if the block came but was invalidated before it could be used.
            Err(outcome) => return outcome,
            // PRRD1, PRRD3, PRWR1, PRWR4
            Ok(found) => found,
        };
        if self.shape.eviction == Eviction::Lru {
            self.own.put(slot, self.own.get(slot));
        }
        // PRWR2, PRWR5
        if is_write & (status == Status::Shared) {
            self.own.set_status(slot, Status::Modified);
            self.note(0, block, Change::SentRdX);
            self.broadcast_rdx(block);
        }
        self.nodes[self.core].cursor.advance(&self.machine.code);
        self.driver.observe(self.core, Event::Accessed { reference, is_write });
        Outcome::Done
    }
}
