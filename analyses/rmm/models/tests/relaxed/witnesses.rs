//! What a failing run shows.

use crate::read;
use fencewright_common::{Budget, Source};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_models::{MemoryModel, pso::Pso, vips::Vips};
use fencewright_relaxed::{RelaxedQuery, Stores};

/// Each step with its effect.
fn told<M: MemoryModel + Stores>(text: &str) -> Vec<String> {
    let (subject, budget) = (read::<M>(text), Budget::unlimited());
    let decision =
        subject.decide(RelaxedQuery::new(&[], Engine::Forward), &mut Sequential::new(budget.clone()), &budget);
    let trace = decision.unwrap().into_run().unwrap().into_trace(&budget).unwrap();
    let steps = trace.witness(subject.program(), &Source::new("test", text)).into_iter();
    steps.map(|step| format!("{} {}", step.text, step.effect.unwrap_or_default())).collect()
}

#[test]
fn a_process_stops_after_the_last_step_that_the_failure_needs() {
    let text = "forbidden BAD * * data item = 0 : [0:1] ready = 0 : [0:1] idle = 0 : [0:2]
                process text read: ready = 1; read: item = 0; BAD: nop
                process text write: item := 1; write: ready := 1; write: idle := 1; write: idle := 2
                process text write: idle := 2";
    for steps in [told::<Pso>(text), told::<Vips>(text)] {
        assert!(steps.iter().all(|step| !step.contains("idle")), "{steps:#?}");
        assert!(steps.iter().any(|step| step.starts_with("update: ready := 1")), "{steps:#?}");
    }
}

#[test]
fn a_step_says_once_that_it_overtakes_a_write() {
    let text = "forbidden BAD * data item = 0 : [0:1] ready = 0 : [0:1]
                process text read: ready = 1; read: item = 0; BAD: nop
                process text write: item := 1; cas(ready, 0, 1)";
    let steps = told::<Pso>(text);
    assert_eq!(steps.concat().matches("overtaking").count(), 1, "{steps:#?}");
}

#[test]
fn an_update_says_that_it_overtakes_an_older_write() {
    let text = "forbidden BAD * data item = 0 : [0:1] ready = 0 : [0:1] first = 0 : [0:1]
                process text read: first = 1; read: ready = 1; read: item = 0; BAD: nop
                process text write: first := 1; write: item := 1; write: ready := 1";
    let marked = Vec::from_iter(told::<Pso>(text).into_iter().filter(|step| step.contains("overtaking")));
    assert_eq!(marked, ["update: ready := 1 overtaking a buffered write"]);
}
