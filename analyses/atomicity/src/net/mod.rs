//! The program's Petri net.
//!
//! Each thread has one token on its control places, and a transition moves it from one to another. Its arcs to the
//! places of locks and variables follow from its [`Action`], so they are written out only for export, in [`drawn`].

mod dot;
mod drawn;
mod pnml;
mod translate;

use crate::ids::{BlockId, Lists, LockId, PlaceId, SiteId, Table, ThreadId, TransitionId, VariableId};
use crate::syntax::Program;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Net {
    pub(crate) places: Table<PlaceId, Place>,
    pub(crate) transitions: Table<TransitionId, Transition>,
    pub(crate) outgoing: Lists<PlaceId, TransitionId>,
    pub(crate) starts: Table<ThreadId, PlaceId>,
    pub(crate) bodies: Table<BlockId, Body>,
}

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) thread: ThreadId,
    /// The `pure` block that it is inside.
    pub(crate) pure: Option<BlockId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub(crate) from: PlaceId,
    pub(crate) to: PlaceId,
    pub(crate) action: Action,
    pub(crate) site: SiteId,
}

/// The inside of an `atomic` or a `pure` block.
#[derive(Clone, Default)]
pub(crate) struct Body {
    pub(crate) places: Range<PlaceId>,
    /// The only transition into these places.
    pub(crate) entry: TransitionId,
    /// Where the block ends normally. That of a `pure` block has no way on, as such a run counts as skipping it.
    pub(crate) end: PlaceId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    Read(VariableId),
    Write(VariableId),
    Acquire(LockId),
    Release(LockId),
    Branch(bool),
    Break,
    Skip,
    BeginAtomic,
    EndAtomic,
    EnterPure(BlockId),
    SkipPure,
    /// A step that the source does not show: the head of a loop, or an empty body.
    Pass,
}

impl Net {
    pub(crate) fn thread_of(&self, transition: TransitionId) -> ThreadId {
        self.places[self.transitions[transition].from].thread
    }
}

impl Action {
    /// Whether two threads' transitions share a place, so that the earlier is a cause of the later.
    pub(crate) fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Write(a), Self::Read(b) | Self::Write(b)) | (Self::Read(a), Self::Write(b)) => a == b,
            _ => self.lock().is_some() && self.lock() == other.lock(),
        }
    }

    pub(crate) fn lock(self) -> Option<LockId> {
        if let Self::Acquire(lock) | Self::Release(lock) = self { Some(lock) } else { None }
    }

    pub(crate) fn variable(self) -> Option<VariableId> {
        if let Self::Read(variable) | Self::Write(variable) = self { Some(variable) } else { None }
    }

    pub(crate) fn is_stable_write(self, program: &Program) -> bool {
        matches!(self, Self::Write(variable) if !program.variables[variable].is_unstable)
    }

    /// What a thread does, as in "thread 1 reads n".
    pub(crate) fn describe(self, program: &Program) -> String {
        match self {
            Self::Read(variable) => format!("reads {}", program.variables[variable].name),
            Self::Write(variable) => format!("writes {}", program.variables[variable].name),
            Self::Acquire(lock) => format!("acquires {}", program.locks[lock]),
            Self::Release(lock) => format!("releases {}", program.locks[lock]),
            Self::Branch(outcome) => format!("finds it {outcome}"),
            Self::Break => "breaks".into(),
            Self::Skip => "does nothing".into(),
            Self::BeginAtomic | Self::EnterPure(_) => "enters the block".into(),
            Self::EndAtomic => "ends the block".into(),
            Self::SkipPure => "skips the block".into(),
            Self::Pass => "goes on".into(),
        }
    }
}
