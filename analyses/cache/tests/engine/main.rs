//! The engine, through its public items.

mod contract;
mod language;
mod random;
mod simulation;
mod textbook;

use fencewright_cache::Workload;
use fencewright_cache::finding::Simulation;
use fencewright_cache::options::{CacheOptions, Layout};
use fencewright_common::Budget;

/// `levels` are separated by spaces.
fn machine(cores: usize, levels: &str, words_per_block: u64) -> CacheOptions {
    let levels = levels.split(' ').map(|level| level.parse().unwrap()).collect();
    CacheOptions { cores, levels, layout: Layout::WordsPerBlock(words_per_block), ..CacheOptions::default() }
}

fn simulate(text: &str, options: &CacheOptions) -> Simulation {
    Workload::new(text, options).unwrap().simulate(&Budget::unlimited()).unwrap()
}

fn accesses(simulation: &Simulation) -> u64 {
    simulation.cores.iter().map(|core| core.total.hits + core.total.misses).sum()
}
