//! Random programs: inferred fence sets are those that trying every subset of the writes gives.

use fencewright_common::Budget;
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_fences::Inference;
use fencewright_reach::{Decision, FiniteProgram, Query};
use fencewright_testkit::{oracle, parse, random, seeds};

const MAX_SITES: usize = 7;

fn decide(subject: &FiniteProgram, engine: Engine, locked: Vec<bool>) -> Decision {
    let budget = Budget::unlimited();
    subject.decide(&Query { engine, ..Query::new(locked) }, &mut Sequential::new(budget.clone()), &budget).unwrap()
}

fn infer(subject: &FiniteProgram, engine: Engine, mut inference: Inference) -> Vec<Vec<usize>> {
    while let Some(candidate) = inference.next_candidate(&|| Ok::<_, ()>(())).unwrap() {
        match decide(
            subject,
            engine,
            (0..subject.program().sites.len()).map(|site| candidate.contains(&site)).collect(),
        ) {
            Decision::Reachable(witness) => inference.fail(witness.needs_one_of().to_vec()),
            Decision::Unreachable(_) => inference.pass(candidate),
        }
    }
    inference.solutions()
}

fn by_trying_every_subset(subject: &FiniteProgram) -> Vec<Vec<usize>> {
    let sites = 0..subject.program().sites.len();
    let is_safe = |subset: usize| {
        let locked: Vec<bool> = sites.clone().map(|site| subset >> site & 1 == 1).collect();
        let beyond_the_oracle = || matches!(decide(subject, Engine::Backward, locked.clone()), Decision::Reachable(_));
        !oracle::reachable(subject.program(), &locked).unwrap_or_else(beyond_the_oracle)
    };
    let safe: Vec<usize> = (0..1 << sites.len()).filter(|&subset| is_safe(subset)).collect();
    let minimal = safe.iter().filter(|&&subset| safe.iter().all(|&other| other == subset || other & !subset != 0));
    let mut sets: Vec<Vec<usize>> =
        minimal.map(|subset| sites.clone().filter(|site| subset >> site & 1 == 1).collect()).collect();
    sets.sort_by_key(|set| (set.len(), set.clone()));
    sets
}

/// The expected sets, unless the program has too many writes.
fn check(seed: u64) -> Option<Vec<Vec<usize>>> {
    let text = random::program(seed);
    let subject = FiniteProgram::new(parse(&text), &Budget::unlimited()).unwrap();
    let sites = Some(subject.program().sites.len()).filter(|&sites| sites <= MAX_SITES)?;
    let expected = by_trying_every_subset(&subject);
    for engine in [Engine::Auto, Engine::Backward] {
        assert_eq!(infer(&subject, engine, Inference::subset_minimal()), expected, "seed {seed}\n{text}");
    }
    let smallest = Vec::from_iter(expected.iter().filter(|set| set.len() == expected[0].len()).cloned());
    assert_eq!(infer(&subject, Engine::Auto, Inference::cheapest(vec![1; sites])), smallest, "seed {seed}\n{text}");
    Some(expected)
}

#[test]
fn inference_agrees_with_trying_every_subset() {
    let half = |first| Vec::from_iter(seeds(5000..5500).skip(first).step_by(2).filter_map(check));
    let other_half = std::thread::spawn(move || half(1));
    let results = [half(0), other_half.join().unwrap()].concat();
    let count = |has: fn(&[Vec<usize>]) -> bool| results.iter().filter(|sets| has(sets)).count();
    let (total, fixable) = (results.len(), count(|sets| sets.first().is_some_and(|set| !set.is_empty())));
    let (with_a_choice, unfixable) = (count(|sets| sets.len() > 1), count(<[_]>::is_empty));
    println!(
        "{total} programs: {fixable} need fences, {with_a_choice} have several sets, {unfixable} cannot be mended"
    );
    assert!(10 * fixable >= total && with_a_choice > 0 && unfixable > 0);
}
