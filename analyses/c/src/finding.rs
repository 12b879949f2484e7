//! What `verify` finds.

use fencewright_analysis::findings::{Finding, joined};
use fencewright_common::text::counted;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CFinding {
    /// Its name, or that of its file.
    pub model: String,
    /// Of a violation. The run that leads to it is the report's witness.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<ViolationKind>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Of a proof by executions: those in which all threads end, and the others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub executions: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blocked: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ViolationKind {
    Assertion,
    DataRace,
    Memory,
    Deadlock,
    Livelock,
    /// Whatever else C or POSIX leaves undefined, such as unlocking another thread's mutex.
    UndefinedBehaviour,
}

/// Which search wins, and which violation it comes upon, may differ from run to run. So nothing is compared.
impl Finding for CFinding {
    fn summary(&self) -> String {
        joined([self.kind.map(|kind| kind.to_string()), self.executions.map(|count| counted(count, "execution"))])
    }
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}
