//! From what a search knows of a run to the interpreter's steps.
//!
//! A search gives each process's edges and the order in which the writes reach memory. That leaves the time of each
//! read open, and the earliest moment that has an acceptable value is always as good as any other.

use crate::machine::Machine;
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Edge, Move, Script};
use fencewright_rmm::interpreter::{Configuration, Interleaving, Step};
use std::collections::VecDeque;

pub(crate) struct Outline {
    /// The value that each variable starts with.
    pub(crate) memory: Vec<u32>,
    /// Processes and edges: in program order for each process, and with the writes in memory order.
    pub(crate) edges: Vec<(usize, usize)>,
    /// The row of the program's `forbidden` that the run ends in.
    pub(crate) row: usize,
}

#[derive(Default)]
struct Thread {
    ahead: VecDeque<usize>,
    made: Vec<Move>,
    buffer: VecDeque<(u32, u32)>,
}

enum Event {
    /// A process makes its move with this number.
    Move(usize, usize),
    Update(usize),
}

struct Timeline<'a> {
    machine: &'a Machine,
    memory: Vec<u32>,
    threads: Vec<Thread>,
    events: Vec<Event>,
}

impl Outline {
    pub(crate) fn into_run(self, machine: &Machine, program: &Program) -> Option<Interleaving> {
        let Timeline { threads, events, .. } = self.timeline(machine)?;
        let moves = Vec::from_iter(threads.into_iter().map(|thread| thread.made));
        let Script { values, transitions } = machine.automata.realize(program, &self.memory, &moves, self.row)?;
        let last_moves = moves.iter().enumerate().map(|(process, made)| Event::Move(process, made.len()));
        let mut steps = Vec::new();
        for event in events.into_iter().chain(last_moves) {
            match event {
                Event::Move(process, number) => {
                    let made = &transitions[process][number];
                    steps.extend(made.iter().map(|&transition| Step::Execute { process, transition }));
                }
                Event::Update(process) => steps.push(Step::Update { process }),
            }
        }
        Some(Interleaving { start: Configuration::start_with(program, &values)?, steps })
    }

    fn timeline<'a>(&self, machine: &'a Machine) -> Option<Timeline<'a>> {
        let mut threads: Vec<Thread> = (0..machine.processes()).map(|_| Thread::default()).collect();
        self.edges.iter().for_each(|&(process, edge)| threads[process].ahead.push_back(edge));
        let mut timeline = Timeline { machine, memory: self.memory.clone(), threads, events: Vec::new() };
        timeline.advance_all();
        for &(process, edge) in &self.edges {
            if !timeline.edge(process, edge).writes.is_empty() {
                timeline.commit(process)?;
                timeline.advance_all();
            }
        }
        timeline.threads.iter().all(|thread| thread.ahead.is_empty()).then_some(timeline)
    }
}

impl<'a> Timeline<'a> {
    fn edge(&self, process: usize, edge: usize) -> &'a Edge {
        &self.machine.automata.processes[process].edges[edge]
    }

    /// Brings the process's next write to memory.
    fn commit(&mut self, process: usize) -> Option<()> {
        let Some((variable, value)) = self.threads[process].buffer.pop_front() else {
            return self.advance(process, true);
        };
        self.memory[variable as usize] = value;
        self.events.push(Event::Update(process));
        Some(())
    }

    fn advance_all(&mut self) {
        for process in 0..self.threads.len() {
            while self.advance(process, false).is_some() {}
        }
    }

    fn advance(&mut self, process: usize, may_write_memory: bool) -> Option<()> {
        let index = *self.threads[process].ahead.front()?;
        let (edge, thread) = (self.edge(process, index), &mut self.threads[process]);
        let is_locked = edge.is_locked(&self.machine.locked);
        if is_locked && !(thread.buffer.is_empty() && (edge.writes.is_empty() || may_write_memory)) {
            return None;
        }
        let found = edge.reads.iter().map(|test| {
            let forwarded = thread.buffer.iter().rfind(|write| write.0 == test.variable);
            Some(forwarded.map_or(self.memory[test.variable as usize], |write| write.1))
                .filter(|value| test.values.contains(value))
        });
        let found = found.collect::<Option<_>>()?;
        if is_locked {
            edge.writes.iter().for_each(|&(variable, value)| self.memory[variable as usize] = value);
        } else {
            thread.buffer.extend(&edge.writes);
        }
        self.events.push(Event::Move(process, thread.made.len()));
        thread.made.push(Move { edge: index, found });
        thread.ahead.pop_front();
        Some(())
    }
}
