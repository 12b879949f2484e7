//! A set of locks, small enough to copy.

use crate::ids::LockId;

pub(crate) const MAX_LOCKS: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct LockSet([u64; MAX_LOCKS / 64]);

impl LockSet {
    pub(crate) const NONE: Self = Self([0; _]);

    pub(crate) fn of(lock: LockId) -> Self {
        let mut set = Self::NONE;
        set.0[lock.index() / 64] = 1 << (lock.index() % 64);
        set
    }

    pub(crate) fn contains(self, lock: LockId) -> bool {
        self.0[lock.index() / 64] >> (lock.index() % 64) & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn is_disjoint(self, other: Self) -> bool {
        (self & other).is_empty()
    }

    pub(crate) fn iter(mut self) -> impl Iterator<Item = LockId> {
        std::iter::from_fn(move || {
            let word = self.0.iter().position(|&word| word != 0)?;
            let lock = LockId(word as u32 * 64 + self.0[word].trailing_zeros());
            self = self - Self::of(lock);
            Some(lock)
        })
    }
}

impl FromIterator<LockId> for LockSet {
    fn from_iter<Locks: IntoIterator<Item = LockId>>(locks: Locks) -> Self {
        locks.into_iter().fold(Self::NONE, |set, lock| set | Self::of(lock))
    }
}

/// Each operator on sets, by what it does to a word of each.
macro_rules! operators {
    ($($operator:ident::$method:ident = $combine:expr;)*) => {$(
        impl std::ops::$operator for LockSet {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(std::array::from_fn(|word| $combine(self.0[word], other.0[word])))
            }
        }
    )*};
}

operators! {
    BitAnd::bitand = |own: u64, other: u64| own & other;
    BitOr::bitor = |own: u64, other: u64| own | other;
    BitXor::bitxor = |own: u64, other: u64| own ^ other;
    Sub::sub = |own: u64, other: u64| own & !other;
}
