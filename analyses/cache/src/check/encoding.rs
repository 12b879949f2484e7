//! A configuration as an element of the search. Checkpoints hold these, so the encoding is part of their format.
//!
//! It is a list of varints: the broken property, the pool, the blocks that are not valid and fresh in memory,
//! and for each node its cursor, queues and lines. Each list within starts with its length.

use super::{Checker, Configuration};
use crate::finding::CacheProperty;
use crate::machine::{Block, Machine};
use crate::state::{Instruction, Line, Node, Status};
use crate::syntax::TaskId;
use fencewright_common::varint;
use std::ops::Range;

const PROPERTIES: [Option<CacheProperty>; 5] = [
    None,
    Some(CacheProperty::OneModifiedCopy),
    Some(CacheProperty::NoStaleRead),
    Some(CacheProperty::ProgramOrder),
    Some(CacheProperty::NoDeadlock),
];

/// With whether the copy is fresh. An invalid one never is.
const LINES: [(Status, bool); 5] = [
    (Status::Invalid, false),
    (Status::Shared, false),
    (Status::Shared, true),
    (Status::Modified, false),
    (Status::Modified, true),
];

pub(super) fn is_broken(element: &[u8]) -> bool {
    element[0] != 0
}

/// Scratch space.
#[derive(Default)]
pub(super) struct Encoder {
    numbers: Vec<u64>,
    lines: Vec<Line>,
    nodes: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Encoder {
    /// The same for configurations that differ only in the order of their nodes, or in counts beyond the caps.
    pub(super) fn canonical(&mut self, checker: &Checker, configuration: &Configuration, out: &mut Vec<u8>) {
        self.shared_part(configuration, |task| checker.caps[task.index()], out);
        self.encode_nodes(&checker.machine, configuration);
        self.ranges.sort_unstable_by_key(|range| &self.nodes[range.clone()]);
        self.ranges.iter().for_each(|range| out.extend_from_slice(&self.nodes[range.clone()]));
    }

    pub(super) fn exact(&mut self, machine: &Machine, configuration: &Configuration) -> Vec<u8> {
        let mut out = Vec::new();
        self.shared_part(configuration, |_| u64::MAX, &mut out);
        self.encode_nodes(machine, configuration);
        out.extend_from_slice(&self.nodes);
        out
    }

    fn shared_part(&mut self, configuration: &Configuration, cap: impl Fn(TaskId) -> u64, out: &mut Vec<u8>) {
        let Configuration { state, freshness, broken } = configuration;
        varint::push(out, PROPERTIES.iter().position(|property| property == broken).unwrap_or_default() as u64);

        self.numbers.clear();
        self.numbers.extend(state.pool.tasks().iter().map(|task| u64::from(task.0)));
        self.numbers.sort_unstable();
        varint::push(out, self.numbers.len() as u64);
        for task in self.numbers.iter().map(|&task| TaskId(task as u32)) {
            varint::push(out, task.0.into());
            varint::push(out, state.pool.count(task).min(cap(task)));
        }

        self.numbers.clear();
        for (block, (&is_valid, &is_fresh)) in (0..).zip(state.is_in_memory.iter().zip(&freshness.memory)) {
            if !(is_valid && is_fresh) {
                self.numbers.push(block << 2 | u64::from(is_valid) << 1 | u64::from(is_fresh));
            }
        }
        put_list(out, self.numbers.iter().copied());
    }

    fn encode_nodes(&mut self, machine: &Machine, configuration: &Configuration) {
        self.nodes.clear();
        self.ranges.clear();
        let lines = &configuration.state.lines;
        for (core, node) in configuration.state.nodes.iter().enumerate() {
            let (start, out) = (self.nodes.len(), &mut self.nodes);
            varint::push(out, u64::from(node.cursor.at) << 1 | u64::from(node.is_blocked));
            put_list(out, node.cursor.rounds.iter().copied());
            node.queues.iter().for_each(|queue| put_list(out, queue.iter().map(instruction_number)));

            self.lines.clear();
            for &set in &machine.sets {
                let start = self.lines.len();
                self.lines.extend(lines.of(core).in_set(set).filter(|&line| line != Line::EMPTY));
                // The order is all that matters of the ages, and which way holds which line does not matter.
                self.lines[start..].sort_unstable();
            }
            put_list(out, self.lines.iter().map(|line| line_number(machine, configuration, core, line.block())));
            self.ranges.push(start..out.len());
        }
    }
}

fn instruction_number(instruction: Instruction) -> u64 {
    match instruction {
        Instruction::FlushAll => 0,
        Instruction::Flush(block) => u64::from(block.0) << 2 | 1,
        Instruction::Fetch(block) => u64::from(block.0) << 2 | 2,
        Instruction::Await(block) => u64::from(block.0) << 2 | 3,
    }
}

fn line_number(machine: &Machine, configuration: &Configuration, core: usize, block: Block) -> u64 {
    let (slot, status) = configuration.state.lines.of(core).find(block).expect("a line is found by its block");
    let is_fresh = status.is_valid() && configuration.freshness.of_copy(core, block);
    let kind = LINES.iter().position(|&line| line == (status, is_fresh)).unwrap_or_default();
    (u64::from(block.0) << level_bits(machine) | slot.level() as u64) << 3 | kind as u64
}

fn level_bits(machine: &Machine) -> u32 {
    machine.shape.levels.next_power_of_two().ilog2()
}

fn put_list(out: &mut Vec<u8>, numbers: impl ExactSizeIterator<Item = u64>) {
    varint::push(out, numbers.len() as u64);
    numbers.for_each(|number| varint::push(out, number));
}

/// `None` unless the element is a configuration of this machine. `each_node` gets the bytes of each node.
pub(super) fn decode<'a>(
    machine: &Machine,
    element: &'a [u8],
    into: &mut Configuration,
    mut each_node: impl FnMut(&'a [u8]),
) -> Option<()> {
    into.state.clear();
    into.freshness.clear();
    let (&broken, bytes) = element.split_first()?;
    into.broken = *PROPERTIES.get(usize::from(broken))?;
    let mut reader = Reader { machine, bytes };
    reader.shared_part(into)?;
    for core in 0..machine.cores {
        let start = reader.bytes;
        reader.control(&mut into.state.nodes[core])?;
        reader.lines(core, into)?;
        each_node(&start[..start.len() - reader.bytes.len()]);
    }
    reader.bytes.is_empty().then_some(())
}

struct Reader<'a, 'm> {
    machine: &'m Machine,
    bytes: &'a [u8],
}

impl Reader<'_, '_> {
    fn number(&mut self) -> Option<u64> {
        varint::take(&mut self.bytes)
    }

    fn list(&mut self, mut item: impl FnMut(u64) -> Option<()>) -> Option<()> {
        (0..self.number()?).try_for_each(|_| item(self.number()?))
    }

    fn shared_part(&mut self, into: &mut Configuration) -> Option<()> {
        let (machine, pool) = (self.machine, &mut into.state.pool);
        for _ in 0..self.number()? {
            let task = self.number().filter(|&task| task < machine.program.tasks.len() as u64)?;
            pool.add(TaskId(task as u32), self.number().filter(|&copies| (1..=u32::MAX.into()).contains(&copies))?);
        }
        self.list(|number| {
            let block = block(machine, number >> 2)?.index();
            (into.state.is_in_memory[block], into.freshness.memory[block]) = (number & 2 != 0, number & 1 != 0);
            Some(())
        })
    }

    fn control(&mut self, node: &mut Node) -> Option<()> {
        let (machine, place) = (self.machine, self.number()?);
        (node.cursor.at, node.is_blocked) = (u32::try_from(place >> 1).ok()?, place & 1 != 0);
        self.list(|rounds| (rounds > 0).then(|| node.cursor.rounds.push(rounds)))?;
        machine.code.admits(&node.cursor).then_some(())?;
        node.queues.iter_mut().try_for_each(|queue| {
            self.list(|number| {
                queue.append(match number & 3 {
                    0 => Instruction::FlushAll,
                    1 => Instruction::Flush(block(machine, number >> 2)?),
                    2 => Instruction::Fetch(block(machine, number >> 2)?),
                    _ => Instruction::Await(block(machine, number >> 2)?),
                });
                Some(())
            })
        })
    }

    fn lines(&mut self, core: usize, into: &mut Configuration) -> Option<()> {
        let (machine, lines) = (self.machine, into.state.lines.of(core));
        let bits = level_bits(machine);
        self.list(|number| {
            let &(status, is_fresh) = LINES.get((number & 7) as usize)?;
            let level =
                Some((number >> 3 & ((1 << bits) - 1)) as usize).filter(|&level| level < machine.shape.levels)?;
            let block = block(machine, number >> 3 >> bits)?;
            let (slot, there) = lines.least(level, machine.set(level, block));
            (lines.find(block).is_none() && there == Line::EMPTY).then_some(())?;
            lines.put(slot, Line::new(block, Status::Shared));
            lines.set_status(slot, status);
            into.state.listeners.insert(block.index(), core);
            into.freshness.set_copy(core, block, is_fresh);
            Some(())
        })
    }
}

fn block(machine: &Machine, number: u64) -> Option<Block> {
    (number < machine.blocks().len() as u64).then_some(Block(number as u32))
}
