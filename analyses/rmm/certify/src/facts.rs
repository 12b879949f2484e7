//! Facts are numbered: the values of each variable in turn, then the states of each process. A set of facts stands
//! for the configurations in which every variable and process has one of them.

use fencewright_rmm::automata::Automata;
use fixedbitset::FixedBitSet;
use std::ops::Range;

pub(crate) type Set = FixedBitSet;

pub(crate) struct Facts {
    /// The facts of each variable, then of each process.
    pub(crate) fields: Vec<Range<usize>>,
    pub(crate) variables: usize,
    pub(crate) all: Set,
    pub(crate) start: Set,
}

impl Facts {
    pub(crate) fn new(automata: &Automata) -> Self {
        let variables = automata.variables.iter().map(|variable| (variable.values.len(), variable.initial));
        let processes = automata.processes.iter().map(|process| (process.states as usize, Some(0)));
        let (mut fields, mut start, mut count) = (Vec::new(), Set::new(), 0);
        for (size, initial) in variables.chain(processes) {
            fields.push(count..count + size);
            start.grow(count + size);
            let initial = initial.map_or(0..size, |value| value as usize..value as usize + 1);
            start.insert_range(count + initial.start..count + initial.end);
            count += size;
        }
        let mut all = Set::with_capacity(count);
        all.insert_range(..);
        Self { fields, variables: automata.variables.len(), all, start }
    }

    pub(crate) fn value(&self, variable: u32, value: u32) -> usize {
        self.fields[variable as usize].start + value as usize
    }

    pub(crate) fn state(&self, process: usize, state: u32) -> usize {
        self.fields[self.variables + process].start + state as usize
    }

    /// Keeps only these of a field's facts, which are counted from its first.
    pub(crate) fn restrict(&self, set: &mut Set, field: usize, kept: &[u32]) {
        let field = self.fields[field].clone();
        let kept = kept.iter().map(|&index| index as usize).filter(|&index| index < field.len());
        let kept: Vec<usize> = kept.map(|index| field.start + index).filter(|&fact| set[fact]).collect();
        set.remove_range(field);
        set.extend(kept);
    }

    /// What one set takes.
    pub(crate) fn set_bytes(&self) -> usize {
        size_of::<Set>() + self.all.len().div_ceil(8).next_multiple_of(32)
    }

    pub(crate) fn is_satisfiable(&self, set: &Set) -> bool {
        self.fields.iter().all(|field| set.contains_any_in_range(field.clone()))
    }
}
