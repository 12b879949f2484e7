//! Forward search over the automata, with store buffers of bounded length.
//!
//! It finds shallow bugs fast, by a shortest path. If the bound never blocks a write, its "unreachable" is exact.
//! A variable that starts as `*` stays unchosen until it is read, so there is one root.

use crate::decide::Accountable;
use crate::layout::{Layout, Width};
use crate::machine::{Machine, Step, Timing};
use crate::witness::Outline;
use fencewright_certify::format::{Line, Search, State, Writer};
use fencewright_explorer::{Expander, Model, Path, Successors, minimal_elements};
use fencewright_rmm::automata::{Goals, Row, Test};
use fencewright_rmm::{Program, interpreter::Interleaving};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

pub(crate) struct Forward {
    machine: Arc<Machine>,
    bound: usize,
    layout: Layout,
    value: Width,
    /// The value of a variable that has not been chosen.
    unchosen: u32,
    /// The variables and values that can be in a buffer. An item stands for an index into this.
    buffered: Writes,
    /// For each process and state.
    outgoing: Vec<Vec<Vec<usize>>>,
    goals: Goals,
}

#[derive(Clone, Copy)]
enum Action {
    Step(usize),
    Update,
}

/// Gets a process, what it did, and the resulting state, or `None` if the bound blocked it.
type Emit<'a> = dyn FnMut(usize, Action, Option<&mut [u8]>) + 'a;

type Writes = IndexSet<(u32, u32), FxBuildHasher>;

/// Where the step's write is among `buffered`, if it goes to the buffer.
fn buffered_index(buffered: &Writes, step: &Step) -> Option<u32> {
    buffered.get_index_of(step.writes.first().filter(|_| step.timing == Timing::Buffered)?).map(|index| index as u32)
}

impl Forward {
    pub(crate) fn new(machine: Arc<Machine>, bound: usize) -> Self {
        let (automata, processes) = (&machine.automata, machine.processes());
        let unchosen = automata.variables.iter().map(|variable| variable.values.len()).max().unwrap_or(0);
        let buffering = machine.steps.iter().flatten().filter(|step| step.timing == Timing::Buffered);
        let buffered: Writes = buffering.map(|step| step.writes[0]).collect();
        let value = Width::holding(unchosen);
        let meanings = |steps: &Vec<Step>| steps.iter().filter_map(|step| buffered_index(&buffered, step)).collect();
        let memory_bytes = automata.variables.len() * value.bytes();
        let layout = Layout::new(machine.most_states(), memory_bytes, machine.steps.iter().map(meanings));
        let outgoing = (0..processes).map(|process| machine.steps_by(process, |step| Some(step.from))).collect();
        let goals = Goals::new(&automata.forbidden, (0..processes).map(|process| machine.states(process)));
        Self { machine, bound, layout, value, unchosen: unchosen as u32, buffered, outgoing, goals }
    }

    fn root(&self) -> Vec<u8> {
        let mut root = vec![0; self.layout.memory_start()];
        for variable in &self.machine.automata.variables {
            self.value.push(&mut root, variable.initial.unwrap_or(self.unchosen));
        }
        root
    }

    fn load(&self, state: &[u8], variable: u32) -> u32 {
        self.value.get(&state[self.layout.memory_start()..], variable as usize)
    }

    fn store(&self, state: &mut [u8], (variable, value): (u32, u32)) {
        self.value.set(&mut state[self.layout.memory_start()..], variable as usize, value);
    }

    fn writes_in<'a>(&'a self, buffer: &'a [u8]) -> impl Iterator<Item = (u32, u32)> + 'a {
        self.layout.read(buffer).map(|(_, item)| self.buffered[item as usize])
    }

    fn step_each(&self, state: &[u8], next: &mut Vec<u8>, emit: &mut Emit<'_>) {
        for process in
            (0..self.layout.processes).filter(|&process| !self.machine.symmetry.is_twin(&self.layout, state, process))
        {
            let buffer = self.layout.items_of(state, process);
            for &index in &self.outgoing[process][self.layout.state.get(state, process) as usize] {
                let step = &self.machine.steps[process][index];
                if step.timing == Timing::Buffered && buffer.len() == self.bound * self.layout.item_bytes() {
                    emit(process, Action::Step(index), None);
                } else if step.timing != Timing::Locked || buffer.is_empty() {
                    self.read(state, &state[buffer.clone()], &step.reads, &mut |state| {
                        self.finish(state, process, step, buffer.end, next);
                        emit(process, Action::Step(index), Some(next));
                    });
                }
            }
            if let Some(oldest) = self.writes_in(&state[buffer.clone()]).next() {
                state.clone_into(next);
                next.drain(buffer.start..buffer.start + self.layout.item_bytes());
                self.store(next, oldest);
                emit(process, Action::Update, Some(next));
            }
        }
    }

    /// Calls `then` with the state if the tests pass, once for each way to choose the values that they first see.
    fn read(&self, state: &[u8], buffer: &[u8], mut tests: &[Test], then: &mut dyn FnMut(&[u8])) {
        while let Some(Test { variable, values }) = tests.split_off_first() {
            let forwarded = self.writes_in(buffer).filter(|write| write.0 == *variable).last();
            let found = forwarded.map_or_else(|| self.load(state, *variable), |write| write.1);
            if found == self.unchosen {
                let mut chosen = state.to_vec();
                return values.iter().for_each(|&value| {
                    self.store(&mut chosen, (*variable, value));
                    self.read(&chosen, buffer, tests, then);
                });
            }
            if !values.contains(&found) {
                return;
            }
        }
        then(state);
    }

    fn finish(&self, state: &[u8], process: usize, step: &Step, buffer_end: usize, next: &mut Vec<u8>) {
        state.clone_into(next);
        self.layout.state.set(next, process, step.to);
        if let Some(write) = buffered_index(&self.buffered, step) {
            self.layout.push_item(next, process, write);
            next[buffer_end..].rotate_right(self.layout.item_bytes());
        } else {
            step.writes.iter().for_each(|&write| self.store(next, write));
        }
    }

    fn forbidden_row(&self, state: &[u8]) -> Option<&Row> {
        self.goals.find(|process| self.layout.state.get(state, process))
    }

    /// Moves each buffered write to its update, and whatever follows it in its process along with it.
    fn in_memory_order(&self, taken: &[(usize, Action)]) -> Vec<(usize, usize)> {
        let mut waiting = vec![std::collections::VecDeque::new(); self.layout.processes];
        let mut edges = Vec::new();
        for &(process, action) in taken {
            let waiting = &mut waiting[process];
            match action {
                Action::Step(edge) => waiting.push_back((process, edge)),
                Action::Update => edges.extend(waiting.pop_front()),
            }
            while waiting.front().is_some_and(|&(_, edge)| self.machine.steps[process][edge].timing != Timing::Buffered)
            {
                edges.extend(waiting.pop_front());
            }
        }
        edges.extend(waiting.into_iter().flatten());
        edges
    }
}

impl Accountable for Forward {
    /// The path's states are sorted by symmetry; the outline follows the unsorted ones.
    fn run(&self, program: &Program, path: &Path) -> Option<Interleaving> {
        let mut next = Vec::new();
        let mut memory: Vec<u32> =
            self.machine.automata.variables.iter().map(|variable| variable.initial.unwrap_or(0)).collect();
        let (taken, last) = path.retrace(self.root(), |current, stored| {
            let mut found = None;
            self.step_each(current, &mut next, &mut |process, action, state| {
                let state = state.filter(|state| self.machine.symmetry.is_canonical_form(&self.layout, state, stored));
                found = found.take().or(state.map(|state| (process, action, state.to_vec())));
            });
            let (process, action, state) = found?;
            if let Action::Step(index) = action {
                let step = &self.machine.steps[process][index];
                for test in step.reads.iter().filter(|test| self.load(current, test.variable) == self.unchosen) {
                    let is_overwritten = step.writes.iter().any(|write| write.0 == test.variable);
                    let chosen = if is_overwritten { test.values[0] } else { self.load(&state, test.variable) };
                    if chosen != self.unchosen {
                        memory[test.variable as usize] = chosen;
                    }
                }
            }
            Some(((process, action), state))
        })?;
        let (edges, row) = (self.in_memory_order(&taken), self.forbidden_row(&last)?.source);
        Outline { memory, edges, row }.into_run(&self.machine, program)
    }

    fn certificate(&self, dump: &[u8]) -> Vec<u8> {
        let mut writer = Writer::new(&self.machine.certificate_header(Search::Forward));
        for state in minimal_elements(dump) {
            let buffer = |process| self.writes_in(&state[self.layout.items_of(state, process)]).collect();
            let process = |process| (self.layout.state.get(state, process), buffer(process));
            let value = |variable| Some(self.load(state, variable)).filter(|&value| value != self.unchosen);
            let variables = 0..self.machine.automata.variables.len() as u32;
            let processes = (0..self.layout.processes).map(process).collect();
            writer.push(&Line::State(State(processes, variables.map(value).collect())));
        }
        writer.finish()
    }
}

impl Model for Forward {
    fn roots(&self, out: &mut Successors) {
        // With no row left to reach there is nothing to search for.
        if !self.machine.automata.forbidden.is_empty() {
            out.push(&self.root());
        }
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut next = Vec::new();
        Box::new(move |state: &[u8], out: &mut Successors| {
            self.step_each(state, &mut next, &mut |_, _, next| match next {
                Some(next) => {
                    self.machine.symmetry.canonicalize(&self.layout, next);
                    out.push(next);
                }
                None => out.truncate(),
            });
        })
    }

    fn is_goal(&self, state: &[u8]) -> bool {
        self.forbidden_row(state).is_some()
    }

    fn is_well_formed(&self, state: &[u8]) -> bool {
        let is_known = |(index, variable): (u32, &fencewright_rmm::automata::Variable)| {
            (self.load(state, index) as usize) < variable.values.len() || self.load(state, index) == self.unchosen
        };
        self.layout.fits(state, |process| self.machine.states(process))
            && (0..).zip(&self.machine.automata.variables).all(is_known)
    }
}
