//! Witnesses, and the cycles that forbid an outcome.

use crate::{SB, ask, bundled, cat};
use fencewright_litmus::{Models, Outcome, Query};

fn illustrated(test: &str, models: &Models) -> Outcome {
    ask(test, models, &Query { illustrate: true, ..Query::default() }).unwrap()
}

/// The check, and the relations along the cycle.
fn explanation(test: &str, models: &Models) -> (String, String) {
    let failed = illustrated(test, models).finding.forbidden_by.unwrap();
    let next = failed.cycle.iter().cycle().skip(1);
    assert!(failed.cycle.iter().zip(next).all(|(edge, next)| edge.to == next.from), "{failed:?}");
    (failed.check, failed.cycle.iter().map(|edge| edge.relation.as_str()).collect::<Vec<_>>().join(" "))
}

#[test]
fn a_forbidden_outcome_has_a_cycle_in_the_model_s_own_words() {
    let cases = [
        (SB, bundled("sc"), "sc", "po fr po fr"),
        (SB, cat("include \"cos.cat\" let rec hb = po | fr | hb; hb irreflexive hb"), "irreflexive hb", "po fr po fr"),
        (SB, cat("include \"cos.cat\" irreflexive po; fr; po; fr as twice"), "twice", "po fr po fr"),
        (
            SB,
            cat("include \"cos.cat\" forall r in {po, fr} do acyclic r | fr | po as all end"),
            "all",
            "all all all all",
        ),
        (include_str!("../../../../examples/litmus/sb-fenced.litmus"), Models::default(), "tso", "fence fr locked fr"),
        (
            include_str!("../../../../examples/litmus/mp-addr.litmus"),
            Models::default(),
            "external",
            "barrier-ordered rfe addr fre",
        ),
    ];
    for (test, models, check, relations) in cases {
        assert_eq!(explanation(test, &models), (check.into(), relations.into()));
    }
}

#[test]
fn a_lost_update_is_forbidden_by_atomicity() {
    let failed = illustrated(include_str!("../../../../examples/litmus/counter.litmus"), &Models::default())
        .finding
        .forbidden_by;
    assert_eq!(failed.unwrap().check, "atomic");
}

#[test]
fn a_witness_shows_its_events_and_edges() {
    let outcome = illustrated(&SB.replace("LISA SB", "LISA <S&B>"), &bundled("tso"));
    let picture = outcome.picture.unwrap();
    let svg = picture.svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<&str> =
        document.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text()).collect();
    for (text, count) in
        [("<S&B>: allowed", 1), ("d: R y=0", 1), ("f: R x=0", 1), ("rf", 2), ("fr", 2), ("co", 2), ("po", 2)]
    {
        assert_eq!(texts.iter().filter(|found| **found == text).count(), count, "{text} in {texts:?}");
    }
    assert!(picture.dot().contains("e3 -> e4 [label=\"fr\""));
    assert_eq!(outcome.finding.forbidden_by, None);
}

#[test]
fn an_outcome_that_no_candidate_has_is_noted() {
    let outcome = illustrated(&SB.replace("0:r0=0", "0:r0=7"), &Models::default());
    assert!(
        outcome.picture.is_none() && outcome.notes.last().unwrap().contains("no candidate execution has that outcome")
    );
}
