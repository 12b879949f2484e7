//! The options of `litmus`, and its part of a report.

use crate::Source;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The names of the bundled models.
pub const BUNDLED_MODELS: [&str; 5] = ["sc", "tso", "pso", "rvwmo", "armv8"];

/// herd7's flag for an execution that fails an `undefined_unless`.
pub const UNDEFINED_FLAG: &str = "*undef*";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LitmusOptions {
    /// Shared, since thousands of tasks have the same.
    pub cat: Arc<CatFiles>,
    /// How often a path may jump back to one label; 2 if it is missing.
    pub unroll: Option<u32>,
    pub variants: Vec<String>,
    /// Find out what forbids the outcome. A task that exports a picture does so anyway.
    pub explain: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CatFiles {
    /// If it is missing, the bundled model of the test's architecture.
    pub model: Option<CatModel>,
    pub bell: Option<Source>,
    /// By the name in the `include`. The standard files need not be here.
    pub includes: BTreeMap<String, Source>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CatModel {
    /// One of [`BUNDLED_MODELS`].
    Bundled(String),
    File(Source),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LitmusFinding {
    pub name: String,
    /// The bundled model's name, or the file's.
    #[serde(default)]
    pub model: String,
    /// With its quantifier, as in `exists (0:r1=0 /\ [x]=1)`.
    #[serde(default)]
    pub condition: String,
    pub states: Vec<String>,
    /// The allowed executions that satisfy the condition's proposition, and those that do not.
    pub positive: u64,
    pub negative: u64,
    #[serde(default)]
    pub flags: Vec<String>,
    /// An allowed execution was cut at the unrolling bound, and is not counted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub loop_cut: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forbidden_by: Option<FailedCheck>,
}

/// The check that a candidate execution with the outcome in question fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FailedCheck {
    /// Its name, or else its text.
    pub check: String,
    pub file: String,
    pub line: u32,
    /// For a check that a relation is empty, the path that puts a pair in it.
    pub cycle: Vec<CycleEdge>,
}

/// Events read like `a: P0 W x=1`; the letter is the one in the picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CycleEdge {
    pub from: String,
    pub relation: String,
    pub to: String,
}
