//! What `litmus` finds.

use fencewright_analysis::findings::{Difference, Finding, joined, named};
use fencewright_common::Verdict;
use fencewright_common::text::counted;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LitmusFinding {
    pub name: String,
    /// The bundled model's name, or the file's.
    #[serde(default)]
    pub model: String,
    /// With its quantifier, as in `exists (0:r1=0 /\ [x]=1)`.
    #[serde(default)]
    pub condition: String,
    pub states: Vec<String>,
    /// The allowed executions that satisfy the condition's proposition, and those that do not.
    pub positive: u64,
    pub negative: u64,
    /// A speedcheck has found only some of the executions, and so of their states and flags.
    #[serde(default, rename = "speedcheck", skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
    #[serde(default)]
    pub flags: Vec<String>,
    /// An allowed execution was cut at the unrolling bound, and is not counted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub loop_cut: bool,
    /// herd7's hash of the test, by which its tools tell that two logs speak of the same one.
    #[serde(default)]
    pub hash: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forbidden_by: Option<FailedCheck>,
}

/// The check that a candidate execution with the outcome in question fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FailedCheck {
    /// Its name, or else its text.
    pub check: String,
    pub file: String,
    pub line: u32,
    /// For a check that a relation is empty, the path that puts a pair in it.
    pub cycle: Vec<CycleEdge>,
}

/// Events read like `a: P0 W x=1`; the letter is the one in the picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CycleEdge {
    pub from: String,
    pub relation: String,
    pub to: String,
}

impl LitmusFinding {
    /// The verdict, unless something puts it in doubt.
    pub(crate) fn observation(&self) -> Verdict {
        match (self.positive, self.negative) {
            (0, _) => Verdict::Never,
            (_, 0) => Verdict::Always,
            _ => Verdict::Sometimes,
        }
    }
}

impl Finding for LitmusFinding {
    fn summary(&self) -> String {
        let Self { states, positive, negative, flags, .. } = self;
        let bound = if self.is_partial { "at least " } else { "" };
        let counts = format!("{bound}{}, {positive} positive, {negative} negative", counted(states.len(), "state"));
        joined([Some(counts), named("flagged", flags.iter().cloned())])
    }

    fn change_from(&self, old: &Self) -> Option<Difference> {
        if old.is_partial || self.is_partial {
            return None;
        }
        let states = [old, self].map(|it| it.states.iter().map(|state| format!("`{state}`")).collect());
        let flags = [old, self].map(|it| it.flags.iter().cloned().collect());
        let has_other_counts = (old.positive, old.negative) != (self.positive, self.negative);
        Difference::of_sets("changed states", ["gained", "lost"], states)
            .or_else(|| Difference::of_sets("changed flags", ["raised", "dropped"], flags))
            .or_else(|| has_other_counts.then(|| Difference::was("changed counts", old)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn change(old: &LitmusFinding, new: &LitmusFinding) -> Option<String> {
        new.change_from(old).map(|Difference { name, detail }| format!("{name}, {detail}"))
    }

    #[test]
    fn a_litmus_test_changes_with_its_states_flags_and_counts() {
        let test = |states: &[&str], flags: &[&str], negative: u64| {
            let fields = json!({"name": "SB", "states": states, "flags": flags, "positive": 0, "negative": negative});
            serde_json::from_value::<LitmusFinding>(fields).unwrap()
        };
        let old = test(&["x=0;", "x=1;"], &["race"], 2);
        assert_eq!(old.summary(), "2 states, 0 positive, 2 negative, flagged race");
        for (new, expected) in [
            (test(&["x=1;", "x=0;"], &["race"], 2), None),
            (test(&["x=0;", "x=2;"], &["race"], 2), Some("changed states, gained `x=2;`, lost `x=1;`")),
            (test(&["x=0;", "x=1;"], &[], 2), Some("changed flags, dropped race")),
            (test(&["x=0;", "x=1;"], &["race"], 3), Some(&*format!("changed counts, was {}", old.summary()))),
        ] {
            assert_eq!(change(&old, &new).as_deref(), expected);
        }
    }
}
