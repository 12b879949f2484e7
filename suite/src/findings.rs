//! What each analysis finds besides its verdict: in a line for tables, and as a difference from a baseline.
//!
//! A witness, and the kind of violation that it shows, are not compared: a search on several threads may come upon
//! another one each time.

use crate::Change;
use crate::results::{describe_sets, located_sets};
use fencewright_common::Report;
use fencewright_common::atomicity::{AtomicityFinding, BlockKind};
use fencewright_common::cache::{CacheFinding, Simulation};
use fencewright_common::litmus::LitmusFinding;
use fencewright_common::text::counted;
use std::collections::BTreeSet;

/// The most states or blocks that a line names of each kind.
const MAX_NAMED: usize = 3;

/// Empty if the verdict says all.
pub(crate) fn describe(report: &Report) -> String {
    let descriptions = [
        report.fence_sets.as_ref().map(|_| describe_sets(&located_sets(report))),
        report.litmus.as_deref().map(litmus),
        report.civl.as_ref().map(|violation| violation.kind.to_string()),
        report.atomicity.as_deref().map(atomicity),
        report.cache.as_deref().and_then(cache),
    ];
    descriptions.into_iter().flatten().next().unwrap_or_default()
}

/// Between two reports with the same verdict: the change, and how it was before.
pub(crate) fn compare(old: &Report, new: &Report) -> Option<(Change, String)> {
    let was = |change, has_changed: bool| has_changed.then(|| (change, format!("was {}", describe(old))));
    if let (Some(old), Some(new)) = (old.litmus.as_deref(), new.litmus.as_deref()) {
        let states = difference(["gained", "lost"], [old, new].map(quoted_states));
        let counts = |finding: &LitmusFinding| (finding.positive, finding.negative);
        let flags =
            difference(["raised", "dropped"], [old, new].map(|finding| finding.flags.iter().cloned().collect()));
        (states.map(|states| (Change::States, states)))
            .or(flags.map(|flags| (Change::Flags, flags)))
            .or_else(|| was(Change::Counts, counts(old) != counts(new)))
    } else if let (Some(old), Some(new)) = (&old.atomicity, &new.atomicity) {
        let blocks =
            difference(["now failing", "no longer failing"], [old, new].map(|finding| failing(finding).collect()));
        blocks.map(|blocks| (Change::Blocks, blocks))
    } else if let (Some(old), Some(new)) = (simulation(old), simulation(new)) {
        was(Change::Penalty, (old.penalty, old.fetches) != (new.penalty, new.fetches))
    } else {
        was(Change::FenceSets, !(old.partial || new.partial) && located_sets(old) != located_sets(new))
    }
}

pub(crate) fn simulation(report: &Report) -> Option<&Simulation> {
    report.cache.as_ref()?.simulation.as_ref()
}

/// `None` if there are none.
fn named(title: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let mut items = Vec::from_iter(items);
    let rest = items.drain(items.len().min(MAX_NAMED)..).count();
    let rest = if rest > 0 { format!(" and {rest} more") } else { String::new() };
    (!items.is_empty()).then(|| format!("{title} {}{rest}", items.join(", ")))
}

fn joined<const N: usize>(parts: [Option<String>; N]) -> String {
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

fn difference([added, removed]: [&str; 2], [old, new]: [BTreeSet<String>; 2]) -> Option<String> {
    (old != new)
        .then(|| joined([named(added, new.difference(&old).cloned()), named(removed, old.difference(&new).cloned())]))
}

fn litmus(finding: &LitmusFinding) -> String {
    let LitmusFinding { states, positive, negative, flags, .. } = finding;
    let counts = format!("{}, {positive} positive, {negative} negative", counted(states.len(), "state"));
    joined([Some(counts), named("flagged", flags.iter().cloned())])
}

fn quoted_states(finding: &LitmusFinding) -> BTreeSet<String> {
    finding.states.iter().map(|state| format!("`{state}`")).collect()
}

fn atomicity(finding: &AtomicityFinding) -> String {
    let holding = finding.blocks.iter().filter(|block| block.holds == Some(true)).count();
    let count = format!("{holding} of {} proved", counted(finding.blocks.len(), "block"));
    joined([Some(count), named("failing", failing(finding))])
}

fn failing(finding: &AtomicityFinding) -> impl Iterator<Item = String> {
    finding.blocks.iter().filter(|block| block.holds == Some(false)).map(|block| {
        let kind = if block.kind == BlockKind::Pure { "pure" } else { "atomic" };
        format!("L{} T{} {kind}", block.line, block.process)
    })
}

fn cache(finding: &CacheFinding) -> Option<String> {
    let Some(Simulation { penalty, fetches, bouncing, .. }) = &finding.simulation else {
        return finding.property.map(|property| format!("broken: {property}"));
    };
    let falsely_shared = bouncing.iter().filter(|block| block.false_sharing).count();
    let sharing = (falsely_shared > 0).then(|| format!("false sharing in {}", counted(falsely_shared, "block")));
    Some(joined([Some(format!("penalty {penalty}, fetches {fetches}")), sharing]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    /// As a baseline holds it.
    fn report(analysis: &str, verdict: &str, mut fields: Value) -> Report {
        let common = json!({"schema": 1, "file": "a", "analysis": analysis, "verdict": verdict});
        fields.as_object_mut().unwrap().extend(common.as_object().unwrap().clone());
        serde_json::from_value(fields).unwrap()
    }

    fn change(old: &Report, new: &Report) -> Option<String> {
        compare(old, new).map(|(change, before)| format!("{}, {before}", change.name()))
    }

    #[test]
    fn a_litmus_test_changes_with_its_states_flags_and_counts() {
        let test = |states: &[&str], flags: &[&str], negative: u64| {
            let fields = json!({"name": "SB", "states": states, "flags": flags, "positive": 0, "negative": negative});
            report("litmus", "never", fields)
        };
        let old = test(&["x=0;", "x=1;"], &["race"], 2);
        assert_eq!(describe(&old), "2 states, 0 positive, 2 negative, flagged race");
        for (new, expected) in [
            (test(&["x=1;", "x=0;"], &["race"], 2), None),
            (test(&["x=0;", "x=2;"], &["race"], 2), Some("changed states, gained `x=2;`, lost `x=1;`")),
            (test(&["x=0;", "x=1;"], &[], 2), Some("changed flags, dropped race")),
            (test(&["x=0;", "x=1;"], &["race"], 3), Some(&*format!("changed counts, was {}", describe(&old)))),
        ] {
            assert_eq!(change(&old, &new).as_deref(), expected);
        }
    }

    #[test]
    fn a_program_changes_with_the_blocks_that_fail() {
        let program = |holds: [bool; 6]| {
            let block = |(line, holds)| json!({"process": 0, "line": line, "column": 1, "kind": "pure", "holds": holds, "by_effects": false, "witness": []});
            report("atomicity", "violation", json!({"blocks": Vec::from_iter((1..).zip(holds).map(block))}))
        };
        let old = program([true, false, false, false, false, false]);
        assert_eq!(describe(&old), "1 of 6 blocks proved, failing L2 T0 pure, L3 T0 pure, L4 T0 pure and 2 more");
        assert_eq!(change(&old, &old), None);
        assert_eq!(
            change(&old, &program([false, false, false, false, false, true])).unwrap(),
            "changed blocks, now failing L1 T0 pure, no longer failing L6 T0 pure"
        );
    }
}
