//! What a cache does with the head of its queue: figure 6, and the fetches and flushes of figure 8.

use super::{Change, Driver, Rules};
use crate::machine::Block;
use crate::state::{Instruction, Status};
use fencewright_common::cache::Eviction;

impl<D: Driver> Rules<'_, D> {
    /// Lets the core's cache at this level take a step. If it cannot, nothing changes.
    #[inline(always)]
    pub(crate) fn step_cache(&mut self, level: usize) -> bool {
        let queue = &mut self.state.nodes[self.core].queues[level];
        let (Some(head), is_last) = (queue.head(), level + 1 == self.machine.levels) else { return false };
        match head {
            // LLC-MISS
            Instruction::Fetch(block) if is_last => {
                queue.replace_head(Instruction::Await(block));
                self.broadcast_rd(block);
            }
            Instruction::Await(block) if is_last => return self.fetch_from_memory(level, block),
            Instruction::Fetch(block) => return self.fetch_from_next(level, block, false),
            Instruction::Await(block) => return self.fetch_from_next(level, block, true),
            Instruction::Flush(block) => self.flush(level, block),
            Instruction::FlushAll => self.flush_all(level),
        }
        true
    }

    #[inline(always)]
    fn fetch_from_next(&mut self, level: usize, block: Block, has_asked: bool) -> bool {
        let node = &mut self.state.nodes[self.core];
        match node.lines.status_at(level + 1, block) {
            None if has_asked => return false,
            // LC-MISS1; and LC-MISS2 if the block came but was invalidated before it could move up.
            status @ (None | Some(Status::Invalid)) => {
                if status.is_some() {
                    node.lines.remove(self.machine, block);
                }
                node.queues[level].replace_head(Instruction::Await(block));
                node.queues[level + 1].append(Instruction::Fetch(block));
                self.note(level + 1, block, Change::Missed);
            }
            // LC-HIT1, LC-HIT2, LC-BLOCK-FINISH1, LC-BLOCK-FINISH2
            Some(_) => {
                node.queues[level].pop();
                if !has_asked {
                    self.note(level + 1, block, Change::Hit);
                }
                self.note(level, block, Change::Fetched);
                self.swap_up(level, block);
            }
        }
        true
    }

    /// Moves the block up to the level, and the line that it displaces down.
    ///
    /// The paper gives all levels as many sets, so that the displaced line fits where the block was. If they differ it
    /// may displace another in turn, and the last of those leaves for main memory.
    #[inline(always)]
    fn swap_up(&mut self, level: usize, mut block: Block) {
        let mut status = self.state.nodes[self.core].lines.remove(self.machine, block);
        for level in level..self.machine.levels {
            let victim = self.select(level, block);
            let Some(displaced) = self.replace(level, victim, block, status) else { return };
            (block, status) = displaced;
        }
        if status == Status::Modified {
            self.write_back(self.machine.levels - 1, block);
        }
    }

    #[inline(always)]
    fn fetch_from_memory(&mut self, level: usize, block: Block) -> bool {
        let victim = self.select(level, block);
        let node = &mut self.state.nodes[self.core];
        match victim {
            // FETCH3
            Some(victim) if node.lines.status(victim) == Status::Modified => {
                node.queues[level].put_first(Instruction::Flush(victim));
            }
            _ if !self.state.is_in_memory[block.index()] => return false,
            // FETCH1, FETCH2
            _ => {
                node.queues[level].pop();
                node.lines.remove(self.machine, block);
                self.state.listeners.insert(block.index(), self.core);
                self.note(level, block, Change::Fetched);
                self.replace(level, victim, block, Status::Shared);
            }
        }
        true
    }

    /// The paper's `select`: the line that has to go before the block fits, if one has to.
    #[inline(always)]
    fn select(&mut self, level: usize, block: Block) -> Option<Block> {
        let (set, lines) = (self.machine.set(level, block), &self.state.nodes[self.core].lines);
        let members = lines.members(set);
        if members.len() < set.ways as usize {
            return None;
        }
        if self.machine.eviction == Eviction::Paper {
            let rank = |member: &Block| (lines.status(*member) as u64) << 32 | u64::from(member.0);
            return members.iter().map(rank).min().map(|rank| Block(rank as u32));
        }
        let invalid = members.iter().copied().filter(|&member| lines.status(member) == Status::Invalid).min();
        invalid.or_else(|| match self.machine.eviction {
            Eviction::Random => Some(members[self.driver.choose_victim(members.len())]),
            _ => members.first().copied(),
        })
    }

    /// Gives the block a line in the place of the victim's. Returns the victim, unless it was invalid.
    #[inline(always)]
    fn replace(
        &mut self,
        level: usize,
        victim: Option<Block>,
        block: Block,
        status: Status,
    ) -> Option<(Block, Status)> {
        let lines = &mut self.state.nodes[self.core].lines;
        let displaced = victim.map(|victim| (victim, lines.remove(self.machine, victim)));
        lines.insert(self.machine, level, block, status);
        self.note(level, victim?, Change::Evicted);
        displaced.filter(|&(_, status)| status != Status::Invalid)
    }

    #[inline]
    fn flush(&mut self, level: usize, block: Block) {
        let node = &mut self.state.nodes[self.core];
        node.queues[level].pop();
        match (node.lines.status_at(level, block), node.queues.get_mut(level + 1)) {
            // FLUSH
            (Some(Status::Modified), _) => {
                node.lines.set_status(block, Status::Shared);
                self.write_back(level, block);
            }
            // COMMIT-FLUSH-LC
            (None, Some(next)) => next.append(Instruction::Flush(block)),
            // COMMIT-FLUSH-IGNORE1, COMMIT-FLUSH-IGNORE2
            _ => {}
        }
    }

    fn flush_all(&mut self, level: usize) {
        let node = &mut self.state.nodes[self.core];
        let modified = node.lines.modified(level);
        if modified.is_empty() {
            // COMMITALL-FLUSH-LC, COMMITALL-FLUSH-IGNORE
            node.queues[level].pop();
            node.queues.get_mut(level + 1).into_iter().for_each(|next| next.append(Instruction::FlushAll));
        } else {
            // COMMITALL-FLUSH. The paper skips a block whose flush waits further back, which would never be reached.
            node.queues[level].put_first(Instruction::Flush(modified[self.driver.choose_flush(modified.len())]));
        }
    }

    #[inline(always)]
    fn write_back(&mut self, level: usize, block: Block) {
        self.state.is_in_memory[block.index()] = true;
        self.note(level, block, Change::Flushed);
    }
}
