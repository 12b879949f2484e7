//! A state of the forward search, in parts and as bytes. The bytes are what checkpoints hold.

use crate::net::Net;
use fencewright_common::varint;
use std::ops::Range;

/// In memory, for a variable that starts as `*` and has not been accessed. The automata allow far fewer values.
pub(crate) const UNCHOSEN: u32 = 0x3fff;

#[derive(Default, PartialEq, Eq)]
pub struct State {
    pub controls: Vec<u32>,
    pub memory: Vec<u32>,
    /// Ordered by process.
    pub items: Vec<Item>,
}

/// A value that a process holds for a variable. Each memory model has its own use for the mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Item {
    pub process: usize,
    pub variable: u32,
    pub value: u32,
    pub is_marked: bool,
}

#[inline]
pub(crate) fn numbers(mut bytes: &[u8]) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || varint::take(&mut bytes).map(|number| number as u32))
}

impl State {
    /// Where a process's items are.
    #[inline]
    pub fn held_by(&self, process: usize) -> Range<usize> {
        let first_of = |process| self.items.partition_point(|item| item.process < process);
        first_of(process)..first_of(process + 1)
    }

    #[inline]
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.controls.clone_from(&other.controls);
        self.memory.clone_from(&other.memory);
        self.items.clone_from(&other.items);
    }

    #[inline]
    pub(crate) fn encode(&self, bytes: &mut Vec<u8>) {
        debug_assert!(self.items.is_sorted_by_key(|item| item.process));
        self.controls.iter().chain(&self.memory).for_each(|&number| varint::push(bytes, number.into()));
        for item in &self.items {
            for number in [2 * item.process as u32 + u32::from(item.is_marked), item.variable, item.value] {
                varint::push(bytes, number.into());
            }
        }
    }

    pub(crate) fn decode(&mut self, net: &Net, bytes: &[u8]) {
        let mut numbers = numbers(bytes);
        self.controls.clear();
        self.controls.extend(numbers.by_ref().take(net.processes.len()));
        self.memory.clear();
        self.memory.extend(numbers.by_ref().take(net.variables.len()));
        self.items.clear();
        while let (Some(owner), Some(variable), Some(value)) = (numbers.next(), numbers.next(), numbers.next()) {
            self.items.push(Item { process: owner as usize / 2, variable, value, is_marked: owner % 2 == 1 });
        }
    }

    pub(crate) fn of(net: &Net, bytes: &[u8]) -> Self {
        let mut state = Self::default();
        state.decode(net, bytes);
        state
    }

    pub(crate) fn fits(&self, net: &Net) -> bool {
        let has = |variable: u32, value: u32| {
            net.variables.get(variable as usize).is_some_and(|variable| (value as usize) < variable.values.len())
        };
        (self.controls.len(), self.memory.len()) == (net.processes.len(), net.variables.len())
            && self.controls.iter().zip(&net.processes).all(|(&control, graph)| (control as usize) < graph.states())
            && (0..).zip(&self.memory).all(|(variable, &value)| value == UNCHOSEN || has(variable, value))
            && self.items.iter().all(|item| item.process < self.controls.len() && has(item.variable, item.value))
            && self.items.is_sorted_by_key(|item| item.process)
    }
}
