//! The nodes of a trie, packed in one array. A node is a run of rows, so a parent knows the address of each child.

use super::scan::{Row, WIDTH, prefetch, words};
use crate::model::Signature;

/// The number of a node's first row. It changes when the node grows.
pub(super) type NodeId = u32;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) signature: Signature,
    /// An element's id in a leaf, and otherwise a child.
    pub(super) target: u32,
}

/// Stands in a node's place 0. Its entries have the places `1..end`.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) end: usize,
    /// The byte on which the children differ; `None` in a leaf.
    pub(super) split: Option<u8>,
    size_class: usize,
}

#[derive(Default)]
pub(super) struct Nodes {
    rows: Vec<Row>,
    /// For each size class, the runs that nodes have outgrown.
    free: Vec<Vec<NodeId>>,
}

/// Each class is a quarter larger than the last, not double: the leaves are much of the memory.
fn rows_in(size_class: usize) -> usize {
    (0..size_class).fold(1, |rows, _| rows + 1 + rows / 4)
}

impl Nodes {
    pub(super) fn add(&mut self, split: Option<u8>) -> NodeId {
        let node = self.allocate(0);
        self.set_header(node, Header { end: 1, split, size_class: 0 });
        node
    }

    fn allocate(&mut self, size_class: usize) -> NodeId {
        self.free.get_mut(size_class).and_then(Vec::pop).unwrap_or_else(|| {
            let node = self.rows.len();
            self.rows.resize(node + rows_in(size_class), Row::default());
            node as NodeId
        })
    }

    pub(super) fn release(&mut self, node: NodeId) {
        let Header { size_class, .. } = self.header(node);
        self.free.resize_with(self.free.len().max(size_class + 1), Vec::new);
        self.free[size_class].push(node);
    }

    #[inline]
    pub(super) fn header(&self, node: NodeId) -> Header {
        let [end, split, size_class] = self.rows[node as usize].signatures.map(|word| word[0] as usize);
        Header { end, split: split.try_into().ok(), size_class }
    }

    fn set_header(&mut self, node: NodeId, Header { end, split, size_class }: Header) {
        let header = [end as u32, split.map_or(u32::MAX, u32::from), size_class as u32];
        self.rows[node as usize].signatures.iter_mut().zip(header).for_each(|(word, value)| word[0] = value);
    }

    /// The rows that are in use. Place 0 and those from the header's `end` on hold no entry.
    #[inline]
    pub(super) fn rows(&self, node: NodeId) -> &[Row] {
        &self.rows[node as usize..][..self.header(node).end.div_ceil(WIDTH)]
    }

    /// Starts to load the first two rows.
    #[inline]
    pub(super) fn prefetch(&self, node: NodeId) {
        const CACHE_LINE: usize = 64;
        let first = self.rows.as_ptr().wrapping_add(node as usize);
        (0..2 * size_of::<Row>()).step_by(CACHE_LINE).for_each(|offset| prefetch(first.wrapping_byte_add(offset)));
    }

    #[inline]
    pub(super) fn get(&self, node: NodeId, place: usize) -> Entry {
        let Row { signatures, targets } = &self.rows[node as usize + place / WIDTH];
        let signature = signatures.iter().rfold(0, |bits, word| bits << 32 | Signature::from(word[place % WIDTH]));
        Entry { signature, target: targets[place % WIDTH] }
    }

    #[inline]
    pub(super) fn set(&mut self, node: NodeId, place: usize, Entry { signature, target }: Entry) {
        let Row { signatures, targets } = &mut self.rows[node as usize + place / WIDTH];
        signatures.iter_mut().zip(words(signature)).for_each(|(word, value)| word[place % WIDTH] = value);
        targets[place % WIDTH] = target;
    }

    pub(super) fn entries(&self, node: NodeId) -> impl Iterator<Item = Entry> {
        (1..self.header(node).end).map(move |place| self.get(node, place))
    }

    /// The place of the entry that agrees with `signature` in the byte at `position`.
    #[inline]
    pub(super) fn find(&self, node: NodeId, position: u8, signature: Signature) -> Option<usize> {
        let (word, mask) = (usize::from(position / 4), 0xff << (8 * (position % 4)));
        let wanted = words(signature)[word];
        let mut candidates = self.rows(node).iter().flat_map(|row| row.signatures[word]).skip(1);
        let place = 1 + candidates.position(|other| (other ^ wanted) & mask == 0)?;
        (place < self.header(node).end).then_some(place)
    }

    /// Returns where the node is now.
    #[must_use]
    pub(super) fn push(&mut self, mut node: NodeId, entry: Entry) -> NodeId {
        let Header { end, split, mut size_class } = self.header(node);
        if end % WIDTH == 0 && end == WIDTH * rows_in(size_class) {
            size_class += 1;
            let larger = self.allocate(size_class);
            self.rows.copy_within(node as usize..node as usize + end / WIDTH, larger as usize);
            self.release(std::mem::replace(&mut node, larger));
        }
        self.set(node, end, entry);
        self.set_header(node, Header { end: end + 1, split, size_class });
        node
    }

    /// The last entry takes its place.
    pub(super) fn remove(&mut self, node: NodeId, place: usize) {
        let header = self.header(node);
        self.set(node, place, self.get(node, header.end - 1));
        self.set_header(node, Header { end: header.end - 1, ..header });
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.rows[..])
    }
}
