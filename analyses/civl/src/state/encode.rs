//! The canonical bytes of a state, which is where dead scopes, blocks and processes are collected.
//!
//! Regions and processes are numbered in the order in which a walk from the main process first meets them, and are
//! written in that order. So the bytes do not depend on the order in which things were made.

use super::{Origin, Pointer, Process, ProcessId, RegionId, State, Value, facts};
use crate::describe;
use crate::fault::{Result, violation};
use crate::finding::ViolationKind;
use crate::symbolic::{Symbol, TermId, Terms, write_number};
use fencewright_civlc::model::Program;
use fencewright_common::varint;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};

/// The first byte of a value. From `SMALL` up, that byte is all of an integer from `LEAST_SMALL` up.
pub(super) mod tag {
    pub(crate) const UNDEFINED: u8 = 0;
    pub(crate) const NUMBER: u8 = 1;
    pub(crate) const POINTER: u8 = 2;
    pub(crate) const FUNCTION: u8 = 3;
    pub(crate) const SCOPE: u8 = 4;
    pub(crate) const OUT_OF_SCOPE: u8 = 5;
    pub(crate) const FREED: u8 = 6;
    pub(crate) const PROCESS: u8 = 7;
    pub(crate) const NO_PROCESS: u8 = 8;
    pub(crate) const SYMBOLIC: u8 = 9;
    pub(crate) const TERM: u8 = 10;
    pub(crate) const OVERWRITTEN: u8 = 11;
    pub(crate) const LENGTH: u8 = 12;
    pub(crate) const WIDE_NUMBER: u8 = 13;
    pub(crate) const OPEN_POINTER: u8 = 14;
    pub(crate) const SMALL: u8 = 16;
    pub(crate) const LEAST_SMALL: i64 = -16;
}

#[derive(Default)]
pub(crate) struct Encoder {
    bytes: Vec<u8>,
    regions: Numbering,
    processes: Numbering,
    /// The fresh symbols, by their new numbers.
    symbols: IndexSet<u32, FxBuildHasher>,
}

#[derive(Default)]
struct Numbering {
    /// By old number; zero for what has not been met, or else one more than the new number.
    new: Vec<u32>,
    /// By new number.
    old: Vec<u32>,
    written: usize,
}

impl Numbering {
    fn reset(&mut self, count: usize) {
        self.new.clear();
        self.new.resize(count, 0);
        self.old.clear();
        self.written = 0;
        self.number(0);
    }

    fn number(&mut self, old: u32) -> u32 {
        let new = &mut self.new[old as usize];
        if *new == 0 {
            self.old.push(old);
            *new = self.old.len() as u32;
        }
        *new - 1
    }

    fn has_met(&self, old: u32) -> bool {
        self.new[old as usize] != 0
    }

    fn next_to_write(&mut self) -> Option<u32> {
        self.old.get(self.written).copied().inspect(|_| self.written += 1)
    }
}

impl Encoder {
    /// The bytes are never fewer than two. Fails if the walk misses a block that is not freed.
    pub(crate) fn encode(&mut self, program: &Program, terms: &Terms, state: &State) -> Result<&[u8]> {
        self.symbols.clear();
        self.bytes.clear();
        self.regions.reset(state.regions.len());
        self.processes.reset(state.processes.len());
        self.drain(program, terms, state);
        // Nothing refers to these, so only their own contents can order them.
        let mut detached: Vec<_> =
            state.running_processes().filter(|process| !self.processes.has_met(process.0)).collect();
        detached.sort_by_cached_key(|&process| likeness(program, state, process));
        for process in detached {
            if !self.processes.has_met(process.0) {
                self.bytes.push(1);
                self.processes.number(process.0);
                self.drain(program, terms, state);
            }
        }
        let is_stray = |(old, process): (u32, &Process)| process.is_unawaited && !self.processes.has_met(old);
        let has_stray = state.has_stray || (0..).zip(&state.processes).any(is_stray);
        self.bytes.extend([0, has_stray.into()]);
        let holder = state.holder.map_or(0, |holder| self.processes.number(holder.0) + 1);
        self.word(holder);
        if let Some(lost) = state.live_blocks().find(|block| !self.regions.has_met(block.0)) {
            let message = format!("the last pointer to {} is lost", describe::block(program, state, lost));
            return violation(ViolationKind::MemoryLeak, message);
        }
        if !state.facts.is_empty() {
            self.facts(terms, &state.facts);
        }
        Ok(&self.bytes)
    }

    /// Without those that say nothing about an input or a value in the state, even by way of others.
    fn facts(&mut self, terms: &Terms, all: &[TermId]) {
        let (mut live, mut others, mut kept) =
            (FxHashSet::from_iter(self.symbols.iter().copied()), all.to_vec(), Vec::new());
        let fresh = |symbol| if let Symbol::Fresh(number) = symbol { Some(number) } else { None };
        while let found @ [_, ..] = &Vec::from_iter(others.extract_if(.., |&mut fact| {
            terms.symbols(fact).any(|symbol| fresh(symbol).is_none_or(|number| live.contains(&number)))
        }))[..]
        {
            live.extend(found.iter().flat_map(|&fact| terms.symbols(fact).filter_map(fresh)));
            kept.extend_from_slice(found);
        }
        let encoded = |fact| {
            let mut bytes = Vec::new();
            terms.write(fact, &mut bytes, &mut |old| self.symbols.insert_full(old).0 as u32);
            bytes
        };
        let encoded = kept.into_iter().map(encoded).collect();
        facts::append(&mut self.bytes, encoded);
    }

    fn term(&mut self, terms: &Terms, term: TermId) {
        terms.write(term, &mut self.bytes, &mut |old| self.symbols.insert_full(old).0 as u32);
    }

    pub(crate) fn former_symbols(&self) -> impl Iterator<Item = u32> {
        self.symbols.iter().copied()
    }

    /// For each process of the state that was encoded last, its number before.
    pub(crate) fn former_processes(&self) -> impl Iterator<Item = ProcessId> {
        self.processes.old.iter().copied().map(ProcessId)
    }

    pub(crate) fn former_regions(&self) -> impl Iterator<Item = RegionId> {
        self.regions.old.iter().copied().map(RegionId)
    }

    fn drain(&mut self, program: &Program, terms: &Terms, state: &State) {
        loop {
            if let Some(process) = self.processes.next_to_write() {
                self.process(state, ProcessId(process));
            } else if let Some(region) = self.regions.next_to_write() {
                self.region(program, terms, state, RegionId(region));
            } else {
                return;
            }
        }
    }

    fn process(&mut self, state: &State, process: ProcessId) {
        self.word(state.top(process).map_or(0, |top| top.depth) << 1 | u32::from(state[process].is_unawaited));
        for frame in state.stack(process) {
            self.word(frame.location.0);
            self.reference(frame.region);
        }
    }

    fn region(&mut self, program: &Program, terms: &Terms, state: &State, id: RegionId) {
        let region = &state[id];
        self.word(match region.origin {
            Origin::Scope(scope) => scope.0 << 1,
            Origin::Block(site) | Origin::Managed(site) => site.0 << 1 | 1,
        });
        self.reference(region.parent);
        for slot in (0..region.object_count(program)).map(|slot| slot as u16) {
            let object = state.object(id, slot);
            if state.variable(program, id, slot).is_none_or(|variable| variable.cells.is_none()) {
                self.word(object.length);
            }
            state.cells[object.range()].iter().for_each(|value| self.value(terms, state, value));
        }
    }

    #[inline]
    fn value(&mut self, terms: &Terms, state: &State, value: &Value) {
        let small = |integer: i64| u8::try_from(integer.checked_sub(tag::LEAST_SMALL)?).ok()?.checked_add(tag::SMALL);
        if let Value::Number(number) = value
            && let Some(byte) = number.integer().and_then(small)
        {
            self.bytes.push(byte);
        } else {
            self.other_value(terms, state, *value);
        }
    }

    fn other_value(&mut self, terms: &Terms, state: &State, value: Value) {
        let value = match value.region().map(|region| &state[region]) {
            Some(region) if !region.is_live() => Value::Dangling { was_freed: region.is_block() },
            _ => value,
        };
        match value {
            Value::Undefined => self.bytes.push(tag::UNDEFINED),
            Value::NoProcess => self.bytes.push(tag::NO_PROCESS),
            Value::Dangling { was_freed } => self.bytes.push(if was_freed { tag::FREED } else { tag::OUT_OF_SCOPE }),
            Value::Symbolic(variable) => self.tagged(tag::SYMBOLIC, variable.0),
            Value::Overwritten => self.bytes.push(tag::OVERWRITTEN),
            Value::Term(term) | Value::Length(term) => {
                self.bytes.push(if let Value::Term(_) = value { tag::TERM } else { tag::LENGTH });
                self.term(terms, term);
            }
            Value::Number(number) => {
                if let (Ok(numerator), Ok(denominator)) = (i64::try_from(number.parts().0), number.parts().1.try_into())
                {
                    self.tagged(tag::NUMBER, denominator);
                    varint::push(&mut self.bytes, ((numerator << 1) ^ (numerator >> 63)) as u64);
                } else {
                    self.bytes.push(tag::WIDE_NUMBER);
                    write_number(&mut self.bytes, number);
                }
            }
            Value::Pointer(pointer @ Pointer { region, slot, offset, start, end, view, is_member, is_open }) => {
                let region = if region == RegionId::LITERALS { 0 } else { self.regions.number(region.0) + 1 };
                self.tagged(if is_open { tag::OPEN_POINTER } else { tag::POINTER }, region);
                self.word(slot.into());
                match is_open {
                    true => pointer.terms().into_iter().for_each(|term| self.term(terms, term)),
                    false => [offset, start, end].into_iter().for_each(|word| self.word(word)),
                }
                self.word(view.0 << 1 | u32::from(is_member));
            }
            Value::Function(function, region) => {
                self.tagged(tag::FUNCTION, function.0);
                self.reference(region);
            }
            Value::Scope(region) => {
                self.bytes.push(tag::SCOPE);
                self.reference(region);
            }
            Value::Process(process) => {
                let number = self.processes.number(process.0);
                self.tagged(tag::PROCESS, number);
            }
        }
    }

    fn tagged(&mut self, tag: u8, word: u32) {
        self.bytes.push(tag);
        self.word(word);
    }

    fn reference(&mut self, region: RegionId) {
        let number = self.regions.number(region.0);
        self.word(number);
    }

    fn word(&mut self, word: u32) {
        varint::push(&mut self.bytes, word.into());
    }
}

/// A hash of what a process looks like under any numbering.
fn likeness(program: &Program, state: &State, process: ProcessId) -> u64 {
    let mut hasher = FxHasher::default();
    for frame in state.stack(process) {
        frame.location.hash(&mut hasher);
        for region in state.ancestors(frame.region).filter(|&region| region != RegionId::ROOT) {
            for value in state.contents(program, region) {
                match value {
                    Value::Number(number) => number.hash(&mut hasher),
                    Value::Pointer(pointer)
                        if !pointer.is_open && value.region().is_none_or(|region| state[region].is_live()) =>
                    {
                        (pointer.slot, pointer.offset).hash(&mut hasher);
                    }
                    _ => {}
                }
            }
        }
    }
    hasher.finish()
}
