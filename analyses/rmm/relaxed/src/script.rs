//! From what a search knows of a run to a trace that the reference interpreter has confirmed.

use crate::net::Net;
use crate::stores::Stores;
use fencewright_commits::Run;
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Move, Script, Test};
use fencewright_rmm::interpreter::{Access, Configuration};
use fencewright_rmm::trace::{Cause, Step, Trace};

/// A run of a [`Net`].
pub(crate) struct Schedule {
    /// At the start.
    pub(crate) memory: Vec<u32>,
    /// Each with its process.
    pub(crate) events: Vec<(usize, Event)>,
    /// The row of the program's `forbidden` that it ends in.
    pub(crate) row: usize,
}

pub(crate) enum Event {
    Move(Move),
    /// A write to this variable reaches memory.
    Update(usize),
    /// The process gets a copy of what memory has now for this variable.
    Refresh(usize),
}

impl Schedule {
    /// It must be one of the automata's own edges.
    pub(crate) fn script(&self, program: &Program, automata: &Automata) -> Option<Script> {
        let mut moves = vec![Vec::new(); program.processes.len()];
        for (process, event) in &self.events {
            if let Event::Move(made) = event {
                moves[*process].push(made.clone());
            }
        }
        automata.realize(program, &self.memory, &moves, self.row)
    }

    /// `None` unless the interpreter can take every step, and ends in a forbidden state.
    pub(crate) fn replay<S: Stores>(&self, program: &Program, net: &Net, script: &Script) -> Option<Trace> {
        let mut replay = Replay::<S>::start(program, &script.values)?;
        let mut ahead: Vec<_> = script.transitions.iter().map(|by_move| by_move.iter()).collect();
        for &(process, ref event) in in_reading_order(net, &self.events) {
            let (held, memory) = (&replay.current.threads[process].buffer, &replay.current.memory);
            let causes = match *event {
                Event::Update(variable) => vec![Cause::Update(variable)],
                Event::Refresh(variable) => S::refresh(held, variable, memory[variable]),
                Event::Move(Move { edge, ref found }) => {
                    let Some((&last, local)) = ahead[process].next()?.split_last() else { continue };
                    let edge = &net.processes[process].edges[edge];
                    let value = |(test, &at): (&Test, &u32)| net.variables[test.variable as usize].values[at as usize];
                    let prepared = S::prepare(held, edge, &Vec::from_iter(edge.reads.iter().zip(found).map(value)));
                    let local = local.iter().copied().map(Cause::Statement);
                    local.chain(prepared).chain([Cause::Statement(last)]).collect()
                }
            };
            causes.into_iter().try_for_each(|cause| replay.take(process, cause).map(drop))?;
        }
        for (process, rest) in ahead.into_iter().enumerate() {
            rest.flatten().try_for_each(|&transition| replay.take(process, Cause::Statement(transition)).map(drop))?;
        }
        replay.finish()
    }
}

/// `None` unless the interpreter can take every step of a commit search's run, and ends in a forbidden state.
pub(crate) fn replayed<S: Stores>(program: &Program, Run { values, steps }: Run) -> Option<Trace> {
    let mut replay = Replay::<S>::start(program, &values)?;
    steps.into_iter().try_for_each(|(actor, cause)| replay.take(actor, cause).map(drop))?;
    replay.finish()
}

/// The reference interpreter, with the steps that it has taken.
pub(crate) struct Replay<'a, S: Stores> {
    program: &'a Program,
    current: Configuration<S::Rules>,
    trace: Trace,
}

impl<'a, S: Stores> Replay<'a, S> {
    pub(crate) fn start(program: &'a Program, values: &[i64]) -> Option<Self> {
        let current = Configuration::<S::Rules>::start_with(program, values)?;
        let trace = Trace::new(current.memory.clone(), current.threads.iter().map(|thread| thread.registers.clone()));
        Some(Self { program, current, trace })
    }

    pub(crate) fn take(&mut self, actor: usize, cause: Cause) -> Option<&[Access]> {
        let accesses = self.current.step(self.program, actor, cause)?;
        self.trace.steps.push(Step { actor, cause, accesses });
        self.trace.steps.last().map(|step| &step.accesses[..])
    }

    /// `None` unless it is in a forbidden state.
    pub(crate) fn finish(self) -> Option<Trace> {
        self.current.forbidden_row(self.program).map(|_| self.trace)
    }
}

/// The search takes a step that concerns nobody else at once. A reader finds it more easily where its process goes on.
fn in_reading_order<'a>(net: &Net, events: &'a [(usize, Event)]) -> Vec<&'a (usize, Event)> {
    let (mut ordered, mut deferred) = (Vec::new(), vec![Vec::new(); net.processes.len()]);
    for entry @ &(process, ref event) in events {
        let is_private = matches!(*event, Event::Move(Move { edge, .. }) if {
            let edge = &net.processes[process].edges[edge];
            edge.reads.is_empty() && !edge.kind.is_direct() && !edge.writes.is_empty()
        });
        deferred[process].push(entry);
        if !is_private {
            ordered.append(&mut deferred[process]);
        }
    }
    ordered.extend(deferred.into_iter().flatten());
    ordered
}
