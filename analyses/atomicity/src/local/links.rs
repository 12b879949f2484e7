//! The steps at which a causal chain may pass between threads. Leaving out the others loses no violation:
//!
//! - Between two threads' operations on a lock, the first thread releases it and the second acquires it. So a chain
//!   needs a lock only from a release to an acquire.
//! - The same holds between two accesses under a common lock. So a chain needs only the accesses that race.

use super::{Edge, Link, State};
use crate::ids::{Baton, StateId, Table, ThreadId, VariableId};
use crate::locks::LockSet;
use crate::net::{Action, Net};
use fencewright_common::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// With more kinds of access than this, a variable is taken to race rather than have each pair compared.
const MAX_COMPARED: usize = 256;

/// Gives each edge its link, and returns the number of batons.
pub(super) fn assign(
    net: &Net,
    states: &Table<StateId, State>,
    edges: &mut [Edge],
    shared: LockSet,
    budget: &Budget,
) -> Result<usize, Stop> {
    let action = |edge: &Edge| net.transitions[edge.transition].action;
    let mut accesses = Accesses::default();
    edges.iter().for_each(|edge| accesses.add(action(edge), &states[edge.from]));

    let mut batons = IndexSet::<Action, FxBuildHasher>::default();
    let mut baton = |action| Some(Baton(batons.insert_full(action).0 as u32));
    for (index, edge) in edges.iter_mut().enumerate() {
        if index.is_multiple_of(4096) {
            budget.check()?;
        }
        let action = action(edge);
        let (offers, accepts) = match action {
            Action::Release(lock) if shared.contains(lock) => (baton(action), [None, None]),
            Action::Acquire(lock) if shared.contains(lock) => (None, [baton(Action::Release(lock)), None]),
            _ if !accesses.race_with(action, &states[edge.from]) => continue,
            Action::Read(variable) => (baton(action), [baton(Action::Write(variable)), None]),
            Action::Write(variable) => (baton(action), [baton(action), baton(Action::Read(variable))]),
            _ => continue,
        };
        edge.link = Link { offers, accepts };
    }
    Ok(batons.len())
}

/// For each variable, action and set of held locks: the only thread that makes such an access, or `None` if several do.
#[derive(Default)]
struct Accesses(FxHashMap<VariableId, FxHashMap<(Action, LockSet), Option<ThreadId>>>);

impl Accesses {
    fn add(&mut self, action: Action, state: &State) {
        if let Some(variable) = action.variable() {
            let only = self.0.entry(variable).or_default().entry((action, state.locks)).or_insert(Some(state.thread));
            only.take_if(|only| *only != state.thread);
        }
    }

    fn race_with(&self, action: Action, state: &State) -> bool {
        let Some(kinds) = action.variable().and_then(|variable| self.0.get(&variable)) else { return false };
        let races = |(&(other, locks), &only): (&(Action, LockSet), &Option<ThreadId>)| {
            only != Some(state.thread) && action.conflicts_with(other) && locks.is_disjoint(state.locks)
        };
        kinds.len() > MAX_COMPARED || kinds.iter().any(races)
    }
}
