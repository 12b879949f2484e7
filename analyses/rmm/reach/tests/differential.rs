//! Random programs: every engine, with each reduction switched off in turn, agrees with the reference interpreter,
//! and every "unreachable" is certified. `FENCEWRIGHT_TEST_SEEDS=A..B` runs other seeds.

use fencewright_certify::Consistency;
use fencewright_common::Budget;
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_reach::{Decision, FiniteProgram, Proof, Query, Reductions};
use fencewright_testkit::{oracle, parse, random, seeds};

const ALL: Reductions = Reductions::ALL;
const VARIANTS: [Reductions; 6] = [
    ALL,
    Reductions { timing: false, ..ALL },
    Reductions { early_undo: false, ..ALL },
    Reductions { invariant: false, ..ALL },
    Reductions { symmetry: false, ..ALL },
    Reductions { timing: false, early_undo: false, invariant: false, symmetry: false },
];

fn is_reachable(
    subject: &FiniteProgram,
    model: Consistency,
    engine: Engine,
    reductions: Reductions,
    context: &str,
) -> bool {
    let budget = Budget::unlimited();
    let locked = vec![model == Consistency::Sequential; subject.program().sites.len()];
    let query = Query { engine, certify: true, reductions, ..Query::new(locked) };
    let context = format!("{model:?}, {engine:?}, {reductions:?}, {context}");
    match subject
        .decide(&query, &mut Sequential::new(budget.clone()), &budget)
        .unwrap_or_else(|stop| panic!("{stop}: {context}"))
    {
        Decision::Reachable(_) => true,
        Decision::Unreachable(Proof { certificate, .. }) => {
            let checked = fencewright_certify::check(
                subject.program(),
                model,
                str::from_utf8(&certificate.unwrap()).unwrap(),
                &budget,
            );
            assert!(checked.is_ok(), "{checked:?}: {context}");
            false
        }
    }
}

#[test]
fn the_searches_agree_with_the_reference_interpreter() {
    let (mut total, mut differing, mut safe, mut beyond_the_oracle) = (0, 0, 0, 0);
    for seed in seeds(0..1000) {
        let text = random::program(seed);
        let context = format!("seed {seed}\n{text}");
        let subject = FiniteProgram::new(parse(&text), &Budget::unlimited()).unwrap();
        let [tso, sc] = [Consistency::TotalStoreOrder, Consistency::Sequential].map(|model| {
            let locked = vec![model == Consistency::Sequential; subject.program().sites.len()];
            let known = oracle::reachable(subject.program(), &locked);
            beyond_the_oracle += usize::from(known.is_none());
            let expected = known.unwrap_or_else(|| is_reachable(&subject, model, Engine::Backward, ALL, &context));
            // The forward search alone need not end where buffers grow without bound.
            let engines = [Engine::Backward, Engine::Auto, Engine::Forward];
            for engine in engines.into_iter().take(if known.is_some() { 3 } else { 2 }) {
                for reductions in VARIANTS {
                    let found = is_reachable(&subject, model, engine, reductions, &context);
                    assert_eq!(found, expected, "{model:?}, {engine:?}, {reductions:?}, {context}");
                }
            }
            expected
        });
        assert!(tso || !sc, "{context}");
        (total, differing, safe) = (total + 1, differing + usize::from(tso != sc), safe + usize::from(!tso));
    }
    println!(
        "{total} programs: {differing} differ between SC and TSO, {safe} are safe, {beyond_the_oracle} pass the oracle's bounds"
    );
    assert!(10 * differing >= total, "only {differing} of {total} programs tell TSO from SC");
    assert!(5 * safe >= total && beyond_the_oracle > 0);
}
