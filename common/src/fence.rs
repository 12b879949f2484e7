//! A fence, as a report shows it.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fence {
    /// A fence of an RMM program has a process, and one of a C program a file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub process: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    pub line: u32,
    pub column: u32,
    pub kind: FenceKind,
    /// For a statement that is put in: on which side of the one at this line and column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    #[serde(default)]
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FenceKind {
    /// The write becomes `locked write`; in C, a full fence follows it.
    Lock,
    /// The write becomes `slocked write`; in C, a release fence follows it.
    Slock,
    /// This and the next two are statements that are put in.
    Fence,
    Ssfence,
    Llfence,
    /// The write becomes `syncwr`.
    Syncwr,
    /// The read becomes `syncrd`.
    Syncrd,
    /// An atomic operation of C gets this memory order, or one of the next three.
    Acquire,
    Release,
    #[serde(rename = "acq_rel")]
    AcqRel,
    #[serde(rename = "seq_cst")]
    SeqCst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Before,
    After,
}

impl fmt::Display for FenceKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}
