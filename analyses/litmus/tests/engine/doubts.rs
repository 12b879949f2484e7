//! No verdict stands on an execution that was left out, and what was assumed is said.

use crate::{SB, ask, bundled, c_test, cat, outcome, test, with_bell};
use fencewright_common::Verdict;
use fencewright_litmus::{Models, Query};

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

#[test]
fn a_loop_is_seen_to_be_cut_though_another_thread_waits_for_its_lock() {
    let thread = "mtx_lock(l); int i = 0; while (i < 4) i = i + 1; mtx_unlock(l);";
    let test = c_test("", &[thread; 2], "exists 0:i=4");
    let [cut, whole] =
        [2, 4].map(|unroll| ask(&test, &Models::default(), &Query { unroll, ..Query::default() }).unwrap());
    assert_eq!((cut.verdict, whole.verdict, whole.finding.positive), (Verdict::Unknown, Verdict::Always, 2));
}

#[test]
fn a_loop_that_a_later_write_may_prolong_leaves_no_verdict() {
    let threads = ["int r = *x; int i = 0; while (i < r) i = i + 1; *y = 1;", "if (*y) *x = 4;"];
    let test = c_test("", &threads, "exists 0:r=4");
    let verdict = |models: &Models, unroll| ask(&test, models, &Query { unroll, ..Query::default() }).unwrap().verdict;
    let weak = cat("acyclic addr | data | ctrl | rf");
    assert_eq!([verdict(&weak, 2), verdict(&weak, 4)], [Verdict::Unknown, Verdict::Sometimes]);
    assert_eq!(["rc11", "sc", "tso", "pso"].map(|name| verdict(&bundled(name), 2)), [Verdict::Never; 4]);
}

#[test]
fn what_differs_from_a_compiler_or_from_herd7_is_noted() {
    for (test, note) in [
        (c_test("", &["unsigned int r = 0;"], ""), "`unsigned int` is taken for `int`"),
        (c_test("uint32_t x = 1;", &["int r = *x;"], ""), "`uint32_t` is taken for `int`"),
        (c_test("", &["int r = *x;"], "").replace("int *x", "char *x"), "`char` is taken for `int`"),
        (c_test("", &["int r0 = 1; if (ro) *x = 1;"], ""), "so they are 0: ro"),
        (c_test("", &["int r = 1; if (r) { int r = 2; }"], ""), "`r` is declared again"),
        (test("PPC T { uint32_t x=1; 0:r2=x; }", &["lbz r3,0(r2)"], "exists 0:r3=1"), "big-endian"),
    ] {
        let notes = outcome(&test, &Models::default()).notes;
        assert!(notes.len() == 1 && notes[0].contains(note), "{notes:?}");
    }
    let apart = c_test("", &["if (*x) { int r = 1; } else { int r = 2; }"], "");
    assert_eq!(outcome(&apart, &Models::default()).notes, [""; 0]);
}
