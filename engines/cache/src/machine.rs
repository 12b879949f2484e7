//! All that stays the same during a run: the code, the blocks, and the sets into which they fall.
//!
//! Only the blocks that the program names, and only their sets, exist here. So the size of a state follows the
//! program, however large the caches and the addresses are.

use crate::code::Code;
use crate::syntax::{Program, Reference};
use fencewright_common::cache::{CacheOptions, Eviction};
use std::collections::BTreeMap;

/// Blocks are numbered in the order of their addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Block(pub(crate) u32);

impl Block {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One set of one level. Every core has the same ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Set {
    pub(crate) index: u32,
    /// Where its lines start among those of the core.
    pub(crate) start: u32,
    /// The level's ways, or fewer if fewer blocks can come here.
    pub(crate) ways: u32,
}

pub(crate) struct Machine {
    pub(crate) program: Program,
    pub(crate) code: Code,
    pub(crate) cores: usize,
    pub(crate) levels: usize,
    pub(crate) eviction: Eviction,
    /// For each block.
    pub(crate) addresses: Vec<u64>,
    pub(crate) sets: Vec<Set>,
    /// For each reference.
    blocks: Vec<Block>,
    /// For each block and level.
    homes: Vec<Set>,
}

impl Machine {
    /// `placed` has an address for each reference, and the options are valid.
    pub(crate) fn new(program: Program, placed: &[u64], options: &CacheOptions) -> Self {
        let mut addresses = placed.to_vec();
        addresses.sort_unstable();
        addresses.dedup();
        let blocks = placed.iter().map(|address| Block(addresses.partition_point(|lower| lower < address) as u32));

        let levels = options.levels.len();
        let (mut sets, mut homes, mut start) = (Vec::new(), vec![Set::default(); addresses.len() * levels], 0);
        for (level, geometry) in options.levels.iter().enumerate() {
            let mut members = BTreeMap::<u64, Vec<usize>>::new();
            for (block, address) in addresses.iter().enumerate() {
                members.entry(address % u64::from(geometry.lines / geometry.ways)).or_default().push(block);
            }
            for members in members.values() {
                let set = Set { index: sets.len() as u32, start, ways: geometry.ways.min(members.len() as u32) };
                members.iter().for_each(|block| homes[block * levels + level] = set);
                sets.push(set);
                start += set.ways;
            }
        }
        Self {
            code: Code::new(&program, (!options.check).then_some(options.iterations)),
            program,
            cores: options.cores,
            levels,
            eviction: options.eviction,
            blocks: blocks.collect(),
            addresses,
            sets,
            homes,
        }
    }

    pub(crate) fn block(&self, reference: Reference) -> Block {
        self.blocks[reference.index()]
    }

    pub(crate) fn blocks(&self) -> impl ExactSizeIterator<Item = Block> + use<> {
        (0..self.addresses.len() as u32).map(Block)
    }

    /// The set that can hold the block.
    pub(crate) fn set(&self, level: usize, block: Block) -> Set {
        self.homes[block.index() * self.levels + level]
    }

    /// How many lines a core can fill.
    pub(crate) fn lines(&self) -> usize {
        self.sets.last().map_or(0, |last| (last.start + last.ways) as usize)
    }

    /// A bound on the size of one state, with what a simulation or a check keeps beside it.
    pub(crate) fn state_bytes(&self) -> usize {
        let per_core = 16 * self.addresses.len() + 8 * self.lines() + self.blocks.len();
        self.cores * per_core + 32 * (self.blocks.len() + self.addresses.len() + self.program.tasks.len())
    }
}
