//! What a constraint asks for, hashed into the twelve bytes that the index branches on.
//!
//! A process's state gets a byte with four bits set, so no state's code is a subset of another's and "any", which is
//! zero, is a subset of all. Then come the values that memory excludes, and a bit for each pending read.

use super::Backward;
use super::constraint::{Local, Read, memory_word};
use super::tables::Tables;
use crate::layout::Layout;
use crate::machine::{Machine, Timing};
use fencewright_wqo::{SIGNATURE_BITS, Signature};

const BYTES: usize = SIGNATURE_BITS as usize / 8;
const MAX_STATE_BYTES: usize = 8;
const MIN_READ_BYTES: usize = 2;

pub(super) struct Signatures {
    /// For each process and each code of a [`Local`].
    locals: Vec<Vec<Signature>>,
    memory_start: usize,
    memory_bytes: usize,
    /// For each process and test: the bit of such a pending read, and the bits of all that it implies.
    reads: Vec<rustc_hash::FxHashMap<usize, (Signature, Signature)>>,
    /// Each test that can be pending, with its bits for all processes.
    pending: Vec<(usize, Signature)>,
}

impl Signatures {
    pub(super) fn new(machine: &Machine, tables: &Tables, layout: &Layout) -> Self {
        let early_tests = |process: usize| {
            let early = tables.processes[process].undo.iter().filter(|undo| undo.timing == Timing::Early);
            early.flat_map(|undo| &undo.reads).map(|read| read.test()).collect::<std::collections::BTreeSet<_>>()
        };
        let early: Vec<_> = (0..layout.processes).map(early_tests).collect();
        let state_bytes = layout.processes.min(MAX_STATE_BYTES);
        let reserved = if early.iter().all(|tests| tests.is_empty()) { 0 } else { MIN_READ_BYTES };
        let memory_bytes = layout.memory_bytes.min(BYTES - state_bytes - reserved);
        let mut read_bits = (8 * (state_bytes + memory_bytes)..8 * BYTES).cycle();

        let mut reads: Vec<rustc_hash::FxHashMap<_, _>> = Vec::new();
        let mut pending = std::collections::BTreeMap::new();
        for (process, tests) in early.iter().enumerate() {
            // Symmetric processes may stand for each other, so they share their bits.
            let leader = machine.symmetry.peers(process)[0];
            if leader < process {
                reads.push(reads[leader].clone());
                continue;
            }
            let own: Vec<(usize, Signature)> =
                tests.iter().copied().zip(read_bits.by_ref().map(|bit| 1 << bit)).collect();
            let implied = |test: usize| {
                let weaker = own.iter().filter(|&&(other, _)| tables.tests[test].is_within(&tables.tests[other]));
                weaker.fold(0, |bits, (_, bit)| bits | bit)
            };
            reads.push(own.iter().map(|&(test, bit)| (test, (bit, implied(test)))).collect());
            own.iter().for_each(|&(test, bit)| *pending.entry(test).or_default() |= bit);
        }
        let locals = (0..layout.processes).map(|process| local_codes(machine, tables, process, state_bytes)).collect();
        Self { locals, memory_start: state_bytes, memory_bytes, reads, pending: pending.into_iter().collect() }
    }

    pub(super) fn demands(&self, model: &Backward, element: &[u8]) -> Signature {
        self.reads(model, element).fold(self.states_and_memory(model, element), |bits, (own, _)| bits | own)
    }

    pub(super) fn offers(&self, model: &Backward, element: &[u8]) -> Signature {
        let memory = model.layout.memory(element);
        let first = if memory.is_empty() { 0 } else { memory_word(memory, 0) };
        let word = |index| if index == 0 { first } else { memory_word(memory, index) };
        let by_memory = self.pending.iter().filter(|&&(test, _)| model.tables.tests[test].is_implied(word));
        let by_lists = self.reads(model, element).map(|(_, implied)| implied);
        by_memory
            .map(|&(_, bits)| bits)
            .chain(by_lists)
            .fold(self.states_and_memory(model, element), |all, bits| all | bits)
    }

    #[inline]
    fn reads(&self, model: &Backward, element: &[u8]) -> impl Iterator<Item = (Signature, Signature)> {
        let items = model.layout.items(&element[model.layout.items_start()..]);
        items.filter_map(|(process, read)| self.reads[process].get(&Read(read).test()).copied())
    }

    #[inline]
    fn states_and_memory(&self, model: &Backward, element: &[u8]) -> Signature {
        let states = (0..)
            .zip(&self.locals)
            .fold(0, |bits, (process, codes)| bits | codes[model.local(element, process).code() as usize]);
        let mut excluded = [0; 16];
        for chunk in model.layout.memory(element).chunks(self.memory_bytes.max(1)) {
            excluded[self.memory_start..].iter_mut().zip(chunk).for_each(|(bits, allowed)| *bits |= !allowed);
        }
        states | Signature::from_le_bytes(excluded)
    }
}

fn local_codes(machine: &Machine, tables: &Tables, process: usize, state_bytes: usize) -> Vec<Signature> {
    // The members of a group pool their bytes. Their codes are then united, so each sets fewer bits.
    let peers = machine.symmetry.peers(process);
    let weight = if peers.len() == 1 { 4 } else { 2 };
    let bytes = (0..=u8::MAX)
        .filter(|byte| byte.count_ones() == weight)
        .flat_map(|byte| peers.iter().map(move |peer| (byte, peer)));
    let mut unused = bytes.map(|(byte, peer)| Signature::from(byte) << (8 * (peer % state_bytes))).cycle();

    let tables = &tables.processes[process];
    let mut codes = vec![0; Local::count(machine.states(process))];
    for state in 0..machine.states(process) as u32 {
        let resting = tables.can_rest(state).then_some(Local::resting(state));
        let moving = Some(tables.arriving(state)).filter(|local| local.is_moving() && tables.forced(state).is_none());
        for (local, code) in resting.into_iter().chain(moving).zip(&mut unused) {
            codes[local.code() as usize] = code;
        }
    }
    codes
}
