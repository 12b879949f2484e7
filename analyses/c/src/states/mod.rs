//! The search for states, under SC, TSO and PSO. It proves a program that runs for ever, if its memory and its threads
//! have finitely many states, however long its buffers [grow](queue).
//!
//! A write stays in its buffer until something depends on it: another thread is about to read its cell, or has a write
//! to it too. Any run can be rearranged so. And what others cannot see, such as a write to the buffer, follows at once
//! on the step before it.

mod buffer;
mod machine;
mod queue;
mod replay;
mod restless;
mod state;
mod waiting;

pub(crate) use replay::run_of_execution;

use crate::automaton::{Automaton, Remark};
use crate::run::Run;
use crate::setting::{Setting, Stores};
use crate::thread::{Action, Cell, Ending, Thread};
use buffer::Outlet;
use fencewright_common::{Stop, codec};
use fencewright_explorer::{Expander, Model, Path, Successors};
use machine::{Machine, Refusal};
use replay::Replay;
use state::State;
use std::sync::Arc;

/// Of the actions that follow a step at once. A loop of them must let the other threads have their turns.
const MAX_FUSED: usize = 16;
/// What the interpreter does in the time of a usual element.
const WORK_OF_AN_ELEMENT: u64 = 200;

/// The first byte of an element.
const STATE: u8 = 0;
const FAILURE: u8 = 1;
const DOUBT: u8 = 2;

pub(crate) struct States {
    pub setting: Setting,
    /// How often a queue holds one entry before it is folded.
    pub copies: usize,
    /// Whether a run that cannot be followed to its end is a goal. If not, it is left out.
    pub stops_at_doubt: bool,
}

#[derive(Clone, Copy)]
enum Move {
    /// With its choice.
    Step(usize, Option<u64>),
    Flush(usize, Outlet),
}

enum Successor<'a> {
    State(&'a State),
    Failure,
    Doubt(Remark),
}

/// Where a path to a goal has led.
pub(crate) enum Arrival {
    Run(Box<Run>),
    Doubt(Remark),
    /// It takes a way that only a folded queue has.
    Spurious,
}

impl Machine {
    fn successors(&mut self, state: &State, mut visit: impl FnMut(&Self, &[Move], Successor<'_>)) {
        if self.standstill(state).is_some() {
            return visit(self, &[], Successor::Failure);
        } else if let Some(node) = self.restless_waiter(state) {
            let doubt = "this loop may wait for ever, but it also writes, so --liveness cannot judge it";
            visit(self, &[], Successor::Doubt(self.automaton.remark(node, doubt)));
        }
        for (thread, line) in state.lines() {
            let node = &self.automaton[line.node];
            let action = node.action;
            let choices = match (action, self.enabled(state, thread)) {
                (Action::Stop(Ending::Fails(_)), _) => return visit(self, &[], Successor::Failure),
                (Action::Stop(Ending::Unknown), _) => {
                    visit(self, &[], Successor::Doubt(self.automaton.remark(line.node, &node.message)));
                    Vec::new()
                }
                (_, Some(Action::Choose { count, .. })) => (0..count.into()).map(Some).collect(),
                (_, action) => Vec::from_iter(action.map(|_| None)),
            };
            choices.into_iter().for_each(|choice| self.steps(state.clone(), thread, choice, &mut visit));

            let is_wanted = |cell: Cell| {
                let reads = |action: Action| action.reads() && action.cell().is_some_and(|it| it.overlaps(cell));
                state.lines().any(|(other, line)| {
                    other != thread && (line.buffer.has(cell) || self.enabled(state, other).is_some_and(reads))
                })
            };
            let update = if let Action::Update { cell, drains: false, .. } = action { Some(cell) } else { None };
            for outlet in line.buffer.outlets(is_wanted, update) {
                let (states, _) = self.flush(state, thread, outlet);
                states.iter().for_each(|next| visit(self, &[Move::Flush(thread, outlet)], Successor::State(next)));
            }
        }
    }

    /// One of a thread, and those that follow at once.
    fn steps(
        &mut self,
        mut state: State,
        thread: usize,
        choice: Option<u64>,
        visit: &mut impl FnMut(&Self, &[Move], Successor<'_>),
    ) {
        let mut moves = vec![Move::Step(thread, choice)];
        loop {
            let node = state.line(thread).map(|line| line.node).unwrap_or_default();
            match self.step(&mut state, thread, choice.filter(|_| moves.len() == 1)) {
                Err(Refusal::Problem(_)) => return visit(self, &moves, Successor::Failure),
                Err(Refusal::Unknown(why)) => {
                    return visit(self, &moves, Successor::Doubt(self.automaton.remark(node, &why)));
                }
                Ok(_) => {}
            }
            let is_unseen = match self.enabled(&state, thread) {
                Some(Action::Write { .. }) => self.stores != Stores::Direct,
                Some(action @ Action::Fence(_)) => {
                    !action.drains() || state.line(thread).is_some_and(|it| it.buffer.is_empty())
                }
                action => matches!(action, Some(Action::Allocate(_))),
            };
            if !is_unseen || moves.len() == MAX_FUSED {
                return visit(self, &moves, Successor::State(&state));
            }
            moves.push(Move::Step(thread, None));
        }
    }

    fn decode(&mut self, element: &[u8]) -> Option<State> {
        State::decode(element.strip_prefix(&[STATE])?, |thread| self.automaton.node_of(thread))
    }

    fn encode(&self, successor: &Successor<'_>, bytes: &mut Vec<u8>) {
        match successor {
            Successor::State(state) => {
                bytes.push(STATE);
                state.encode(&self.automaton, bytes);
            }
            Successor::Failure => bytes.push(FAILURE),
            Successor::Doubt(remark) => bytes.extend([DOUBT].into_iter().chain(codec::encode(remark))),
        }
    }
}

impl States {
    fn machine(&self) -> Machine {
        Machine::new(Automaton::new(self.setting.clone()), self.copies)
    }

    /// Takes the moves of a path again, with buffers that are exact.
    pub(crate) fn follow(&self, path: &Path) -> Result<Arrival, Stop> {
        let (mut machine, mut bytes) = (self.machine(), Vec::new());
        let retraced = path.retrace(path.root(), |&element, wanted| {
            let (state, mut found) = (machine.decode(element)?, None);
            machine.successors(&state, |machine, moves, successor| {
                bytes.clear();
                machine.encode(&successor, &mut bytes);
                found = found.take().or_else(|| (bytes == wanted).then(|| moves.to_vec()));
            });
            Some((found?, wanted))
        });
        let (moves, goal) = retraced.ok_or_else(Path::does_not_replay)?;
        if let Some(remark) = goal.strip_prefix(&[DOUBT]) {
            return codec::decode(remark).map(Arrival::Doubt).map_err(Stop::internal);
        }
        let mut replay = Replay::new(machine.automaton);
        let _ = moves.concat().into_iter().all(|taken| match taken {
            Move::Step(thread, choice) => replay.step(thread, choice),
            Move::Flush(thread, outlet) => replay.flush(thread, outlet),
        });
        Ok(replay.finish().map_or(Arrival::Spurious, |run| Arrival::Run(run.into())))
    }
}

impl Model for States {
    fn roots(&self, out: &mut Successors) {
        let mut machine = self.machine();
        let state = State::initial(&mut machine.automaton);
        out.push_with(|bytes| machine.encode(&Successor::State(&state), bytes));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut machine = self.machine();
        Box::new(move |element: &[u8], out: &mut Successors| {
            machine.automaton.keep_small();
            let (work, Some(state)) = (machine.automaton.work, machine.decode(element)) else { return };
            machine.successors(&state, |machine, _, successor| match successor {
                Successor::Doubt(_) if !self.stops_at_doubt => out.truncate(),
                successor => out.push_with(|bytes| machine.encode(&successor, bytes)),
            });
            out.weigh((machine.automaton.work - work) / WORK_OF_AN_ELEMENT);
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        element.first() != Some(&STATE)
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        let is_thread = |bytes: &[u8]| Thread::decode(&self.setting.program, bytes).map(|_| Default::default());
        match element {
            [STATE, state @ ..] => State::decode(state, is_thread).is_some(),
            [DOUBT, remark @ ..] => codec::decode::<Remark>(remark).is_ok(),
            _ => element == [FAILURE],
        }
    }
}
