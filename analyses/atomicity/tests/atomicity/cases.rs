//! Small programs that each turn on one rule. The expected answers are model-labelled from the definitions.

use crate::{blocks, check};
use fencewright_atomicity::finding::StepRole::{self, Carries, Impure, Leaves, Returns};

#[derive(Debug, PartialEq)]
enum Answer {
    Fails,
    HoldsByEffects,
    HoldsOnlyCausally,
}
use Answer::{Fails, HoldsByEffects, HoldsOnlyCausally};

fn program(threads: &[&str]) -> String {
    threads.iter().map(|thread| format!("thread {{ {thread} }}\n")).collect()
}

/// Checks the first block.
#[track_caller]
fn expect(answer: Answer, threads: &[&str]) {
    let block = &blocks(&format!("unstable hits; {}", program(threads)))[0];
    let found = match (block.holds.unwrap(), block.by_effects) {
        (false, false) => Fails,
        (true, true) => HoldsByEffects,
        (true, false) => HoldsOnlyCausally,
        (false, true) => panic!("the effects accept a block that fails"),
    };
    assert_eq!(found, answer);
    assert_eq!(block.witness.is_empty(), answer != Fails);
}

fn marked(threads: &[&str]) -> Vec<(StepRole, usize, String)> {
    let steps = blocks(&program(threads)).swap_remove(0).witness.into_iter();
    steps.filter_map(|step| Some((step.role?, step.process, step.effect))).collect()
}

#[test]
fn only_a_write_makes_a_conflict() {
    expect(Fails, &["atomic { a := x; b := x; }", "x := 1;"]);
    expect(Fails, &["atomic { x := 1; x := 2; }", "a := x;"]);
    expect(HoldsOnlyCausally, &["atomic { a := x; b := x; }", "c := x;"]);
    expect(HoldsOnlyCausally, &["atomic { a := x; x := 1; }", "c := x;"]);
}

#[test]
fn the_converse_of_the_theorems_fails() {
    expect(HoldsOnlyCausally, &["atomic { x := 1; y := 1; }", "x := 2;", "y := 2;"]);
    expect(HoldsOnlyCausally, &["atomic { x := 1; y := 1; }", "y := 2; x := 2;"]);
    let coupling = "atomic { acquire a; acquire b; release a; acquire c; release b; release c; }";
    expect(HoldsOnlyCausally, &[coupling, coupling, coupling]);
    let double_checked = "atomic { block { pure { if (x) { break; } } acquire m; if (!x) { x := 1; } release m; } }";
    expect(HoldsOnlyCausally, &[double_checked, double_checked]);
    expect(HoldsOnlyCausally, &["pure { if (x) { release m; y := 1; } }"]);
}

#[test]
fn a_chain_can_pass_through_many_threads_but_not_back_in_time() {
    let threads = ["atomic { a := 1; t := d; }", "d := c;", "b := a;", "c := b;"];
    let links = [(Leaves, 0, "writes a"), (Carries, 2, "reads a"), (Carries, 2, "writes b"), (Carries, 3, "reads b")];
    let back = [(Carries, 3, "writes c"), (Carries, 1, "reads c"), (Carries, 1, "writes d"), (Returns, 0, "reads d")];
    let expected: Vec<_> =
        links.into_iter().chain(back).map(|(role, thread, deed)| (role, thread, deed.into())).collect();
    assert_eq!(marked(&threads), expected);

    let backward = "z := 1; y := 2; x := 2; z := 2;";
    expect(HoldsOnlyCausally, &["atomic { x := 1; y := 1; }", backward, "z := 3;"]);
    expect(Fails, &["atomic { x := 1; y := 1; }", backward, backward]);
    // Both threads can bring the chain to z, but only one leaves the way back open.
    expect(Fails, &["atomic { x := 1; y := 1; }", backward, "x := 3; z := 3;"]);
    expect(Fails, &["atomic { x := 1; y := 1; }", "x := 3; z := 3;", backward]);
    expect(Fails, &["atomic { x := 1; y := 1; }", &format!("loop {{ {backward} }}")]);
}

#[test]
fn a_lock_alone_carries_a_chain() {
    let twice = "atomic { acquire m; release m; acquire m; release m; }";
    expect(Fails, &[twice, "acquire m; release m;"]);
    expect(HoldsOnlyCausally, &[twice, "acquire m;"]);
}

#[test]
fn each_execution_of_a_block_stands_alone() {
    expect(HoldsByEffects, &["loop { atomic { x := 1; } }", "x := 2;"]);
    expect(HoldsByEffects, &["loop { block { atomic { x := 1; break; } } }", "x := 2;"]);
    expect(Fails, &["atomic { while (1) { x := 1; } }", "x := 2;"]);
}

#[test]
fn a_block_that_never_ends_can_fail() {
    expect(Fails, &["atomic { loop { x := 1; } }", "x := 2;"]);
    expect(Fails, &["atomic { x := x; loop { } }", "x := 2;"]);
}

#[test]
fn a_thread_may_have_to_start_before_the_block_does() {
    let other = "acquire a; acquire b; release b; x := 2; release a;";
    expect(Fails, &["acquire b; atomic { x := x; } release b; acquire a;", other]);
    // Each holds the lock that the other has had to pass.
    expect(HoldsOnlyCausally, &["acquire b; acquire a; release a; atomic { x := x; } release b;", other]);
}

#[test]
fn the_blocks_own_thread_may_have_to_wait_on_its_way() {
    let owner = "acquire a; acquire b; release b; acquire c; atomic { x := x; }";
    expect(Fails, &[owner, "acquire d; acquire a; release a; acquire b; acquire c; release c; x := 2;"]);
}

#[test]
fn two_threads_on_the_chain_may_have_to_take_turns() {
    let first = "acquire k; acquire j; a := x; release j; acquire n; release k;";
    expect(Fails, &["atomic { x := 1; y := 1; }", first, "acquire n; acquire j; release n; acquire k; y := 2;"]);
}

#[test]
fn three_threads_can_shut_each_other_out() {
    let owner = "acquire a; acquire b; release b; atomic { x := 1; z := 1; }";
    let second = "acquire b; acquire c; release c; y := x;";
    expect(HoldsOnlyCausally, &[owner, second, "acquire c; acquire a; release a; z := y;"]);
    expect(Fails, &[owner, second, "acquire c; z := y;"]);
}

#[test]
fn a_pure_block_counts_only_where_it_breaks() {
    expect(HoldsByEffects, &["atomic { pure { if (x) { } } x := 1; }", "x := 2;"]);
    expect(Fails, &["atomic { block { pure { if (x) { break; } } } x := 1; }", "x := 2;"]);
    expect(HoldsOnlyCausally, &["atomic { x := 1; x := 2; }", "pure { if (x) { } }"]);
    expect(Fails, &["atomic { x := 1; x := 2; }", "block { pure { if (x) { break; } } }"]);
    expect(HoldsOnlyCausally, &["atomic { x := 1; x := 2; }", "pure { block { if (x) { break; } } }"]);
}

#[test]
fn a_pure_block_must_be_able_to_break_even_after_the_chain_has_closed() {
    let reader = "block { pure { if (x) { acquire m; break; } } }";
    expect(Fails, &["acquire m; atomic { x := 1; x := 2; } release m;", reader]);
    expect(HoldsOnlyCausally, &["acquire m; atomic { x := 1; x := 2; }", reader]);
}

#[test]
fn a_retry_loop_is_atomic_only_with_pure() {
    let attempt = "acquire m; if (free) { free := 0; release m; break; } release m;";
    let plain = format!("atomic {{ block {{ loop {{ {attempt} }} }} }}");
    let pure = format!("atomic {{ block {{ loop {{ pure {{ {attempt} }} }} }} }}");
    expect(Fails, &[&plain, &plain]);
    expect(HoldsByEffects, &[&pure, &pure]);
}

#[test]
fn purity_forbids_what_outlasts_a_normal_end() {
    expect(Fails, &["pure { x := 1; }"]);
    expect(Fails, &["pure { block { x := 1; break; } }"]);
    expect(Fails, &["pure { while (c) { x := 1; break; } }"]);
    expect(Fails, &["pure { if (c) { acquire m; } }"]);
    expect(Fails, &["acquire m; pure { release m; }"]);
    expect(Fails, &["pure { loop { x := 1; } }"]);
    expect(HoldsByEffects, &["block { pure { if (c) { x := 1; acquire m; break; } } }"]);
    expect(HoldsByEffects, &["acquire m; pure { release m; acquire m; }"]);
    expect(HoldsByEffects, &["pure { hits := hits + 1; }"]);
    expect(HoldsByEffects, &["pure { loop { if (x) { } } }"]);
}

#[test]
fn an_unstable_variable_still_carries_causes() {
    expect(Fails, &["atomic { hits := hits + 1; }", "hits := 0;"]);
}

#[test]
fn an_impure_block_names_the_write_and_the_lock() {
    let threads = ["acquire n; pure { acquire m; release m; x := 1; y := 1; acquire m; release n; acquire n; }"];
    assert_eq!(marked(&threads), [(Impure, 0, "writes x".into()), (Impure, 0, "acquires m".into())]);
    let reason = "the block writes x (line 1) and acquires m (line 1), and then ends without a `break`";
    assert_eq!(blocks(&program(&threads))[0].reason.as_deref(), Some(reason));
}

#[test]
fn nested_atomic_blocks_each_get_a_result() {
    let found = blocks(&program(&["atomic { atomic { x := 1; } atomic { x := x; } }", "x := 2;"]));
    assert!(found.iter().map(|block| (block.column, block.holds.unwrap())).eq([(10, false), (19, true), (38, false)]));
}

#[test]
fn a_guard_is_held_at_every_access() {
    let first = "acquire a; acquire b; x := y; z := 1; release b; release a; acquire c; loop { w := 1; release c; }";
    let guards =
        check(&program(&[first, "acquire b; x := 1; release b; acquire a; y := 1; release a; z := 2;"])).finding.guards;
    let guards: Vec<_> = guards.iter().map(|(variable, lock)| (&**variable, lock.as_deref())).collect();
    assert_eq!(guards, [("w", None), ("x", Some("b")), ("y", Some("a")), ("z", None)]);
}

#[test]
fn a_thread_that_stops_for_good_is_pointed_out() {
    let notes = check(&program(&["release m; atomic { }", "acquire m; acquire m;", "m := 1;"])).notes;
    let expected = [
        "line 1: thread 0 can reach `release m` when it does not hold the lock, and then stops for good",
        "line 2: thread 1 can reach `acquire m` when it already holds the lock, and then stops for good",
        "line 1: no run reaches this block",
        "`m` is the name of a lock and of a variable, which are unrelated",
    ];
    assert_eq!(notes, expected);
    assert!(check(&program(&["pure { acquire m; } release m;"])).notes.is_empty());
}
