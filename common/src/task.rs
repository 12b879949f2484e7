//! One unit of work. A task holds all the text it needs, so that any worker can run it.
//!
//! The job store keeps tasks as JSON: a new field needs a default, and an old one keeps its meaning.

use crate::cache::CacheOptions;
use crate::civl::CivlOptions;
use crate::litmus::LitmusOptions;
use crate::{Analysis, Engine, FenceOptions, Limits, MemoryModel, Source, Verdict};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Task {
    pub analysis: Analysis,
    pub source: Source,
    #[serde(default)]
    pub options: Options,
    #[serde(default)]
    pub limits: Limits,
    #[serde(default)]
    pub case: Option<Case>,
}

/// What a task is in a suite. It is stored with the task, so that whoever fetches the results can judge them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Case {
    /// The same in every run, and unique in its job.
    pub name: String,
    pub tags: Vec<String>,
    pub expected: Expectation,
    /// An earlier result of the same task may stand for it.
    pub may_reuse: bool,
    /// Why its file could not be read. Such a task is an error without being run.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Expectation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Each fence is a process and a line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fence_sets: Option<Vec<Vec<(usize, u32)>>>,
}

impl Task {
    pub fn new(analysis: Analysis, source: Source, options: Options, limits: Limits) -> Self {
        Self { analysis, source, options, limits, case: None }
    }

    pub fn name(&self) -> &str {
        self.case.as_ref().map_or(&self.source.name, |case| &case.name)
    }

    /// All that the model of a search depends on, besides the text and the search's recipe. Checkpoints are found by it.
    pub fn search_context(&self) -> Vec<u8> {
        match self.analysis {
            Analysis::Reach | Analysis::Fencins => Vec::new(),
            analysis => serde_json::to_vec(&(analysis, &self.options.civl, &self.options.cache)).unwrap_or_default(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub model: MemoryModel,
    pub engine: Engine,
    /// Spread each search from its first step.
    pub shard: bool,
    /// Produce a certificate for "unreachable".
    pub certificate: bool,
    pub fences: FenceOptions,
    /// Under `pb`, how often the abstraction may be refined.
    #[serde(skip_serializing_if = "is_default")]
    pub max_refinements: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub export: Option<Export>,
    #[serde(skip_serializing_if = "is_default")]
    pub litmus: LitmusOptions,
    #[serde(skip_serializing_if = "is_default")]
    pub civl: CivlOptions,
    #[serde(skip_serializing_if = "is_default")]
    pub cache: CacheOptions,
}

/// A format for the file that comes back with a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Export {
    Svg,
    Dot,
    Pnml,
}

impl Options {
    pub fn wants_artifact(&self) -> bool {
        self.certificate || self.fences.apply || self.fences.apply_each || self.export.is_some()
    }
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
