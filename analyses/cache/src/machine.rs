//! All that stays the same during a run: the code, the blocks, and the sets into which they fall.
//!
//! Only the blocks that the program names, and only their sets, exist here. So the size of a state follows the
//! program, however large the caches and the addresses are.

use crate::code::Code;
use crate::options::{CacheLevel, CacheOptions, Eviction};
use crate::syntax::{Program, Reference};
use std::ops::Range;

fencewright_common::ids! {
    /// Blocks are numbered in the order of their addresses.
    pub(crate) Block
}

/// One set of one level. Every core has the same ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Set {
    /// Where its lines start among those of the core.
    pub(crate) start: u32,
    /// The level's ways, or fewer if fewer blocks can come here.
    pub(crate) ways: u32,
}

/// What the rules branch on at every step. The simulator has a copy of them for each of the usual values.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) levels: usize,
    pub(crate) has_equal_sets: bool,
    pub(crate) eviction: Eviction,
}

impl Shape {
    pub(crate) fn has_ages(self) -> bool {
        matches!(self.eviction, Eviction::Lru | Eviction::Fifo)
    }
}

pub(crate) struct Machine {
    pub(crate) program: Program,
    pub(crate) code: Code,
    pub(crate) cores: usize,
    pub(crate) shape: Shape,
    /// For each block.
    pub(crate) addresses: Vec<u64>,
    pub(crate) sets: Vec<Set>,
    /// For each reference.
    blocks: Vec<Block>,
    /// For each block and level.
    homes: Vec<Set>,
    /// Where the lines of each level start among those of a core, and where the last end.
    bounds: Vec<usize>,
}

impl Machine {
    /// `placed` has an address for each reference, and the options are valid.
    pub(crate) fn new(program: Program, placed: &[u64], options: &CacheOptions) -> Self {
        let mut addresses = placed.to_vec();
        addresses.sort_unstable();
        addresses.dedup();
        let blocks = placed.iter().map(|address| Block(addresses.partition_point(|lower| lower < address) as u32));

        let (levels, mut bounds) = (options.levels.len(), vec![0]);
        let (mut sets, mut homes, mut start) = (Vec::new(), vec![Set::default(); addresses.len() * levels], 0);
        for (level, geometry) in options.levels.iter().enumerate() {
            let count = u64::from(sets_of(geometry));
            let mut by_set = Vec::from_iter(addresses.iter().map(|address| address % count).zip(0_usize..));
            by_set.sort_unstable();
            for members in by_set.chunk_by(|a, b| a.0 == b.0) {
                let set = Set { start, ways: geometry.ways.min(members.len() as u32) };
                members.iter().for_each(|(_, block)| homes[block * levels + level] = set);
                sets.push(set);
                start += set.ways;
            }
            bounds.push(start as usize);
        }
        let has_equal_sets = options.levels.iter().all(|level| sets_of(level) == sets_of(&options.levels[0]));
        Self {
            code: Code::new(&program, (!options.check).then_some(options.iterations)),
            program,
            cores: options.cores,
            shape: Shape { levels, has_equal_sets, eviction: options.eviction },
            blocks: blocks.collect(),
            addresses,
            sets,
            homes,
            bounds,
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
        self.homes[block.index() * self.shape.levels + level]
    }

    /// How many lines a core can fill.
    pub(crate) fn lines(&self) -> usize {
        self.bounds[self.shape.levels]
    }

    /// Which of those belong to the level.
    pub(crate) fn slots(&self, level: usize) -> Range<usize> {
        self.bounds[level]..self.bounds[level + 1]
    }

    /// A bound on the size of one state, with what a simulation or a check keeps beside it.
    pub(crate) fn state_bytes(&self) -> usize {
        let per_core = 16 * self.addresses.len() + 8 * self.lines() + self.blocks.len();
        self.cores * per_core + 48 * (self.blocks.len() + self.addresses.len() + self.program.tasks.len())
    }
}

pub(crate) fn sets_of(level: &CacheLevel) -> u32 {
    level.lines / level.ways
}
