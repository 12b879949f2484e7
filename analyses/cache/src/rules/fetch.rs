//! How a block comes up through the levels, and goes back to main memory: figures 6 and 8.

use super::{Change, Driver, Outcome, Rules};
use crate::machine::Block;
use crate::options::Eviction;
use crate::state::{Line, Slot, Status};

impl<D: Driver> Rules<'_, D> {
    /// The instruction `fetch` of the cache at this level, or with `is_blocked` its `fetchBl`.
    #[inline(always)]
    pub(crate) fn fetch(&mut self, level: usize, block: Block, is_blocked: bool) -> Outcome {
        if level + 1 < self.shape.levels {
            match self.look(level + 1, block, is_blocked) {
                // LC-MISS1; and LC-MISS2 if the block came but was invalidated before it could move up.
                Err(outcome) => outcome,
                // LC-HIT1, LC-HIT2, LC-BLOCK-FINISH1, LC-BLOCK-FINISH2
                Ok((slot, _)) => self.swap_up(level, block, slot),
            }
        } else if is_blocked {
            self.fetch_from_memory(level, block)
        } else {
            // LLC-MISS
            self.note(level, block, Change::SentRd);
            self.broadcast_rd(block);
            Outcome::Asks
        }
    }

    /// The valid line that a level has for the core or the level above; or else what that one does without it.
    #[inline(always)]
    pub(super) fn look(&mut self, level: usize, block: Block, is_blocked: bool) -> Result<(Slot, Status), Outcome> {
        match self.own.find_at(level, block) {
            Some((slot, status)) if status.is_valid() => {
                if !is_blocked {
                    self.note(level, block, Change::Hit);
                }
                return Ok((slot, status));
            }
            Some((invalid, _)) => _ = self.own.take(invalid),
            None if is_blocked => return Err(Outcome::Waits),
            None => {}
        }
        self.note(level, block, Change::Missed);
        Err(Outcome::Asks)
    }

    #[inline(always)]
    fn swap_up(&mut self, level: usize, block: Block, lower: Slot) -> Outcome {
        let (line, (upper, victim)) = (self.own.get(lower), self.select(level, block));
        self.note_arrival(level, block, victim);
        if self.shape.has_equal_sets {
            self.own.put(lower, victim);
            self.own.put(upper, line);
        } else {
            self.own.take(lower);
            self.displace(upper, victim, line);
        }
        Outcome::Done
    }

    /// The paper gives all levels as many sets, so that a victim fits where the block was. If they differ, it has a set
    /// of its own in the next level and may displace another line there. The last of those leaves the core.
    #[inline(always)]
    fn displace(&mut self, slot: Slot, mut victim: Line, line: Line) {
        self.own.take(slot);
        self.own.put(slot, line);
        for level in slot.level() + 1..self.shape.levels {
            if !victim.status().is_valid() {
                return;
            }
            let (slot, next_victim) = self.select(level, victim.block());
            if level + 1 == self.shape.levels && next_victim.status() == Status::Modified {
                self.write_back(slot);
            }
            self.note_eviction(level, next_victim);
            self.own.take(slot);
            self.own.put(slot, std::mem::replace(&mut victim, next_victim));
        }
    }

    #[inline(always)]
    fn fetch_from_memory(&mut self, level: usize, block: Block) -> Outcome {
        let (slot, victim) = self.select(level, block);
        if victim.status() == Status::Modified {
            // FETCH3
            return Outcome::Flushes(victim.block());
        } else if !self.is_in_memory[block.index()] || self.own.find(block).is_some() {
            // No run fetches a block that the core has, but a state from elsewhere might.
            return Outcome::Waits;
        }
        // FETCH1, FETCH2
        self.own.take(slot);
        self.own.put(slot, Line::new(block, Status::Shared));
        self.listeners.insert(block.index(), self.core);
        self.note_arrival(level, block, victim);
        Outcome::Done
    }

    /// The paper's `select`: where the block goes at this level, and what is there.
    #[inline(always)]
    fn select(&mut self, level: usize, block: Block) -> (Slot, Line) {
        let set = self.machine.set(level, block);
        let (slot, least) = self.own.least(level, set);
        if self.shape.eviction == Eviction::Random && least.status().is_valid() {
            let slot = Slot::new(level, set, self.driver.choose_victim(set.ways as usize));
            return (slot, self.own.get(slot));
        }
        (slot, least)
    }

    /// The instruction `flush(n)`. Tells whether the level has a line for the block; if not, it is for the next.
    #[inline(always)]
    pub(crate) fn flush(&mut self, level: usize, block: Block) -> bool {
        let found = self.own.find_at(level, block);
        // FLUSH; otherwise COMMIT-FLUSH-IGNORE1
        if let Some((slot, Status::Modified)) = found {
            self.write_back(slot);
        }
        found.is_some()
    }

    #[inline(always)]
    fn write_back(&mut self, slot: Slot) {
        let block = self.own.get(slot).block();
        self.own.set_status(slot, Status::Shared);
        self.is_in_memory[block.index()] = true;
        self.note(slot.level(), block, Change::Flushed);
    }

    #[inline(always)]
    fn note_arrival(&mut self, level: usize, block: Block, victim: Line) {
        self.note(level, block, Change::Fetched);
        self.note_eviction(level, victim);
    }

    #[inline(always)]
    fn note_eviction(&mut self, level: usize, victim: Line) {
        if victim != Line::EMPTY {
            self.note(level, victim.block(), Change::Evicted);
        }
    }
}
