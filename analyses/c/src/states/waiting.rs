//! Whether a state is a deadlock or a livelock. A thread is stuck if, left to itself, it comes round without a trace.

use super::machine::Machine;
use super::state::{Line, State};
use crate::automaton::Role;
use crate::run::Problem;
use crate::standstill::{self, Standing};
use crate::thread::{Action, Cell, Ending};
use fencewright_ir::{Address, Value};

/// Of a round that only waits.
pub(super) const MAX_ACTIONS: usize = 200;

/// What a thread does with locks while it waits.
#[derive(Default)]
pub(super) struct Locks {
    tried: Vec<Cell>,
    /// Those of them that it takes or releases.
    changed: Vec<Cell>,
    /// Those that nobody holds at some point of its round.
    freed: Vec<Cell>,
}

impl Locks {
    fn is_kept_waiting_by(&self, lock: &Cell) -> bool {
        self.tried.contains(lock) && !self.changed.contains(lock)
    }
}

impl Machine {
    /// With the threads that are stuck.
    pub(super) fn standstill(&mut self, state: &State) -> Option<(Problem, Vec<usize>)> {
        let (mut standings, locks): (Vec<_>, Vec<_>) =
            (0..state.threads.len()).map(|thread| self.standing(state, thread)).unzip();
        // A thread that lets go of a lock in each round does not keep another waiting for it.
        for (standing, own) in standings.iter_mut().zip(&locks) {
            if own.freed.iter().any(|lock| locks.iter().any(|other| other.is_kept_waiting_by(lock))) {
                *standing = Standing::Unsettled;
            }
        }
        standstill::problem_of(&standings, self.automaton.setting.checks_liveness)
    }

    pub(super) fn standing(&mut self, state: &State, thread: usize) -> (Standing, Locks) {
        let Some(line) = state.line(thread) else { return (Standing::Gone, Locks::default()) };
        let (node, mut locks) = (&self.automaton[line.node], Locks::default());
        let standing = match node.action {
            Action::Halt if line.has_ended => Standing::Halted,
            _ if line.has_ended => Standing::Gone,
            Action::Join(other) if self.enabled(state, thread).is_none() => Standing::Blocked(Some(other as usize)),
            Action::Stop(Ending::Spins) => Standing::Spinning,
            action
                if node.is_in_loop
                    && (self.automaton.setting.checks_liveness || node.role != Role::Own && action.reads()) =>
            {
                self.run_alone(state, thread, &mut locks).unwrap_or(Standing::Unsettled)
            }
            _ => Standing::Unsettled,
        };
        (standing, locks)
    }

    fn run_alone(&mut self, state: &State, thread: usize, locks: &mut Locks) -> Option<Standing> {
        let (program, first, mut before) =
            (self.automaton.setting.program.clone(), state.line(thread)?.node, state.clone());
        before.drain(&program, thread);
        let (mut now, mut is_in_runtime, mut first_answer) = (before.clone(), true, None::<Value>);
        for _ in 0..MAX_ACTIONS {
            let (action, Line { node, buffer, .. }) = (self.enabled(&now, thread)?, now.line(thread)?);
            let role = self.automaton[*node].role;
            is_in_runtime &= role != Role::Own;
            let is_temporary = |address: Address| now.object(address).is_some() && before.object(address).is_none();
            match (action, action.cell()) {
                (_, Some(cell)) if state.lines().any(|(other, line)| other != thread && line.buffer.has(cell)) => {
                    return None;
                }
                (_, Some(cell)) => {
                    let old = now.read(&program, buffer, cell);
                    locks.tried.extend(role.is_of_lock().then_some(cell));
                    let written = action.written(old);
                    if let Some(new) = written.filter(|&new| new != old && !is_temporary(cell.address)) {
                        locks.changed.push(Some(cell).filter(|_| role.is_of_lock())?);
                        locks.freed.extend((new.bits == 0).then_some(cell));
                    }
                    is_in_runtime &= written.is_none();
                }
                (Action::Fence(_) | Action::Allocate(_) | Action::Measure(_), _) => {}
                (Action::Free { address, .. }, _) if is_temporary(address) => {}
                _ => return None,
            }
            if !is_in_runtime && !self.automaton.setting.checks_liveness {
                return None;
            }
            let answer = *first_answer.get_or_insert(self.step(&mut now, thread, None).ok()?);
            now.drain(&program, thread);
            let is_back = self.automaton[now.line(thread)?.node].phase == self.automaton[first].phase;
            if is_back && (&now.memory, &now.objects) == (&before.memory, &before.objects) {
                return Some(if is_in_runtime {
                    Standing::blocked_at(&self.automaton[first], answer)
                } else {
                    Standing::Spinning
                });
            }
        }
        None
    }
}
