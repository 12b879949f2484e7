//! The options of `reach` and `fencins`, and the fences that come back.

use crate::task::is_default;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MemoryModel {
    #[default]
    #[serde(alias = "sb", alias = "dual")]
    Tso,
    Sc,
    #[serde(alias = "hsb")]
    Pso,
    Vips,
    /// TSO, with the values abstracted by predicates.
    Pb,
    /// TSO, with any number of copies of each process.
    Pdual,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    #[default]
    Auto,
    Backward,
    Forward,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FenceOptions {
    pub minimality: Minimality,
    pub max_solutions: Option<usize>,
    /// Return the program with the first set in place.
    pub apply: bool,
    /// Return the program once with each of the first sets in place, as a JSON array of texts or `null`.
    #[serde(skip_serializing_if = "is_default")]
    pub apply_each: bool,
    /// Under VIPS, of `fence`, `ssfence`, `llfence`, `syncwr` and `syncrd`.
    #[serde(skip_serializing_if = "is_default")]
    pub costs: Option<[u32; 5]>,
    /// A regular expression. A fence whose text it matches is not considered.
    #[serde(skip_serializing_if = "is_default")]
    pub dismiss: Option<String>,
    /// Under VIPS, a fence must lie on all the ways through its control state.
    #[serde(skip_serializing_if = "is_default")]
    pub full_branch_only: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Minimality {
    /// No fence can be taken away.
    #[default]
    #[serde(alias = "cheap")]
    Subset,
    /// No sufficient set costs less.
    Cost,
}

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
