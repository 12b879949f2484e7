//! The options of `cache`: the machine, and how to run the tasks on it.

use fencewright_analysis::gather::tidy;
use fencewright_analysis::options::Alternative;
use fencewright_analysis::options::Input::{Count, File, Menu, Number, Words};
use fencewright_common::Source;
use fencewright_common::text::shown;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

fencewright_analysis::options! {
    /// The default is the largest machine of the paper's example.
    #[table(in_task = "cache", in_suite = "cache")]
    pub struct CacheOptions {
        /// The number of cores
        #[option(one("N").axis(70).form(Count.labelled("Cores").prominent()))]
        cores: usize = 3,
        /// A cache of each core; give one for each level, the nearest first
        #[option(many("LINES:WAYS:PENALTY").spelled(|flag| flag.long("level")).axis(60).form(
            Words.labelled("Levels").matching(r"(\d+:\d+:\d+([\s,]+|$))+", "Give LINES:WAYS:PENALTY for each level.")
        ))]
        levels: Vec<CacheLevel> = [(5, 1, 1), (10, 2, 10), (15, 3, 100)]
            .map(|(lines, ways, penalty)| CacheLevel { lines, ways, penalty })
            .into(),
        /// What a fetch from main memory costs
        #[option(number("P").form(Number.labelled("Memory penalty")))]
        memory_penalty: u32 = 1000,
        /// Put the reference `ri` in block i / W
        #[option(sets(|it, words| (it.layout, it.layout_file) = (Layout::WordsPerBlock(words), None))
            .one("W").keyed("words_per_block").by_default("1").axis(50)
            .form(Count.labelled("Words a block").at("layout.words_per_block").unless("cache.layout.file").prominent()))]
        layout: Layout = Layout::WordsPerBlock(1),
        /// Place the references by a file, with a line such as `r0 r5` or `7: r0 r5` for each block
        #[serde(skip)]
        #[option(optional().placed(|path, suite| tidy(&suite.join(path)))
            .path("FILE").keyed("layout").excludes("words_per_block").axis(50)
            .form(File.labelled("A layout of blocks").at("layout.file").file_name("layout").placeholder("0: r0 r5")))]
        layout_file: Option<PathBuf> = None,
        /// Which line leaves a full set that has no invalid one
        #[option(one_of("POLICY", EVICTIONS).axis(80).form(Menu.labelled("Eviction")))]
        eviction: Eviction = Eviction::Paper,
        /// How often a simulation repeats a bare `*`
        #[option(one("N").form(Number.labelled("Iterations of *").unless("cache.check")))]
        iterations: u64 = 20,
        /// Decides the simulation's schedule, choices and random victims
        #[option(one("S").form(Number.labelled("Seed").unless("cache.check")))]
        seed: u64 = 0,
        /// Simulate with so many seeds, from --seed on, and report the spread
        #[option(one("N").form(Count.labelled("Seeds").unless("cache.check")))]
        seeds: u64 = 1,
        /// Instead of simulating, check coherence, program order and freedom from deadlock in every interleaving
        #[option(switch().form(
            Menu.labelled("Runs").choices([(false, "Simulate"), (true, "Check them all")]).prominent()
        ))]
        check: bool = false,
    }
}

const EVICTIONS: [Alternative; 4] = [
    Alternative::new("paper", "Shared first", "Shared before modified, and the lowest address first"),
    Alternative::new("lru", "LRU", "The least recently used"),
    Alternative::new("fifo", "FIFO", "The one that came first"),
    Alternative::new("random", "Random", "Any, by the seed"),
];

impl CacheOptions {
    pub const MAX_CORES: usize = 1024;
    pub const MAX_LEVELS: usize = 16;

    /// Reads the layout's file, if there can be such a machine.
    pub(crate) fn gather(&mut self) -> Result<(), String> {
        if let Some(path) = self.layout_file.take() {
            let read = Source::read(&path);
            self.layout = Layout::File(
                read.map_err(|error| format!("cannot read the layout {}: {}", shown(&path), error.cause))?,
            );
        }
        self.validate()
    }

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Eviction {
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
