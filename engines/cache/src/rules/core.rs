//! What a core does: figure 5, and the scheduling of figure 8.

use super::{Change, Driver, Event, Rules};
use crate::code::Op;
use crate::state::{Instruction, Status};
use crate::syntax::{Reference, Statement};
use fencewright_common::cache::Eviction;

impl<D: Driver> Rules<'_, D> {
    /// Lets the core take a step. If it cannot, nothing changes.
    #[inline]
    pub(crate) fn step_core(&mut self) -> bool {
        let (code, node, pool) = (&self.machine.code, &mut self.state.nodes[self.core], &mut self.state.pool);
        match code.op(&node.cursor) {
            Op::Do(statement) => return self.execute(statement),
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

    #[inline(always)]
    fn execute(&mut self, statement: Statement) -> bool {
        let node = &mut self.state.nodes[self.core];
        match statement {
            Statement::Read(reference) | Statement::Write(reference) => {
                return self.access(reference, matches!(statement, Statement::Write(_)));
            }
            // COMMIT, COMMITALL, PAR-TASK-SPAWN
            Statement::Commit(reference) => node.queues[0].append(Instruction::Flush(self.machine.block(reference))),
            Statement::CommitAll => node.queues[0].append(Instruction::FlushAll),
            Statement::Spawn(task) => self.state.pool.add(task, 1),
        }
        node.cursor.advance(&self.machine.code);
        true
    }

    #[inline(always)]
    fn access(&mut self, reference: Reference, is_write: bool) -> bool {
        let (machine, node) = (self.machine, &mut self.state.nodes[self.core]);
        let block = machine.block(reference);
        match node.lines.status_at(0, block) {
            None if node.is_blocked => return false,
            // PRRD2, PRWR3; and PRRD4, PRWR6 if the block came but was invalidated before it could be used.
            status @ (None | Some(Status::Invalid)) => {
                if status.is_some() {
                    node.lines.remove(machine, block);
                }
                node.queues[0].append(Instruction::Fetch(block));
                node.is_blocked = true;
                self.note(0, block, Change::Missed);
            }
            // PRRD1, PRRD3, PRWR1, PRWR4; and with the broadcast PRWR2, PRWR5.
            Some(status) => {
                if machine.eviction == Eviction::Lru {
                    node.lines.make_newest(machine.set(0, block), block);
                }
                node.cursor.advance(&machine.code);
                if !std::mem::take(&mut node.is_blocked) {
                    self.note(0, block, Change::Hit);
                }
                if is_write && status == Status::Shared {
                    self.state.nodes[self.core].lines.set_status(block, Status::Modified);
                    self.broadcast_rdx(block);
                }
                self.driver.observe(self.core, Event::Accessed { reference, is_write });
            }
        }
        true
    }
}
