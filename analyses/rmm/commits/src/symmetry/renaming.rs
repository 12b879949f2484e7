//! What becomes of facts and states when two processes trade places.

use super::Trade;
use crate::machine::{CommitId, Fact, Machine};
use crate::position::Position;

#[derive(Clone)]
pub(crate) struct Renaming {
    /// Where each process goes.
    pub(super) processes: Vec<usize>,
    pub(crate) facts: Vec<Fact>,
    /// For each process and state, a state of the process in whose place it goes.
    pub(crate) states: Vec<Vec<u32>>,
}

impl Renaming {
    pub(super) fn new(trade: Trade, facts: Vec<Fact>, states: Vec<Vec<u32>>) -> Self {
        Self { processes: (0..states.len()).map(|process| trade.of(process)).collect(), facts, states }
    }

    pub(super) fn then(&self, next: &Self) -> Self {
        let states = self.states.iter().zip(&self.processes);
        let states = states.map(|(states, &to)| states.iter().map(|&state| next.states[to][state as usize]).collect());
        Self {
            processes: self.processes.iter().map(|&to| next.processes[to]).collect(),
            facts: self.facts.iter().map(|&fact| next.facts[fact as usize]).collect(),
            states: states.collect(),
        }
    }

    #[inline]
    pub(crate) fn memory(&self, machine: &Machine, memory: &[Fact], renamed: &mut Vec<Fact>) {
        renamed.resize(memory.len(), 0);
        for fact in memory.iter().map(|&fact| self.facts[fact as usize]) {
            renamed[machine.variable_of(fact) as usize] = fact;
        }
    }

    pub(crate) fn commit(&self, machine: &Machine, commit: CommitId) -> Option<CommitId> {
        let mut written = machine.written(commit).to_vec();
        self.rename_set(&mut written);
        machine.commits.get_index_of(&written).map(|index| index as CommitId)
    }

    pub(crate) fn position(&self, machine: &Machine, process: usize, mut position: Position) -> Position {
        position.past.iter_mut().for_each(|entry| self.rename_set(entry));
        for buffer in &mut position.buffers {
            self.rename_set(&mut buffer.pool);
            buffer.queue.iter_mut().for_each(|fact| *fact = self.facts[*fact as usize]);
        }
        position.buffers.sort_unstable_by_key(|buffer| machine.variable_of(buffer.queue[0]));
        Position { state: self.states[process][position.state as usize], ..position }
    }

    fn rename_set(&self, facts: &mut [Fact]) {
        facts.iter_mut().for_each(|fact| *fact = self.facts[*fact as usize]);
        facts.sort_unstable();
    }
}
