//! Whether threads that cannot go on are in a deadlock or a livelock. Both searches judge by these rules.

use crate::automaton::{Node, Role};
use crate::run::Problem;
use fencewright_ir::Value;

/// What would become of a thread if all others stood still.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    /// It has ended, or never begun.
    Gone,
    /// It has ended the whole program.
    Halted,
    /// It waits in the runtime, for this thread if that is known.
    Blocked(Option<usize>),
    /// It waits in a loop of its own.
    Spinning,
    /// It may go on, or nothing can be said.
    Unsettled,
}

impl Standing {
    /// For a thread that tries this action again and again, and always reads `value`.
    pub(crate) fn blocked_at(node: &Node, value: Value) -> Self {
        Self::Blocked((node.role == Role::TakesMutex).then(|| (value.bits as u8).wrapping_sub(1).into()))
    }
}

/// With the threads that are stuck.
pub(crate) fn problem_of(threads: &[Standing], checks_liveness: bool) -> Option<(Problem, Vec<usize>)> {
    let awaited = |thread: &usize| if let Standing::Blocked(other) = threads.get(*thread)? { *other } else { None };
    let is_on_cycle =
        |thread: &usize| std::iter::successors(awaited(thread), awaited).take(threads.len()).any(|it| it == *thread);
    let cycle = Vec::from_iter((0..threads.len()).filter(is_on_cycle));
    if !cycle.is_empty() {
        return Some((Problem::Deadlock, cycle));
    }
    let is_stuck = |thread: &usize| matches!(threads[*thread], Standing::Blocked(_) | Standing::Spinning);
    let (stuck, has) = (Vec::from_iter((0..threads.len()).filter(is_stuck)), |standing| threads.contains(&standing));
    match () {
        () if stuck.is_empty() || has(Standing::Unsettled) => None,
        () if has(Standing::Spinning) => checks_liveness.then_some((Problem::Livelock, stuck)),
        // A thread may well be waiting when `main` returns.
        () => (checks_liveness || !has(Standing::Halted)).then_some((Problem::Deadlock, stuck)),
    }
}
