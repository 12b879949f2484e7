//! What `cache` finds.

use crate::options::{CacheLevel, CacheOptions, Eviction};
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CacheFinding {
    pub machine: CacheMachine,
    /// Unless the task was a check.
    #[serde(flatten)]
    pub simulation: Option<Simulation>,
    /// What the witness of a violation breaks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub property: Option<CacheProperty>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Simulation {
    /// Of the run that all but `spread` describe.
    pub seed: u64,
    /// The sum over the cores.
    pub penalty: u64,
    /// The blocks that were fetched from main memory.
    pub fetches: u64,
    pub cores: Vec<CoreTraffic>,
    /// The blocks that went back and forth between cores, the worst first.
    pub bouncing: Vec<BouncingBlock>,
    /// With more than one seed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<Spread>,
}

/// What the tasks ran on, so that results can be compared without their suite.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheMachine {
    pub cores: usize,
    pub levels: Vec<CacheLevel>,
    pub memory_penalty: u32,
    /// The name of the layout's file, or such as `2 words per block`.
    pub layout: String,
    pub eviction: Eviction,
}

impl From<&CacheOptions> for CacheMachine {
    fn from(options: &CacheOptions) -> Self {
        let CacheOptions { cores, memory_penalty, eviction, .. } = *options;
        Self { cores, levels: options.levels.clone(), memory_penalty, layout: options.layout.to_string(), eviction }
    }
}

/// What happened in one cache, or in all the caches of a core taken as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Traffic {
    /// A core's includes main memory's share.
    pub penalty: u64,
    pub hits: u64,
    pub misses: u64,
    /// Blocks that came from the next level or from main memory.
    pub fetches: u64,
    /// Modified blocks that were written to main memory.
    pub flushes: u64,
    /// Copies that were lost to a write of another core.
    pub invalidations: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CoreTraffic {
    pub core: usize,
    /// The tasks that it ran at least once.
    pub tasks: Vec<String>,
    #[serde(flatten)]
    pub total: Traffic,
    pub levels: Vec<Traffic>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BouncingBlock {
    pub block: u64,
    /// The accesses that made another core flush the block or lose its copy.
    pub bounces: u64,
    /// Those of them for which the reference itself did not have to move.
    pub false_bounces: u64,
    /// Most of the bounces are false.
    pub false_sharing: bool,
    pub references: Vec<ReferenceUse>,
}

/// A reference, with the cores that used it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReferenceUse {
    pub name: String,
    pub readers: Vec<usize>,
    pub writers: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub seeds: u64,
    pub penalty: Distribution,
    pub fetches: Distribution,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    pub min: u64,
    pub mean: f64,
    pub max: u64,
    /// The standard deviation of the sample.
    pub deviation: f64,
}

/// What a check asks of every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CacheProperty {
    /// A modified copy is the only valid one, and memory's copy is invalid exactly while there is one.
    OneModifiedCopy,
    NoStaleRead,
    ProgramOrder,
    NoDeadlock,
}

impl fmt::Display for CacheProperty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::OneModifiedCopy => "at most one modified copy",
            Self::NoStaleRead => "no stale read",
            Self::ProgramOrder => "program order",
            Self::NoDeadlock => "no deadlock",
        })
    }
}
