//! How each edge may move in time, and which processes can trade places.

use crate::format::Header;
use crate::{Checked, Rejection, ensure};
use fencewright_common::{Budget, Stop};
use fencewright_rmm::automata::{Automata, Automaton, Edge, Test};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    /// Waits for an empty buffer, then reads and writes memory.
    Locked,
    /// One write, which a later read may overtake.
    Buffered,
    /// Reads, perhaps none, that may overtake earlier writes.
    Early,
    /// Reads of variables that nobody else writes.
    Private,
}

#[derive(PartialEq, Eq)]
pub(crate) struct Rule<'a> {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) timing: Timing,
    /// An early read with no write to overtake.
    pub(crate) is_fresh: bool,
    /// Those that can fail.
    pub(crate) reads: Vec<&'a Test>,
    pub(crate) writes: &'a [(u32, u32)],
}

pub(crate) struct Rules<'a> {
    pub(crate) automata: &'a Automata,
    pub(crate) processes: Vec<Vec<Rule<'a>>>,
    /// For each process, those that it can trade places with, itself included.
    pub(crate) peers: Vec<Vec<usize>>,
}

impl<'a> Rules<'a> {
    pub(crate) fn new(
        automata: &'a Automata,
        locked: &[bool],
        header: &Header,
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        let written =
            |automaton: &Automaton| automaton.edges.iter().flat_map(|edge| &edge.writes).map(|write| write.0).collect();
        let written: Vec<FxHashSet<u32>> = automata.processes.iter().map(written).collect();
        let mut processes = Vec::new();
        for (process, automaton) in automata.processes.iter().enumerate() {
            let is_private = |test: &&Test| {
                (0..written.len()).all(|other| other == process || !written[other].contains(&test.variable))
            };
            let rule = |edge: &'a Edge| {
                let can_fail =
                    |test: &&Test| test.values.len() != automata.variables[test.variable as usize].values.len();
                let reads: Vec<&Test> = edge.reads.iter().filter(can_fail).collect();
                let timing = match (edge.is_locked(locked), edge.writes.is_empty()) {
                    (true, _) => Timing::Locked,
                    (false, false) => Timing::Buffered,
                    (false, true) if reads.is_empty() || !reads.iter().all(is_private) => Timing::Early,
                    (false, true) => Timing::Private,
                };
                Rule { from: edge.from, to: edge.to, timing, is_fresh: false, reads, writes: &edge.writes }
            };
            let mut rules: Vec<Rule<'a>> = automaton.edges.iter().map(rule).collect();
            if header.timing {
                find_unmovable(&mut rules, budget)?;
            }
            for &edge in header.locked_reads.get(process).into_iter().flatten() {
                let rule = rules.get_mut(edge).filter(|rule| rule.is_fresh);
                let problem =
                    || Rejection::Invalid(format!("it assumes that a read of process {process} overtakes no write"));
                rule.ok_or_else(problem)?.timing = Timing::Locked;
            }
            processes.push(rules);
        }
        let mut rules =
            Self { automata, peers: (0..processes.len()).map(|process| vec![process]).collect(), processes };
        let rows = automata.forbidden.iter().map(|row| &row.states).collect();
        header.symmetric.iter().try_for_each(|group| rules.add_group(group, &rows, budget))?;
        Ok(rules)
    }

    fn add_group(&mut self, group: &[usize], rows: &FxHashSet<&Vec<Option<u32>>>, budget: &Budget) -> Checked {
        let can_trade = |a: usize, b: usize| {
            let traded = |row: &&Vec<Option<u32>>| {
                let mut row = (*row).clone();
                row.swap(a, b);
                row
            };
            self.processes[a] == self.processes[b] && rows.iter().all(|row| rows.contains(&traded(row)))
        };
        let problem = || format!("processes {group:?} are not symmetric");
        let is_alone = |&process: &usize| self.peers.get(process).is_some_and(|peers| peers.len() == 1);
        ensure(group.is_sorted_by(|a, b| a < b) && group.iter().all(is_alone), problem)?;
        for &process in group.iter().skip(1) {
            budget.check()?;
            ensure(can_trade(group[0], process), problem)?;
        }
        group.iter().for_each(|&process| self.peers[process] = group.to_vec());
        Ok(())
    }
}

/// Locks each write that reaches no read, and marks each read that no write reaches, without a fence between them.
fn find_unmovable(rules: &mut [Rule<'_>], budget: &Budget) -> Result<(), Stop> {
    let is_read = |rule: &Rule<'_>| rule.timing == Timing::Early && !rule.reads.is_empty();
    let is_write = |rule: &Rule<'_>| rule.timing == Timing::Buffered;
    let (mut before_read, mut after_write) = (FxHashSet::default(), FxHashSet::default());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        budget.check()?;
        // Both directions, so that a long chain settles in one pass.
        for rule in rules.iter().chain(rules.iter().rev()).filter(|rule| rule.timing != Timing::Locked) {
            changed |= (is_read(rule) || before_read.contains(&rule.to)) && before_read.insert(rule.from);
            changed |= (is_write(rule) || after_write.contains(&rule.from)) && after_write.insert(rule.to);
        }
    }
    for rule in rules {
        rule.is_fresh = is_read(rule) && !after_write.contains(&rule.from);
        if is_write(rule) && !before_read.contains(&rule.to) {
            rule.timing = Timing::Locked;
        }
    }
    Ok(())
}
