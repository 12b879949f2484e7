//! The options of `cache`, and its part of a report.

use crate::Source;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CacheOptions {
    pub cores: usize,
    /// The private caches of each core, the nearest first.
    pub levels: Vec<CacheLevel>,
    pub memory_penalty: u32,
    pub layout: Layout,
    pub eviction: Eviction,
    /// How often a simulation repeats a bare `*`.
    pub iterations: u64,
    pub seed: u64,
    /// How many simulations to run, with the seeds from `seed` on.
    pub seeds: u64,
    /// Explore every interleaving instead of simulating one.
    pub check: bool,
}

/// The largest machine of the paper's example.
impl Default for CacheOptions {
    fn default() -> Self {
        let level = |lines, ways, penalty| CacheLevel { lines, ways, penalty };
        Self {
            cores: 3,
            levels: vec![level(5, 1, 1), level(10, 2, 10), level(15, 3, 100)],
            memory_penalty: 1000,
            layout: Layout::WordsPerBlock(1),
            eviction: Eviction::Paper,
            iterations: 20,
            seed: 0,
            seeds: 1,
            check: false,
        }
    }
}

impl CacheOptions {
    pub const MAX_CORES: usize = 1024;
    pub const MAX_LEVELS: usize = 16;

    /// Whether there can be such a machine, and such a run of it.
    pub fn validate(&self) -> Result<(), String> {
        let (cores, levels) = (self.cores, self.levels.len());
        if !(1..=Self::MAX_CORES).contains(&cores) {
            Err(format!("a machine has 1 to {} cores, not {cores}", Self::MAX_CORES))
        } else if !(1..=Self::MAX_LEVELS).contains(&levels) {
            Err(format!("a core has 1 to {} cache levels, not {levels}", Self::MAX_LEVELS))
        } else if self.layout == Layout::WordsPerBlock(0) {
            Err("there must be at least 1 word per block, not 0 words".into())
        } else if self.seeds == 0 {
            Err("a simulation needs at least 1 seed, not 0 seeds".into())
        } else {
            (1..).zip(&self.levels).try_for_each(|(number, level)| {
                level.validate().map_err(|problem| format!("level {number}, `{level}`, is impossible: {problem}"))
            })
        }
    }
}

/// Written `LINES:WAYS:PENALTY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CacheLevel {
    pub lines: u32,
    pub ways: u32,
    pub penalty: u32,
}

impl CacheLevel {
    fn validate(self) -> Result<(), String> {
        let Self { lines, ways, .. } = self;
        if lines == 0 || ways == 0 {
            Err("a cache has at least one line and one way".into())
        } else if ways > lines {
            Err(format!("it has more ways ({ways}) than lines ({lines})"))
        } else if lines % ways != 0 {
            Err(format!("{lines} lines do not divide into sets of {ways} ways"))
        } else {
            Ok(())
        }
    }
}

impl FromStr for CacheLevel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(':').map(|number| number.trim().parse().ok()).collect::<Vec<_>>()[..] {
            [Some(lines), Some(ways), Some(penalty)] => Ok(Self { lines, ways, penalty }),
            _ => Err(format!("the level `{text}` is not LINES:WAYS:PENALTY, three numbers below 2^32 as in 512:8:1")),
        }
    }
}

impl TryFrom<String> for CacheLevel {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<CacheLevel> for String {
    fn from(level: CacheLevel) -> Self {
        level.to_string()
    }
}

impl fmt::Display for CacheLevel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.lines, self.ways, self.penalty)
    }
}

/// Which block of memory holds each reference.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    /// `ri` lies in block i / W.
    WordsPerBlock(u64),
    File(Source),
}

impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WordsPerBlock(1) => formatter.write_str("1 word per block"),
            Self::WordsPerBlock(words) => write!(formatter, "{words} words per block"),
            Self::File(source) => formatter.write_str(&source.name),
        }
    }
}

/// Which line leaves a full set that has no invalid one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Eviction {
    /// Shared before modified, and the lowest address first.
    #[default]
    Paper,
    Lru,
    Fifo,
    Random,
}

impl fmt::Display for Eviction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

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
