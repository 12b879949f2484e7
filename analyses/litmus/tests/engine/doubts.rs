//! No verdict stands on an execution that was left out, and what was assumed is said.

use crate::{SB, bundled, cat, outcome, test, with_bell};
use fencewright_common::Verdict;
use fencewright_litmus::Models;

#[test]
fn following_null_leaves_only_sometimes() {
    let run =
        |condition| outcome(&test("LISA T { x=1; }", &["w[] p x", "r[] r0 p; r[] r1 r0"], condition), &bundled("sc"));
    let unknown = run("exists 1:r1=0");
    assert!(
        unknown.verdict == Verdict::Unknown && unknown.doubt.unwrap().contains("t.litmus:4: this may use a number")
    );
    let threads = ["w[] p x; w[] p y", "r[] r0 p; r[] r1 r0"];
    let decided = outcome(&test("LISA T { x=1; }", &threads, "exists 1:r1=0"), &bundled("sc"));
    assert!(decided.verdict == Verdict::Sometimes && decided.notes[0].contains("left out"));
}

#[test]
fn an_index_that_may_be_out_of_bounds_leaves_no_verdict() {
    let run = |index| {
        let start = format!("AArch64 T {{ int v[2]; i={index}; 0:X1=v; 0:X2=i; }}");
        outcome(&test(&start, &["LDR W0,[X2]; LDR W3,[X1,W0,SXTW #2]"], "exists 0:X3=0"), &Models::default()).verdict
    };
    assert_eq!([run(1), run(2)], [Verdict::Always, Verdict::Unknown]);
}

#[test]
fn values_that_depend_on_themselves_leave_a_doubt_if_they_might_decide() {
    let run = |change: &str, condition, models| {
        let first = format!("r[] r0 x; {change}; w[] y r0; w[] z 1");
        let outcome = outcome(&test("LISA T { }", &[&first, "r[] r0 y; w[] x r0"], condition), &models);
        (outcome.verdict, outcome.notes.iter().chain(&outcome.doubt).any(|it| it.contains("depend on themselves")))
    };
    assert_eq!(run("nop", "exists 1:r0=42", cat("")), (Verdict::Unknown, true));
    assert_eq!(run("mov r0 (and r0 63)", "exists 1:r0=42", cat("")), (Verdict::Unknown, true));
    assert_eq!(run("mov r0 (and r0 63)", "exists z=2", cat("")), (Verdict::Never, true));
    // No number is itself and 1 more.
    assert_eq!(run("mov r0 (add r0 1)", "exists 1:r0=42", cat("")), (Verdict::Never, false));
    assert_eq!(run("nop", "exists 1:r0=42", bundled("sc")), (Verdict::Never, false));
}

#[test]
fn each_assumption_is_noted() {
    let annotated = SB.replace("w[]", "w[rel]");
    let release = test("AArch64 T { 0:X1=x; }", &["STLR W0,[X1]"], "");
    let halves = test("AArch64 T { 0:X1=x; }", &["STR W0,[X1]; LDRH W0,[X1]"], "");
    let cases = [
        (SB.into(), Models::default(), Some("sc was assumed")),
        (SB.into(), bundled("sc"), None),
        (annotated.clone(), bundled("tso"), Some("they are ignored: rel")),
        (annotated, with_bell("", Some("enum Kinds = 'rel instructions W[Kinds]")), None),
        (SB.replace("1:r0=0", r"1:r7=0 /\ z=0"), bundled("sc"), Some("always 0: 1:r7, z")),
        (test("X86_64 T { }", &["movntil %eax,(x)"], ""), Models::default(), Some("tso ignores: NT")),
        (release.clone(), bundled("pso"), Some("pso ignores: L")),
        (release, Models::default(), None),
        (halves.clone(), cat(""), Some("does not use `si`")),
        (halves, Models::default(), None),
    ];
    for (test, models, expected) in cases {
        let notes = outcome(&test, &models).notes;
        assert_eq!(notes.len(), usize::from(expected.is_some()), "{notes:?}");
        assert!(notes.iter().zip(expected).all(|(note, part)| note.contains(part)), "{notes:?}");
    }
}
