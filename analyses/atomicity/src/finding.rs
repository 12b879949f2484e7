//! What `atomicity` finds: a result for each `atomic` and each `pure` block.

use fencewright_analysis::findings::{Difference, Finding, joined, named};
use fencewright_common::text::counted;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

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

impl fmt::Display for BlockKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl AtomicityFinding {
    fn failing(&self) -> impl Iterator<Item = String> {
        let failing = self.blocks.iter().filter(|block| block.holds == Some(false));
        failing.map(|block| format!("L{} T{} {}", block.line, block.process, block.kind))
    }
}

impl Finding for AtomicityFinding {
    fn summary(&self) -> String {
        let holding = self.blocks.iter().filter(|block| block.holds == Some(true)).count();
        let count = format!("{holding} of {} proved", counted(self.blocks.len(), "block"));
        joined([Some(count), named("failing", self.failing())])
    }

    fn change_from(&self, old: &Self) -> Option<Difference> {
        let failing = [old, self].map(|finding| finding.failing().collect());
        Difference::of_sets("changed blocks", ["now failing", "no longer failing"], failing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn change(old: &AtomicityFinding, new: &AtomicityFinding) -> Option<String> {
        new.change_from(old).map(|Difference { name, detail }| format!("{name}, {detail}"))
    }

    #[test]
    fn a_program_changes_with_the_blocks_that_fail() {
        let program = |holds: [bool; 6]| {
            let block = |(line, holds)| json!({"process": 0, "line": line, "column": 1, "kind": "pure", "holds": holds, "by_effects": false, "witness": []});
            serde_json::from_value::<AtomicityFinding>(json!({"blocks": Vec::from_iter((1..).zip(holds).map(block))}))
                .unwrap()
        };
        let old = program([true, false, false, false, false, false]);
        assert_eq!(old.summary(), "1 of 6 blocks proved, failing L2 T0 pure, L3 T0 pure, L4 T0 pure and 2 more");
        assert_eq!(change(&old, &old), None);
        assert_eq!(
            change(&old, &program([false, false, false, false, false, true])).unwrap(),
            "changed blocks, now failing L1 T0 pure, no longer failing L6 T0 pure"
        );
    }
}
