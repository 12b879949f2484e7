//! The automata under one choice of fences, with each edge classed by how TSO can move it in time.
//!
//! TSO differs from sequential consistency only where a read follows a write with no fence between them. Everywhere
//! else a step may as well wait for an empty buffer, and then the searches keep neither buffers nor pending reads.

use crate::symmetry::Symmetry;
use fencewright_certify::format::{Header, Search};
use fencewright_rmm::automata::{Automata, Edge, Test};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Measured on the locks in `examples`: with 2 or with 8 some of them take twice as long.
const MAX_PENDING_PATHS: usize = 4;

/// Each can be switched off without changing a verdict, which the tests check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reductions {
    /// Make use of writes that no read can overtake, and of reads that have no write to overtake.
    pub timing: bool,
    /// Undo a process's early reads before anything else happens.
    pub early_undo: bool,
    pub invariant: bool,
    pub symmetry: bool,
}

impl Reductions {
    pub const ALL: Self = Self { timing: true, early_undo: true, invariant: true, symmetry: true };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// Waits for an empty buffer, then reads and writes memory.
    Locked,
    /// One write, which a later read may overtake.
    Buffered,
    /// Reads, perhaps none, that may overtake earlier writes.
    Early,
    /// Reads of variables that nobody else writes. Their time does not matter.
    Private,
}

/// The edge with the same index in the automaton.
#[derive(PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) timing: Timing,
    /// An early read with no write to overtake: it sees memory as it is when the process gets there.
    pub(crate) is_fresh: bool,
    /// Without the reads that accept every value.
    pub(crate) reads: Vec<Test>,
    pub(crate) writes: Vec<(u32, u32)>,
}

pub(crate) struct Machine {
    pub(crate) automata: Arc<Automata>,
    pub(crate) locked: Vec<bool>,
    pub(crate) reductions: Reductions,
    /// For each process, ordered by `from`.
    pub(crate) steps: Vec<Vec<Step>>,
    pub(crate) symmetry: Symmetry,
    /// The processes stand for any number like them, so a search that runs out of them proves nothing.
    pub(crate) is_open: bool,
    /// The automata stand for a program under PSO.
    pub(crate) is_delayed: bool,
}

impl Machine {
    pub(crate) fn new(automata: Arc<Automata>, locked: &[bool], reductions: Reductions) -> Self {
        let mut writers = vec![Vec::new(); automata.variables.len()];
        for (process, automaton) in automata.processes.iter().enumerate() {
            for &(variable, _) in automaton.edges.iter().flat_map(|edge| &edge.writes) {
                let writers = &mut writers[variable as usize];
                writers.extend((writers.last() != Some(&process)).then_some(process));
            }
        }
        let class = |(process, automaton): (usize, &fencewright_rmm::automata::Automaton)| {
            let is_private = |test: &Test| writers[test.variable as usize].iter().all(|&writer| writer == process);
            let mut steps: Vec<Step> =
                automaton.edges.iter().map(|edge| Step::new(edge, &automata, locked, is_private)).collect();
            if reductions.timing {
                find_what_cannot_move(&mut steps, automaton.states);
                lock_branching_reads(&mut steps, automaton.states);
            }
            steps
        };
        let steps: Vec<_> = automata.processes.iter().enumerate().map(class).collect();
        let symmetry =
            if reductions.symmetry { Symmetry::find(&steps, &automata.forbidden) } else { Symmetry::none(steps.len()) };
        Self { automata, locked: locked.to_vec(), reductions, steps, symmetry, is_open: false, is_delayed: false }
    }

    /// With no limit to their number, any two processes with equal steps can trade places, whatever the rows say.
    pub(crate) fn opened(self) -> Self {
        Self { symmetry: Symmetry::find(&self.steps, &[]), is_open: true, ..self }
    }

    pub(crate) fn processes(&self) -> usize {
        self.steps.len()
    }

    pub(crate) fn states(&self, process: usize) -> usize {
        self.automata.processes[process].states as usize
    }

    pub(crate) fn most_states(&self) -> usize {
        (0..self.processes()).map(|process| self.states(process)).max().unwrap_or(1)
    }

    pub(crate) fn certificate_header(&self, search: Search) -> Header {
        let Reductions { timing, early_undo, .. } = self.reductions;
        let is_locked_read = |step: &Step| step.is_fresh && step.timing == Timing::Locked;
        let edges = |steps: &Vec<Step>| (0..steps.len()).filter(|&edge| is_locked_read(&steps[edge])).collect();
        let (locked_reads, symmetric) = (self.steps.iter().map(edges).collect(), self.symmetry.groups.clone());
        Header { timing, early_undo, locked_reads, symmetric, ..Header::new(search, &self.locked, self.is_delayed) }
    }

    /// For each state of a process, the indices of the steps that `end` maps to it.
    pub(crate) fn steps_by(&self, process: usize, end: impl Fn(&Step) -> Option<u32>) -> Vec<Vec<usize>> {
        let mut by_state = vec![Vec::new(); self.states(process)];
        for (index, step) in self.steps[process].iter().enumerate() {
            end(step).into_iter().for_each(|state| by_state[state as usize].push(index));
        }
        by_state
    }
}

impl Step {
    fn new(edge: &Edge, automata: &Automata, locked: &[bool], is_private: impl Fn(&Test) -> bool) -> Self {
        let can_fail = |test: &&Test| test.values.len() < automata.variables[test.variable as usize].values.len();
        let reads: Vec<Test> = edge.reads.iter().filter(can_fail).cloned().collect();
        let timing = if edge.is_locked(locked) {
            Timing::Locked
        } else if !edge.writes.is_empty() {
            debug_assert!(
                edge.writes.len() == 1 && edge.reads.is_empty(),
                "the searches would miss its other accesses"
            );
            Timing::Buffered
        } else if !reads.is_empty() && reads.iter().all(is_private) {
            Timing::Private
        } else {
            Timing::Early
        };
        Self { from: edge.from, to: edge.to, timing, is_fresh: false, reads, writes: edge.writes.clone() }
    }

    fn is_early_read(&self) -> bool {
        self.timing == Timing::Early && !self.reads.is_empty()
    }
}

/// Locks the writes that no read can overtake, and marks the reads that have no write to overtake.
fn find_what_cannot_move(steps: &mut [Step], states: u32) {
    let reads = steps.iter().filter(|step| step.is_early_read()).map(|step| step.from).collect();
    let writes = steps.iter().filter(|step| step.timing == Timing::Buffered).map(|step| step.to).collect();
    let before_a_read = spread_without_fence(steps, states, reads, |step| (step.to, step.from));
    let after_a_write = spread_without_fence(steps, states, writes, |step| (step.from, step.to));
    for step in steps {
        step.is_fresh = step.is_early_read() && !after_a_write[step.from as usize];
        if step.timing == Timing::Buffered && !before_a_read[step.to as usize] {
            step.timing = Timing::Locked;
        }
    }
}

/// A fresh read may be left pending, or be undone at once as if it were locked. Left pending, it spares the search the
/// interleavings of the positions between two writes. But each path of reads then makes a list of its own, where the
/// positions would have merged. So the reads into a state are locked once too many paths, or a loop, lead there.
fn lock_branching_reads(steps: &mut [Step], states: u32) {
    let mut outgoing = vec![Vec::new(); states as usize];
    let (mut unmet, mut paths) = (vec![0; states as usize], vec![0; states as usize]);
    paths[0] = 1;
    for step in steps.iter() {
        if step.timing == Timing::Early {
            outgoing[step.from as usize].push(step.to as usize);
            unmet[step.to as usize] += 1;
        } else {
            paths[step.to as usize] = 1;
        }
    }
    // In topological order; at a loop, the first state that is left is cut.
    let mut is_cut = vec![false; states as usize];
    let mut ready: Vec<usize> = (0..unmet.len()).filter(|&state| unmet[state] == 0).collect();
    let mut in_loops = 0..unmet.len();
    while let Some(state) = ready.pop().or_else(|| in_loops.find(|&state| unmet[state] > 0)) {
        is_cut[state] = std::mem::take(&mut unmet[state]) > 0 || paths[state] > MAX_PENDING_PATHS;
        let onward = if is_cut[state] { 1 } else { paths[state] };
        for &next in &outgoing[state] {
            if unmet[next] > 0 {
                (paths[next], unmet[next]) = (paths[next] + onward, unmet[next] - 1);
                ready.extend((unmet[next] == 0).then_some(next));
            }
        }
    }
    steps
        .iter_mut()
        .filter(|step| step.is_fresh && is_cut[step.to as usize])
        .for_each(|step| step.timing = Timing::Locked);
}

/// The states that unlocked steps, taken in the given `direction`, lead to from `seeds`.
fn spread_without_fence(
    steps: &[Step],
    states: u32,
    mut seeds: Vec<u32>,
    direction: fn(&Step) -> (u32, u32),
) -> Vec<bool> {
    let mut next = vec![Vec::new(); states as usize];
    for (from, to) in steps.iter().filter(|step| step.timing != Timing::Locked).map(direction) {
        next[from as usize].push(to);
    }
    let mut reached = vec![false; states as usize];
    while let Some(state) = seeds.pop() {
        reached[state as usize] = true;
        seeds.append(&mut next[state as usize]);
    }
    reached
}
