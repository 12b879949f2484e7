//! A loop that is cut leaves a verdict only if it merely waits.

use crate::{ask, c_test, outcome, test};
use fencewright_common::Verdict;
use fencewright_litmus::{Models, Query};

fn verdict(test: &str, unroll: u32) -> Verdict {
    ask(test, &Models::default(), &Query { unroll, ..Query::default() }).unwrap().verdict
}

#[test]
fn a_loop_waits_unless_it_counts_or_writes() {
    let run = |body, unroll| {
        let spin = format!("L: r[] r0 x; {body}; mov r2 (eq r0 0); b[] r2 L");
        let test = test("LISA T { }", &["w[] x 1", &spin], "exists (1:r1=4)");
        let outcome = ask(&test, &Models::default(), &Query { unroll, ..Query::default() }).unwrap();
        let mut remarks = outcome.notes.iter().chain(&outcome.doubt);
        assert!(outcome.finding.loop_cut && remarks.any(|note| note.contains("t.litmus:6: the loop was cut")));
        outcome.verdict
    };
    assert_eq!(run("mov r1 r0", 2), Verdict::Never);
    assert_eq!(run("mov r1 (add r1 1)", 2), Verdict::Unknown);
    assert_eq!(run("w[] y 1", 2), Verdict::Unknown);
    assert_eq!(run("mov r1 (add r1 1)", 3), Verdict::Sometimes);
}

#[test]
fn a_round_is_not_idle_if_the_next_may_select_what_it_wrote() {
    // With a second round, X5 would be 7.
    let spin = "L: LDR W0,[X1]; CMP W0,#0; CSEL W5,WZR,W6,EQ; MOV W6,#7; CBZ W0,L";
    let test = test("AArch64 T { 0:X1=x; 1:X0=1; 1:X1=x; }", &[spin, "STR W0,[X1]"], "exists 0:X5=7");
    assert_eq!([verdict(&test, 0), verdict(&test, 1)], [Verdict::Unknown, Verdict::Sometimes]);
}

#[test]
fn an_exchange_waits_only_if_it_puts_back_what_it_found() {
    let lock = |marks: [u8; 2]| {
        let thread = |mark| format!("L: MOV EAX,${mark}; XCHG [l],EAX; CMP EAX,$0; JNE L; INC [c]; MOV [l],$0");
        verdict(&test("X86 T { }", &[&thread(marks[0]), &thread(marks[1])], "forall c=2"), 2)
    };
    assert_eq!([lock([1, 1]), lock([1, 2])], [Verdict::Always, Verdict::Unknown]);
    let adding = "L: li t1,1; amoadd.w t0,t1,(a0); blt t0,t2,L";
    assert_eq!(verdict(&test("RISCV T { 0:a0=x; 0:t2=9; }", &[adding], "exists x=10"), 2), Verdict::Unknown);
}

#[test]
fn a_compare_and_swap_that_retries_with_what_it_found_waits() {
    let increment = "LDR W1,[X0]; L: MOV W2,W1; ADD W3,W1,#1; CAS W1,W3,[X0]; CMP W1,W2; B.NE L";
    let start = "AArch64 T { 0:X0=c; 1:X0=c; 1:X4=8; }";
    let rival = "STADD W4,[X0]; STADD W4,[X0]; STADD W4,[X0]";
    let counted = outcome(&test(start, &[increment, rival], "forall c=25"), &Models::default());
    assert!(counted.finding.loop_cut && counted.verdict == Verdict::Always);
    // Here each failure leaves a trace.
    let summing = increment.replace("CMP", "ADD W5,W5,W1; CMP");
    assert_eq!(verdict(&test(start, &[&summing, rival], "exists 0:X5=72"), 2), Verdict::Unknown);
}

#[test]
fn following_pointers_is_not_waiting() {
    let chase = "mov r0 a; L: r[] r0 r0; mov r1 (neq r0 e); b[] r1 L";
    let test = test("LISA T { a=b; b=c; c=d; d=e; }", &[chase], "exists 0:r0=e");
    assert_eq!([verdict(&test, 2), verdict(&test, 3)], [Verdict::Unknown, Verdict::Always]);
}

#[test]
fn in_c_each_entry_to_a_loop_has_its_own_bound() {
    let nested =
        "int i = 0; int n = 0; while (i < 2) { int j = 0; while (j < 2) { j = j + 1; n = n + 1; } i = i + 1; }";
    assert_eq!(verdict(&c_test("", &[nested], "forall 0:n=4"), 2), Verdict::Always);
    let spin = "int r = 0; while (r != 2) r = atomic_load(x);";
    assert_eq!(
        verdict(&c_test("", &[spin, "atomic_store(x, 1); atomic_store(x, 2);"], "forall 0:r=2"), 2),
        Verdict::Always
    );
}

#[test]
fn an_aarch64_loop_on_a_constant_runs_on_only_while_it_counts() {
    let start = "AArch64 T { 0:X1=x; 1:X0=1; 1:X1=x; }";
    let flagged = "L: LDR W0,[X1]; MOV W5,#1; CBZ W0,M; MOV W5,#0; M: CBNZ W5,L";
    assert_eq!(verdict(&test(start, &[flagged, "STR W0,[X1]"], "exists 0:X0=0"), 2), Verdict::Never);
    let counting = "L: LDR W0,[X1]; CBZ W0,M; NOP; M: ADD W2,W2,#1; CMP W2,#5; B.NE L";
    assert_eq!(verdict(&test(start, &[counting, "STR W0,[X1]"], "exists 0:X2=5"), 2), Verdict::Always);
}
