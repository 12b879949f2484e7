//! The shape that both searches give their elements: a state for each process, a part of fixed size for memory,
//! and then items, ordered by process. Each process has its own range of items, so an item is mostly one byte.

use std::collections::BTreeSet;
use std::ops::Range;

/// How many bytes a number takes.
#[derive(Clone, Copy)]
pub(crate) struct Width(usize);

impl Width {
    pub(crate) fn holding(largest: usize) -> Self {
        Self(match largest {
            0..=0xff => 1,
            0x100..=0xffff => 2,
            _ => 4,
        })
    }

    pub(crate) fn bytes(self) -> usize {
        self.0
    }

    #[inline]
    pub(crate) fn get(self, bytes: &[u8], index: usize) -> u32 {
        match self.0 {
            1 => bytes[index].into(),
            2 => u16::from_le_bytes(bytes.as_chunks().0[index]).into(),
            _ => u32::from_le_bytes(bytes.as_chunks().0[index]),
        }
    }

    #[inline]
    fn iter(self, mut bytes: &[u8]) -> impl Iterator<Item = u32> + Clone {
        std::iter::from_fn(move || bytes.split_off(..self.0).map(|number| self.get(number, 0)))
    }

    #[inline]
    pub(crate) fn set(self, bytes: &mut [u8], index: usize, value: u32) {
        match self.0 {
            1 => bytes[index] = value as u8,
            2 => bytes.as_chunks_mut().0[index] = (value as u16).to_le_bytes(),
            _ => bytes.as_chunks_mut().0[index] = value.to_le_bytes(),
        }
    }

    #[inline]
    pub(crate) fn push(self, bytes: &mut Vec<u8>, value: u32) {
        match self.0 {
            1 => bytes.push(value as u8),
            2 => bytes.extend_from_slice(&(value as u16).to_le_bytes()),
            _ => bytes.extend_from_slice(&value.to_le_bytes()),
        }
    }
}

pub(crate) struct Layout {
    pub(crate) processes: usize,
    pub(crate) state: Width,
    pub(crate) memory_bytes: usize,
    item: Width,
    /// For each item, its process and what it stands for.
    meanings: Vec<(usize, u32)>,
    /// For each process its first item, and then the number of items.
    first_items: Vec<u32>,
    /// For each process and meaning.
    items_by_meaning: Vec<Vec<u32>>,
}

impl Layout {
    /// `meanings` has, for each process, all that its items can stand for.
    pub(crate) fn new(states: usize, memory_bytes: usize, meanings: impl Iterator<Item = BTreeSet<u32>>) -> Self {
        let (mut all, mut first_items, mut items_by_meaning) = (Vec::new(), vec![0], Vec::new());
        for (process, meanings) in meanings.enumerate() {
            let mut items = vec![u32::MAX; meanings.last().map_or(0, |&last| last as usize + 1)];
            for meaning in meanings {
                items[meaning as usize] = all.len() as u32;
                all.push((process, meaning));
            }
            items_by_meaning.push(items);
            first_items.push(all.len() as u32);
        }
        let (state, item) = (Width::holding(states - 1), Width::holding(all.len().saturating_sub(1)));
        Self {
            processes: items_by_meaning.len(),
            state,
            memory_bytes,
            item,
            meanings: all,
            first_items,
            items_by_meaning,
        }
    }

    #[inline]
    fn items_start(&self) -> usize {
        self.memory_start() + self.memory_bytes
    }

    #[inline]
    pub(crate) fn memory_start(&self) -> usize {
        self.processes * self.state.bytes()
    }

    #[inline]
    pub(crate) fn item_bytes(&self) -> usize {
        self.item.bytes()
    }

    #[inline]
    pub(crate) fn memory<'a>(&self, element: &'a [u8]) -> &'a [u8] {
        &element[self.memory_start()..self.items_start()]
    }

    /// The bytes of all items.
    #[inline]
    pub(crate) fn items<'a>(&self, element: &'a [u8]) -> &'a [u8] {
        &element[self.items_start()..]
    }

    /// Processes and meanings.
    #[inline]
    pub(crate) fn read<'a>(&'a self, items: &'a [u8]) -> impl Iterator<Item = (usize, u32)> + Clone + 'a {
        self.item.iter(items).map(|item| self.meanings[item as usize])
    }

    /// The bytes of one process's items.
    #[inline]
    pub(crate) fn items_of(&self, element: &[u8], process: usize) -> Range<usize> {
        let start = self.items_start() + self.bytes_before(self.items(element), process);
        start..start + self.bytes_before(&element[start..], process + 1)
    }

    /// Takes one process's items off the front of `items`, and drops those before them.
    #[inline]
    pub(crate) fn split_off_items<'a>(&self, items: &mut &'a [u8], process: usize) -> &'a [u8] {
        *items = &items[self.bytes_before(items, process)..];
        items.split_off(..self.bytes_before(items, process + 1)).unwrap_or_default()
    }

    #[inline]
    fn bytes_before(&self, items: &[u8], process: usize) -> usize {
        self.item.iter(items).take_while(|&item| item < self.first_items[process]).count() * self.item.bytes()
    }

    #[inline]
    pub(crate) fn push_item(&self, bytes: &mut Vec<u8>, process: usize, meaning: u32) {
        self.item.push(bytes, self.items_by_meaning[process][meaning as usize]);
    }

    /// Swaps the states and items of two processes with the same meanings. Requires `a < b`.
    pub(crate) fn trade(&self, element: &mut [u8], a: usize, b: usize) {
        let (state_a, state_b) = (self.state.get(element, a), self.state.get(element, b));
        self.state.set(element, a, state_b);
        self.state.set(element, b, state_a);

        let (items_a, items_b) = (self.items_of(element, a), self.items_of(element, b));
        for (items, from, to) in [(items_a.clone(), a, b), (items_b.clone(), b, a)] {
            for item in element[items].chunks_exact_mut(self.item.bytes()) {
                self.item.set(item, 0, self.item.get(item, 0) - self.first_items[from] + self.first_items[to]);
            }
        }
        let span = &mut element[items_a.start..items_b.end];
        span.rotate_right(items_b.len());
        span[items_b.len()..].rotate_left(items_a.len());
    }

    /// Whether the element has this shape, with fewer than `state_count` for each process's state.
    pub(crate) fn fits(&self, element: &[u8], state_count: impl Fn(usize) -> usize) -> bool {
        element.get(self.items_start()..).is_some_and(|items| {
            items.len() & (self.item.bytes() - 1) == 0
                && self.item.iter(items).all(|item| (item as usize) < self.meanings.len())
                && self.read(items).is_sorted_by_key(|(process, _)| process)
                && (0..self.processes).all(|process| (self.state.get(element, process) as usize) < state_count(process))
        })
    }
}
