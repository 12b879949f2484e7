//! Random programs: inferred fence sets are those that trying every subset of the writes gives.

use fencewright_common::{Budget, Engine};
use fencewright_fences::Inference;
use fencewright_reach::{Decision, Query, Subject};
use fencewright_testkit::{oracle, parse, random, seeds};
use fencewright_wqo::Sequential;

const MAX_SITES: usize = 7;

fn decide(subject: &Subject, engine: Engine, locked: Vec<bool>) -> Decision {
    let budget = Budget::unlimited();
    subject.decide(&Query { engine, ..Query::new(locked) }, &mut Sequential::new(budget.clone()), &budget).unwrap()
}

fn infer(subject: &Subject, engine: Engine, mut inference: Inference) -> Vec<Vec<usize>> {
    while let Some(candidate) = inference.next_candidate(&|| Ok::<_, ()>(())).unwrap() {
        match decide(
            subject,
            engine,
            (0..subject.program().sites.len()).map(|site| candidate.contains(&site)).collect(),
        ) {
            Decision::Reachable(witness) => inference.fail(witness.needs_one_of().to_vec()),
            Decision::Unreachable { .. } => inference.pass(candidate),
        }
    }
    inference.solutions()
}

fn by_trying_every_subset(subject: &Subject) -> Vec<Vec<usize>> {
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

#[test]
fn inference_agrees_with_trying_every_subset() {
    let (mut total, mut fixable, mut with_a_choice, mut unfixable) = (0, 0, 0, 0);
    for seed in seeds(5000..5500) {
        let text = random::program(seed);
        let subject = Subject::new(parse(&text), &Budget::unlimited()).unwrap();
        if subject.program().sites.len() > MAX_SITES {
            continue;
        }
        let mut expected = by_trying_every_subset(&subject);
        for engine in [Engine::Auto, Engine::Backward] {
            assert_eq!(infer(&subject, engine, Inference::subset_minimal()), expected, "seed {seed}\n{text}");
        }
        let fewest = expected.first().map(Vec::len);
        total += 1;
        fixable += usize::from(fewest > Some(0));
        with_a_choice += usize::from(expected.len() > 1);
        unfixable += usize::from(fewest.is_none());
        expected.retain(|set| Some(set.len()) == fewest);
        let smallest = Inference::cheapest(vec![1; subject.program().sites.len()]);
        assert_eq!(infer(&subject, Engine::Auto, smallest), expected, "seed {seed}\n{text}");
    }
    println!(
        "{total} programs: {fixable} need fences, {with_a_choice} have several sets, {unfixable} cannot be mended"
    );
    assert!(10 * fixable >= total && with_a_choice > 0 && unfixable > 0);
}
