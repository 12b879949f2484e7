//! The same schedules of faults, for searches that find duplicates by hashing and know nothing of TSO.

use fencewright_cache::Workload;
use fencewright_cache::options::CacheOptions;
use fencewright_civl::Verifier;
use fencewright_common::{Budget, Source};
use fencewright_simulation::{Case, Scenario, assert_survives_every_fault, simulate};
use fencewright_testkit::contract::models_of;
use fencewright_testkit::seeds;

/// Some hundred states each, with cycles and both verdicts.
fn cases() -> Vec<Case> {
    let counter = |least: u32| {
        let text = format!(
            "int sum; void main() {{
                 $parfor (int i : 1 .. 3) for (int k = 0; k < 2; k++) {{ int old = sum; sum = old + 1; }}
                 $assert(sum >= {least});
             }}"
        );
        Verifier::new(&Source::new("sum.cvl", text), &Default::default()).unwrap().model()
    };
    let options = CacheOptions { cores: 2, levels: vec!["2:1:1".parse().unwrap()], check: true, ..Default::default() };
    let caches = Workload::new("task A{(write(r0); read(r1))*} main{spawn(A); write(r1); read(r0)}", &options).unwrap();
    let caches = models_of(|explorer| caches.check(explorer, &Budget::unlimited())).remove(0);
    vec![
        Case::without_order(counter(2), false),
        Case::without_order(counter(3), true),
        Case::without_order(caches, false),
    ]
}

#[test]
fn every_schedule_ends_with_a_run_or_with_each_state_once() {
    assert_survives_every_fault(&cases(), seeds(0..150));
}

#[test]
fn states_that_an_early_end_loses_are_missed() {
    let cases = cases();
    let mut problems = (0..400).filter_map(|seed| {
        simulate(&cases[seed as usize % cases.len()], &Scenario { weaken_termination: true, ..Scenario::random(seed) })
            .err()
    });
    assert!(problems.any(|problem| problem == "a wrong proof"));
}
