//! What a constraint asks for, hashed into the twelve bytes that the index branches on.
//!
//! Each process has a byte for its state. All codes there have equally many bits, so none is a subset of another, and
//! "any", which is zero, is a subset of all. Then come the values that memory excludes. The bits that are left stand
//! for pending reads; lists are only compared in equal states, so each state gives them its own meaning.

use super::Backward;
use super::constraint::{Local, Read, memory_word};
use super::tables::{ProcessTables, Tables};
use crate::layout::Layout;
use crate::machine::{Machine, Timing};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{SIGNATURE_BITS, Signature};

const BYTES: usize = SIGNATURE_BITS as usize / 8;
const MAX_STATE_BYTES: usize = 8;
/// A state in which more reads than this can be pending gives bits to none.
const MAX_READS: usize = 24;

pub(super) struct Signatures {
    /// For each process and each code of a [`Local`].
    locals: Vec<Vec<LocalBits>>,
    memory_start: usize,
    memory_bytes: usize,
    /// The bits of memory that stand for facts. The others would count as excluded, and hide what is folded onto them.
    facts: Vec<u8>,
}

#[derive(Clone, Default)]
struct LocalBits {
    state: Signature,
    /// Its position among the places that the process can have in a stored constraint.
    number: u32,
    reads: Box<[ReadBits]>,
}

#[derive(Clone)]
struct ReadBits {
    test: u32,
    /// Memory can imply the read only if this word has none of these facts.
    refusal: (u32, u64),
    own: Signature,
    /// Those of all the reads that this one implies.
    implied: Signature,
}

impl Signatures {
    pub(super) fn new(
        machine: &Machine,
        tables: &Tables,
        layout: &Layout,
        any_memory: &[u64],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let processes = 0..layout.processes;
        let state_bytes = layout.processes.min(MAX_STATE_BYTES);
        let has_reads =
            machine.steps.iter().flatten().any(|step| step.timing == Timing::Early && !step.reads.is_empty());
        let memory_bytes = layout.memory_bytes.min((BYTES - state_bytes).div_ceil(if has_reads { 2 } else { 1 }));
        let shared_bits = 8 * (state_bytes + memory_bytes)..8 * BYTES;
        let share = shared_bits.len().div_ceil(layout.processes);

        let mut stored = 0;
        let local_bits = |process: usize| {
            // Symmetric processes may stand for each other, so they pool their bits and give them one meaning.
            let (peers, own) = (machine.symmetry.peers(process), &tables.processes[process]);
            let locals = stored_locals(own);
            let (codes, width) = state_codes(&peers, locals.len(), state_bytes);
            let spare = (8 * process + width..8 * process + 8).filter(|_| layout.processes <= state_bytes);
            let shared = peers.iter().flat_map(|peer| shared_bits.clone().cycle().skip(peer * share).take(share));
            let read_bits: Vec<usize> = spare.chain(shared).collect();

            let outgoing = machine.steps_by(process, |step| (step.timing != Timing::Locked).then_some(step.from));
            let mut bits = vec![LocalBits::default(); Local::count(machine.states(process))];
            for ((&(state, local), code), number) in locals.iter().zip(codes.into_iter().cycle()).zip(0..) {
                let tests = possible_reads(machine, process, own, &outgoing, state);
                stored += size_of::<LocalBits>() + tests.len() * size_of::<ReadBits>();
                budget.check().and(budget.allows(stored))?;
                bits[local.0 as usize] =
                    LocalBits { state: code, number, reads: assign_bits(&tests, &read_bits, tables) };
            }
            Ok(bits)
        };
        let locals = processes.map(local_bits).collect::<Result<_, Stop>>()?;
        let facts = any_memory.iter().flat_map(|word| word.to_le_bytes()).collect();
        Ok(Self { locals, memory_start: state_bytes, memory_bytes, facts })
    }

    pub(super) fn requires(&self, model: &Backward, element: &[u8]) -> Signature {
        let states = (0..self.locals.len()).fold(0, |bits, process| bits | self.local(model, element, process).state);
        self.pending(model, element).fold(states | self.memory(model, element), |bits, read| bits | read.own)
    }

    pub(super) fn provides(&self, model: &Backward, element: &[u8]) -> Signature {
        let memory = model.layout.memory(element);
        let words: [u64; 2] = std::array::from_fn(|index| memory_word(memory, index));
        let word =
            |index: u32| words.get(index as usize).copied().unwrap_or_else(|| memory_word(memory, index as usize));
        let mut bits = self.memory(model, element);
        for local in (0..self.locals.len()).map(|process| self.local(model, element, process)) {
            bits |= local.state;
            for read in &local.reads {
                bits |= if word(read.refusal.0) & read.refusal.1 == 0 { read.own } else { 0 };
            }
        }
        self.pending(model, element).fold(bits, |bits, read| bits | read.implied)
    }

    /// A small number for where the process is, unless it may be anywhere.
    #[inline]
    pub(super) fn number(&self, model: &Backward, element: &[u8], process: usize) -> Option<u64> {
        (model.local(element, process) != Local::ANY).then(|| self.local(model, element, process).number.into())
    }

    #[inline]
    fn local(&self, model: &Backward, element: &[u8], process: usize) -> &LocalBits {
        &self.locals[process][model.local(element, process).0 as usize]
    }

    #[inline]
    fn pending<'a>(&'a self, model: &'a Backward, element: &'a [u8]) -> impl Iterator<Item = &'a ReadBits> {
        model.layout.read(model.layout.items(element)).filter_map(|(process, read)| {
            let reads = &self.local(model, element, process).reads;
            reads.iter().find(|known| known.test as usize == Read(read).test())
        })
    }

    #[inline]
    fn memory(&self, model: &Backward, element: &[u8]) -> Signature {
        let mut excluded = [0; 16];
        let width = self.memory_bytes.max(1);
        for (chunk, known) in model.layout.memory(element).chunks(width).zip(self.facts.chunks(width)) {
            let bytes = excluded[self.memory_start..].iter_mut().zip(chunk).zip(known);
            bytes.for_each(|((bits, allowed), known)| *bits |= known & !allowed);
        }
        Signature::from_le_bytes(excluded)
    }
}

/// The places that a process can have in a stored constraint, with their states.
fn stored_locals(tables: &ProcessTables) -> Vec<(u32, Local)> {
    let in_state = |state| {
        let resting = tables.can_rest(state).then_some(Local::resting(state));
        let moving = Some(tables.arriving(state)).filter(|local| local.is_moving() && tables.forced(state).is_none());
        resting.into_iter().chain(moving).map(move |local| (state, local))
    };
    (0..tables.moving_into.len() as u32).flat_map(in_state).collect()
}

/// Codes for `count` places, and how many bits of a byte they use. With too many places some must share a code.
fn state_codes(peers: &[usize], count: usize, state_bytes: usize) -> (Vec<Signature>, usize) {
    let with_weight =
        |width: usize, weight: usize| (0..1u32 << width).filter(move |code| code.count_ones() as usize == weight);
    // The codes of a group are united, so each sets few bits.
    let (width, weight) = match peers {
        [_] => (1..8)
            .map(|width: usize| (width, width.div_ceil(2)))
            .find(|&(width, weight)| with_weight(width, weight).count() >= count)
            .unwrap_or((8, 4)),
        _ => (8, 2),
    };
    let placed = |code: u32| peers.iter().map(move |peer| Signature::from(code) << (8 * (peer % state_bytes)));
    (with_weight(width, weight).flat_map(placed).collect(), width)
}

/// The tests of the early reads that follow a state with no fence before them; none if there are too many.
fn possible_reads(
    machine: &Machine,
    process: usize,
    tables: &ProcessTables,
    outgoing: &[Vec<usize>],
    from: u32,
) -> Vec<usize> {
    let (mut states, mut tests, mut next) = (vec![from], Vec::new(), 0);
    while let Some(&state) = states.get(next) {
        for &step in &outgoing[state as usize] {
            let (undo, to) = (&tables.undo[step], machine.steps[process][step].to);
            for read in undo.reads.iter().filter(|_| undo.timing == Timing::Early) {
                tests.extend((!tests.contains(&read.test())).then_some(read.test()));
            }
            states.extend((!states.contains(&to)).then_some(to));
            if tests.len() > MAX_READS || states.len() > 4 * MAX_READS {
                return Vec::new();
            }
        }
        next += 1;
    }
    tests
}

fn assign_bits(tests: &[usize], bits: &[usize], tables: &Tables) -> Box<[ReadBits]> {
    let own: Vec<(usize, Signature)> = tests.iter().copied().zip(bits.iter().cycle().map(|bit| 1 << bit)).collect();
    let read = |&(test, bit): &(usize, Signature)| {
        let weaker = own.iter().filter(|&&(other, _)| tables.tests[test].is_within(&tables.tests[other]));
        ReadBits {
            test: test as u32,
            refusal: tables.tests[test].refusal(),
            own: bit,
            implied: weaker.fold(0, |bits, (_, bit)| bits | bit),
        }
    };
    own.iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Reductions;
    use fencewright_common::Source;
    use fencewright_rmm::automata::Automata;
    use std::sync::Arc;

    #[test]
    fn a_constraint_that_allows_every_memory_excludes_nothing() {
        // Three facts, so five bits of their byte stand for none.
        let text = "forbidden END  data x = 0 : [0:2]  process text write: x := 1; write: x := 2; END: nop";
        let (program, budget) = (fencewright_rmm::parse(&Source::new("test", text)).unwrap(), Budget::unlimited());
        let automata = Arc::new(Automata::new(&program, &budget).unwrap());
        let machine = Machine::new(automata, &[false; 2], Reductions { invariant: false, ..Reductions::ALL });
        let model = Backward::new(Arc::new(machine), &budget).unwrap();
        let root = model.root(&model.machine.automata.forbidden[0]).unwrap();
        assert_eq!(model.signatures.memory(&model, &root), 0);
    }
}
