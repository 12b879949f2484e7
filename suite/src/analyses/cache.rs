//! The table `cache` in a suite, and the flags that say the same.

use crate::paths::tidy;
use fencewright_common::Source;
use fencewright_common::cache::{CacheLevel, CacheOptions, Eviction, Layout};
use serde::Deserialize;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CacheChoices {
    pub cores: Option<usize>,
    pub levels: Option<Vec<CacheLevel>>,
    pub memory_penalty: Option<u32>,
    pub words_per_block: Option<u64>,
    pub layout: Option<PathBuf>,
    pub eviction: Option<Eviction>,
    pub iterations: Option<u64>,
    pub seed: Option<u64>,
    pub seeds: Option<u64>,
    pub check: Option<bool>,
}

impl CacheChoices {
    /// These, and those of `under` where these say nothing.
    pub(crate) fn over(self, under: &Self) -> Self {
        // Two ways to say one thing, so either replaces both.
        let placing = if self.layout.is_some() || self.words_per_block.is_some() { &self } else { under };
        Self {
            words_per_block: placing.words_per_block,
            layout: placing.layout.clone(),
            cores: self.cores.or(under.cores),
            levels: self.levels.or_else(|| under.levels.clone()),
            memory_penalty: self.memory_penalty.or(under.memory_penalty),
            eviction: self.eviction.or(under.eviction),
            iterations: self.iterations.or(under.iterations),
            seed: self.seed.or(under.seed),
            seeds: self.seeds.or(under.seeds),
            check: self.check.or(under.check),
        }
    }

    /// Paths in a suite start at its folder.
    pub(crate) fn relative_to(self, folder: &Path) -> Self {
        Self { layout: self.layout.map(|layout| tidy(&folder.join(layout))), ..self }
    }

    /// The options, with the text of the layout, if there can be such a machine.
    pub(crate) fn options(&self) -> Result<CacheOptions, String> {
        let usual = CacheOptions::default();
        let layout = match (&self.layout, self.words_per_block) {
            (Some(_), Some(_)) => return Err("give either `layout` or `words_per_block`".into()),
            (Some(path), None) => Layout::File(
                Source::read(path)
                    .map_err(|error| format!("cannot read the layout {}: {}", path.display(), error.cause))?,
            ),
            (None, words) => words.map_or(usual.layout, Layout::WordsPerBlock),
        };
        let options = CacheOptions {
            cores: self.cores.unwrap_or(usual.cores),
            levels: self.levels.clone().unwrap_or(usual.levels),
            memory_penalty: self.memory_penalty.unwrap_or(usual.memory_penalty),
            layout,
            eviction: self.eviction.unwrap_or(usual.eviction),
            iterations: self.iterations.unwrap_or(usual.iterations),
            seed: self.seed.unwrap_or(usual.seed),
            seeds: self.seeds.unwrap_or(usual.seeds),
            check: self.check.unwrap_or(usual.check),
        };
        options.validate().map(|()| options)
    }
}
