//! No schedule of faults gives a wrong verdict or a hang. `FENCEWRIGHT_TEST_SEEDS=0..10000` runs the long form.

use fencewright_explorer::race::Engine::{Backward, Commits, Forward};
use fencewright_reach::Reductions;
use fencewright_simulation::{Case, Scenario, assert_survives_every_fault, simulate};
use fencewright_testkit::{families, seeds};

/// The one worker that could take over cannot hear the one that drains, which must then be the one to go.
const DRAINING_TO_A_DEAF_PEER: u64 = 2240;
/// An element is handed over twice to a lane that has two replicas of it.
const HANDED_OVER_TWICE: u64 = 5998;

/// Searches of some hundred constraints, with narrow and wide ones, symmetry, pending reads and both verdicts.
fn cases() -> Vec<Case> {
    let family = |name, count, fenced| families::program(name, count, fenced).unwrap();
    let unpruned = Reductions { invariant: false, ..Reductions::ALL };
    let tickets = "forbidden CS CS * ; CS * CS ; * CS CS  data next = 0 : [0:3]  now = 0 : [0:3]
        process(3) registers $t = 0 : [0:3]
        text L: read: $t := next; cas(next, $t, $t + 1); read: now = $t; CS: write: now := $t + 1; goto L";
    vec![
        Case::new(&family("filter", 3, true), Backward, Reductions::ALL, false, true),
        Case::new(&family("szymanski", 3, true), Backward, Reductions::ALL, false, true),
        Case::new(&family("burns", 3, true), Backward, unpruned, false, true),
        Case::new(&family("dijkstra", 2, true), Backward, Reductions { timing: false, ..unpruned }, false, true),
        Case::new(tickets, Backward, unpruned, false, true),
        Case::new(&family("filter", 3, true), Forward, Reductions::ALL, false, true),
        Case::new(&family("filter", 3, false), Backward, Reductions::ALL, true, false),
        Case::new(&family("bakery", 2, false), Backward, unpruned, true, false),
        Case::new(&family("szymanski", 2, false), Forward, Reductions::ALL, true, false),
    ]
}

#[test]
fn every_schedule_ends_with_the_right_verdict() {
    assert_survives_every_fault(&cases(), seeds(0..400).chain([DRAINING_TO_A_DEAF_PEER, HANDED_OVER_TWICE]));
}

#[test]
fn every_schedule_of_a_commit_search_ends_with_the_right_verdict() {
    let case = |name, count, is_fenced| {
        Case::new(&families::program(name, count, is_fenced).unwrap(), Commits, Reductions::ALL, !is_fenced, is_fenced)
    };
    assert_survives_every_fault(
        &[case("szymanski", 3, true), case("filter", 3, true), case("filter", 3, false)],
        seeds(0..100),
    );
}

#[test]
fn a_seed_repeats_its_schedule() {
    let cases = cases();
    for (seed, case) in (0..).zip(&cases) {
        let [first, second] = [(); 2].map(|()| format!("{:?}", simulate(case, &Scenario::random(seed))));
        assert_eq!(first, second);
    }
}

#[test]
fn weakened_termination_detection_is_caught() {
    let cases = cases();
    let problems = (0..400).filter_map(|seed| {
        simulate(&cases[seed as usize % cases.len()], &Scenario { weaken_termination: true, ..Scenario::random(seed) })
            .err()
    });
    let mut wrong_verdicts = problems.filter(|problem| problem == "a wrong verdict");
    assert!(wrong_verdicts.next().is_some());
}
