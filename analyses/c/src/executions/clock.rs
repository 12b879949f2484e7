//! Events, and sets of them that have with each event all the earlier ones of its thread.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct EventId {
    thread: u8,
    index: u16,
}

impl EventId {
    #[inline]
    pub(super) fn new(thread: usize, index: usize) -> Self {
        Self { thread: thread as u8, index: index as u16 }
    }

    #[inline]
    pub(super) fn thread(self) -> usize {
        self.thread.into()
    }

    /// In its thread.
    #[inline]
    pub(super) fn index(self) -> usize {
        self.index.into()
    }
}

/// How many events it has of each of at most `N` threads, where `N` is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Clock<const N: usize>([i16; N]);

impl<const N: usize> Clock<N> {
    pub(super) const EMPTY: Self = Self([0; N]);

    #[inline]
    pub(super) fn contains(&self, id: EventId) -> bool {
        self.0[id.thread() % N] > id.index as i16
    }

    #[inline]
    pub(super) fn add(&mut self, id: EventId) {
        self.0[id.thread() % N] = id.index as i16 + 1;
    }

    #[inline]
    pub(super) fn join(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, &other)| *own = other.max(*own));
    }
}
