//! A configuration of the paper: main memory, the pool of tasks, and the cores with their caches.

mod line;
mod lines;
mod pool;
mod queue;

pub(crate) use line::{Line, Status};
pub(crate) use lines::{Caches, Lines, Slot};
pub(crate) use pool::Pool;
pub(crate) use queue::{Instruction, Queue};

use crate::code::{Code, Cursor};
use crate::core_sets::CoreSets;
use crate::machine::Machine;
use crate::syntax::TaskId;

pub(crate) struct State {
    pub(crate) nodes: Vec<Node>,
    pub(crate) lines: Lines,
    /// For each block, whether main memory's copy is valid.
    pub(crate) is_in_memory: Vec<bool>,
    pub(crate) pool: Pool,
    /// For each block, at least the cores that have a valid copy. The others would ignore a broadcast.
    pub(crate) listeners: CoreSets,
}

/// What a core and its private caches are doing.
#[derive(Clone, Default)]
pub(crate) struct Node {
    pub(crate) cursor: Cursor,
    /// The access at the cursor has missed: the paper's `readBl` or `writeBl`.
    pub(crate) is_blocked: bool,
    /// For each level.
    pub(crate) queues: Vec<Queue>,
}

impl State {
    /// Idle cores with empty caches, and `main` in the pool.
    pub(crate) fn initial(machine: &Machine) -> Self {
        let node = Node { queues: vec![Queue::default(); machine.shape.levels], ..Node::default() };
        let mut pool = Pool::new(machine.program.tasks.len());
        pool.add(TaskId::MAIN, 1);
        Self {
            nodes: vec![node; machine.cores],
            lines: Lines::new(machine),
            is_in_memory: vec![true; machine.blocks().len()],
            pool,
            listeners: CoreSets::new(machine.blocks().len(), machine.cores),
        }
    }

    /// As at first, but without a task.
    pub(crate) fn clear(&mut self) {
        for node in &mut self.nodes {
            (node.cursor.at, node.is_blocked) = (Code::IDLE, false);
            node.cursor.rounds.clear();
            node.queues.iter_mut().for_each(Queue::clear);
        }
        self.is_in_memory.fill(true);
        self.lines.clear();
        self.pool.clear();
        self.listeners.clear();
    }

    pub(crate) fn is_finished(&self) -> bool {
        let rests = |node: &Node| node.cursor.is_idle() && node.queues.iter().all(Queue::is_empty);
        self.pool.tasks().is_empty() && self.nodes.iter().all(rests)
    }
}
