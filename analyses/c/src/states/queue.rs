//! A queue of writes that may be of any length, in bounded room.
//!
//! It is a graph, and stands for the paths from its head to its tail. At first that is a line, and so exact. Once an
//! entry is there so often, a further copy is an edge back to the first: the queue is *folded*. It then stands for more
//! than the program can have, which is harmless in a proof.

use crate::thread::Cell;
use fencewright_common::varint::{push, take};
use fencewright_ir::{Address, Value};

/// Of one queue.
pub(super) const MAX_ENTRIES: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    /// Of no bytes for a barrier.
    pub cell: Cell,
    pub value: Value,
    /// Tells equal writes from different places apart, so that a fold keeps the order of the code.
    pub origin: u16,
}

impl Entry {
    pub(super) fn is_barrier(&self) -> bool {
        self.cell.size == 0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Queue {
    /// The head is the first.
    entries: Vec<Entry>,
    /// In ascending order.
    edges: Vec<(u16, u16)>,
    tail: u16,
    /// The last write to each cell that is still in the queue, the oldest first. These are exact.
    newest: Vec<u16>,
}

impl Queue {
    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn head(&self) -> Option<&Entry> {
        self.entries.first()
    }

    pub(super) fn tail(&self) -> Option<&Entry> {
        self.entries.get(usize::from(self.tail))
    }

    /// Writing these in turn has the effect of draining it.
    pub(super) fn newest(&self) -> impl Iterator<Item = &Entry> {
        self.newest.iter().map(|&at| &self.entries[usize::from(at)])
    }

    fn successors(&self, from: u16) -> impl Iterator<Item = u16> {
        self.edges[self.edges.partition_point(|edge| edge.0 < from)..]
            .iter()
            .take_while(move |edge| edge.0 == from)
            .map(|edge| edge.1)
    }

    pub(super) fn append(&mut self, entry: Entry, copies: usize) {
        let is_equal = |at: &u16| self.entries[usize::from(*at)] == entry;
        let equal = || (0..self.entries.len() as u16).filter(is_equal);
        let known = self.successors(self.tail).find(is_equal).or_else(|| equal().nth(copies - 1).and(equal().next()));
        let edge = (self.tail, known.unwrap_or(self.entries.len() as u16));
        if let (Err(place), false) = (self.edges.binary_search(&edge), self.entries.is_empty()) {
            self.edges.insert(place, edge);
        }
        self.entries.extend(known.is_none().then_some(entry));
        self.tail = edge.1;
        if !entry.is_barrier() {
            self.newest.retain(|&at| self.entries[usize::from(at)].cell != entry.cell);
            self.newest.push(self.tail);
        }
    }

    /// All that may be left once the head is gone. That is one queue, unless it is folded.
    pub(super) fn popped(&self) -> Vec<Self> {
        let without_head = Vec::from_iter(self.newest.iter().copied().filter(|&at| at != 0));
        let may_empty = self.tail == 0 && without_head.is_empty() && !self.entries.is_empty();
        let choices = [Some(&without_head), Some(&self.newest).filter(|all| all.len() > without_head.len())];
        let rests = self
            .successors(0)
            .flat_map(|head| choices.into_iter().flatten().filter_map(move |newest| self.starting_at(head, newest)));
        may_empty.then(Self::default).into_iter().chain(rests).collect()
    }

    /// `None` if no path from there can have these as its last writes.
    fn starting_at(&self, head: u16, newest: &[u16]) -> Option<Self> {
        let is_left = |entry: &Entry| {
            entry.is_barrier() || newest.iter().any(|&at| self.entries[usize::from(at)].cell == entry.cell)
        };
        let (mut numbers, mut order) = (vec![None; self.entries.len()], Vec::new());
        let mut reach = |at: u16, order: &mut Vec<u16>| {
            if is_left(&self.entries[usize::from(at)]) && numbers[usize::from(at)].is_none() {
                numbers[usize::from(at)] = Some(order.len() as u16);
                order.push(at);
            }
        };
        reach(head, &mut order);
        for done in 0.. {
            let Some(&from) = order.get(done) else { break };
            self.successors(from).for_each(|to| reach(to, &mut order));
        }
        let number = |at: &u16| numbers[usize::from(*at)];
        let mut edges = Vec::from_iter(self.edges.iter().filter_map(|(from, to)| number(from).zip(number(to))));
        edges.sort_unstable();
        let entries = order.iter().map(|&at| self.entries[usize::from(at)]).collect();
        Some(Self {
            entries,
            edges,
            tail: number(&self.tail)?,
            newest: newest.iter().map(number).collect::<Option<_>>()?,
        })
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        push(bytes, self.entries.len() as u64);
        if self.entries.is_empty() {
            return;
        }
        for Entry { cell, value, origin } in &self.entries {
            [cell.address.0, cell.size.into(), (*origin).into()].into_iter().for_each(|number| push(bytes, number));
            value.encode(bytes);
        }
        let counts = [self.tail, self.edges.len() as u16, self.newest.len() as u16].into_iter();
        let numbers =
            counts.chain(self.edges.iter().flat_map(|&(from, to)| [from, to])).chain(self.newest.iter().copied());
        numbers.for_each(|number| push(bytes, number.into()));
    }

    pub(super) fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let count = take(bytes).filter(|&count| count <= 2 * MAX_ENTRIES as u64)?;
        if count == 0 {
            return Some(Self::default());
        }
        let entry = |bytes: &mut &[u8]| {
            let cell = Cell { address: Address(take(bytes)?), size: take(bytes).filter(|&size| size <= 8)? as u8 };
            Some(Entry { cell, origin: take(bytes)? as u16, value: Value::decode(bytes)? })
        };
        let entries: Vec<Entry> = (0..count).map(|_| entry(bytes)).collect::<Option<_>>()?;
        let number = |bytes: &mut &[u8]| take(bytes).filter(|&number| number < count).map(|number| number as u16);
        let (tail, edges, newest) = (number(bytes)?, take(bytes)?, take(bytes)?);
        let edges = (0..edges).map(|_| number(bytes).zip(number(bytes))).collect::<Option<_>>()?;
        let write = |bytes: &mut &[u8]| number(bytes).filter(|&at| !entries[usize::from(at)].is_barrier());
        let newest = (0..newest).map(|_| write(bytes)).collect::<Option<_>>()?;
        Some(Self { entries, edges, tail, newest })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::VecDeque;

    fn last_writes(entries: &VecDeque<Entry>) -> Vec<Entry> {
        let is_last = |&(at, entry): &(usize, &Entry)| {
            !entry.is_barrier() && entries.iter().skip(at + 1).all(|it| it.cell != entry.cell)
        };
        entries.iter().enumerate().filter(is_last).map(|(_, entry)| *entry).collect()
    }

    #[test]
    fn some_folded_queue_follows_every_exact_one_and_an_unfolded_one_is_exact() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut most = 0;
        for copies in [1, 2, usize::MAX].repeat(200) {
            let (mut exact, mut folded) = (VecDeque::new(), vec![Queue::default()]);
            for _ in 0..30 {
                if exact.is_empty() || random.u8(..5) < 3 {
                    let cell =
                        Cell { address: Address(8 * random.u64(..2)), size: if random.u8(..6) == 0 { 0 } else { 4 } };
                    let entry = Entry { cell, value: random.u64(..2).into(), origin: 0 };
                    exact.push_back(entry);
                    folded.iter_mut().for_each(|queue| queue.append(entry, copies));
                } else {
                    exact.pop_front();
                    folded = folded.iter().flat_map(Queue::popped).collect();
                }
                assert!(copies < usize::MAX || folded.len() == 1);
                most = most.max(folded.len());
                folded.retain(|it| it.head() == exact.front() && it.newest().eq(&last_writes(&exact)));
                folded.dedup();
                let mut bytes = Vec::new();
                folded[0].encode(&mut bytes);
                assert_eq!(Queue::decode(&mut &bytes[..]).as_ref(), Some(&folded[0]));
            }
        }
        assert!(most > 3, "nothing was folded");
    }
}
