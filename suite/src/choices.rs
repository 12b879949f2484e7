//! How to run a task, as far as one source of choices says: the flags, a part of a suite, or the settings.

use crate::analyses::{cache::CacheChoices, civl::CivlChoices, litmus::LitmusChoices};
use fencewright_common::{Analysis, Engine, FenceOptions, Limits, MemoryModel, Minimality, Options, Source};
use std::path::Path;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    pub analysis: Option<Analysis>,
    pub model: Option<MemoryModel>,
    pub engine: Option<Engine>,
    pub shard: Option<bool>,
    pub fmin: Option<Minimality>,
    /// 0 means all.
    pub max_solutions: Option<usize>,
    pub fence_cost: Option<[u32; 5]>,
    pub dismiss_fence: Option<String>,
    pub ffbo: Option<bool>,
    pub max_refinements: Option<usize>,
    pub litmus: LitmusChoices,
    pub civl: CivlChoices,
    pub cache: CacheChoices,
    pub limits: Limits,
}

impl Choices {
    /// These, and those of `under` where these say nothing.
    #[must_use]
    pub fn over(self, under: &Self) -> Self {
        Self {
            analysis: self.analysis.or(under.analysis),
            model: self.model.or(under.model),
            engine: self.engine.or(under.engine),
            shard: self.shard.or(under.shard),
            fmin: self.fmin.or(under.fmin),
            max_solutions: self.max_solutions.or(under.max_solutions),
            fence_cost: self.fence_cost.or(under.fence_cost),
            dismiss_fence: self.dismiss_fence.or_else(|| under.dismiss_fence.clone()),
            ffbo: self.ffbo.or(under.ffbo),
            max_refinements: self.max_refinements.or(under.max_refinements),
            litmus: self.litmus.over(&under.litmus),
            civl: self.civl.over(&under.civl),
            cache: self.cache.over(&under.cache),
            limits: Limits {
                seconds: self.limits.seconds.or(under.limits.seconds),
                memory: self.limits.memory.or(under.limits.memory),
                threads: self.limits.threads.or(under.limits.threads),
            },
        }
    }

    /// The options of a task for `source`, which was read from `path`, with the text of each further file that it needs.
    pub fn options(&self, analysis: Analysis, path: &Path, source: &Source) -> Result<Options, String> {
        let options = Options { shard: self.shard == Some(true), ..Options::default() };
        Ok(match analysis {
            Analysis::Reach | Analysis::Fencins | Analysis::Dotify => Options {
                model: self.model.unwrap_or_default(),
                engine: self.engine.unwrap_or_default(),
                fences: self.fences(),
                max_refinements: self.max_refinements,
                ..options
            },
            Analysis::Litmus => Options { litmus: self.litmus.options()?, ..options },
            Analysis::Civl => Options { civl: self.civl.options(path, source)?, ..options },
            Analysis::Cache => Options { cache: self.cache.options()?, ..options },
            Analysis::Atomicity => options,
        })
    }

    fn fences(&self) -> FenceOptions {
        FenceOptions {
            minimality: self.fmin.unwrap_or_default(),
            max_solutions: self.max_solutions.filter(|&most| most > 0),
            apply: false,
            apply_each: false,
            costs: self.fence_cost,
            dismiss: self.dismiss_fence.clone(),
            full_branch_only: self.ffbo == Some(true),
        }
    }
}
