//! One unit of work. A task holds all the text it needs, so that any worker can run it.
//!
//! The job store keeps tasks as JSON: a new field needs a default, and an old one keeps its meaning.

use crate::{Limits, Source, Verdict};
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
}

impl Analysis {
    /// What a file is taken for when nothing else is said.
    pub fn for_extension(extension: &str) -> Option<Self> {
        extension.eq_ignore_ascii_case("rmm").then_some(Self::Reach)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Analysis {
    Reach,
    Fencins,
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
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MemoryModel {
    #[default]
    #[serde(alias = "sb", alias = "dual")]
    Tso,
    Sc,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    #[default]
    Auto,
    Backward,
    Forward,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FenceOptions {
    pub minimality: Minimality,
    pub max_solutions: Option<usize>,
    /// Return the program with the first set in place.
    pub apply: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Minimality {
    /// No fence can be taken away.
    #[default]
    #[serde(alias = "cheap")]
    Subset,
    /// No sufficient set has fewer fences.
    Cost,
}
