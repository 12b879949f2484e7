//! Checks a set of states of the automata: it holds the start and its own successors, and nothing forbidden.

use crate::allowance::{Allowance, heap_bytes};
use crate::format::{Certificate, Line, State, misfit};
use crate::rules::{Rule, Rules, Timing};
use crate::{Checked, Rejection, ensure};
use fencewright_rmm::automata::Test;
use rustc_hash::FxHashMap;

type Visit<'a> = dyn Fn(State) -> Checked + 'a;

pub(crate) fn check(rules: &Rules<'_>, certificate: &Certificate<'_>) -> Result<usize, Rejection> {
    let (automata, allowance) = (rules.automata, certificate.allowance);
    let mut lines = FxHashMap::default();
    for line in certificate.lines() {
        let (number, line) = line?;
        let Line::State(state) = line else { return Err(misfit(number)) };
        fits(&state, rules).then_some(()).ok_or_else(|| misfit(number))?;
        let buffers: usize = state.0.iter().map(|(_, buffer)| heap_bytes(buffer)).sum();
        allowance.store(2 * size_of::<(State, usize)>() + heap_bytes(&state.0) + heap_bytes(&state.1) + buffers)?;
        lines.insert(sorted(state, rules), number);
    }
    let start = State(
        vec![(0, Vec::new()); automata.processes.len()],
        automata.variables.iter().map(|variable| variable.initial).collect(),
    );
    ensure(automata.forbidden.is_empty() || lines.contains_key(&start), || "the start is missing".into())?;
    for (state, line) in &lines {
        allowance.check_time()?;
        let is_in = |row: &[Option<u32>]| {
            row.iter().zip(&state.0).all(|(wanted, at)| wanted.is_none_or(|wanted| wanted == at.0))
        };
        ensure(!automata.forbidden.iter().any(|row| is_in(&row.states)), || {
            format!("the state on line {line} is forbidden")
        })?;
        visit_successors(state, rules, allowance, &|next| {
            ensure(lines.contains_key(&sorted(next, rules)), || {
                format!("a successor of the state on line {line} is missing")
            })
        })?;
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

/// One at a time: together they can be far larger than the certificate.
fn visit_successors(state: &State, rules: &Rules<'_>, allowance: &Allowance<'_>, visit: &Visit<'_>) -> Checked {
    for (process, (at, buffer)) in state.0.iter().enumerate() {
        let own = &rules.processes[process];
        let outgoing = own[own.partition_point(|rule| rule.from < *at)..].iter().take_while(|rule| rule.from == *at);
        for rule in outgoing.filter(|rule| rule.timing != Timing::Locked || buffer.is_empty()) {
            allowance.check_time()?;
            visit_reads(state, process, &rule.reads, &|state| {
                allowance.check_time()?;
                visit(after_writes(state, process, rule))
            })?;
        }
        if let Some(&(variable, value)) = buffer.first() {
            let mut updated = state.clone();
            updated.0[process].1.remove(0);
            updated.1[variable as usize] = Some(value);
            visit(updated)?;
        }
    }
    Ok(())
}

/// The state if the reads succeed, once for each way to choose the `*` values that they are first to see.
fn visit_reads(state: &State, process: usize, tests: &[&Test], visit: &Visit<'_>) -> Checked {
    let mut open = Vec::new();
    for &test in tests {
        let buffered = state.0[process].1.iter().rfind(|write| write.0 == test.variable).map(|write| write.1);
        match buffered.or(state.1[test.variable as usize]) {
            Some(value) if !test.values.contains(&value) => return Ok(()),
            Some(_) => {}
            None => open.push(test),
        }
    }
    // So many ways that the count saturates are more than any certificate has states, so one of them is missing.
    let ways = open.iter().map(|test| test.values.len()).fold(1, usize::saturating_mul);
    (0..ways).try_for_each(|mut way| {
        let mut chosen = state.clone();
        for test in &open {
            chosen.1[test.variable as usize] = Some(test.values[way % test.values.len()]);
            way /= test.values.len();
        }
        visit(chosen)
    })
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
