//! The program as the checker of a commit search sees it, and what can be told from it without running it.

use crate::allowance::Allowance;
use crate::format::Fact;
use fencewright_common::Stop;
use fencewright_rmm::Kind;
use fencewright_rmm::automata::{Edge, Network};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Timing {
    Read,
    /// A write under TSO. It is taken when it reaches memory, and the reads behind it look into the past.
    Ordered,
    /// A write under PSO.
    Buffered,
    StoreFence,
    /// Waits for the buffers of its variables, then reads and writes memory.
    Atomic,
    /// The same, and waits for all buffers.
    Fence,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub(super) to: u32,
    pub(super) timing: Timing,
    /// For each variable that it reads, the facts that it accepts. All are ascending.
    pub(super) tests: Vec<Vec<Fact>>,
    pub(super) written: Vec<Fact>,
}

pub(super) struct System<'a> {
    pub(super) network: &'a Network,
    /// For each variable.
    pub(super) facts: Vec<Range<Fact>>,
    variables_of: Vec<usize>,
    /// For each process and state.
    pub(super) rules: Vec<Vec<Vec<Rule>>>,
    /// For each process and state, the facts that a read accepts before the process next waits for memory.
    readable: Vec<Vec<FixedBitSet>>,
    /// The same for the facts on the smaller side of any later test. Those of both end at a write to their variable.
    singled_out: Vec<Vec<FixedBitSet>>,
    /// For a fact, those that a write can replace it with. Under `None` are those that can replace any.
    replacements: FxHashMap<Option<Fact>, FxHashSet<Fact>>,
    /// For each fact that was asked about, all that its variable can go on to have.
    futures: RefCell<FxHashMap<Fact, FixedBitSet>>,
}

fn timing(edge: &Edge, locked: &[bool], is_pso: bool) -> Timing {
    match edge.kind {
        _ if edge.is_locked(locked) => Timing::Fence,
        Kind::Fence => Timing::Fence,
        Kind::Locked => Timing::Atomic,
        Kind::StoreFence => Timing::StoreFence,
        _ if edge.writes.is_empty() => Timing::Read,
        _ if is_pso => Timing::Buffered,
        _ => Timing::Ordered,
    }
}

impl Rule {
    pub(super) fn keeps_past(&self) -> bool {
        !matches!(self.timing, Timing::Atomic | Timing::Fence)
    }

    /// Whether taking it writes memory.
    pub(super) fn commits(&self) -> bool {
        !self.written.is_empty() && self.timing != Timing::Buffered
    }
}

impl<'a> System<'a> {
    pub(super) fn new(
        network: &'a Network,
        locked: &[bool],
        is_pso: bool,
        allowance: &Allowance<'_>,
    ) -> Result<Self, Stop> {
        let (mut facts, mut variables_of) = (Vec::new(), Vec::new());
        for (index, variable) in network.variables.iter().enumerate() {
            facts.push(variables_of.len() as Fact..(variables_of.len() + variable.values.len()) as Fact);
            variables_of.extend(variable.values.iter().map(|_| index));
        }
        let fact = |variable: u32, value: u32| facts[variable as usize].start + value;
        let mut rules = Vec::new();
        for automaton in &network.processes {
            allowance.store(automaton.states as usize * (variables_of.len() / 4 + 64) + 256 * automaton.edges.len())?;
            let mut outgoing = vec![Vec::new(); automaton.states as usize];
            for edge in &automaton.edges {
                let tests =
                    edge.reads.iter().map(|it| it.values.iter().map(|&value| fact(it.variable, value)).collect());
                let written = edge.writes.iter().map(|&(variable, value)| fact(variable, value)).collect();
                let rule = Rule { to: edge.to, timing: timing(edge, locked, is_pso), tests: tests.collect(), written };
                outgoing[edge.from as usize].push(rule);
            }
            rules.push(outgoing);
        }
        let (readable, singled_out, replacements, futures) = Default::default();
        let mut system = Self { network, facts, variables_of, rules, readable, singled_out, replacements, futures };
        system.readable = system.tested_ahead(Rule::keeps_past, |_, accepted| accepted.to_vec(), allowance)?;
        let smaller_side = |all: Range<Fact>, accepted: &[Fact]| {
            let is_smaller = 2 * accepted.len() <= all.len();
            all.filter(|fact| accepted.binary_search(fact).is_ok() == is_smaller).collect()
        };
        system.singled_out = system.tested_ahead(|_| true, smaller_side, allowance)?;
        system.replacements = system.find_replacements();
        Ok(system)
    }

    pub(super) fn fact_count(&self) -> usize {
        self.variables_of.len()
    }

    pub(super) fn variable(&self, fact: Fact) -> usize {
        self.variables_of[fact as usize]
    }

    /// Those of its tests that do not accept every value, each with its variable.
    pub(super) fn fallible<'r>(&self, rule: &'r Rule) -> impl Iterator<Item = (usize, &'r Vec<Fact>)> {
        let tests = rule.tests.iter().map(|test| (self.variable(test[0]), test));
        tests.filter(|&(variable, test)| test.len() < self.facts[variable].len())
    }

    /// Whether a read behind the rule can find the fact in the past. It cannot if the rule writes that variable.
    pub(super) fn is_read_behind(&self, process: usize, rule: &Rule, fact: Fact) -> bool {
        self.readable[process][rule.to as usize].contains(fact as usize)
            && rule.written.iter().all(|&written| self.variable(written) != self.variable(fact))
    }

    /// If no later test singles out either of two facts of a variable, each has the same result for both.
    pub(super) fn singles_out(&self, process: usize, state: u32, fact: Fact) -> bool {
        self.singled_out[process][state as usize].contains(fact as usize)
    }

    /// For each process and state, what `pick` takes of each test that rules which `pass` lead to.
    fn tested_ahead(
        &self,
        pass: fn(&Rule) -> bool,
        pick: fn(Range<Fact>, &[Fact]) -> Vec<Fact>,
        allowance: &Allowance<'_>,
    ) -> Result<Vec<Vec<FixedBitSet>>, Stop> {
        let of_process = |rules: &Vec<Vec<Rule>>| {
            let steps =
                rules.iter().enumerate().flat_map(|(from, outgoing)| outgoing.iter().map(move |rule| (from, rule)));
            let steps = Vec::from_iter(steps.filter(|(_, rule)| pass(rule)));
            let mut ahead = vec![FixedBitSet::with_capacity(self.fact_count()); rules.len()];
            for &(from, rule) in &steps {
                let picked = self.fallible(rule).flat_map(|(variable, test)| pick(self.facts[variable].clone(), test));
                ahead[from].extend(picked.map(|fact| fact as usize));
            }
            let mut changed = true;
            while std::mem::take(&mut changed) {
                allowance.check_time()?;
                for &(from, rule) in steps.iter().rev() {
                    let mut behind = ahead[rule.to as usize].clone();
                    for Range { start, end } in rule.written.iter().map(|&fact| &self.facts[self.variable(fact)]) {
                        behind.remove_range(*start as usize..*end as usize);
                    }
                    changed |= !behind.is_subset(&ahead[from]);
                    ahead[from].union_with(&behind);
                }
            }
            Ok(ahead)
        };
        self.rules.iter().map(of_process).collect()
    }

    fn find_replacements(&self) -> FxHashMap<Option<Fact>, FxHashSet<Fact>> {
        let mut replacements = FxHashMap::<_, FxHashSet<Fact>>::default();
        for rule in self.rules.iter().flatten().flatten() {
            for &fact in &rule.written {
                let test = self.fallible(rule).find(|&(variable, _)| variable == self.variable(fact));
                let replaced = test.map_or(vec![None], |(_, test)| test.iter().copied().map(Some).collect());
                replaced.into_iter().for_each(|replaced| _ = replacements.entry(replaced).or_default().insert(fact));
            }
        }
        replacements
    }

    /// Whether a variable for which `now` holds has one of the facts, or can come to.
    pub(super) fn can_become(&self, now: Fact, facts: &[Fact]) -> bool {
        let (all, mut futures) = (&self.facts[self.variable(now)], self.futures.borrow_mut());
        let later = futures.entry(now).or_insert_with(|| {
            let replacing = |replaced| self.replacements.get(&replaced).into_iter().flatten().copied();
            let mut open = Vec::from_iter(replacing(None).filter(|fact| all.contains(fact)).chain([now]));
            let mut later = FixedBitSet::with_capacity(all.len());
            while let Some(fact) = open.pop() {
                if !later.put((fact - all.start) as usize) {
                    open.extend(replacing(Some(fact)));
                }
            }
            later
        });
        facts.iter().any(|fact| later[(fact - all.start) as usize])
    }
}
