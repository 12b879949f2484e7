//! Checks a set of states of the automata: it holds the start and its own successors, and nothing forbidden.

use crate::format::{Certificate, Line, State, misfit};
use crate::rules::{Rule, Rules, Timing};
use crate::{Rejection, ensure};
use fencewright_common::Budget;
use rustc_hash::FxHashMap;

pub(crate) fn check(rules: &Rules<'_>, certificate: &Certificate<'_>, budget: &Budget) -> Result<usize, Rejection> {
    let automata = rules.automata;
    let mut lines = FxHashMap::default();
    for line in certificate.lines() {
        match line? {
            (number, Line::State(state)) if fits(&state, rules) => lines.insert(sorted(state, rules), number),
            (number, _) => return Err(misfit(number)),
        };
    }
    let start = State(
        vec![(0, Vec::new()); automata.processes.len()],
        automata.variables.iter().map(|variable| variable.initial).collect(),
    );
    ensure(automata.forbidden.is_empty() || lines.contains_key(&start), || "the start is missing".into())?;
    for (state, line) in &lines {
        budget.check()?;
        let is_in = |row: &[Option<u32>]| {
            row.iter().zip(&state.0).all(|(wanted, at)| wanted.is_none_or(|wanted| wanted == at.0))
        };
        ensure(!automata.forbidden.iter().any(|row| is_in(&row.states)), || {
            format!("the state on line {line} is forbidden")
        })?;
        let is_closed = successors(state, rules).into_iter().all(|next| lines.contains_key(&sorted(next, rules)));
        ensure(is_closed, || format!("a successor of the state on line {line} is missing"))?;
    }
    Ok(lines.len())
}

fn fits(State(processes, memory): &State, rules: &Rules<'_>) -> bool {
    (processes.len(), memory.len()) == (rules.processes.len(), rules.automata.variables.len())
        && processes.iter().flat_map(|(_, buffer)| buffer).all(|&(variable, _)| (variable as usize) < memory.len())
}

/// The one state that stands for all that differ from this by a trade of symmetric processes.
fn sorted(mut state: State, rules: &Rules<'_>) -> State {
    for (_, group) in rules.peers.iter().enumerate().filter(|(process, group)| group.len() > 1 && group[0] == *process)
    {
        let mut members: Vec<_> = group.iter().map(|&process| std::mem::take(&mut state.0[process])).collect();
        members.sort_unstable();
        group.iter().zip(members).for_each(|(&process, member)| state.0[process] = member);
    }
    state
}

fn successors(state: &State, rules: &Rules<'_>) -> Vec<State> {
    let mut successors = Vec::new();
    for (process, (at, buffer)) in state.0.iter().enumerate() {
        let own = &rules.processes[process];
        let outgoing = own[own.partition_point(|rule| rule.from < *at)..].iter().take_while(|rule| rule.from == *at);
        for rule in outgoing.filter(|rule| rule.timing != Timing::Locked || buffer.is_empty()) {
            successors
                .extend(after_reads(state, process, rule).into_iter().map(|state| after_writes(state, process, rule)));
        }
        if let Some(&(variable, value)) = buffer.first() {
            let mut updated = state.clone();
            updated.0[process].1.remove(0);
            updated.1[variable as usize] = Some(value);
            successors.push(updated);
        }
    }
    successors
}

/// The state if the reads succeed, once for each way to choose the `*` values that they are first to see.
fn after_reads(state: &State, process: usize, rule: &Rule<'_>) -> Vec<State> {
    let mut ways = vec![state.clone()];
    for test in &rule.reads {
        let variable = test.variable as usize;
        let buffered = state.0[process].1.iter().rfind(|write| write.0 == test.variable).map(|write| write.1);
        let choose = |way: &State, value: u32| {
            let mut chosen = way.clone();
            chosen.1[variable] = Some(value);
            chosen
        };
        match buffered.or(state.1[variable]) {
            Some(value) => ways.retain(|_| test.values.contains(&value)),
            None => ways = ways.iter().flat_map(|way| test.values.iter().map(|&value| choose(way, value))).collect(),
        }
    }
    ways
}

fn after_writes(mut state: State, process: usize, rule: &Rule<'_>) -> State {
    state.0[process].0 = rule.to;
    for &(variable, value) in rule.writes {
        match rule.timing {
            Timing::Buffered => state.0[process].1.push((variable, value)),
            _ => state.1[variable as usize] = Some(value),
        }
    }
    state
}
