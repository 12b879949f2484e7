//! A burst trie over the bytes of signatures, for subset queries.
//!
//! A leaf is a flat array. When it overflows it splits on the byte that spares queries the most. An entry of an
//! inner node holds the bits common to all below it, so one kernel both picks children and filters leaves.

use super::nodes::{Entry, Header, NodeId, Nodes};
use super::scan::{Row, Scan, WIDTH, Words, dispatch, words};
use crate::model::{SIGNATURE_BITS, Signature};
use std::cell::RefCell;

/// Scanning is far cheaper than a cache miss, so leaves are large.
const LEAF_ENTRIES: usize = 128;
/// As many as give one word of results.
const ROWS_AT_ONCE: usize = u32::BITS as usize / WIDTH;
const SAMPLE_QUERIES: usize = 16;
/// What it costs to visit a child and to have one, in scanned entries. Fitted to the work of real searches.
const VISIT_COST: usize = 32;
const CHILD_COST: usize = 3;
const SIGNATURE_MASK: u128 = (1 << SIGNATURE_BITS) - 1;
const SIGNATURE_BYTES: u8 = SIGNATURE_BITS as u8 / 8;

fn byte(signature: Signature, position: u8) -> u8 {
    signature.to_le_bytes()[usize::from(position % 16)]
}

pub(crate) struct Trie {
    nodes: Nodes,
    root: NodeId,
    /// Scratch space for queries.
    stack: RefCell<Vec<NodeId>>,
}

impl Trie {
    pub(crate) fn new() -> Self {
        let mut nodes = Nodes::default();
        Self { root: nodes.add(None), nodes, stack: RefCell::default() }
    }

    /// Whether `accept` holds for an id whose signature is a subset of `provided`.
    ///
    /// `prepare` hears of an id a little before `accept` does, so that it can start to load the element.
    pub(crate) fn any_subset(
        &self,
        provided: Signature,
        prepare: impl Fn(u32),
        accept: impl FnMut(u32) -> bool,
    ) -> bool {
        let stack = &mut self.stack.borrow_mut();
        stack.clear();
        stack.push(self.root);
        dispatch(Query { nodes: &self.nodes, missing: words(!provided), prepare, accept, stack })
    }

    /// The ids with exactly this signature.
    pub(crate) fn equal(&self, signature: Signature) -> impl Iterator<Item = u32> {
        let entries = self.leaf(signature).into_iter().flat_map(|leaf| self.nodes.entries(leaf));
        entries.filter(move |entry| entry.signature == signature & SIGNATURE_MASK).map(|entry| entry.target)
    }

    pub(crate) fn remove(&mut self, signature: Signature, id: u32) {
        let Some(leaf) = self.leaf(signature) else { return };
        let index = self.nodes.entries(leaf).position(|entry| entry.target == id);
        index.into_iter().for_each(|index| self.nodes.remove(leaf, 1 + index));
    }

    fn leaf(&self, signature: Signature) -> Option<NodeId> {
        let mut node = self.root;
        while let Some(split) = self.nodes.header(node).split {
            node = self.nodes.get(node, self.nodes.find(node, split, signature)?).target;
        }
        Some(node)
    }

    /// `provides` gives the query that an id's own element would make.
    pub(crate) fn insert(&mut self, signature: Signature, id: u32, provides: impl Fn(u32) -> Signature) {
        self.root = self.insert_below(self.root, Entry { signature, target: id }, &provides);
    }

    /// Returns where the node is now.
    fn insert_below(&mut self, node: NodeId, entry: Entry, provides: &impl Fn(u32) -> Signature) -> NodeId {
        let Some(split) = self.nodes.header(node).split else {
            let leaf = self.nodes.push(node, entry);
            // A leaf of equal signatures cannot split; trying again only at doubled sizes keeps that linear.
            let end = self.nodes.header(leaf).end;
            return if end >= LEAF_ENTRIES && end.is_power_of_two() { self.burst(leaf, provides) } else { leaf };
        };
        let Some(place) = self.nodes.find(node, split, entry.signature) else {
            let leaf = self.nodes.add(None);
            let target = self.nodes.push(leaf, entry);
            return self.nodes.push(node, Entry { target, ..entry });
        };
        let child = self.nodes.get(node, place);
        let target = self.insert_below(child.target, entry, provides);
        self.nodes.set(node, place, Entry { signature: child.signature & entry.signature, target });
        node
    }

    fn burst(&mut self, leaf: NodeId, provides: &impl Fn(u32) -> Signature) -> NodeId {
        let entries = Vec::from_iter(self.nodes.entries(leaf));
        let sample = entries.iter().step_by(entries.len().div_ceil(SAMPLE_QUERIES));
        let queries = Vec::from_iter(sample.map(|entry| provides(entry.target)));
        let Some(split) = best_split(&entries, &queries) else { return leaf };
        self.nodes.release(leaf);
        let inner = self.nodes.add(Some(split));
        entries.into_iter().fold(inner, |inner, entry| self.insert_below(inner, entry, provides))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.nodes.bytes()
    }
}

/// Depth first, and the newest child first: covers are mostly recent.
struct Query<'a, P, A> {
    nodes: &'a Nodes,
    missing: Words,
    prepare: P,
    accept: A,
    stack: &'a mut Vec<NodeId>,
}

impl<P: Fn(u32), A: FnMut(u32) -> bool> Scan for Query<'_, P, A> {
    #[inline(always)]
    fn run(mut self, disjoint: impl Fn(&Row, Words) -> u8) -> bool {
        while let Some(node) = self.stack.pop() {
            let Header { end, split, .. } = self.nodes.header(node);
            for (number, rows) in self.nodes.rows(node).chunks(ROWS_AT_ONCE).enumerate() {
                // To test the last row again is cheaper than a branch on their number.
                let test =
                    |row: usize| u32::from(disjoint(&rows[row.min(rows.len() - 1)], self.missing)) << (WIDTH * row);
                let passed = (0..ROWS_AT_ONCE).fold(0, |passed, row| passed | test(row));
                let places = (end - number * ROWS_AT_ONCE * WIDTH).min(ROWS_AT_ONCE * WIDTH);
                let entries = ((1u64 << places) - 1) as u32 & !u32::from(number == 0);
                let mut targets = ones(passed & entries).map(|place| rows[place / WIDTH].targets[place % WIDTH]);
                if split.is_some() {
                    targets.for_each(|child| {
                        self.nodes.prefetch(child);
                        self.stack.push(child);
                    });
                } else {
                    targets.clone().skip(1).for_each(&self.prepare);
                    if targets.any(&mut self.accept) {
                        return true;
                    }
                }
            }
        }
        false
    }
}

#[inline(always)]
fn ones(mut bits: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// The byte that leaves the least work for queries like these.
fn best_split(entries: &[Entry], queries: &[Signature]) -> Option<u8> {
    let cost = |position: u8| {
        // For each child: the bits common to its entries, and their number.
        let mut children: Vec<(Signature, usize)> = Vec::new();
        let mut child_of = [None; 256];
        for entry in entries {
            let child = *child_of[usize::from(byte(entry.signature, position))].get_or_insert_with(|| {
                children.push((SIGNATURE_MASK, 0));
                (children.len() - 1) as u8
            });
            let (common, count) = &mut children[usize::from(child)];
            (*common, *count) = (*common & entry.signature, *count + 1);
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
        let root = trie.nodes.entries(trie.root);
        assert!(
            root.filter(|child| trie.nodes.header(child.target).split.is_some()).count() > 1,
            "it has several levels"
        );

        for _ in 0..300 {
            let provided = sparse(1);
            let mut found = Vec::new();
            trie.any_subset(provided, drop, |id| {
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
