//! Which pairs of facts can hold together: a forward over-approximation, in time polynomial in the program.
//!
//! This is the h² analysis of automated planning. It knows that a process's flag is up in its critical section, and
//! often that two processes are never there together. The backward search drops what it rules out.
//!
//! A write counts when it reaches memory, as in the backward search. A read that may overtake a write is allowed
//! any value that its variable ever has.

use crate::facts::{Facts, contains, insert, intersect, ones};
use crate::machine::{Machine, Step, Timing};
use fencewright_common::{Budget, Stop};
use fencewright_rmm::automata::Test;

/// The table is quadratic. Beyond this many bytes, or this many words in one pass, the search does without it.
const MAX_TABLE_BYTES: usize = 512 << 20;
const MAX_WORDS_PER_PASS: usize = 2 << 30;
/// Wide automata have little chance without it, and get so many times as much.
const WIDE_FACTOR: usize = 3;

pub(crate) struct Invariant {
    words: usize,
    /// For each fact, those that can hold with it. Symmetric.
    rows: Vec<u64>,
    /// The facts that can hold at all.
    pub(crate) possible: Vec<u64>,
}

impl Invariant {
    /// `None` if the program is too large for it.
    pub(crate) fn new(machine: &Machine, facts: &Facts, budget: &Budget) -> Result<Option<Self>, Stop> {
        let words = facts.words();
        let (bytes, steps) = (words * 64 * words * size_of::<u64>(), machine.steps.iter().map(Vec::len).sum::<usize>());
        let factor = if machine.automata.is_wide { WIDE_FACTOR } else { 1 };
        if bytes > factor * MAX_TABLE_BYTES || steps * words > factor * MAX_WORDS_PER_PASS {
            return Ok(None);
        }
        budget.allows(bytes)?;
        let start = start(machine, facts);
        let mut invariant = Self { words, rows: vec![0; words * 64 * words], possible: vec![0; words] };
        for field in (0..machine.automata.variables.len() + machine.processes()).map(|field| facts.field(field)) {
            for fact in field.clone().filter(|&fact| contains(&start, fact)) {
                let mut with = start.clone();
                choose(&mut with, field.clone(), fact);
                invariant.allow(fact, &with);
            }
        }

        let (mut context, mut scratch) = (vec![0; words], vec![0; words]);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (process, steps) in machine.steps.iter().enumerate() {
                for steps in steps.chunks(1024) {
                    budget.check()?;
                    for step in steps {
                        changed |= invariant.before(process, step, facts, &mut context, &mut scratch)
                            && invariant.apply(process, step, machine, facts, &mut context);
                    }
                }
            }
        }
        Ok(Some(invariant))
    }

    #[inline]
    pub(crate) fn row(&self, fact: usize) -> &[u64] {
        &self.rows[fact * self.words..][..self.words]
    }

    /// Sets `context` to the facts that can hold just before the step, and tells whether it can be taken.
    fn before(&self, process: usize, step: &Step, facts: &Facts, context: &mut [u64], scratch: &mut [u64]) -> bool {
        let from = facts.state(process, step.from);
        if !contains(&self.possible, from) {
            return false;
        }
        let accepted = |test: &'_ Test| -> Vec<usize> {
            test.values.iter().map(|&value| facts.value(test.variable, value)).collect()
        };
        context.copy_from_slice(self.row(from));
        if step.timing == Timing::Early && !step.is_fresh {
            return step.reads.iter().all(|test| accepted(test).into_iter().any(|fact| contains(&self.possible, fact)));
        }
        for test in &step.reads {
            scratch.fill(0);
            for fact in accepted(test).into_iter().filter(|&fact| contains(context, fact)) {
                scratch.iter_mut().zip(self.row(fact)).for_each(|(word, row)| *word |= row);
            }
            intersect(context, scratch);
        }
        facts.is_satisfiable(context)
    }

    /// Allows what the step makes true together with its context, and tells whether that was news.
    fn apply(&mut self, process: usize, step: &Step, machine: &Machine, facts: &Facts, context: &mut [u64]) -> bool {
        let written = step.writes.iter().map(|&(variable, value)| (variable as usize, facts.value(variable, value)));
        let made = written.chain([(machine.automata.variables.len() + process, facts.state(process, step.to))]);
        made.clone().for_each(|(field, fact)| choose(context, facts.field(field), fact));
        made.fold(false, |changed, (_, fact)| self.allow(fact, context) | changed)
    }

    fn allow(&mut self, fact: usize, with: &[u64]) -> bool {
        insert(&mut self.possible, fact);
        let mut changed = false;
        for (index, word) in with.iter().enumerate() {
            let new = word & !self.rows[fact * self.words + index];
            if new != 0 {
                changed = true;
                self.rows[fact * self.words + index] |= new;
                ones(index, new).for_each(|other| insert(&mut self.rows[other * self.words..], fact));
            }
        }
        changed
    }
}

/// The facts that may hold at the start.
pub(crate) fn start(machine: &Machine, facts: &Facts) -> Vec<u64> {
    let mut start = vec![0; facts.words()];
    for (index, variable) in (0..).zip(&machine.automata.variables) {
        let values = variable.initial.map_or(0..variable.values.len() as u32, |value| value..value + 1);
        values.for_each(|value| insert(&mut start, facts.value(index, value)));
    }
    (0..machine.processes()).for_each(|process| insert(&mut start, facts.state(process, 0)));
    start
}

/// Leaves `fact` as the only one of its field.
fn choose(set: &mut [u64], field: std::ops::Range<usize>, fact: usize) {
    for (index, word) in set.iter_mut().enumerate().take(field.end.div_ceil(64)).skip(field.start / 64) {
        let below = |bit: usize| ((1u128 << bit.saturating_sub(index * 64).min(64)) - 1) as u64;
        *word &= !(below(field.end) ^ below(field.start));
    }
    insert(set, fact);
}
