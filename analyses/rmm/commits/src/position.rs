//! Where one process is: its state, what it may still read of earlier memories, and its buffered writes.

use crate::machine::{Fact, Machine, Rule, Timing};
use fixedbitset::FixedBitSet;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) state: u32,
    /// The oldest first. Each is the facts, ascending, that one or more memories had, as the process saw them.
    pub(crate) past: Vec<Vec<Fact>>,
    /// Ordered by variable. A variable without buffered writes has none.
    pub(crate) buffers: Vec<Buffer>,
}

/// Stands for any number of the writes in `pool`, in any order, and then exactly those in `queue`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Buffer {
    /// Ascending.
    pub(crate) pool: Vec<Fact>,
    /// The oldest first. Never empty.
    pub(crate) queue: Vec<Fact>,
}

/// Gives the fact that holds for a variable.
pub(crate) type Memory<'a> = dyn FnMut(u32) -> Fact + 'a;

pub(crate) fn is_subset(small: &[Fact], large: &[Fact]) -> bool {
    small.iter().all(|fact| large.binary_search(fact).is_ok())
}

fn insert(set: &mut Vec<Fact>, fact: Fact) {
    if let Err(place) = set.binary_search(&fact) {
        set.insert(place, fact);
    }
}

impl Position {
    fn buffer(&self, machine: &Machine, variable: u32) -> Result<usize, usize> {
        self.buffers.binary_search_by_key(&variable, |buffer| machine.variable_of(buffer.queue[0]))
    }

    /// What a read finds now.
    pub(crate) fn view(&self, machine: &Machine, variable: u32, memory: &mut Memory<'_>) -> Fact {
        let buffered = self.buffer(machine, variable).ok().and_then(|index| self.buffers[index].queue.last());
        buffered.copied().unwrap_or_else(|| memory(variable))
    }

    /// The position after the rule, if that is enabled. Each read takes the oldest memory that it accepts.
    pub(crate) fn after(
        &self,
        machine: &Machine,
        rule: &Rule,
        precision: usize,
        memory: &mut Memory<'_>,
    ) -> Option<Self> {
        let written = rule.commit.map_or(&[][..], |commit| machine.written(commit));
        let is_waiting = match rule.timing {
            Timing::Read | Timing::Buffered => false,
            Timing::Ordered | Timing::StoreFence | Timing::Fence => !self.buffers.is_empty(),
            Timing::Atomic => {
                let read = rule.tests.iter().map(|test| test.variable);
                let mut accessed = read.chain(written.iter().map(|&fact| machine.variable_of(fact)));
                accessed.any(|variable| self.buffer(machine, variable).is_ok())
            }
        };
        if is_waiting {
            return None;
        }
        let is_accepted =
            |entry: &Vec<Fact>| rule.fallible_tests().all(|test| entry.iter().any(|&it| test.accepts(it)));
        let past = match self.past.iter().position(is_accepted).filter(|_| rule.keeps_past()) {
            Some(oldest) => self.past[oldest..].to_vec(),
            None if rule.fallible_tests().all(|test| test.accepts(self.view(machine, test.variable, memory))) => {
                Vec::new()
            }
            None => return None,
        };
        let mut next = Self { state: rule.to, past, buffers: self.buffers.clone() };
        for &fact in written {
            let replaced = machine.facts_of(machine.variable_of(fact));
            for entry in &mut next.past {
                entry.retain(|other| !replaced.contains(other));
                insert(entry, fact);
            }
            if rule.timing == Timing::Buffered {
                next.buffer_write(machine, fact, precision);
            }
        }
        Some(next)
    }

    fn buffer_write(&mut self, machine: &Machine, fact: Fact, precision: usize) {
        match self.buffer(machine, machine.variable_of(fact)) {
            Ok(index) => {
                let Buffer { pool, queue } = &mut self.buffers[index];
                queue.push(fact);
                if queue.len() > precision {
                    insert(pool, queue.remove(0));
                }
            }
            Err(index) => self.buffers.insert(index, Buffer { pool: Vec::new(), queue: vec![fact] }),
        }
    }

    /// The positions after a buffered write of this fact has reached memory.
    pub(crate) fn after_update(&self, machine: &Machine, fact: Fact) -> impl Iterator<Item = Self> {
        let index = self.buffer(machine, machine.variable_of(fact)).ok();
        let from_pool = index.filter(|&index| self.buffers[index].pool.contains(&fact)).map(|_| self.clone());
        let from_queue = index.filter(|&index| self.buffers[index].queue[0] == fact).map(|index| {
            let mut next = self.clone();
            next.buffers[index] = Buffer { pool: Vec::new(), queue: self.buffers[index].queue[1..].to_vec() };
            next.buffers.retain(|buffer| !buffer.queue.is_empty());
            next
        });
        from_pool.into_iter().chain(from_queue)
    }

    /// Adds memory as it is now to the past.
    pub(crate) fn remember(&mut self, machine: &Machine, wanted: &FixedBitSet, memory: &mut Memory<'_>) {
        let mut variables = Vec::from_iter(wanted.ones().map(|fact| machine.variable_of(fact as Fact)));
        variables.dedup();
        let entry = variables.into_iter().map(|variable| self.view(machine, variable, memory)).collect();
        self.past.push(entry);
    }

    /// Keeps of the past only the `wanted` facts, and no entry that says less than its neighbour or the present.
    pub(crate) fn forget(&mut self, machine: &Machine, wanted: &FixedBitSet, memory: &mut Memory<'_>) {
        for mut entry in std::mem::take(&mut self.past) {
            entry.retain(|&fact| wanted.contains(fact as usize));
            while self.past.pop_if(|older| is_subset(older, &entry)).is_some() {}
            if self.past.last().is_none_or(|older| !is_subset(&entry, older)) {
                self.past.push(entry);
            }
        }
        while let Some(newest) = self.past.last()
            && newest.iter().all(|&fact| self.view(machine, machine.variable_of(fact), memory) == fact)
        {
            self.past.pop();
        }
    }

    /// Joins entries of the past until there are no more than `precision`. A loop that has come round again goes first,
    /// since it would otherwise blur all that came before it. Failing that, the oldest go.
    pub(crate) fn blur(&mut self, precision: usize) {
        while self.past.len() > precision {
            let repeats = |later: usize| (0..later).rfind(|&it| is_subset(&self.past[later], &self.past[it]));
            let (first, last) = (1..self.past.len()).find_map(|later| Some((repeats(later)?, later))).unwrap_or((0, 1));
            for fact in Vec::from_iter(self.past.drain(first + 1..=last)).into_iter().flatten() {
                insert(&mut self.past[first], fact);
            }
        }
    }
}
