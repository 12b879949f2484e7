//! The shape that both searches give their elements: a state for each process, a part of fixed size for memory,
//! and then items of fixed size. An item starts with a byte for its process, and the items are ordered by that.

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

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) processes: usize,
    pub(crate) state: Width,
    pub(crate) memory_bytes: usize,
    /// Of the number that follows the process in an item.
    pub(crate) item: Width,
}

impl Layout {
    #[inline]
    pub(crate) fn memory_start(&self) -> usize {
        self.processes * self.state.bytes()
    }

    #[inline]
    pub(crate) fn items_start(&self) -> usize {
        self.memory_start() + self.memory_bytes
    }

    #[inline]
    pub(crate) fn item_bytes(&self) -> usize {
        1 + self.item.bytes()
    }

    #[inline]
    pub(crate) fn memory<'a>(&self, element: &'a [u8]) -> &'a [u8] {
        &element[self.memory_start()..self.items_start()]
    }

    /// Processes and numbers.
    #[inline]
    pub(crate) fn items<'a>(&self, items: &'a [u8]) -> impl DoubleEndedIterator<Item = (usize, u32)> + Clone + use<'a> {
        let width = self.item;
        items.chunks_exact(self.item_bytes()).map(move |item| (item[0].into(), width.get(&item[1..], 0)))
    }

    /// The bytes of one process's items.
    #[inline]
    pub(crate) fn items_of(&self, element: &[u8], process: usize) -> std::ops::Range<usize> {
        let skip = |mut at: usize, below: usize| {
            while element.get(at).is_some_and(|&owner| usize::from(owner) < below) {
                at += self.item_bytes();
            }
            at
        };
        let start = skip(self.items_start(), process);
        start..skip(start, process + 1)
    }

    #[inline]
    pub(crate) fn push_item(&self, bytes: &mut Vec<u8>, process: usize, number: u32) {
        bytes.push(process as u8);
        self.item.push(bytes, number);
    }

    /// Whether the element has this shape, with states and items that the caller accepts.
    pub(crate) fn fits(&self, element: &[u8], state_count: impl Fn(usize) -> usize, item_count: usize) -> bool {
        element.get(self.items_start()..).is_some_and(|items| {
            items.len().is_multiple_of(self.item_bytes())
                && self.items(items).is_sorted_by_key(|(process, _)| process)
                && self.items(items).all(|(process, number)| process < self.processes && (number as usize) < item_count)
                && (0..self.processes).all(|process| (self.state.get(element, process) as usize) < state_count(process))
        })
    }
}
