//! The elements that wait to be expanded: lowest rank first, and oldest first within a rank.

use crate::store::Id;
use std::collections::VecDeque;

/// As a horizon, it holds nothing back.
pub(crate) const ALL_RANKS: u16 = u16::MAX;

#[derive(Default)]
pub(crate) struct Frontier {
    by_rank: Vec<VecDeque<Id>>,
    /// The first queue that is not empty, if there is one.
    lowest: usize,
    len: usize,
    taken: u64,
}

impl Frontier {
    pub(crate) fn push(&mut self, rank: u16, id: Id) {
        let rank = usize::from(rank);
        if rank >= self.by_rank.len() {
            self.by_rank.resize_with(rank + 1, VecDeque::new);
        }
        self.by_rank[rank].push_back(id);
        self.lowest = if self.len == 0 { rank } else { self.lowest.min(rank) };
        self.len += 1;
    }

    pub(crate) fn pop(&mut self) -> Option<Id> {
        self.len = self.len.checked_sub(1)?;
        self.taken += 1;
        let id = self.by_rank[self.lowest].pop_front();
        while self.len > 0 && self.by_rank[self.lowest].is_empty() {
            self.by_rank[self.lowest].shrink_to(256);
            self.lowest += 1;
        }
        id
    }

    pub(crate) fn has_any_up_to(&self, rank: u16) -> bool {
        self.len > 0 && self.lowest <= usize::from(rank)
    }

    /// The ranks that have elements, with their number.
    pub(crate) fn by_rank(&self) -> Vec<(u16, u32)> {
        let counts = (0..=u16::MAX).zip(&self.by_rank).map(|(rank, queue)| (rank, queue.len() as u32));
        counts.filter(|&(_, count)| count > 0).collect()
    }

    pub(crate) fn taken(&self) -> u64 {
        self.taken
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}
