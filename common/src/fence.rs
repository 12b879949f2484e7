//! A fence, as a report shows it.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fence {
    pub process: usize,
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
    /// The write becomes `locked write`.
    Lock,
    /// The write becomes `slocked write`.
    Slock,
    /// This and the next two are statements that are put in.
    Fence,
    Ssfence,
    Llfence,
    /// The write becomes `syncwr`.
    Syncwr,
    /// The read becomes `syncrd`.
    Syncrd,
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
