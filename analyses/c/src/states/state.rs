//! A whole program on a machine, and its bytes.

use super::buffer::Buffer;
use crate::automaton::{Automaton, NodeId};
use crate::thread::Block;
use fencewright_common::varint::{push, take};
use fencewright_ir::{Address, MAX_THREADS, Memory};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct State {
    /// By their numbers, which are free again once they are joined. The last is there.
    pub threads: Vec<Option<Line>>,
    /// As far as it differs from the initial values.
    pub memory: Memory,
    /// Those that the program has made and not freed, by their addresses.
    pub objects: Vec<(Address, Block)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Line {
    pub node: NodeId,
    /// It has done its last action, which is that of its node.
    pub has_ended: bool,
    pub buffer: Buffer,
}

impl Line {
    pub(super) fn at(node: NodeId) -> Self {
        Self { node, has_ended: false, buffer: Buffer::default() }
    }
}

impl State {
    pub(super) fn initial(automaton: &mut Automaton) -> Self {
        Self { threads: vec![Some(Line::at(automaton.main()))], ..Self::default() }
    }

    /// With their numbers.
    pub(super) fn lines(&self) -> impl Iterator<Item = (usize, &Line)> + Clone {
        self.threads.iter().enumerate().filter_map(|(thread, line)| Some((thread, line.as_ref()?)))
    }

    pub(super) fn line(&self, thread: usize) -> Option<&Line> {
        self.threads.get(thread)?.as_ref()
    }

    /// That in or near which an address lies.
    pub(super) fn object(&self, address: Address) -> Option<Block> {
        self.objects.binary_search_by_key(&address.base(), |it| it.0).ok().map(|at| self.objects[at].1)
    }

    pub(super) fn encode(&self, automaton: &Automaton, bytes: &mut Vec<u8>) {
        push(bytes, self.threads.len() as u64);
        for line in &self.threads {
            let encoding = line.as_ref().map_or(&[][..], |line| automaton.encoding(line.node));
            push(bytes, 2 * encoding.len() as u64 + u64::from(line.as_ref().is_some_and(|line| line.has_ended)));
            bytes.extend_from_slice(encoding);
            line.iter().for_each(|line| line.buffer.encode(bytes));
        }
        self.memory.encode(bytes);
        for &(Address(address), Block { size, is_on_heap, is_zeroed }) in &self.objects {
            push(bytes, address);
            push(bytes, 4 * u64::from(size) + 2 * u64::from(is_on_heap) + u64::from(is_zeroed));
        }
    }

    /// `node_of` takes the bytes of a thread.
    pub(super) fn decode(mut bytes: &[u8], mut node_of: impl FnMut(&[u8]) -> Option<NodeId>) -> Option<Self> {
        let (bytes, mut state) = (&mut bytes, Self::default());
        for _ in 0..take(bytes).filter(|&count| count <= MAX_THREADS as u64)? {
            let head = take(bytes)?;
            state.threads.push(match bytes.split_off(..usize::try_from(head / 2).ok()?)? {
                [] => None,
                thread => {
                    Some(Line { node: node_of(thread)?, has_ended: head % 2 == 1, buffer: Buffer::decode(bytes)? })
                }
            });
        }
        state.memory = Memory::decode(bytes)?;
        while !bytes.is_empty() {
            let (address, block) = (Address(take(bytes)?), take(bytes)?);
            state.objects.push((
                address,
                Block { size: (block / 4).try_into().ok()?, is_on_heap: block & 2 != 0, is_zeroed: block & 1 != 0 },
            ));
        }
        Some(state)
    }
}
