//! Which values a variable can still take. A counter that only a compare-and-swap raises never has an old value again.

use crate::machine::{Fact, Machine};
use fixedbitset::FixedBitSet;

/// The table is quadratic in the values of a variable. One with more may take any.
const MAX_VALUES: usize = 1024;

#[derive(Default)]
pub(crate) struct Futures {
    /// The facts that can come about whatever holds now.
    is_always_possible: FixedBitSet,
    /// For each fact, the values that its variable can go on to have, this one included. Empty if those are all.
    later_values: Vec<FixedBitSet>,
}

impl Futures {
    pub(crate) fn new(machine: &Machine) -> Self {
        // A write replaces the values that its own step accepts, or any if the step does not read the variable.
        let (mut next, mut unconditional) = (vec![Vec::new(); machine.facts()], FixedBitSet::new());
        for rule in machine.codes.iter().flat_map(|code| &code.rules) {
            for &fact in rule.commit.map_or(&[][..], |commit| machine.written(commit)) {
                match rule.fallible_tests().find(|test| test.variable == machine.variable_of(fact)) {
                    Some(test) => test.accepted.iter().for_each(|&replaced| next[replaced as usize].push(fact)),
                    None => unconditional.grow_and_insert(fact as usize),
                }
            }
        }
        next.iter_mut().for_each(|facts| {
            facts.sort_unstable();
            facts.dedup();
        });
        let mut futures = Self {
            is_always_possible: FixedBitSet::with_capacity(machine.facts()),
            later_values: vec![FixedBitSet::new(); machine.facts()],
        };
        for facts in (0..machine.variables() as u32).map(|variable| machine.facts_of(variable)) {
            let mut common = FixedBitSet::with_capacity(facts.len());
            common.insert_range(..);
            for now in facts.clone().filter(|_| facts.len() <= MAX_VALUES) {
                let mut later = FixedBitSet::with_capacity(facts.len());
                let mut open = Vec::from_iter(facts.clone().filter(|&it| it == now || unconditional[it as usize]));
                while let Some(fact) = open.pop() {
                    if !later.put((fact - facts.start) as usize) {
                        open.extend(&next[fact as usize]);
                    }
                }
                common.intersect_with(&later);
                futures.later_values[now as usize] = later;
            }
            futures.is_always_possible.extend(common.ones().map(|value| facts.start as usize + value));
        }
        futures
    }

    pub(crate) fn is_always_possible(&self, fact: Fact) -> bool {
        self.is_always_possible[fact as usize]
    }

    /// Whether one of these facts of one variable holds now or can later. `now` is only called if that matters.
    pub(crate) fn allow_any(&self, machine: &Machine, facts: &[Fact], now: impl FnOnce() -> Fact) -> bool {
        facts.iter().any(|&fact| self.is_always_possible[fact as usize]) || {
            let later = &self.later_values[now() as usize];
            facts.iter().any(|&fact| later[machine.value_of(fact) as usize])
        }
    }
}
