//! From what a search knows of a run to a trace that the reference interpreter has confirmed.

use crate::net::Net;
use crate::stores::Stores;
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Move};
use fencewright_rmm::interpreter::Configuration;
use fencewright_rmm::trace::{Cause, Step, Trace};

/// A run of a [`Net`].
pub(crate) struct Schedule {
    /// At the start.
    pub(crate) memory: Vec<u32>,
    pub(crate) events: Vec<Event>,
    /// The row of the program's `forbidden` that it ends in.
    pub(crate) row: usize,
}

pub enum Event {
    Move {
        process: usize,
        edge: usize,
        found: Vec<u32>,
    },
    Update {
        process: usize,
        variable: usize,
    },
    /// The process gets a copy of what memory has now.
    Refresh {
        process: usize,
        variable: usize,
    },
}

/// How the program's statements make a schedule's moves.
pub(crate) struct Script {
    /// At the start, in the order of [`Program::cells`].
    pub(crate) values: Vec<i64>,
    /// For each process and move, the transitions that end in it; and then those that lead on to the row.
    pub(crate) transitions: Vec<Vec<Vec<usize>>>,
}

impl Event {
    fn process(&self) -> usize {
        let (Self::Move { process, .. } | Self::Update { process, .. } | Self::Refresh { process, .. }) = self;
        *process
    }
}

impl Script {
    /// The schedule is one of the automata's own edges.
    pub(crate) fn realize(program: &Program, automata: &Automata, schedule: &Schedule) -> Option<Self> {
        let memory = automata.variables.iter().zip(&schedule.memory);
        let mut values: Vec<i64> = memory.map(|(variable, &value)| variable.values[value as usize]).collect();
        let mut transitions = Vec::new();
        for (process, &end) in program.forbidden[schedule.row].iter().enumerate() {
            let own_move = |event: &Event| match event {
                Event::Move { edge, found, .. } if event.process() == process => {
                    Some(Move { edge: *edge, found: found.clone() })
                }
                _ => None,
            };
            let moves: Vec<Move> = schedule.events.iter().filter_map(own_move).collect();
            let (registers, by_move) = automata.realize(program, process, &moves, end)?;
            values.extend(registers);
            transitions.push(by_move);
        }
        Some(Self { values, transitions })
    }

    /// `None` unless the interpreter can take every step, and ends in a forbidden state.
    pub(crate) fn replay<S: Stores>(&self, program: &Program, net: &Net, schedule: &Schedule) -> Option<Trace> {
        let current = Configuration::<S::Rules>::start_with(program, &self.values)?;
        let trace = Trace::new(current.memory.clone(), current.threads.iter().map(|thread| thread.registers.clone()));
        let mut replay = Replay::<S> { program, current, trace };
        let mut ahead: Vec<_> = self.transitions.iter().map(|by_move| by_move.iter()).collect();
        for event in in_reading_order(net, &schedule.events) {
            let process = event.process();
            let (held, memory) = (&replay.current.threads[process].buffer, &replay.current.memory);
            let causes = match *event {
                Event::Update { variable, .. } => vec![Cause::Update(variable)],
                Event::Refresh { variable, .. } => S::refresh(held, variable, memory[variable]),
                Event::Move { edge, ref found, .. } => {
                    let Some((&last, local)) = ahead[process].next()?.split_last() else { continue };
                    let edge = &net.processes[process].edges[edge];
                    let found = edge.reads.iter().zip(found).map(|(test, &value)| net.value(test.variable, value));
                    let prepared = S::prepare(held, edge, &found.collect::<Vec<_>>());
                    local
                        .iter()
                        .copied()
                        .map(Cause::Statement)
                        .chain(prepared)
                        .chain([Cause::Statement(last)])
                        .collect()
                }
            };
            replay.take(process, causes)?;
        }
        for (process, rest) in ahead.into_iter().enumerate() {
            replay.take(process, rest.flatten().copied().map(Cause::Statement))?;
        }
        replay.current.forbidden_row(program).map(|_| replay.trace)
    }
}

struct Replay<'a, S: Stores> {
    program: &'a Program,
    current: Configuration<S::Rules>,
    trace: Trace,
}

impl<S: Stores> Replay<'_, S> {
    fn take(&mut self, actor: usize, causes: impl IntoIterator<Item = Cause>) -> Option<()> {
        for cause in causes {
            let accesses = self.current.step(self.program, actor, cause)?;
            self.trace.steps.push(Step { actor, cause, accesses });
        }
        Some(())
    }
}

/// The search takes a step that concerns nobody else at once. A reader finds it more easily where its process goes on.
fn in_reading_order<'a>(net: &Net, events: &'a [Event]) -> Vec<&'a Event> {
    let (mut ordered, mut deferred) = (Vec::new(), vec![Vec::new(); net.processes.len()]);
    for event in events {
        let is_private = matches!(*event, Event::Move { process, edge, .. } if {
            let edge = &net.processes[process].edges[edge];
            edge.reads.is_empty() && !edge.kind.is_direct() && !edge.writes.is_empty()
        });
        deferred[event.process()].push(event);
        if !is_private {
            ordered.append(&mut deferred[event.process()]);
        }
    }
    ordered.extend(deferred.into_iter().flatten());
    ordered
}
