//! Random programs: each search agrees with its model's plain interpreter, and the models lie within each other.

use crate::{interpreted, read};
use fencewright_common::Budget;
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_models::{MemoryModel, pso::Pso, vips::Vips};
use fencewright_reach::{Decision, Entrant, Query};
use fencewright_relaxed::{RelaxedQuery, Stores};
use fencewright_testkit::{litmus_like, parse, random, seeds};

fn is_reachable<M: MemoryModel + Stores>(text: &str, engine: Engine) -> bool {
    finds_a_run::<M>(text, RelaxedQuery::new(&[], engine))
}

fn is_found_by(text: &str, entrant: Entrant) -> bool {
    finds_a_run::<Pso>(text, RelaxedQuery { only: Some(entrant), ..RelaxedQuery::new(&[], Engine::Auto) })
}

/// A witness must also replay once it is tidied.
fn finds_a_run<M: MemoryModel + Stores>(text: &str, query: RelaxedQuery<'_>) -> bool {
    let (subject, budget, engine) = (read::<M>(text), Budget::unlimited(), query.engine);
    let witness = subject.decide(query, &mut Sequential::new(budget.clone()), &budget);
    let trace = witness.and_then(|decision| decision.into_run().map(|witness| witness.into_trace(&budget)).transpose());
    trace.unwrap_or_else(|stop| panic!("{engine:?}: {stop}\n{text}")).is_some()
}

fn is_reachable_under_tso(text: &str, is_sequential: bool) -> bool {
    let budget = Budget::unlimited();
    let subject = fencewright_reach::FiniteProgram::new(parse(text), &budget).unwrap();
    let query = Query::new(vec![is_sequential; subject.program().sites.len()]);
    matches!(subject.decide(&query, &mut Sequential::new(budget.clone()), &budget).unwrap(), Decision::Reachable(_))
}

#[test]
fn pso_agrees_with_its_interpreter_and_contains_tso() {
    let (mut total, mut proved, mut beyond_the_bounds, mut only_pso) = (0, 0, 0, 0);
    for seed in seeds(0..500) {
        let text = if seed % 3 == 0 { random::program(seed) } else { litmus_like::program(seed) };
        let pso = is_found_by(&text, Entrant::Native);
        assert_eq!(is_reachable::<Pso>(&text, Engine::Auto), pso, "seed {seed}\n{text}");
        let expected = interpreted::<Pso>(&text);
        assert!(expected.is_none_or(|expected| expected == pso), "seed {seed}: the search says {pso}\n{text}");
        let [sc, tso] = [true, false].map(|is_sequential| is_reachable_under_tso(&text, is_sequential));
        assert!(sc <= tso && tso <= pso, "seed {seed}: {sc} {tso} {pso}\n{text}");
        total += 1;
        proved += usize::from(expected == Some(false));
        beyond_the_bounds += usize::from(expected.is_none());
        only_pso += usize::from(pso && !tso);
    }
    println!(
        "{total} programs: {proved} proved by both, {beyond_the_bounds} beyond the bounds, {only_pso} fail only under PSO"
    );
    assert!(10 * proved >= total && 30 * beyond_the_bounds >= total && 30 * only_pso >= total);
}

/// With an `ssfence` after each write PSO is TSO, whose own search is exact where the interpreter's bounds end.
#[test]
fn pso_with_store_locks_is_tso() {
    for seed in seeds(0..300) {
        let text = random::program(seed);
        let (subject, budget) = (read::<Pso>(&text), Budget::unlimited());
        let remedies = subject.program().remedies();
        let is_store_lock = |&at: &usize| remedies[at].kind == fencewright_common::FenceKind::Slock;
        let fenced: Vec<usize> = (0..remedies.len()).filter(is_store_lock).collect();
        let query = RelaxedQuery { only: Some(Entrant::Native), ..RelaxedQuery::new(&fenced, Engine::Backward) };
        let witness = subject.decide(query, &mut Sequential::new(budget.clone()), &budget).unwrap().into_run();
        assert_eq!(witness.is_some(), is_reachable_under_tso(&text, false), "seed {seed}\n{text}");
    }
}

#[test]
fn vips_agrees_with_its_interpreter() {
    let (mut total, mut proved, mut only_vips) = (0, 0, 0);
    for seed in seeds(0..300) {
        let text = litmus_like::program(seed);
        let vips = is_reachable::<Vips>(&text, Engine::Auto);
        let expected = interpreted::<Vips>(&text);
        assert!(expected.is_none_or(|expected| expected == vips), "seed {seed}: the search says {vips}\n{text}");
        assert!(is_reachable_under_tso(&text, true) <= vips, "seed {seed}\n{text}");
        total += 1;
        proved += usize::from(expected == Some(false));
        only_vips += usize::from(vips && !is_reachable::<Pso>(&text, Engine::Auto));
    }
    println!("{total} programs: {proved} proved by both, {only_vips} fail under VIPS but not under PSO");
    assert!(10 * proved >= total && 30 * only_vips >= total);
}

#[test]
fn many_open_initial_values_are_chosen_only_as_they_are_read() {
    let names = || (0..40).map(|index| format!("v{index}"));
    let (data, reads): (String, String) =
        names().map(|name| (format!("{name} = * : [0:200] "), format!("read: {name} = 77; "))).unzip();
    for is_reachable in [is_reachable::<Pso>, is_reachable::<Vips>] {
        assert!(is_reachable(&format!("forbidden E data {data} process text {reads} E: nop"), Engine::Forward));
        assert!(!is_reachable(
            &format!("forbidden E data {data} process text {reads} read: v0 = 1; E: nop"),
            Engine::Forward
        ));
    }
}
