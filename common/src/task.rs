//! One unit of work. A task holds all the text it needs, so that any worker can run it.
//!
//! The job store keeps tasks as JSON: a new field needs a default, and an old one keeps its meaning.

use crate::{Limits, Source};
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
    Subset,
    /// No sufficient set has fewer fences.
    Cost,
}
