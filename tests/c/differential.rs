//! On random programs the two searches agree, and no reduction loses an outcome.

use crate::programs::Program;
use crate::{ir, options, outcomes, rc11_as_cat, task, verify};
use fencewright_analysis::Analysis;
use fencewright_analysis::options::Options;
use fencewright_c::Verifier;
use fencewright_common::{Budget, Source, Verdict};
use fencewright_explorer::Sequential;
use fencewright_testkit::contract::{Contract, Simulation, models_of};
use fencewright_testkit::seeds;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// It has none but these, and some of these that are picked by the seed.
#[track_caller]
fn assert_outcomes(program: &Program, model: &str, own: Value, expected: &BTreeSet<u64>, seed: u64) {
    let verdict = |allowed: &BTreeSet<u64>| verify(&ir::of(program, Some(allowed)), model, own.clone()).verdict;
    assert_eq!(verdict(expected), Verdict::Safe, "seed {seed}, {model:.9} {own}: {program:?}");
    for outcome in fastrand::Rng::with_seed(seed).choose_multiple(expected, 3) {
        let others = expected - &BTreeSet::from([*outcome]);
        assert_eq!(verdict(&others), Verdict::Violation, "seed {seed}, {model:.9} {own}, {outcome}: {program:?}");
    }
}

fn programs(usual: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Program)> {
    let program =
        |seed: u64| if seed.is_multiple_of(3) { Program::straight(seed / 3) } else { Program::intricate(seed) };
    seeds(usual).map(move |seed| (seed, program(seed)))
}

#[test]
fn states_and_executions_have_the_same_outcomes_on_each_machine() {
    let mut differing = [0; 2];
    for (seed, program) in programs(0..90) {
        let all = ["sc", "tso", "pso"].map(|model| {
            let expected = outcomes(&program, model, &json!({"search": "executions"}));
            assert_outcomes(&program, model, json!({"search": "states"}), &expected, seed);
            expected
        });
        assert!(all[0].is_subset(&all[1]) && all[1].is_subset(&all[2]), "seed {seed}");
        (0..2).for_each(|at| differing[at] += usize::from(all[at] != all[at + 1]));
    }
    assert!(differing.iter().all(|&count| count > 0), "{differing:?}");
}

#[test]
fn no_reduction_of_rc11_loses_an_outcome() {
    let (mut by_symmetry, mut by_rounds, cat) = (0, 0, rc11_as_cat());
    for (seed, program) in programs(100..220) {
        let (patient, unreduced) = (Program { patience: Some(1), ..program.clone() }, json!({"no_symmetry": true}));
        let expected = outcomes(&program, "rc11", &json!({}));
        assert_outcomes(&patient, "rc11", unreduced.clone(), &expected, seed);
        let [least, more, most] = [(&program, json!({})), (&program, unreduced.clone()), (&patient, unreduced)]
            .map(|(program, own)| verify(&ir::of(program, None), "rc11", own).finding["executions"].as_u64().unwrap());
        (by_symmetry, by_rounds) = (by_symmetry + usize::from(least < more), by_rounds + usize::from(more < most));
        if more < 300 {
            assert_outcomes(&program, &cat, json!({}), &expected, seed);
        }
    }
    assert!(by_symmetry > 20 && by_rounds > 20, "{by_symmetry}, {by_rounds}");
}

#[test]
fn a_store_that_a_loop_repeats_is_left_out_only_if_no_write_can_come_between() {
    let (mut proved, mut rivalled) = (0, 0);
    for seed in seeds(0..120) {
        let program = Program::signalling(seed);
        let [once, thrice] =
            [0, 2].map(|most| outcomes(&Program { patience: Some(most), ..program.clone() }, "rc11", &json!({})));
        let verdict = |allowed| verify(&ir::of(&program, Some(allowed)), "rc11", json!({})).verdict;
        if once == thrice {
            proved += usize::from(verdict(&once) == Verdict::Safe);
        } else {
            assert_ne!(verdict(&once), Verdict::Safe, "seed {seed}: {program:?}");
            rivalled += 1;
        }
    }
    assert!(proved > 10 && rivalled > 3, "{proved}, {rivalled}");
}

fn verifier(program: &Program, model: &str, own: Value) -> (Verifier, fencewright_common::Task) {
    let task = task("verify", Source::new("test.ll", ir::of(program, None)), options(model, own));
    (Verifier::prepare(&task, Options::read(&task.options).unwrap(), &Budget::unlimited()).ok().unwrap(), task)
}

#[test]
fn executions_count_once_however_the_search_is_cut() {
    for (seed, program) in programs(300..360) {
        let (mut verifier, task) =
            verifier(&program, ["rc11", "pso"][seed as usize % 2], json!({"search": "executions"}));
        let [whole, cut] = [u64::MAX / 2, 500].map(|effort| {
            verifier.effort = effort;
            let (mut explorer, budget) = (Sequential::new(Budget::unlimited()), Budget::unlimited());
            verifier.verify(&task, &mut explorer, &budget).ok().unwrap().report.finding
        });
        assert!(whole == cut && whole.contains_key("executions"), "seed {seed}: {whole:?}, {cut:?}");
    }
}

#[test]
fn the_states_keep_the_contract_of_the_explorer() {
    let mut contract = Contract::new(Simulation::Stepwise);
    for (seed, program) in programs(400..415) {
        let (verifier, task) = verifier(&program, ["tso", "pso"][seed as usize % 2], json!({"search": "states"}));
        let models = models_of(|explorer| _ = verifier.verify(&task, explorer, &Budget::unlimited()));
        assert_eq!(models.len(), 1);
        contract.check(&models[0], seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}"));
    }
}
