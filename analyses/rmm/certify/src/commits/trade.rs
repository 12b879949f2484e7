//! The claim that two processes can trade places. It is accepted if every step and every forbidden row has its image.

use super::system::{Rule, System};
use crate::format::{Fact, Position, Trade};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A trade that keeps the program as it is, and the way back.
pub(super) struct Symmetry {
    processes: (usize, usize),
    /// What each fact was before the trade, and each state of each process.
    facts: Vec<Fact>,
    states: Vec<Vec<u32>>,
}

/// `None` unless each number below `count` is there once.
fn inverse(images: &[u32], count: usize) -> Option<Vec<u32>> {
    let mut inverse = vec![None; count];
    for (source, &image) in (0..).zip(images) {
        *inverse.get_mut(image as usize)? = Some(source);
    }
    inverse.into_iter().collect::<Option<_>>().filter(|_| images.len() == count)
}

impl Symmetry {
    pub(super) fn new(Trade { processes, facts, states }: Trade, system: &System<'_>) -> Option<Self> {
        let mut symmetry = Self { processes, facts: Vec::new(), states: Vec::new() };
        let or_identity = |images: Option<&Vec<u32>>, count: usize| {
            images
                .filter(|it| !it.is_empty())
                .map_or(Some((0..count as u32).collect()), |images| inverse(images, count))
        };
        symmetry.facts = or_identity(Some(&facts), system.fact_count())?;
        (processes.0.max(processes.1) < system.rules.len()).then_some(())?;
        for (process, rules) in system.rules.iter().enumerate() {
            (system.rules[symmetry.other(process)].len() == rules.len()).then_some(())?;
            symmetry.states.push(or_identity(states.get(symmetry.other(process)), rules.len())?);
        }
        (symmetry.keeps_variables(system) && symmetry.keeps_rules(system) && symmetry.keeps_rows(system))
            .then_some(symmetry)
    }

    fn other(&self, process: usize) -> usize {
        let (a, b) = self.processes;
        if process == a {
            b
        } else if process == b {
            a
        } else {
            process
        }
    }

    fn renamed(&self, facts: &[Fact]) -> Vec<Fact> {
        facts.iter().map(|&fact| self.facts[fact as usize]).collect()
    }

    /// Ascending.
    fn renamed_set(&self, facts: &[Fact]) -> Vec<Fact> {
        let mut facts = self.renamed(facts);
        facts.sort_unstable();
        facts
    }

    fn keeps_variables(&self, system: &System<'_>) -> bool {
        system.facts.iter().all(|facts| {
            let renamed = self.renamed_set(&Vec::from_iter(facts.clone()));
            system.facts[system.variable(renamed[0])].clone().eq(renamed)
        })
    }

    fn keeps_rules(&self, system: &System<'_>) -> bool {
        system.rules.iter().zip(&self.states).enumerate().all(|(process, (rules, states))| {
            let renamed = |rule: &Rule| {
                let mut tests = Vec::from_iter(rule.tests.iter().map(|test| self.renamed_set(test)));
                tests.sort_unstable();
                Rule {
                    to: states[rule.to as usize],
                    timing: rule.timing,
                    tests,
                    written: self.renamed_set(&rule.written),
                }
            };
            rules.iter().zip(states).all(|(outgoing, &state)| {
                let images = &system.rules[self.other(process)][state as usize];
                FxHashSet::from_iter(outgoing.iter().map(renamed)) == FxHashSet::from_iter(images.iter().cloned())
            })
        })
    }

    fn keeps_rows(&self, system: &System<'_>) -> bool {
        type Row = BTreeSet<(usize, BTreeSet<u32>)>;
        let with_label = |&(process, label): &(usize, usize)| {
            let labels = (0..).zip(&system.network.processes[process].labels);
            (process, labels.filter(|(_, labels)| labels.contains(&label)).map(|(state, _)| state).collect())
        };
        let rows = system.network.rows.iter().map(|row| row.iter().map(with_label).collect::<Row>());
        let rows = BTreeSet::from_iter(rows.filter(|row| row.iter().all(|(_, states)| !states.is_empty())));
        let renamed = |(process, states): &(usize, BTreeSet<u32>)| {
            (self.other(*process), states.iter().map(|&state| self.states[*process][state as usize]).collect())
        };
        rows.iter().all(|row| rows.contains(&row.iter().map(renamed).collect()))
    }

    /// What the memory and the whereabouts of each process were before the trade.
    pub(super) fn undo(&self, memory: &mut Vec<Fact>, whereabouts: &mut [Vec<Position>]) {
        *memory = self.renamed_set(memory);
        for (positions, states) in whereabouts.iter_mut().zip(&self.states) {
            for Position { state, past, buffers } in positions {
                *state = states[*state as usize];
                past.iter_mut().for_each(|entry| *entry = self.renamed_set(entry));
                buffers.iter_mut().for_each(|buffer| *buffer = (self.renamed_set(&buffer.0), self.renamed(&buffer.1)));
            }
        }
        whereabouts.swap(self.processes.0, self.processes.1);
    }
}
