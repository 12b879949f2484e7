//! A constraint in parts, and as bytes. The bytes are what checkpoints hold.
//!
//! They are a state for each process and then a row of demands of equal size, each a head and a set. One constraint
//! covers another if its demands are found in the other's in order, with sets that are no smaller.

use fencewright_explorer::{Order, SIGNATURE_BITS, Signature};
use fencewright_relaxed::Net;
use std::collections::BTreeMap;

/// Of values, or of positions among the reads of an edge. All in one search are equally long.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Set(Box<[u8]>);

#[derive(Clone)]
pub(super) struct Constraint {
    /// `None` for any.
    pub(super) controls: Vec<Option<u32>>,
    /// The values that a variable may have, unless that is any.
    pub(super) memory: BTreeMap<u32, Set>,
    /// By process and variable, unless anything goes: no sets if the buffer must be empty, or else some of its values.
    pub(super) buffers: BTreeMap<(usize, u32), Vec<Set>>,
    /// For each process, in program order: an edge, and those of its reads that the process's own writes serve.
    pub(super) pending: Vec<Vec<(u32, Set)>>,
}

const MEMORY: u8 = 0;
const EMPTY: u8 = 1;
const EARLIER: u8 = 2;
const LAST: u8 = 3;
const PENDING: u8 = 4;
/// One of those, a process, and a variable or an edge.
const HEAD_BYTES: usize = 6;
const CONTROL_BYTES: usize = 4;

pub(super) struct Layout {
    processes: usize,
    set_bytes: usize,
}

impl Set {
    pub(super) fn contains(&self, member: u32) -> bool {
        self.0[member as usize / 8] >> (member % 8) & 1 == 1
    }

    pub(super) fn insert(&mut self, member: u32) {
        self.0[member as usize / 8] |= 1 << (member % 8);
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|byte| byte.count_ones() as usize).sum()
    }

    /// Tells whether anything is left.
    pub(super) fn narrow(&mut self, other: &Self) -> bool {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= other);
        self.len() > 0
    }
}

impl Constraint {
    pub(super) fn at(controls: Vec<Option<u32>>) -> Self {
        Self { pending: vec![Vec::new(); controls.len()], controls, memory: BTreeMap::new(), buffers: BTreeMap::new() }
    }
}

impl Layout {
    pub(super) fn new(net: &Net) -> Self {
        let reads = net.processes.iter().flat_map(|graph| &graph.edges).map(|edge| edge.reads.len());
        let most = net.variables.iter().map(|variable| variable.values.len()).chain(reads).max().unwrap_or(0);
        Self { processes: net.processes.len(), set_bytes: most.div_ceil(8) }
    }

    pub(super) fn set(&self, members: impl IntoIterator<Item = u32>) -> Set {
        let mut set = Set(vec![0; self.set_bytes].into());
        members.into_iter().for_each(|member| set.insert(member));
        set
    }

    pub(super) fn controls(&self, element: &[u8]) -> impl Iterator<Item = Option<u32>> {
        element.as_chunks().0.iter().take(self.processes).map(|&code| u32::from_le_bytes(code).checked_sub(1))
    }

    /// The head and the set of each demand.
    pub(super) fn split<'a>(&self, element: &'a [u8]) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        let demands = element.get(CONTROL_BYTES * self.processes..).unwrap_or_default();
        demands.chunks_exact(HEAD_BYTES + self.set_bytes).map(|demand| demand.split_at(HEAD_BYTES))
    }

    pub(super) fn encode(&self, constraint: &Constraint) -> Vec<u8> {
        let code = |control: &Option<u32>| control.map_or(0, |state| state + 1).to_le_bytes();
        let mut bytes: Vec<u8> = constraint.controls.iter().flat_map(code).collect();
        let mut demand = |kind: u8, process: usize, index: u32, set: &Set| {
            bytes.extend([kind, process as u8].iter().chain(&index.to_le_bytes()).chain(&set.0));
        };
        constraint.memory.iter().for_each(|(&variable, set)| demand(MEMORY, 0, variable, set));
        for (&(process, variable), values) in &constraint.buffers {
            match &values[..] {
                [] => demand(EMPTY, process, variable, &self.set([])),
                [earlier @ .., last] => {
                    earlier.iter().for_each(|set| demand(EARLIER, process, variable, set));
                    demand(LAST, process, variable, last);
                }
            }
        }
        for (process, list) in constraint.pending.iter().enumerate() {
            list.iter().for_each(|(edge, served)| demand(PENDING, process, *edge, served));
        }
        bytes
    }

    /// `None` if it names anything that the net does not have.
    pub(super) fn decode(&self, net: &Net, element: &[u8]) -> Option<Constraint> {
        let mut constraint = Constraint::at(self.controls(element).collect());
        let mut controls = constraint.controls.iter().zip(&net.processes);
        let fits = controls.all(|(control, graph)| control.is_none_or(|state| (state as usize) < graph.states()));
        (fits && constraint.controls.len() == self.processes).then_some(())?;
        for (head, set) in self.split(element) {
            let (process, index) = (usize::from(head[1]), u32::from_le_bytes(*head.last_chunk()?));
            let (graph, set) = (net.processes.get(process)?, Set(set.into()));
            let count = if head[0] == PENDING { graph.edges.len() } else { net.variables.len() };
            match head[0] {
                _ if index as usize >= count => return None,
                MEMORY => _ = constraint.memory.insert(index, set),
                PENDING => constraint.pending[process].push((index, set)),
                kind => constraint.buffers.entry((process, index)).or_default().extend((kind != EMPTY).then_some(set)),
            }
        }
        Some(constraint)
    }
}

fn bit(bytes: &[u8], seed: u64) -> Signature {
    1 << (xxhash_rust::xxh3::xxh3_64_with_seed(bytes, seed) % u64::from(SIGNATURE_BITS))
}

impl Order for Layout {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        let mut held = self.split(b);
        self.controls(a).zip(self.controls(b)).all(|(a, b)| a.is_none() || a == b)
            && self.split(a).all(|(head, wide)| {
                held.any(|(other, narrow)| other == head && wide.iter().zip(narrow).all(|(a, b)| b & !a == 0))
            })
    }

    /// Two bits for each state, and for each demand one for each of the first two members that it excludes, if it does.
    ///
    /// An element provides just what it requires. For if `a` covers `b`, then `b` has each state of `a`, and for each
    /// demand of `a` one with the same head and no larger set, which so excludes every member that the first does.
    fn requires(&self, element: &[u8]) -> Signature {
        let states =
            (0..).zip(self.controls(element)).filter_map(|(process, state)| Some((process, state?.to_le_bytes())));
        let states = states.map(|(process, state)| bit(&state, 2 * process) | bit(&state, 2 * process + 1));
        let demands = self.split(element).flat_map(|(head, set)| {
            (0..2)
                .filter(|member| set.first().is_some_and(|first| first >> member & 1 == 0))
                .map(|member| bit(head, member))
        });
        states.chain(demands).fold(0, |signature, bits| signature | bits)
    }
}
