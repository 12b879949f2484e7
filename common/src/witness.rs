//! A failing run, as a report shows it.

use crate::Position;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WitnessStep {
    pub process: usize,
    /// Under `pdual`, which of the process's copies, from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copy: Option<usize>,
    /// The included file that the line is in, if it is not in the task's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    pub line: u32,
    pub column: u32,
    pub text: String,
    pub kind: StepKind,
    /// What the step read or wrote, and where.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effect: Option<String>,
    /// The same for programs. With the report's `memory`, they give the state after each step.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub accesses: Vec<Access>,
}

impl WitnessStep {
    pub fn statement(process: usize, Position { line, column }: Position, text: impl Into<String>) -> Self {
        let (text, kind) = (text.into(), StepKind::Statement);
        Self { process, copy: None, file: None, line, column, text, kind, effect: None, accesses: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StepKind {
    /// The process executes the statement.
    Statement,
    /// A buffered write, or a dirty copy, reaches memory; the line is that write's.
    Update,
    /// A copy enters the process's cache; the line is that of the process's next statement.
    Fetch,
    /// A clean copy leaves it; likewise.
    Evict,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    pub action: Action,
    pub store: Storage,
    pub location: String,
    pub value: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Read,
    /// To a buffer, it is appended. To a cache, it replaces any copy of the location, clean or dirty.
    Write,
    /// From a buffer, the oldest write to the location.
    Remove,
}

/// All but the memory belong to the step's process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Storage {
    Memory,
    Buffer,
    Clean,
    Dirty,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Content {
    pub location: String,
    pub value: i64,
}
