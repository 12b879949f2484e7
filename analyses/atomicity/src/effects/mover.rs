//! Lipton's movers, and what a set of paths does to variables and locks.

use crate::locks::LockSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mover {
    Both,
    Left,
    Right,
    Atomic,
    /// The top of the lattice: not reducible to one step.
    Compound,
}

impl Mover {
    /// Right movers, at most one atomic step, then left movers.
    fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Both, only) | (only, Self::Both) => only,
            (Self::Right, Self::Right) | (Self::Left, Self::Left) => self,
            (Self::Right, Self::Left | Self::Atomic) | (Self::Atomic, Self::Left) => Self::Atomic,
            _ => Self::Compound,
        }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Both, only) | (only, Self::Both) => only,
            (Self::Compound, _) | (_, Self::Compound) => Self::Compound,
            _ if self == other => self,
            _ => Self::Atomic,
        }
    }
}

/// The effect of some paths. `None`, for no path at all, is the bottom of the lattice.
pub(super) type Paths = Option<Effect>;

#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub(super) mover: Mover,
    /// Some path writes a stable variable.
    pub(super) writes: bool,
    /// The locks that every path uses an odd number of times, and so leaves changed.
    pub(super) flips: LockSet,
    /// The locks on which the paths disagree.
    pub(super) unsure: LockSet,
}

impl Effect {
    pub(super) const NOTHING: Self =
        Self { mover: Mover::Both, writes: false, flips: LockSet::NONE, unsure: LockSet::NONE };

    pub(super) fn is_pure(self) -> bool {
        !self.writes && (self.flips | self.unsure).is_empty()
    }
}

pub(super) fn then(first: Paths, second: Paths) -> Paths {
    let (a, b) = (first?, second?);
    let (writes, unsure) = (a.writes || b.writes, a.unsure | b.unsure);
    Some(Effect { mover: a.mover.then(b.mover), writes, flips: a.flips ^ b.flips, unsure })
}

pub(super) fn or(one: Paths, other: Paths) -> Paths {
    let (Some(a), Some(b)) = (one, other) else { return one.or(other) };
    let (writes, unsure) = (a.writes || b.writes, a.unsure | b.unsure | (a.flips ^ b.flips));
    Some(Effect { mover: a.mover.or(b.mover), writes, flips: a.flips & b.flips, unsure })
}

/// Any number of times. A third round adds nothing to the first two.
pub(super) fn repeated(paths: Paths) -> Paths {
    or(Some(Effect::NOTHING), or(paths, then(paths, paths)))
}

#[cfg(test)]
mod tests {
    use super::Mover::{Atomic as A, Both as B, Compound as T, Left as L, Right as R};
    use super::*;

    #[test]
    fn sequence_and_repetition_match_the_papers_tables() {
        let table =
            [(B, [B, L, R, A, T], B), (R, [R, A, R, A, T], R), (L, [L, L, T, T, T], L), (A, [A, A, T, T, T], T)];
        for (mover, row, star) in table.into_iter().chain([(T, [T; 5], T)]) {
            assert_eq!([B, L, R, A, T].map(|next| mover.then(next)), row);
            assert_eq!(repeated(Some(Effect { mover, ..Effect::NOTHING })).unwrap().mover, star);
        }
        assert_eq!(repeated(None).unwrap().mover, B);
        assert_eq!(L.or(R), A);
    }
}
