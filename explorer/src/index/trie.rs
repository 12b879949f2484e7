//! A burst trie over the bytes of signatures, for subset queries.
//!
//! A leaf is a flat array. When it overflows it splits on the byte that spares queries the most. An entry of an
//! inner node holds the bits common to all below it, so one kernel both picks children and filters leaves.

use super::scan::{CHUNK, Scan, dispatch};
use crate::model::{SIGNATURE_BITS, Signature};
use std::cell::RefCell;

/// Scanning is far cheaper than a cache miss, so leaves are large.
const LEAF_ENTRIES: usize = 128;
const SAMPLE_QUERIES: usize = 16;
/// What it costs to visit a child and to have one, in scanned entries. Fitted to the work of real searches.
const VISIT_COST: usize = 32;
const CHILD_COST: usize = 3;
const SIGNATURE_MASK: u128 = (1 << SIGNATURE_BITS) - 1;
const SIGNATURE_BYTES: u8 = SIGNATURE_BITS as u8 / 8;

/// A signature, and above it an element's id or a child's index.
type Entry = u128;

fn entry(signature: Signature, target: u32) -> Entry {
    signature & SIGNATURE_MASK | u128::from(target) << SIGNATURE_BITS
}

fn target(entry: Entry) -> u32 {
    (entry >> SIGNATURE_BITS) as u32
}

fn byte(signature: Signature, position: u8) -> u8 {
    signature.to_le_bytes()[usize::from(position % 16)]
}

#[derive(Default)]
struct Node {
    entries: Vec<Entry>,
    /// The byte on which the children differ; `None` in a leaf.
    split: Option<u8>,
}

pub(crate) struct Trie {
    nodes: Vec<Node>,
    entries: usize,
    /// Scratch space for queries.
    stack: RefCell<Vec<u32>>,
}

impl Trie {
    pub(crate) fn new() -> Self {
        Self { nodes: vec![Node::default()], entries: 0, stack: RefCell::default() }
    }

    /// Whether `accept` holds for an id whose signature is a subset of `provided`.
    pub(crate) fn any_subset(&self, provided: Signature, accept: impl FnMut(u32) -> bool) -> bool {
        dispatch(Query {
            nodes: &self.nodes,
            missing: !provided & SIGNATURE_MASK,
            accept,
            stack: &mut self.stack.borrow_mut(),
        })
    }

    /// The ids with exactly this signature.
    pub(crate) fn equal(&self, signature: Signature) -> impl Iterator<Item = u32> {
        let entries = self.leaf(signature).into_iter().flat_map(|leaf| &self.nodes[leaf].entries);
        entries.filter(move |&&entry| (entry ^ signature) & SIGNATURE_MASK == 0).map(|&entry| target(entry))
    }

    pub(crate) fn remove(&mut self, signature: Signature, id: u32) {
        if let Some(leaf) = self.leaf(signature) {
            self.nodes[leaf].entries.retain(|&entry| target(entry) != id);
        }
    }

    fn leaf(&self, signature: Signature) -> Option<usize> {
        let mut at = 0;
        while let Node { entries, split: Some(split) } = &self.nodes[at] {
            at = target(*entries.iter().find(|&&child| byte(child, *split) == byte(signature, *split))?) as usize;
        }
        Some(at)
    }

    /// `provides` gives the query that an id's own element would make.
    pub(crate) fn insert(&mut self, signature: Signature, id: u32, provides: impl Fn(u32) -> Signature) {
        let leaf = self.descend(0, signature);
        self.push(leaf, entry(signature, id));
        // A leaf of equal signatures cannot split; trying again only at doubled sizes keeps that linear.
        let length = self.nodes[leaf].entries.len();
        if length >= LEAF_ENTRIES && length.is_power_of_two() {
            let sample = self.nodes[leaf].entries.iter().step_by(length / SAMPLE_QUERIES);
            self.burst(leaf, &Vec::from_iter(sample.map(|&entry| provides(target(entry)))));
        }
    }

    /// The leaf for `signature` below `at`, made if need be. Updates the common bits on the way.
    fn descend(&mut self, mut at: usize, signature: Signature) -> usize {
        while let Node { entries, split: Some(split) } = &mut self.nodes[at] {
            if let Some(child) = entries.iter_mut().find(|child| byte(**child, *split) == byte(signature, *split)) {
                *child &= signature | !SIGNATURE_MASK;
                at = target(*child) as usize;
            } else {
                let child = self.nodes.len();
                self.nodes.push(Node::default());
                self.push(at, entry(signature, child as u32));
                return child;
            }
        }
        at
    }

    /// Grows by a quarter, not by doubling: the leaves are much of the memory.
    fn push(&mut self, node: usize, entry: Entry) {
        let entries = &mut self.nodes[node].entries;
        if entries.len() == entries.capacity() {
            let more = 1 + entries.len() / 4;
            entries.reserve_exact(more);
            self.entries += more;
        }
        entries.push(entry);
    }

    fn burst(&mut self, leaf: usize, queries: &[Signature]) {
        let Some(split) = best_split(&self.nodes[leaf].entries, queries) else { return };
        let old = std::mem::replace(&mut self.nodes[leaf], Node { entries: Vec::new(), split: Some(split) });
        self.entries -= old.entries.capacity();
        for entry in old.entries {
            let child = self.descend(leaf, entry);
            self.push(child, entry);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        const ALLOCATION_OVERHEAD: usize = 16;
        self.entries * size_of::<Entry>() + self.nodes.len() * (size_of::<Node>() + ALLOCATION_OVERHEAD)
    }
}

/// Depth first, and the newest child first: covers are mostly recent.
struct Query<'a, F> {
    nodes: &'a [Node],
    missing: u128,
    accept: F,
    stack: &'a mut Vec<u32>,
}

impl<F: FnMut(u32) -> bool> Scan for Query<'_, F> {
    #[inline(always)]
    fn run(mut self, disjoint: impl Fn(&[u128], u128) -> u64) -> bool {
        self.stack.clear();
        let mut node = &self.nodes[0];
        loop {
            for chunk in node.entries.chunks(CHUNK) {
                let mut passed = disjoint(chunk, self.missing);
                while passed != 0 {
                    let target = target(chunk[passed.trailing_zeros() as usize / 2]);
                    if node.split.is_some() {
                        self.stack.push(target);
                    } else if (self.accept)(target) {
                        return true;
                    }
                    passed &= passed - 1;
                }
            }
            let Some(next) = self.stack.pop() else { return false };
            node = &self.nodes[next as usize];
        }
    }
}

/// The byte that leaves the least work for queries like these.
fn best_split(entries: &[Entry], queries: &[Signature]) -> Option<u8> {
    let cost = |position: u8| {
        // For each child: the bits common to its entries, and their number.
        let mut children: Vec<(Signature, usize)> = Vec::new();
        let mut child_of = [None; 256];
        for &entry in entries {
            let child = *child_of[usize::from(byte(entry, position))].get_or_insert_with(|| {
                children.push((SIGNATURE_MASK, 0));
                (children.len() - 1) as u8
            });
            let (common, count) = &mut children[usize::from(child)];
            (*common, *count) = (*common & entry, *count + 1);
        }
        let work = |query: &Signature| -> usize {
            children
                .iter()
                .map(|&(common, count)| CHILD_COST + if common & !query == 0 { VISIT_COST + count } else { 0 })
                .sum()
        };
        (children.len() > 1).then(|| (queries.iter().map(work).sum::<usize>(), position))
    };
    (0..SIGNATURE_BYTES).filter_map(cost).min().map(|(_, position)| position)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_exactly_the_subsets_that_a_linear_scan_finds() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut sparse = |rounds| (0..rounds).fold(0x0f_0303_00ff_0000_0001_0707, |bits, _| bits & random.u128(..));
        let mut trie = Trie::new();
        let mut stored: Vec<(u32, Signature)> =
            (0..5000).map(|id| (id, if id % 10 == 0 { 1 } else { sparse(2) })).collect();
        stored.iter().for_each(|&(id, signature)| trie.insert(signature, id, |other| stored[other as usize].1));
        stored.iter().filter(|(id, _)| id % 3 == 0).for_each(|&(id, signature)| trie.remove(signature, id));
        stored.retain(|(id, _)| id % 3 != 0);
        assert!(trie.nodes.len() > 100);

        for _ in 0..300 {
            let provided = sparse(1);
            let mut found = Vec::new();
            trie.any_subset(provided, |id| {
                found.push(id);
                false
            });
            found.sort_unstable();
            let expected: Vec<_> = stored.iter().filter(|(_, bits)| bits & !provided == 0).map(|&(id, _)| id).collect();
            assert_eq!(found, expected);
        }
        assert!(stored.iter().all(|&(id, signature)| trie.equal(signature).any(|equal| equal == id)));
    }
}
