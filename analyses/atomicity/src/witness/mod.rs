//! A run that breaks a block. It is played on the net and held against the definition before anyone sees it, by code
//! that knows nothing of the searches' reductions.

mod describe;

use crate::finding::BlockKind;
use crate::ids::{BlockId, LockId, PlaceId, Table, ThreadId, TransitionId};
use crate::locks::LockSet;
use crate::net::{Action, Net, Transition};
use crate::purity::endless_places;
use crate::syntax::Program;
use fencewright_explorer::{Model, Path};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::Arc;

/// The model of a block's search, whose paths stand for runs.
pub(crate) trait Traceable: Model {
    /// `None` if the path is not one of this search.
    fn trace(self: Arc<Self>, path: &Path) -> Option<Traced>;
}

pub(crate) enum Traced {
    Run(Vec<Event>),
    /// The path assumed that this thread could get somewhere, and running it just then does not get it there.
    Assumed(ThreadId),
}

#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub(crate) transition: TransitionId,
    /// It is a link of the causal chain, or something that a `pure` block leaves behind.
    pub(crate) is_marked: bool,
}

impl Event {
    pub(crate) fn plain(transition: TransitionId) -> Self {
        Self { transition, is_marked: false }
    }
}

pub(crate) struct Witness<'a> {
    program: &'a Program,
    net: &'a Net,
    block: BlockId,
    run: Vec<Event>,
}

impl<'a> Witness<'a> {
    /// `None` if the run does not break the block.
    pub(crate) fn new(program: &'a Program, net: &'a Net, block: BlockId, run: Vec<Event>) -> Option<Self> {
        let witness = Self { program, net, block, run };
        match program.blocks[block].kind {
            BlockKind::Atomic => witness.breaks_atomicity().then(|| witness.shortened()),
            BlockKind::Pure => witness.breaks_purity().then_some(witness),
        }
    }

    /// Ends each thread at its last link, unless it has to go on.
    fn shortened(mut self) -> Self {
        let mut seen = FxHashSet::default();
        let last_steps = (0..self.run.len()).rev().filter(|&at| seen.insert(self.thread(at)));
        let going_on: Vec<_> = last_steps.filter(|&at| !self.run[at].is_marked).map(|at| self.thread(at)).collect();
        for thread in going_on {
            let last_link = self.marked().rfind(|&at| self.thread(at) == thread);
            let kept = (0..self.run.len()).filter(|&at| Some(at) <= last_link || self.thread(at) != thread);
            let shorter = Self { run: kept.map(|at| self.run[at]).collect(), ..self };
            if shorter.play().is_some_and(|end| self.is_outside_pure(&end)) {
                self = shorter;
            }
        }
        self
    }

    fn breaks_atomicity(&self) -> bool {
        let (links, execution) = (self.marked().collect::<Vec<_>>(), self.execution());
        let [first, ref between @ .., last] = links[..] else { return false };
        let is_cause = |pair: &[usize]| {
            self.thread(pair[0]) == self.thread(pair[1]) || self.action(pair[0]).conflicts_with(self.action(pair[1]))
        };
        self.play().is_some_and(|end| self.is_outside_pure(&end))
            && [first, last].iter().all(|&at| self.thread(at) == self.owner() && execution.contains(&at))
            && between.iter().any(|&at| self.thread(at) != self.owner())
            && links.windows(2).all(is_cause)
    }

    fn breaks_purity(&self) -> bool {
        let Some(end) = self.play().map(|places| places[self.owner()]) else { return false };
        let execution = self.execution();
        let actions = execution.clone().filter(|&at| self.thread(at) == self.owner()).map(|at| self.action(at));
        let has_written = actions.clone().any(|action| action.is_stable_write(self.program));
        let changed = actions.filter_map(Action::lock).fold(LockSet::NONE, |changed, lock| changed ^ LockSet::of(lock));
        let ends_normally = end == self.net.bodies[self.block].end;
        execution.end == self.run.len()
            && ((ends_normally && (has_written || !changed.is_empty()))
                || (has_written && endless_places(self.net, self.block).contains(&end)))
    }

    /// Where each thread ends, if every transition is enabled in its turn.
    fn play(&self) -> Option<Table<ThreadId, PlaceId>> {
        let mut places: Table<ThreadId, PlaceId> = self.net.starts.values().copied().collect();
        let mut holders: Table<LockId, Option<ThreadId>> = Table::filled(self.program.locks.len(), None);
        for at in 0..self.run.len() {
            let (thread, Transition { from, to, action, .. }) = (self.thread(at), self.transition(at));
            let is_allowed = match action {
                Action::Acquire(lock) => holders[lock].replace(thread).is_none(),
                Action::Release(lock) => holders[lock].take() == Some(thread),
                _ => true,
            };
            (is_allowed && std::mem::replace(&mut places[thread], to) == from).then_some(())?;
        }
        Some(places)
    }

    fn is_outside_pure(&self, places: &Table<ThreadId, PlaceId>) -> bool {
        places.values().all(|&place| self.net.places[place].pure.is_none())
    }

    /// The part of the run from the last entry into the block before the first mark, up to the step that leaves it.
    fn execution(&self) -> Range<usize> {
        let body = &self.net.bodies[self.block];
        let before_mark = &self.run[..self.marked().next().unwrap_or(0)];
        let Some(entry) = before_mark.iter().rposition(|event| event.transition == body.entry) else { return 0..0 };
        let leaves = |&at: &usize| self.thread(at) == self.owner() && !body.places.contains(&self.transition(at).to);
        entry..(entry..self.run.len()).find(leaves).map_or(self.run.len(), |at| at + 1)
    }

    fn marked(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.run.len()).filter(|&at| self.run[at].is_marked)
    }

    fn owner(&self) -> ThreadId {
        self.program.blocks[self.block].thread
    }

    fn thread(&self, at: usize) -> ThreadId {
        self.net.thread_of(self.run[at].transition)
    }

    fn transition(&self, at: usize) -> Transition {
        self.net.transitions[self.run[at].transition]
    }

    fn action(&self, at: usize) -> Action {
        self.transition(at).action
    }
}
