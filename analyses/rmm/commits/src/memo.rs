//! Remembers the results of functions of memory, by just the variables that each call looked at.

use crate::machine::Fact;
use crate::position::Memory;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// A decision tree for each key.
pub(crate) struct Memo<Key> {
    roots: FxHashMap<Key, Node>,
    /// By the number of a question and its answer.
    branches: FxHashMap<(u32, Fact), Node>,
    questions: u32,
}

#[derive(Clone, Copy)]
enum Node {
    Ask { variable: u32, question: u32 },
    Known(u32),
}

impl<Key> Default for Memo<Key> {
    fn default() -> Self {
        Self { roots: FxHashMap::default(), branches: FxHashMap::default(), questions: 0 }
    }
}

impl<Key: Copy + Eq + Hash> Memo<Key> {
    #[inline]
    pub(crate) fn get(&self, key: Key, memory: &[Fact]) -> Option<u32> {
        let mut node = *self.roots.get(&key)?;
        loop {
            match node {
                Node::Ask { variable, question } => {
                    node = *self.branches.get(&(question, memory[variable as usize]))?
                }
                Node::Known(result) => return Some(result),
            }
        }
    }

    /// For one key, `compute` must depend on nothing but what it is told of memory.
    pub(crate) fn insert_with(
        &mut self,
        key: Key,
        memory: &[Fact],
        compute: impl FnOnce(&mut Memory<'_>) -> Option<u32>,
    ) -> Option<u32> {
        let (mut asked, mut was_asked) = (Vec::new(), vec![false; memory.len()]);
        let result = compute(&mut |variable| {
            asked.extend((!std::mem::replace(&mut was_asked[variable as usize], true)).then_some(variable));
            memory[variable as usize]
        })?;
        let mut asked = asked.into_iter();
        let mut next_node = || {
            self.questions += 1;
            asked.next().map_or(Node::Known(result), |variable| Node::Ask { variable, question: self.questions })
        };
        let mut node = *self.roots.entry(key).or_insert(next_node());
        while let Node::Ask { variable, question } = node {
            node = *self.branches.entry((question, memory[variable as usize])).or_insert(next_node());
        }
        Some(result)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.roots.capacity() * size_of::<(Key, Node)>() + self.branches.capacity() * size_of::<((u32, Fact), Node)>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_serves_every_memory_that_agrees_on_what_was_read() {
        let mut memo = Memo::default();
        let follow_pointer = |memory: &mut Memory<'_>| {
            let pointer = memory(0);
            Some(memory(pointer) + memory(0))
        };
        assert_eq!(memo.insert_with((), &[1, 10, 20], follow_pointer), Some(11));
        assert_eq!(memo.insert_with((), &[2, 10, 20], follow_pointer), Some(22));
        let known = [[1, 10, 99], [2, 99, 20], [1, 99, 20]].map(|memory| memo.get((), &memory));
        assert_eq!(known, [Some(11), Some(22), None]);
    }
}
