//! Random programs: the inferred sets are sufficient once they are written into the text, minimal, and all there are.

use crate::{interpreted, read};
use fencewright_common::{Budget, Source};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_fences::Inference;
use fencewright_models::{MemoryModel, pso::Pso, vips::Vips};
use fencewright_relaxed::{RelaxedProgram, RelaxedQuery, Stores};
use fencewright_rmm::write_fences;
use fencewright_testkit::{litmus_like, seeds};

fn is_safe(subject: &RelaxedProgram<impl Stores>, fenced: &[usize]) -> bool {
    let budget = Budget::unlimited();
    subject
        .decide(RelaxedQuery::new(fenced, Engine::Auto), &mut Sequential::new(budget.clone()), &budget)
        .unwrap()
        .into_run()
        .is_none()
}

fn infer(subject: &RelaxedProgram<impl Stores>, allowed: &[usize]) -> Vec<Vec<usize>> {
    let (mut inference, budget) = (Inference::subset_minimal(), Budget::unlimited());
    while let Some(candidate) = inference.next_candidate(&|| Ok::<_, ()>(())).unwrap() {
        let query = RelaxedQuery::new(&candidate, Engine::Auto);
        match subject.decide(query, &mut Sequential::new(budget.clone()), &budget).unwrap().into_run() {
            Some(witness) => inference.fail(witness.needs_one_of(allowed, &budget).unwrap()),
            None => inference.pass(candidate),
        }
    }
    inference.solutions()
}

/// The minimal sets of one or two.
fn by_trying_each_pair(subject: &RelaxedProgram<impl Stores>, allowed: &[usize]) -> Vec<Vec<usize>> {
    let (enough, others): (Vec<usize>, Vec<usize>) = allowed.iter().partition(|&&remedy| is_safe(subject, &[remedy]));
    let pairs = others.iter().flat_map(|&a| others.iter().filter(move |&&b| a < b).map(move |&b| vec![a, b]));
    enough.into_iter().map(|remedy| vec![remedy]).chain(pairs.filter(|pair| is_safe(subject, pair))).collect()
}

fn check<M: MemoryModel + Stores>(usual_seeds: std::ops::Range<u64>) {
    let mut fixable = 0;
    for seed in seeds(usual_seeds) {
        let text = litmus_like::program(seed);
        let subject = read::<M>(&text);
        let (program, remedies) = (subject.program(), subject.program().remedies());
        let allowed = program.distinct_remedies(0..remedies.len());
        if is_safe(&subject, &[]) || allowed.len() > 45 {
            continue;
        }
        let sets = infer(&subject, &allowed);
        assert_eq!(sets.is_empty(), !is_safe(&subject, &Vec::from_iter(0..remedies.len())), "seed {seed}\n{text}");
        let small: Vec<_> = sets.iter().filter(|set| set.len() <= 2).cloned().collect();
        assert_eq!(small, by_trying_each_pair(&subject, &allowed), "seed {seed}\n{text}");
        for set in [sets.first(), sets.get(sets.len() / 2), sets.last()].into_iter().flatten() {
            let chosen: Vec<_> = set.iter().map(|&remedy| remedies[remedy]).collect();
            let fenced = write_fences(&Source::new("test.rmm", &text), program, &chosen).unwrap().text;
            assert!(is_safe(&read::<M>(&fenced), &[]), "seed {seed}\n{fenced}");
            assert_ne!(interpreted::<M>(&fenced), Some(true), "seed {seed}\n{fenced}");
            for left_out in set {
                let fewer: Vec<usize> = set.iter().copied().filter(|remedy| remedy != left_out).collect();
                assert!(!is_safe(&subject, &fewer), "seed {seed}: {fewer:?} is enough\n{text}");
            }
        }
        fixable += usize::from(!sets.is_empty());
    }
    println!("{fixable} programs need fences");
    assert!(fixable >= 10);
}

#[test]
fn under_pso() {
    check::<Pso>(1000..1150);
}

#[test]
fn under_vips() {
    check::<Vips>(1000..1060);
}
