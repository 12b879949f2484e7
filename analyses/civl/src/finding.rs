//! What `civl` finds.

use fencewright_analysis::findings::Finding;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// What a violation is. The run that leads to it is the report's witness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CivlFinding {
    pub kind: ViolationKind,
    /// What went wrong, for the reader.
    pub message: String,
    /// The value of each input in that run.
    pub inputs: BTreeMap<String, InputValue>,
    /// What each call of an `$abstract` function returns in that run, under a key such as `f(1, 2)`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub abstract_calls: BTreeMap<String, InputValue>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ViolationKind {
    Assertion,
    Deadlock,
    OutOfBounds,
    NullPointer,
    DanglingPointer,
    UndefinedValue,
    DivisionByZero,
    MemoryLeak,
    ProcessLeak,
    InvalidFree,
    /// An `$atom` block blocks, waits or has a choice.
    Atom,
    /// Whatever else C or CIVL forbids, such as a write to an input.
    InvalidOperation,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum InputValue {
    Boolean(bool),
    Integer(i64),
    /// A real, or an aggregate in braces.
    Other(String),
}

/// A search on several threads may come upon another violation each time, so they are not compared.
impl Finding for CivlFinding {
    fn summary(&self) -> String {
        self.kind.to_string()
    }
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// As `--input` takes it.
impl fmt::Display for InputValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => value.fmt(formatter),
            Self::Integer(value) => value.fmt(formatter),
            Self::Other(text) => text.fmt(formatter),
        }
    }
}
