//! The automata under one memory model and one choice of fences, in the form that the search reads.

use crate::futures::Futures;
use crate::relevance::Relevance;
use crate::symmetry::Symmetry;
use fencewright_common::{Budget, Stop};
use fencewright_rmm::Kind;
use fencewright_rmm::automata::{Automaton, Edge, Network};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// "This variable has this value." The facts of each variable have consecutive numbers.
pub(crate) type Fact = u32;
/// An index into [`Machine::commits`].
pub(crate) type CommitId = u32;

/// Each can be switched off without changing a verdict, which the tests check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reductions {
    /// Drop the positions from which a process can only start over.
    pub stale: bool,
    /// Leave a write in its buffer until some step depends on it.
    pub lazy: bool,
    /// Keep one of the values of a variable that no process can tell apart.
    pub forget: bool,
    /// Keep one element for all that differ by a trade of processes with equal steps.
    pub copies: bool,
    /// The same for processes whose steps are equal once variables and values are renamed.
    pub renaming: bool,
    /// Expand the fullest pools first. Without it the search is breadth first, and finds a path of the fewest commits.
    pub fullest_first: bool,
}

impl Reductions {
    pub const ALL: Self =
        Self { stale: true, lazy: true, forget: true, copies: true, renaming: true, fullest_first: true };
}

/// How a memory model lets an edge move in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Timing {
    /// Reads, perhaps none, that may overtake the process's earlier writes.
    Read,
    /// One write, which reaches memory before the process's later writes do.
    Ordered,
    /// One write, which waits in a buffer for its variable.
    Buffered,
    /// Earlier writes reach memory before later ones.
    StoreFence,
    /// Reads and writes memory at once, when no buffered write to its variables is left.
    Atomic,
    /// The same when no buffered write at all is left.
    Fence,
}

impl Timing {
    /// With the writes at the `locked` sites fenced. With all of them it is sequential consistency.
    pub fn under_tso(edge: &Edge, locked: &[bool]) -> Self {
        match (edge.is_locked(locked), edge.writes.is_empty()) {
            (true, _) => Self::Fence,
            (false, true) => Self::Read,
            (false, false) => Self::Ordered,
        }
    }

    pub fn under_pso(edge: &Edge) -> Self {
        match edge.kind {
            Kind::Fence => Self::Fence,
            Kind::Locked => Self::Atomic,
            Kind::StoreFence => Self::StoreFence,
            _ if edge.writes.is_empty() => Self::Read,
            _ => Self::Buffered,
        }
    }
}

/// The edge with the same index in the automaton.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) timing: Timing,
    pub(crate) tests: Vec<Test>,
    pub(crate) commit: Option<CommitId>,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub(crate) variable: u32,
    /// Ascending.
    pub(crate) accepted: Vec<Fact>,
    pub(crate) can_fail: bool,
}

/// What one or more processes run.
pub(crate) struct Code {
    /// Ordered by `from`.
    pub(crate) rules: Vec<Rule>,
    /// For each state its first rule, and then the number of rules.
    first_rules: Vec<u32>,
    /// For each state, the labels that the process may be at.
    pub(crate) labels: Vec<Vec<usize>>,
    /// The states that a commit can lead to, and the first.
    pub(crate) is_entry: FixedBitSet,
    /// For each state, the least of those that steps without a write connect it with, in either direction.
    pub(crate) regions: Vec<u32>,
    /// For each state, the facts that a read accepts which the process can reach before it next waits for memory.
    pub(crate) readable: Vec<FixedBitSet>,
    /// For each state, those of them that lie behind a write or a store fence that leaves this state.
    pub(crate) awaited: Vec<FixedBitSet>,
}

pub struct Machine {
    pub(crate) network: Arc<Network>,
    pub(crate) reductions: Reductions,
    /// For each variable its first fact, and then the number of facts.
    first_facts: Vec<Fact>,
    variables_of: Vec<u32>,
    /// The facts that each commit makes true, ascending.
    pub(crate) commits: IndexSet<Vec<Fact>, FxBuildHasher>,
    pub(crate) codes: Vec<Code>,
    /// For each process, an index into `codes`.
    pub(crate) code_of: Vec<usize>,
    pub(crate) has_buffers: bool,
    pub(crate) futures: Futures,
    pub(crate) relevance: Relevance,
    pub(crate) symmetry: Symmetry,
}

impl Machine {
    pub fn new(
        network: Arc<Network>,
        timing: impl Fn(&Edge) -> Timing,
        reductions: Reductions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (mut first_facts, mut variables_of) = (vec![0], Vec::new());
        for (index, variable) in (0..).zip(&network.variables) {
            variables_of.extend(variable.values.iter().map(|_| index));
            first_facts.push(variables_of.len() as Fact);
        }
        let mut machine = Self {
            network: network.clone(),
            reductions,
            first_facts,
            variables_of,
            commits: IndexSet::default(),
            codes: Vec::new(),
            code_of: Vec::new(),
            has_buffers: false,
            futures: Futures::default(),
            relevance: Relevance::default(),
            symmetry: Symmetry::default(),
        };
        for automaton in &network.processes {
            budget.check()?;
            let rules = Vec::from_iter(automaton.edges.iter().map(|edge| machine.rule(edge, timing(edge))));
            let known = machine.codes.iter().position(|code| code.rules == rules && code.labels == automaton.labels);
            machine.code_of.push(known.unwrap_or(machine.codes.len()));
            if known.is_none() {
                machine.codes.push(Code::new(automaton, rules, &machine, budget)?);
            }
        }
        machine.has_buffers = machine.codes.iter().flat_map(|code| &code.rules).any(|it| it.timing == Timing::Buffered);
        machine.futures = Futures::new(&machine);
        if reductions.forget {
            machine.relevance = Relevance::new(&machine, budget)?;
        }
        machine.symmetry = Symmetry::find(&machine, budget)?;
        Ok(machine)
    }

    fn rule(&mut self, edge: &Edge, timing: Timing) -> Rule {
        let test = |test: &fencewright_rmm::automata::Test| Test {
            variable: test.variable,
            accepted: test.values.iter().map(|&value| self.fact(test.variable, value)).collect(),
            can_fail: test.values.len() < self.facts_of(test.variable).len(),
        };
        let tests = edge.reads.iter().map(test).collect();
        let written = Vec::from_iter(edge.writes.iter().map(|&(variable, value)| self.fact(variable, value)));
        let commit = (!written.is_empty()).then(|| self.commits.insert_full(written).0 as CommitId);
        Rule { from: edge.from, to: edge.to, timing, tests, commit }
    }

    pub(crate) fn processes(&self) -> usize {
        self.code_of.len()
    }

    pub(crate) fn variables(&self) -> usize {
        self.first_facts.len() - 1
    }

    pub(crate) fn facts(&self) -> usize {
        self.variables_of.len()
    }

    #[inline]
    pub(crate) fn fact(&self, variable: u32, value: u32) -> Fact {
        self.first_facts[variable as usize] + value
    }

    #[inline]
    pub(crate) fn facts_of(&self, variable: u32) -> Range<Fact> {
        self.first_facts[variable as usize]..self.first_facts[variable as usize + 1]
    }

    #[inline]
    pub(crate) fn variable_of(&self, fact: Fact) -> u32 {
        self.variables_of[fact as usize]
    }

    pub(crate) fn value_of(&self, fact: Fact) -> u32 {
        fact - self.first_facts[self.variable_of(fact) as usize]
    }

    /// Those that a run may start with.
    pub(crate) fn initial_facts(&self, variable: u32) -> Range<Fact> {
        let only = |value| self.fact(variable, value)..self.fact(variable, value) + 1;
        self.network.variables[variable as usize].initial.map_or(self.facts_of(variable), only)
    }

    #[inline]
    pub(crate) fn written(&self, commit: CommitId) -> &[Fact] {
        &self.commits[commit as usize]
    }

    #[inline]
    pub(crate) fn code(&self, process: usize) -> &Code {
        &self.codes[self.code_of[process]]
    }
}

impl Rule {
    /// Whether the reads before it still count as earlier than the reads behind it, instead of as now.
    pub(crate) fn keeps_past(&self) -> bool {
        !matches!(self.timing, Timing::Atomic | Timing::Fence)
    }

    /// Its commit, if that happens with the step itself.
    pub(crate) fn direct_commit(&self) -> Option<CommitId> {
        self.commit.filter(|_| self.timing != Timing::Buffered)
    }

    pub(crate) fn fallible_tests(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.can_fail)
    }
}

impl Test {
    #[inline]
    pub(crate) fn accepts(&self, fact: Fact) -> bool {
        self.accepted.binary_search(&fact).is_ok()
    }
}

impl Code {
    fn new(automaton: &Automaton, rules: Vec<Rule>, machine: &Machine, budget: &Budget) -> Result<Self, Stop> {
        let states = automaton.states as usize;
        let first_from = |state| rules.partition_point(|rule| rule.from < state) as u32;
        let mut is_entry = FixedBitSet::with_capacity(states);
        is_entry.extend(rules.iter().filter(|rule| rule.commit.is_some()).map(|rule| rule.to as usize).chain([0]));
        let mut code = Self {
            first_rules: (0..=automaton.states).map(first_from).collect(),
            labels: automaton.labels.clone(),
            is_entry,
            regions: regions(states, &rules),
            readable: vec![FixedBitSet::new(); states],
            awaited: vec![FixedBitSet::new(); states],
            rules,
        };
        if code.rules.iter().any(Code::is_overtaken) {
            budget.allows(states.saturating_mul(machine.facts() / 4))?;
            code.find_readable(machine, budget)?;
        }
        Ok(code)
    }

    /// Whether the search takes the rule later than the reads behind it may have happened.
    fn is_overtaken(rule: &Rule) -> bool {
        matches!(rule.timing, Timing::Ordered | Timing::StoreFence)
    }

    fn find_readable(&mut self, machine: &Machine, budget: &Budget) -> Result<(), Stop> {
        let mut incoming = vec![Vec::new(); self.states()];
        for rule in self.rules.iter().filter(|rule| rule.keeps_past()) {
            incoming[rule.to as usize].push(rule);
            let accepted = rule.fallible_tests().flat_map(|test| &test.accepted);
            accepted.for_each(|&fact| self.readable[rule.from as usize].grow_and_insert(fact as usize));
        }
        let mut changed = IndexSet::<usize, FxBuildHasher>::from_iter(0..self.states());
        while let Some(state) = changed.pop() {
            budget.check()?;
            for rule in &incoming[state] {
                // Behind a write, the process reads that write.
                let mut behind = self.readable[state].clone();
                remove_variables(&mut behind, rule.commit.map_or(&[], |commit| machine.written(commit)), machine);
                if Self::is_overtaken(rule) {
                    self.awaited[rule.from as usize].union_with(&behind);
                }
                if !behind.is_subset(&self.readable[rule.from as usize]) {
                    self.readable[rule.from as usize].union_with(&behind);
                    changed.insert(rule.from as usize);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn states(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub(crate) fn rule_indices(&self, state: u32) -> Range<usize> {
        self.first_rules[state as usize] as usize..self.first_rules[state as usize + 1] as usize
    }

    #[inline]
    pub(crate) fn outgoing(&self, state: u32) -> &[Rule] {
        &self.rules[self.rule_indices(state)]
    }
}

/// Removes every fact of the variables that are `written`.
pub(crate) fn remove_variables(set: &mut FixedBitSet, written: &[Fact], machine: &Machine) {
    for facts in written.iter().map(|&fact| machine.facts_of(machine.variable_of(fact))) {
        set.remove_range((facts.start as usize).min(set.len())..(facts.end as usize).min(set.len()));
    }
}

fn regions(states: usize, rules: &[Rule]) -> Vec<u32> {
    let local = rules.iter().filter(|rule| rule.commit.is_none());
    least_connected(states, local.map(|rule| (rule.from, rule.to)))
}

/// For each of the numbers below `count`, the least that the pairs connect it with.
pub(crate) fn least_connected(count: usize, pairs: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut parents = Vec::from_iter(0..count as u32);
    let root = |parents: &mut [u32], mut node: u32| {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node
    };
    for (a, b) in pairs {
        let (a, b) = (root(&mut parents, a), root(&mut parents, b));
        parents[a.max(b) as usize] = a.min(b);
    }
    (0..count as u32).map(|node| root(&mut parents, node)).collect()
}
