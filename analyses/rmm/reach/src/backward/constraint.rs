//! A constraint in parts, and as bytes. The bytes are what checkpoints hold.

use super::Backward;

/// Where a process is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Local(pub(super) u32);

impl Local {
    pub(super) const ANY: Self = Self(0);

    /// It has undone all the early reads that it is going to, and waits to undo something else.
    pub(super) fn resting(state: u32) -> Self {
        Self(2 * state + 1)
    }

    /// It may undo more early reads, and nobody else moves until it has.
    pub(super) fn moving(state: u32) -> Self {
        Self(2 * state + 2)
    }

    pub(super) fn count(states: usize) -> usize {
        2 * states + 1
    }

    pub(super) fn state(self) -> Option<u32> {
        self.0.checked_sub(1).map(|code| code / 2)
    }

    pub(super) fn is_moving(self) -> bool {
        self != Self::ANY && self.0.is_multiple_of(2)
    }
}

/// A pending read of one variable. The reads of a locked block form a group, which takes its values at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Read(pub(super) u32);

impl Read {
    pub(super) fn new(test: usize, is_last_of_group: bool) -> Self {
        Self(2 * test as u32 + u32::from(is_last_of_group))
    }

    pub(super) fn test(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_last_of_group(self) -> bool {
        self.0 % 2 == 1
    }
}

pub(super) fn groups(list: &[Read]) -> impl DoubleEndedIterator<Item = &[Read]> {
    list.split_inclusive(|read| read.is_last_of_group())
}

#[derive(Default)]
pub(super) struct Constraint {
    pub(super) locals: Vec<Local>,
    /// The facts that it allows.
    pub(super) memory: Vec<u64>,
    /// In program order.
    pub(super) lists: Vec<Vec<Read>>,
}

/// Word `index` of a memory that is kept as bytes.
#[inline]
pub(super) fn memory_word(memory: &[u8], index: usize) -> u64 {
    let rest = memory.get(8 * index..).unwrap_or_default();
    rest.first_chunk().map_or_else(
        || rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        |&word| u64::from_le_bytes(word),
    )
}

impl Backward {
    /// The constraint that asks for nothing.
    pub(super) fn unconstrained(&self) -> Constraint {
        let processes = self.layout.processes;
        Constraint {
            locals: vec![Local::ANY; processes],
            memory: self.any_memory.clone(),
            lists: vec![Vec::new(); processes],
        }
    }

    #[inline]
    pub(super) fn local(&self, element: &[u8], process: usize) -> Local {
        Local(self.layout.state.get(element, process))
    }

    pub(super) fn decode(&self, element: &[u8]) -> Constraint {
        let mut constraint = self.unconstrained();
        self.decode_into(element, &mut constraint);
        constraint
    }

    pub(super) fn decode_into(&self, element: &[u8], constraint: &mut Constraint) {
        (0..).zip(&mut constraint.locals).for_each(|(process, local)| *local = self.local(element, process));
        (0..)
            .zip(&mut constraint.memory)
            .for_each(|(index, word)| *word = memory_word(self.layout.memory(element), index));
        constraint.lists.iter_mut().for_each(Vec::clear);
        for (process, read) in self.layout.read(self.layout.items(element)) {
            constraint.lists[process].push(Read(read));
        }
    }

    /// Leaves out the last groups of a list where memory implies them, since taking them now costs nothing.
    #[inline]
    pub(super) fn encode<'a>(
        &self,
        locals: &[Local],
        memory: &[u64],
        list: impl Fn(usize) -> &'a [Read],
        bytes: &mut Vec<u8>,
    ) {
        bytes.clear();
        locals.iter().for_each(|local| self.layout.state.push(bytes, local.0));
        memory.iter().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        bytes.truncate(self.layout.memory_start() + self.layout.memory_bytes);
        let is_implied =
            |group: &&[Read]| group.iter().all(|&read| self.tables.test(read).is_implied(|index| memory[index]));
        for process in 0..locals.len() {
            let list = list(process);
            let free: usize = groups(list).rev().take_while(is_implied).map(<[Read]>::len).sum();
            list[..list.len() - free].iter().for_each(|read| self.layout.push_item(bytes, process, read.0));
        }
    }
}
