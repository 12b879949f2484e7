//! How to run a task, as far as one source of choices says: the flags, a part of a suite, or the settings.

use fencewright_common::{Analysis, Engine, FenceOptions, Limits, MemoryModel, Minimality, Options};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Choices {
    pub analysis: Option<Analysis>,
    pub model: Option<MemoryModel>,
    pub engine: Option<Engine>,
    pub shard: Option<bool>,
    pub fmin: Option<Minimality>,
    /// 0 means all.
    pub max_solutions: Option<usize>,
    pub limits: Limits,
}

impl Choices {
    /// These, and those of `under` where these say nothing.
    #[must_use]
    pub fn over(self, under: Self) -> Self {
        Self {
            analysis: self.analysis.or(under.analysis),
            model: self.model.or(under.model),
            engine: self.engine.or(under.engine),
            shard: self.shard.or(under.shard),
            fmin: self.fmin.or(under.fmin),
            max_solutions: self.max_solutions.or(under.max_solutions),
            limits: Limits {
                seconds: self.limits.seconds.or(under.limits.seconds),
                memory: self.limits.memory.or(under.limits.memory),
                threads: self.limits.threads.or(under.limits.threads),
            },
        }
    }

    pub fn options(self) -> Options {
        let fences = FenceOptions {
            minimality: self.fmin.unwrap_or_default(),
            max_solutions: self.max_solutions.filter(|&most| most > 0),
            apply: false,
        };
        Options {
            model: self.model.unwrap_or_default(),
            engine: self.engine.unwrap_or_default(),
            shard: self.shard == Some(true),
            certificate: false,
            fences,
        }
    }
}
