//! Large inputs either work or meet a limit that is named.

use crate::{SB, ask, assert_refused, cat, counts, test};
use fencewright_common::{Budget, Failure, Limits, Size, Source, Stop};
use fencewright_litmus::{Models, Query};
use std::time::Duration;

fn failure_within(bytes: u64, test: &str, models: &Models) -> Option<Failure> {
    let budget = Budget::new(&Limits::default(), Size(bytes), Duration::ZERO);
    fencewright_litmus::run(&Source::new("t.litmus", test), models, &Query::default(), &budget).err()
}

#[test]
fn a_test_that_is_too_large_names_its_limit() {
    let arrays = format!("exists {} true", r"v=*v /\ ".repeat(1000));
    let faults = [
        (format!("LISA T {{ {} }}", ";".repeat(1_000_000)), "1000000 tokens"),
        (SB.replace("x 1", &format!("{} 1", "x".repeat(1001))), "1000 characters"),
        (format!("LISA T {{ {} }}", String::from_iter((0..257).map(|at| format!("v{at};")))), "256 variables"),
        (test("LISA T { int v[9223372036854775808]; }", &["nop"], ""), "from 0 to 1048576"),
        (test("LISA T { int v[2000]; }", &["nop"], "locations [v]"), "1024 values in a final state"),
        (test("LISA T { int v[256]; }", &["nop"], &arrays), "250000 comparisons"),
        (test("LISA T { }", &[&"w[] x 1;".repeat(129)], ""), "128 accesses"),
    ];
    for (test, message) in faults {
        assert_refused(&test, &Models::default(), &[message]);
    }
}

#[test]
fn a_model_that_is_too_large_names_its_limit() {
    let doubling: String =
        (0..20).map(|at| format!("procedure p{}() = call p{at}() call p{at}() end ", at + 1)).collect();
    let faults = [
        ("~".repeat(2_000_001), "2000000 tokens"),
        (format!("let {} = po", "r".repeat(1001)), "1000 characters"),
        (format!("procedure p0() = {} end {doubling} call p20()", "empty 0 ".repeat(20)), "1000000 checks"),
    ];
    for (model, message) in faults {
        assert_refused(SB, &cat(&model), &[message]);
    }
}

#[test]
fn long_lists_work() {
    let spaced = SB.replacen('{', &format!("(* open {} {{", " ".repeat(500_000)), 1);
    assert_eq!(counts(&spaced, &Models::default()), (0, 3));
    let tags = |order: &mut dyn Iterator<Item = usize>| order.map(|at| format!("'t{at}")).collect::<Vec<_>>().join(",");
    let model = format!("empty {{{}}} \\ {{{}}}", tags(&mut (0..20_000)), tags(&mut (0..20_000).rev()));
    assert_eq!(counts(SB, &cat(&model)), (1, 3));
}

#[test]
fn guessed_addresses_and_waiting_choices_keep_to_the_memory_limit() {
    let stopped = Some(Failure::Stopped(Stop::Memory(Size(20 << 20))));
    let chase =
        test("LISA T { int v[255]; p=v; }", &[&format!("r[] r0 p; w[] r0 r0; {}", "r[] r0 r0;".repeat(100))], "");
    assert_eq!(failure_within(20 << 20, &chase, &Models::default()), stopped);
    let fences = test("LISA T { }", &[&"f[];".repeat(100)], "");
    let choices = cat("forall p in F * F do with t from {'a, 'b} end");
    assert_eq!(failure_within(20 << 20, &fences, &choices), stopped);
}

#[test]
fn a_large_execution_is_counted_but_not_drawn() {
    let test = test("LISA T { }", &[&"f[];".repeat(300)], "exists true");
    let outcome = ask(&test, &Models::default(), &Query { illustrate: true, ..Query::default() }).unwrap();
    assert!(outcome.finding.positive == 1 && outcome.picture.is_none());
    assert!(outcome.notes.iter().any(|note| note.contains("more than 256 events")));
}
