//! Whether a turn may close a cycle. Every cycle of states has such a turn.
//!
//! On a cycle, some process is spawned, or goes back in a loop. If that brings it to the loop's *gate*, the first guard
//! in it, the turn that passes the gate counts instead. The reduction puts such turns off, and a process that waits at a
//! gate is usually in nobody's way, as one about to let go of a lock would be.

use crate::state::{ProcessId, State};
use fencewright_civlc::model::{LocationId, Node, Program};

#[derive(Default)]
pub(crate) struct Cycles {
    /// By location.
    is_gate: Vec<bool>,
    is_certain: bool,
    /// Those that have gone back in this turn.
    loopers: Vec<ProcessId>,
}

impl Cycles {
    pub(crate) fn new(program: &Program) -> Self {
        let locations = || program.locations.iter().map(|location| &location.node).enumerate();
        let guards = Vec::from_iter(locations().filter(|(_, node)| matches!(node, Node::When { .. })).map(|it| it.0));
        let mut is_gate = vec![false; program.locations.len()];
        for (end, node) in locations() {
            for head in node.successors() {
                let first = guards.get(guards.partition_point(|&guard| guard < head.index()));
                first.into_iter().filter(|&&guard| guard <= end).for_each(|&gate| is_gate[gate] = true);
            }
        }
        Self { is_gate, ..Self::default() }
    }

    pub(crate) fn begin_turn(&mut self) {
        self.is_certain = false;
        self.loopers.clear();
    }

    #[inline]
    pub(crate) fn note_move(&mut self, process: ProcessId, from: LocationId, to: LocationId) {
        self.is_certain |= self.is_gate[from.index()];
        if to <= from && self.loopers.last() != Some(&process) {
            self.loopers.push(process);
        }
    }

    pub(crate) fn note_spawn(&mut self) {
        self.is_certain = true;
    }

    /// For the state that the turn has led to.
    pub(crate) fn may_be_closed(&self, state: &State) -> bool {
        let is_elsewhere =
            |&process: &ProcessId| state.top(process).is_some_and(|top| !self.is_gate[top.location.index()]);
        self.is_certain || self.loopers.iter().any(is_elsewhere)
    }
}
