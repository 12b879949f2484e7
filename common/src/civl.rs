//! The options of `civl`, and its part of a report.

use crate::task::is_default;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CivlOptions {
    /// Values for `$input` variables, each written as an initializer.
    #[serde(skip_serializing_if = "is_default")]
    pub inputs: BTreeMap<String, String>,
    /// Macros with their bodies.
    #[serde(skip_serializing_if = "is_default")]
    pub defines: BTreeMap<String, String>,
    /// The text of each included file, under its [`include_key`].
    #[serde(skip_serializing_if = "is_default")]
    pub includes: BTreeMap<String, String>,
    /// Try every interleaving of every step.
    #[serde(skip_serializing_if = "is_default")]
    pub no_reduction: bool,
}

/// The path from the main file's folder of the file that `#include "name"` means, in the file with the key `from`.
/// The main file's own key is empty.
pub fn include_key(from: &str, name: &str) -> String {
    let folder = from.rsplit_once('/').filter(|_| !name.starts_with('/')).map(|(folder, _)| folder);
    let mut parts = Vec::new();
    for part in folder.into_iter().chain([name]).flat_map(|path| path.split(['/', '\\'])) {
        match part {
            "." => {}
            ".." if parts.last().is_some_and(|last| !matches!(*last, ".." | "")) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// What a violation is. The run that leads to it is the report's witness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CivlFinding {
    pub kind: ViolationKind,
    /// What went wrong, for the reader.
    pub message: String,
    /// The value of each input in that run.
    pub inputs: BTreeMap<String, InputValue>,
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
