//! The properties of the paper's section 4, judged from outside the rules after each step.

use super::Configuration;
use super::moves::{Mover, Step};
use crate::code::Op;
use crate::finding::CacheProperty;
use crate::machine::{Block, Machine};
use crate::rules::{Change, Event};
use crate::state::{Instruction, Node, State, Status};
use crate::syntax::Statement;

/// Which copies hold the latest write: all that matters of the paper's version numbers, which have no bound.
pub(super) struct Freshness {
    cores: usize,
    /// For each block and core.
    copies: Vec<bool>,
    /// For each block.
    pub(super) memory: Vec<bool>,
}

impl Freshness {
    pub(super) fn new(machine: &Machine) -> Self {
        let (cores, blocks) = (machine.cores, machine.blocks().len());
        Self { cores, copies: vec![false; blocks * cores], memory: vec![true; blocks] }
    }

    pub(super) fn clear(&mut self) {
        self.copies.fill(false);
        self.memory.fill(true);
    }

    pub(super) fn of_copy(&self, core: usize, block: Block) -> bool {
        self.copies[block.index() * self.cores + core]
    }

    pub(super) fn set_copy(&mut self, core: usize, block: Block, is_fresh: bool) {
        self.copies[block.index() * self.cores + core] = is_fresh;
    }

    /// Follows the data, and tells whether each access met the latest: theorem 2.
    pub(super) fn follow(&mut self, machine: &Machine, events: &[(usize, Event)]) -> bool {
        let mut met_the_latest = true;
        for &(core, event) in events {
            match event {
                Event::Cache(level, block, Change::Fetched) if level + 1 == machine.shape.levels => {
                    self.set_copy(core, block, self.memory[block.index()]);
                }
                Event::Cache(_, block, Change::Flushed) => self.memory[block.index()] = self.of_copy(core, block),
                Event::Accessed { reference, is_write } => {
                    let block = machine.block(reference);
                    met_the_latest &= self.of_copy(core, block);
                    if is_write {
                        (0..self.cores).for_each(|other| self.set_copy(other, block, other == core));
                        self.memory[block.index()] = false;
                    }
                }
                _ => {}
            }
        }
        met_the_latest
    }
}

/// Brings the freshness up to date, and names a property that the step or the state after it breaks.
pub(super) fn broken_by(machine: &Machine, step: Step<'_>, after: &mut Configuration) -> Option<CacheProperty> {
    if !after.freshness.follow(machine, step.events) {
        Some(CacheProperty::NoStaleRead)
    } else if !has_one_modified_copy(machine, &after.state) {
        Some(CacheProperty::OneModifiedCopy)
    } else if !keeps_program_order(machine, step, &after.state) {
        Some(CacheProperty::ProgramOrder)
    } else {
        has_mutually_blocked_nodes(&after.state).then_some(CacheProperty::NoDeadlock)
    }
}

/// Lemma 1.
pub(crate) fn has_one_modified_copy(machine: &Machine, state: &State) -> bool {
    let mut modified = 0;
    for line in (0..machine.cores).flat_map(|core| state.lines.of(core).lines()) {
        if line.status() == Status::Modified {
            let valid_copies = (0..machine.cores).filter(|&core| state.lines.of(core).status(line.block()).is_valid());
            if valid_copies.count() > 1 || state.is_in_memory[line.block().index()] {
                return false;
            }
            modified += 1;
        }
    }
    modified == state.is_in_memory.iter().filter(|&&is_valid| !is_valid).count()
}

/// The inductive step of lemma 4: a core passes an access exactly when it performs that one, and performs no other.
fn keeps_program_order(machine: &Machine, step: Step<'_>, state: &State) -> bool {
    let mut accesses = step.events.iter().filter(|(_, event)| matches!(event, Event::Accessed { .. }));
    let cursor = &state.nodes[step.core].cursor;
    let has_advanced = || {
        let mut expected = step.cursor.clone();
        expected.advance(&machine.code);
        *cursor == expected
    };
    let is_in_order = match (step.mover, machine.code.op(step.cursor), accesses.next()) {
        (Mover::Core, Op::Do(Statement::Access { reference, is_write }), Some(&access)) => {
            access == (step.core, Event::Accessed { reference, is_write }) && has_advanced()
        }
        (_, _, Some(_)) => false,
        (Mover::Cache(_), ..) | (_, Op::Do(Statement::Access { .. }), _) => cursor == step.cursor,
        (_, Op::Do(_), _) => has_advanced(),
        _ => true,
    };
    is_in_order && accesses.next().is_none()
}

/// Theorem 3. Nodes that wait for each other need not stop the whole machine, so a stuck state is not the only sign.
fn has_mutually_blocked_nodes(state: &State) -> bool {
    let waits_for = |node: &Node| {
        let head = node.queues[0].head();
        let Some(Instruction::Await(block)) = head else { return None };
        let is_blocked = !state.is_in_memory[block.index()] && node.queues.iter().all(|queue| queue.head() == head);
        let owner = || (0..state.nodes.len()).find(|&core| state.lines.of(core).status(block) == Status::Modified);
        Some(&state.nodes[is_blocked.then(owner)??])
    };
    // A chain of waiting that is longer than the number of nodes is a circle.
    state.nodes.iter().any(|node| state.nodes.iter().try_fold(node, |node, _| waits_for(node)).is_some())
}
