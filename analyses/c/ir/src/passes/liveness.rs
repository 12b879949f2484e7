//! Which registers may still be read. A thread's state holds only those.

use crate::{Function, Op, Register};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;

/// A longer block is cut, since what is live in it is found by going back from its end.
const MAX_BLOCK_LENGTH: u32 = 64;

pub(crate) struct Liveness {
    /// The positions of each block, and the registers that are live at its start.
    blocks: Vec<(Range<u32>, BTreeSet<Register>)>,
    /// For each block, the lowest position to which it or a later one jumps.
    lowest_targets: Vec<u32>,
    /// By position.
    known: Vec<OnceLock<Box<[Register]>>>,
}

impl Function {
    /// Before the instruction at this position, in ascending order.
    pub fn live_registers(&self, position: u32) -> &[Register] {
        let liveness = self.liveness.get_or_init(|| Liveness::of(self));
        liveness.known[position as usize].get_or_init(|| liveness.before(self, position).into_iter().collect())
    }

    /// Whether a later instruction may jump back to this position or before it.
    pub fn is_in_loop(&self, position: u32) -> bool {
        let liveness = self.liveness.get_or_init(|| Liveness::of(self));
        liveness.lowest_targets[liveness.block_of(position)] <= position
    }

    /// Whether the innermost loop around a position has a way out. `None` if it is in none.
    pub fn can_leave_loop(&self, position: u32) -> Option<bool> {
        let later = || (position..).zip(&self.code[position as usize..]);
        let head = later().flat_map(|(_, it)| it.op.targets()).filter(|&target| target <= position).max()?;
        let end = later().filter(|(_, it)| it.op.targets().any(|target| target == head)).last()?.0;
        let leaves = |op: &Op| matches!(op, Op::Return(_)) || op.targets().any(|it| !(head..=end).contains(&it));
        Some(self.code[head as usize..=end as usize].iter().any(|it| leaves(&it.op)))
    }
}

impl Liveness {
    fn of(function: &Function) -> Self {
        let ends = (1..).zip(&function.code).filter(|(end, it)| it.op.ends_block() || end % MAX_BLOCK_LENGTH == 0);
        let ends = ends.map(|(end, _)| end);
        let ranges = ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end));
        let blocks = ranges.map(|range| (range, BTreeSet::new())).collect();
        let known = function.code.iter().map(|_| OnceLock::new()).collect();
        let mut liveness = Self { blocks, lowest_targets: Vec::new(), known };
        let (mut predecessors, mut lowest) = (vec![Vec::new(); liveness.blocks.len()], u32::MAX);
        for (block, (range, _)) in liveness.blocks.iter().enumerate().rev() {
            for target in successors(function, range.end) {
                predecessors[liveness.block_of(target)].push(block);
                lowest = lowest.min(target);
            }
            liveness.lowest_targets.push(lowest);
        }
        liveness.lowest_targets.reverse();
        let mut waiting = BTreeSet::from_iter(0..liveness.blocks.len());
        while let Some(block) = waiting.pop_last() {
            let live = liveness.before(function, liveness.blocks[block].0.start);
            if live != liveness.blocks[block].1 {
                liveness.blocks[block].1 = live;
                waiting.extend(&predecessors[block]);
            }
        }
        liveness
    }

    fn block_of(&self, position: u32) -> usize {
        self.blocks.partition_point(|(range, _)| range.end <= position)
    }

    fn before(&self, function: &Function, position: u32) -> BTreeSet<Register> {
        let end = self.blocks[self.block_of(position)].0.end;
        let (rest, targets) = (&function.code[position as usize..end as usize], successors(function, end));
        let mut live = BTreeSet::from_iter(targets.flat_map(|target| &self.blocks[self.block_of(target)].1).copied());
        for instruction in rest.iter().rev() {
            instruction.op.outputs().for_each(|register| _ = live.remove(&Register(register)));
            live.extend(instruction.op.inputs());
        }
        live
    }
}

/// The positions that follow the block that ends before `end`.
fn successors(function: &Function, end: u32) -> impl Iterator<Item = u32> {
    let last = &function.code[end as usize - 1].op;
    last.targets().chain((!last.ends_block()).then_some(end))
}
