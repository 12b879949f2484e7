//! What `atomicity` finds: a result for each `atomic` and each `pure` block.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AtomicityFinding {
    /// In the order of the source.
    pub blocks: Vec<BlockResult>,
    /// For each variable, the lock that is held at all its accesses, if there is one.
    #[serde(default)]
    pub guards: BTreeMap<String, Option<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockResult {
    /// The block's thread.
    pub process: usize,
    pub line: u32,
    pub column: u32,
    pub kind: BlockKind,
    /// `None` if a limit was reached first.
    pub holds: Option<bool>,
    /// Whether the effect system accepts the block, which implies that it holds.
    pub by_effects: bool,
    /// Why it does not hold or is undecided, in a sentence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run from the start of the program that breaks the block; empty if there is none.
    pub witness: Vec<BlockStep>,
    /// The run is too long to show, so `witness` has only the steps with a `role`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub abridged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BlockKind {
    Atomic,
    Pure,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockStep {
    pub process: usize,
    pub line: u32,
    pub column: u32,
    /// The statement, without its body. One statement can make several steps.
    pub text: String,
    /// What this step of the statement does, such as `reads n`.
    pub effect: String,
    /// The step belongs to the execution of the block that fails.
    pub in_block: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<StepRole>,
}

/// The steps of a causal chain are one `Leaves`, one or more `Carries` and one `Returns`, each a cause of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StepRole {
    /// The block's step from which the chain leaves it.
    Leaves,
    /// A step of another thread.
    Carries,
    /// The block's step at which the chain comes back.
    Returns,
    /// A write or a lock operation that a `pure` block leaves behind.
    Impure,
}
