//! The elements that wait to be expanded: lowest rank first, and oldest first within a rank.

use crate::store::Id;
use std::collections::VecDeque;

#[derive(Default)]
pub(crate) struct Frontier {
    by_rank: Vec<VecDeque<Id>>,
    /// Every queue below this one is empty.
    lowest: usize,
    len: usize,
}

impl Frontier {
    pub(crate) fn push(&mut self, rank: u16, id: Id) {
        let rank = usize::from(rank);
        if rank >= self.by_rank.len() {
            self.by_rank.resize_with(rank + 1, VecDeque::new);
        }
        self.by_rank[rank].push_back(id);
        self.lowest = self.lowest.min(rank);
        self.len += 1;
    }

    pub(crate) fn pop(&mut self) -> Option<Id> {
        self.len = self.len.checked_sub(1)?;
        loop {
            match self.by_rank[self.lowest].pop_front() {
                Some(id) => return Some(id),
                None => self.by_rank[self.lowest].shrink_to(256),
            }
            self.lowest += 1;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}
