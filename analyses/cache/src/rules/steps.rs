//! One step of a core or of a cache: its next statement or instruction, and what that does to the queues.

use super::{Driver, Event, Outcome, Rules};
use crate::code::Op;
use crate::state::Instruction;
use crate::syntax::{Reference, Statement};

impl<D: Driver> Rules<'_, D> {
    /// Whether the core could take a step. If not, nothing has changed.
    pub(crate) fn step_core(&mut self) -> bool {
        let (code, node, pool) = (&self.machine.code, &mut self.nodes[self.core], &mut *self.pool);
        match code.op(&node.cursor) {
            Op::Do(statement) => return self.step_statement(statement),
            // CHOICE, and REPETITION of a bare `*`.
            Op::Choose(branches) => node.cursor.branch(code, self.driver.choose(branches as usize)),
            // PAR-TASK-SCHEDULER
            Op::Idle if !pool.tasks().is_empty() => {
                let task = pool.take(self.driver.choose(pool.tasks().len()));
                node.cursor.start(code, task);
                self.driver.observe(self.core, Event::Started(task));
            }
            _ => return false,
        }
        true
    }

    fn step_statement(&mut self, statement: Statement) -> bool {
        let node = &mut self.nodes[self.core];
        match statement {
            Statement::Access { reference, is_write } => return self.step_access(reference, is_write),
            // COMMIT, COMMITALL, PAR-TASK-SPAWN
            Statement::Commit(reference) => node.queues[0].append(Instruction::Flush(self.machine.block(reference))),
            Statement::CommitAll => node.queues[0].append(Instruction::FlushAll),
            Statement::Spawn(task) => self.pool.add(task, 1),
        }
        node.cursor.advance(&self.machine.code);
        true
    }

    fn step_access(&mut self, reference: Reference, is_write: bool) -> bool {
        let block = self.machine.block(reference);
        let outcome = self.access(reference, block, is_write, self.nodes[self.core].is_blocked);
        self.nodes[self.core].is_blocked = outcome != Outcome::Done;
        if outcome == Outcome::Asks {
            self.hand_to(0, Instruction::Fetch(block));
        }
        outcome != Outcome::Waits
    }

    /// Whether the core's cache at this level could take a step. If not, nothing has changed.
    pub(crate) fn step_cache(&mut self, level: usize) -> bool {
        let Some(head) = self.nodes[self.core].queues[level].head() else { return false };
        let outcome = match head {
            Instruction::Fetch(block) | Instruction::Await(block) => {
                self.fetch(level, block, head == Instruction::Await(block))
            }
            Instruction::Flush(block) => {
                if !self.flush(level, block) {
                    // COMMIT-FLUSH-LC, COMMIT-FLUSH-IGNORE2
                    self.hand_to(level + 1, head);
                }
                Outcome::Done
            }
            Instruction::FlushAll => self.flush_all(level),
        };
        let queue = &mut self.nodes[self.core].queues[level];
        match (outcome, head) {
            (Outcome::Done, _) => queue.pop(),
            (Outcome::Flushes(block), _) => queue.put_first(Instruction::Flush(block)),
            (Outcome::Asks, Instruction::Fetch(block) | Instruction::Await(block)) => {
                queue.replace_head(Instruction::Await(block));
                self.hand_to(level + 1, Instruction::Fetch(block));
            }
            _ => return false,
        }
        true
    }

    fn flush_all(&mut self, level: usize) -> Outcome {
        match self.driver.choose_flush(self.own.modified(self.machine.slots(level))) {
            // COMMITALL-FLUSH. The paper's rule waits if the block's flush is further back in the queue, for ever.
            Some(block) => Outcome::Flushes(block),
            // COMMITALL-FLUSH-LC, COMMITALL-FLUSH-IGNORE
            None => {
                self.hand_to(level + 1, Instruction::FlushAll);
                Outcome::Done
            }
        }
    }

    /// Main memory has no queue.
    fn hand_to(&mut self, level: usize, instruction: Instruction) {
        if let Some(queue) = self.nodes[self.core].queues.get_mut(level) {
            queue.append(instruction);
        }
    }
}
