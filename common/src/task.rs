//! One unit of work. A task holds all the text it needs, so that any worker can run it.
//!
//! The job store keeps tasks as JSON: a new field needs a default, and an old one keeps its meaning.

use crate::{Expectation, Limits, Source, Stop};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Task {
    pub analysis: String,
    pub source: Source,
    #[serde(default)]
    pub options: TaskOptions,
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
    /// What cut the reading of its file short. Such a task is `unknown` without being run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<Stop>,
}

impl Task {
    pub fn new(analysis: &str, source: Source, options: TaskOptions, limits: Limits) -> Self {
        Self { analysis: analysis.into(), source, options, limits, case: None }
    }

    /// Of its source, and of the files that its options carry.
    pub fn text_bytes(&self) -> usize {
        fn bytes(value: &Value) -> usize {
            match value {
                Value::String(text) => text.len(),
                Value::Object(fields) => fields.values().map(bytes).sum(),
                _ => 0,
            }
        }
        self.source.text.len() + self.options.own.values().map(bytes).sum::<usize>()
    }

    pub fn name(&self) -> &str {
        self.case.as_ref().map_or(&self.source.name, |case| &case.name)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TaskOptions {
    /// Spread each search from its first step.
    pub shard: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub export: Option<Export>,
    /// Those that only the analysis reads. They are shared, since thousands of tasks may carry the same files.
    #[serde(flatten)]
    pub own: Arc<Map<String, Value>>,
}

/// A format for the file that comes back with a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Export {
    Svg,
    Dot,
    Pnml,
}

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
