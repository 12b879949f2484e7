//! Which values a process can still tell apart. One that writes a variable before it reads it again cannot tell any.
//!
//! A test *singles out* the values on its smaller side. All that no test singles out lead to the same steps, so memory
//! keeps the first of them in place of any other.

use crate::machine::{Code, Fact, Machine, Timing, remove_variables};
use crate::position::Position;
use fencewright_common::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(crate) struct Relevance {
    /// Those that may have two values which nobody tells apart, and the facts of those values.
    variables: Vec<u32>,
    facts: FixedBitSet,
    /// For each code and region, the facts that a test singles out which comes before the next write to their variable.
    singled_out: Vec<Vec<FixedBitSet>>,
}

impl Relevance {
    pub(crate) fn new(machine: &Machine, budget: &Budget) -> Result<Self, Stop> {
        let singled_out = machine.codes.iter().map(|code| singled_out(code, machine, budget));
        let singled_out = singled_out.collect::<Result<Vec<_>, _>>()?;
        // A process that has stopped singles out nothing, but that is too rare to be worth looking for.
        let mut always = FixedBitSet::with_capacity(machine.facts());
        for (regions, code) in singled_out.iter().zip(&machine.codes) {
            let going = regions.iter().filter(|facts| !facts.is_clear());
            let mut common = going.cloned().reduce(|all, one| &all & &one).unwrap_or_default();
            let buffered =
                code.rules.iter().filter(|rule| rule.timing == Timing::Buffered).filter_map(|rule| rule.commit);
            buffered.for_each(|commit| remove_variables(&mut common, machine.written(commit), machine));
            always.union_with(&common);
        }
        // Another value must not change what is stale, so it is one that can always come about, as the first was.
        let forgettable = |variable: u32| {
            let facts = machine.facts_of(variable).filter(|&fact| machine.futures.is_always_possible(fact));
            facts.map(|fact| fact as usize).filter(|&fact| !always[fact])
        };
        let variables = Vec::from_iter((0..machine.variables() as u32).filter(|&it| forgettable(it).count() > 1));
        let facts = variables.iter().flat_map(|&variable| forgettable(variable)).collect();
        Ok(Self { variables, facts, singled_out })
    }

    pub(crate) fn is_of_use(&self) -> bool {
        !self.variables.is_empty()
    }

    /// Of the facts that can be forgotten. A buffered write hides its variable's value in memory for good.
    pub(crate) fn singled_out(&self, machine: &Machine, process: usize, position: &Position) -> FixedBitSet {
        let Some(regions) = self.singled_out.get(machine.code_of[process]) else { return FixedBitSet::new() };
        let mut facts = &regions[machine.code(process).regions[position.state as usize] as usize] & &self.facts;
        position.buffers.iter().for_each(|buffer| remove_variables(&mut facts, &buffer.queue[..1], machine));
        facts
    }

    #[inline]
    pub(crate) fn forget(&self, machine: &Machine, singled_out: &FixedBitSet, memory: &mut [Fact]) {
        let is_forgotten = |fact: &Fact| self.facts.contains(*fact as usize) && !singled_out.contains(*fact as usize);
        for &variable in &self.variables {
            let fact = &mut memory[variable as usize];
            if is_forgotten(fact) {
                *fact = machine.facts_of(variable).find(is_forgotten).unwrap_or(*fact);
            }
        }
    }
}

fn singled_out(code: &Code, machine: &Machine, budget: &Budget) -> Result<Vec<FixedBitSet>, Stop> {
    budget.allows(code.states().saturating_mul(machine.facts() / 8))?;
    let (mut facts, mut writes_into) = (vec![FixedBitSet::new(); code.states()], vec![Vec::new(); code.states()]);
    for rule in &code.rules {
        let (from, to) = (code.regions[rule.from as usize] as usize, code.regions[rule.to as usize] as usize);
        writes_into[to].extend(rule.commit.map(|commit| (from, commit)));
        for test in rule.fallible_tests() {
            let all = machine.facts_of(test.variable);
            facts[from].grow(machine.facts());
            if 2 * test.accepted.len() <= all.len() {
                facts[from].extend(test.accepted.iter().map(|&fact| fact as usize));
            } else {
                facts[from].extend(all.filter(|&fact| !test.accepts(fact)).map(|fact| fact as usize));
            }
        }
    }
    let mut changed = IndexSet::<usize, FxBuildHasher>::from_iter(0..code.states());
    while let Some(region) = changed.pop() {
        budget.check()?;
        for &(from, commit) in &writes_into[region] {
            let mut behind = facts[region].clone();
            remove_variables(&mut behind, machine.written(commit), machine);
            if !behind.is_subset(&facts[from]) {
                facts[from].union_with(&behind);
                changed.insert(from);
            }
        }
    }
    Ok(facts)
}
