//! The machine's steps, turned around and with their reads and writes as sets of facts.

use super::constraint::{Local, Read};
use crate::facts::{Facts, Subset};
use crate::machine::{Machine, Step, Timing};
use fencewright_common::{Budget, Stop};
use fencewright_rmm::automata::Test;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;

pub(super) struct Tables {
    /// What each read accepts and each write stores, without repeats.
    pub(super) tests: Vec<Subset>,
    pub(super) written_as: IndexSet<Test, FxBuildHasher>,
    /// For each variable, all its values.
    pub(super) fields: Vec<Subset>,
    pub(super) processes: Vec<ProcessTables>,
}

pub(super) struct ProcessTables {
    pub(super) undo: Vec<Undo>,
    /// For each state, the steps into it that a moving process undoes.
    pub(super) moving_into: Vec<Vec<usize>>,
    /// For each state, the other steps into it.
    pub(super) resting_into: Vec<Vec<usize>>,
    /// For each memory fact, the steps that write it.
    pub(super) writing: Vec<Vec<usize>>,
}

pub(super) struct Undo {
    pub(super) from: u32,
    pub(super) timing: Timing,
    /// One group.
    pub(super) reads: Vec<Read>,
    /// Indices of tests with one value.
    pub(super) writes: Vec<usize>,
}

impl Tables {
    pub(super) fn new(machine: &Machine, facts: &Facts, budget: &Budget) -> Result<Self, Stop> {
        let writing_bytes = (machine.processes() * size_of::<Vec<usize>>()).saturating_mul(facts.memory_facts());
        budget.allows(writing_bytes)?;
        let mut written_as = IndexSet::default();
        let mut intern = |test: Test| written_as.insert_full(test).0;
        let mut undo = |step: &Step| {
            let read = |(count, test): (usize, &Test)| Read::new(intern(test.clone()), count == step.reads.len());
            let reads = (1..).zip(&step.reads).map(read).collect();
            let writes = step.writes.iter().map(|&(variable, value)| intern(Test { variable, values: vec![value] }));
            Undo { from: step.from, timing: step.timing, reads, writes: writes.collect() }
        };
        let is_moving = |step: &Step| machine.reductions.early_undo && step.timing == Timing::Early;
        let process_tables = |(process, steps): (usize, &Vec<Step>)| {
            let mut writing = vec![Vec::new(); facts.memory_facts()];
            for (index, step) in steps.iter().enumerate() {
                step.writes.iter().for_each(|&(variable, value)| writing[facts.value(variable, value)].push(index));
            }
            ProcessTables {
                undo: steps.iter().map(&mut undo).collect(),
                moving_into: machine.steps_by(process, |step| is_moving(step).then_some(step.to)),
                resting_into: machine.steps_by(process, |step| (!is_moving(step)).then_some(step.to)),
                writing,
            }
        };
        let processes = machine.steps.iter().enumerate().map(process_tables).collect();
        let whole = |variable: usize| Test {
            variable: variable as u32,
            values: (0..facts.field(variable).len() as u32).collect(),
        };
        let fields = (0..machine.automata.variables.len()).map(|variable| facts.subset(&whole(variable))).collect();
        // A subset has two bits for each value of its variable.
        let test_bytes: usize = written_as.iter().map(|test| facts.field(test.variable as usize).len() / 4).sum();
        budget.allows(writing_bytes + test_bytes)?;
        let tests = written_as.iter().map(|test| budget.check().map(|()| facts.subset(test)));
        Ok(Self { tests: tests.collect::<Result<_, _>>()?, written_as, fields, processes })
    }

    #[inline]
    pub(super) fn test(&self, read: Read) -> &Subset {
        &self.tests[read.test()]
    }
}

impl ProcessTables {
    /// All that can be in the process's list. Any read of a group may come to be its last.
    pub(super) fn pending_reads(&self) -> BTreeSet<u32> {
        let early = self.undo.iter().filter(|undo| undo.timing == Timing::Early).flat_map(|undo| &undo.reads);
        early.flat_map(|&read| [read.0, Read::new(read.test(), true).0]).collect()
    }

    /// Whether a process that comes back to this state has any reason to stay there.
    pub(super) fn can_rest(&self, state: u32) -> bool {
        state == 0 || !self.resting_into[state as usize].is_empty()
    }

    /// Where a process is once it has come back to this state.
    pub(super) fn arriving(&self, state: u32) -> Local {
        if self.moving_into[state as usize].is_empty() { Local::resting(state) } else { Local::moving(state) }
    }

    /// The step that a process which comes back to this state must undo next, if it has no choice.
    pub(super) fn forced(&self, state: u32) -> Option<usize> {
        match self.moving_into[state as usize][..] {
            [only] if !self.can_rest(state) => Some(only),
            _ => None,
        }
    }
}
