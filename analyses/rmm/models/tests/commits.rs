//! Random programs with data, pointers and symmetric processes. Under each model the commit search, with each reduction
//! switched off in turn, agrees with an exact backward search and the plain interpreter, and each proof is certified.

use fencewright_certify::{Consistency, Rejection};
use fencewright_commits::Reductions;
use fencewright_common::{Budget, Stop};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_models::{MemoryModel, pso::Pso};
use fencewright_reach::{Decision, Entrant, FiniteProgram, Query};
use fencewright_relaxed::{RelaxedProgram, RelaxedQuery, Stores};
use fencewright_rmm::Program;
use fencewright_testkit::{algorithm_like, litmus_like, oracle, parse, parse_for, random, seeds, unfenced};

const ALL: Reductions = Reductions::ALL;
const VARIANTS: [Reductions; 8] = [
    ALL,
    Reductions { stale: false, ..ALL },
    Reductions { lazy: false, ..ALL },
    Reductions { forget: false, ..ALL },
    Reductions { copies: false, ..ALL },
    Reductions { renaming: false, ..ALL },
    Reductions { fullest_first: false, ..ALL },
    Reductions { stale: false, lazy: false, forget: false, copies: false, renaming: false, fullest_first: false },
];
const MODELS: [Consistency; 3] =
    [Consistency::Sequential, Consistency::TotalStoreOrder, Consistency::PartialStoreOrder];

fn read(text: &str, model: Consistency) -> Program {
    if model == Consistency::PartialStoreOrder { parse_for(text, &Pso::SEMANTICS) } else { parse(text) }
}

/// The certificate, or `None` if a forbidden state is reachable.
fn prove(text: &str, model: Consistency, only: Entrant, commit_reductions: Reductions) -> Result<Option<String>, Stop> {
    let (program, budget, only) = (read(text, model), Budget::unlimited(), Some(only));
    let mut explorer = Sequential::new(budget.clone());
    let proof = if model == Consistency::PartialStoreOrder {
        let query = RelaxedQuery { only, certify: true, commit_reductions, ..RelaxedQuery::new(&[], Engine::Auto) };
        match RelaxedProgram::<Pso>::new(program).decide(query, &mut explorer, &budget)? {
            Decision::Reachable(witness) => return witness.into_trace(&budget).map(|_| None),
            Decision::Unreachable(proof) => proof,
        }
    } else {
        let locked = vec![model == Consistency::Sequential; program.sites.len()];
        let query = Query { only, certify: true, commit_reductions, ..Query::new(locked) };
        match FiniteProgram::new(program, &budget)?.decide(&query, &mut explorer, &budget)? {
            Decision::Reachable(_) => return Ok(None),
            Decision::Unreachable(proof) => proof,
        }
    };
    Ok(Some(String::from_utf8(proof.certificate.unwrap_or_default()).unwrap()))
}

fn check(text: &str, model: Consistency, certificate: &str) -> Result<usize, Rejection> {
    fencewright_certify::check(&read(text, model), model, certificate, &Budget::unlimited())
}

fn is_safe(text: &str, model: Consistency) -> bool {
    let (program, is_pso) = (read(text, model), model == Consistency::PartialStoreOrder);
    let interpreted = if is_pso {
        oracle::reachable_under::<<Pso as Stores>::Rules>(&program, true)
    } else {
        oracle::reachable(&program, &vec![model == Consistency::Sequential; program.sites.len()])
    };
    let backward = if is_pso { Entrant::Native } else { Entrant::Backward };
    interpreted.map_or_else(|| prove(text, model, backward, ALL).unwrap().is_some(), |is_reachable| !is_reachable)
}

fn programs(seed: u64) -> Vec<String> {
    match seed % 4 {
        0 => vec![random::program(seed), litmus_like::program(seed)],
        1 => (8 * seed..8 * seed + 8).map(unfenced::program).collect(),
        _ => algorithm_like::programs(seed),
    }
}

#[derive(Debug, Default)]
struct Tally {
    questions: usize,
    safe: usize,
    renamed: usize,
    pooled: usize,
    remembered: usize,
    finer: usize,
    given_up: usize,
}

#[test]
fn the_commit_search_is_exact_and_certified() {
    let mut tally = Tally::default();
    for (seed, text) in seeds(0..80).flat_map(|seed| programs(seed).into_iter().map(move |text| (seed, text))) {
        for model in MODELS {
            let expected = is_safe(&text, model);
            for reductions in VARIANTS {
                let context = format!("seed {seed}, {model:?}, {reductions:?}\n{text}");
                let proof = match prove(&text, model, Entrant::COMMITS, reductions) {
                    Err(stop) if stop.to_string().contains("branches in too many ways") => {
                        tally.given_up += 1;
                        break;
                    }
                    proof => proof.unwrap_or_else(|stop| panic!("{stop}: {context}")),
                };
                assert_eq!(proof.is_some(), expected, "{context}");
                let Some(certificate) = proof else { continue };
                check(&text, model, &certificate).unwrap_or_else(|rejection| panic!("{rejection}: {context}"));
                let has = |part: &str| usize::from(reductions == ALL && certificate.contains(part));
                tally.renamed += has("\"states\":[[");
                tally.pooled += usize::from(
                    reductions == ALL
                        && certificate.matches("\"buffers\":[[[").count()
                            > certificate.matches("\"buffers\":[[[]").count(),
                );
                tally.remembered += has("\"past\"");
                tally.finer += has("\"precision\":2");
            }
            (tally.questions, tally.safe) = (tally.questions + 1, tally.safe + usize::from(expected));
        }
    }
    println!("{tally:?}");
    assert!(100 * tally.given_up < tally.questions, "{tally:?}");
    assert!(4 * tally.safe > tally.questions && 4 * tally.safe < 3 * tally.questions, "{tally:?}");
    assert!(
        [tally.renamed, tally.pooled, tally.remembered].iter().all(|&count| 50 * count > tally.questions),
        "{tally:?}"
    );
}

#[test]
fn pso_by_way_of_tso_is_exact_and_certified() {
    let (model, mut questions, mut answered) = (Consistency::PartialStoreOrder, 0, 0);
    for (seed, text) in seeds(0..100).flat_map(|seed| programs(seed).into_iter().map(move |text| (seed, text))) {
        questions += 1;
        match prove(&text, model, Entrant::Backward, ALL) {
            Ok(proof) => {
                answered += 1;
                assert_eq!(proof.is_some(), is_safe(&text, model), "seed {seed}\n{text}");
                let checked = proof.map(|certificate| check(&text, model, &certificate));
                assert!(!matches!(checked, Some(Err(_))), "seed {seed}: {checked:?}\n{text}");
            }
            Err(stop) => {
                assert!(stop.to_string().contains("few writes can be overtaken"), "seed {seed}: {stop}\n{text}")
            }
        }
    }
    assert!(2 * answered > questions && answered < questions, "{answered} of {questions}");
}

/// The programs of one seed differ only in what is forbidden, and a weaker model only in its steps. So these certificates
/// are well formed, and nearly right.
#[test]
fn no_certificate_passes_for_a_program_that_fails() {
    let mut tried = 0;
    for seed in seeds(0..150) {
        let texts = algorithm_like::programs(seed);
        let without_fences = texts.iter().map(|text| text.replace("ssfence", "nop").replace(" fence", " nop"));
        let texts = Vec::from_iter(texts.iter().cloned().chain(without_fences));
        let proofs =
            MODELS.map(|model| Vec::from_iter(texts.iter().map(|it| prove(it, model, Entrant::COMMITS, ALL).unwrap())));
        for (model, own) in MODELS.into_iter().zip(&proofs) {
            for (text, _) in texts.iter().zip(own).filter(|(_, proof)| proof.is_none()) {
                for certificate in proofs.iter().flatten().flatten() {
                    let (header, rest) = certificate.split_once('\n').unwrap();
                    let pso = model == Consistency::PartialStoreOrder;
                    let mut header: serde_json::Value = serde_json::from_str(header).unwrap();
                    header["pso"] = pso.into();
                    if model != Consistency::Sequential {
                        header["locked"] = serde_json::json!([]);
                    }
                    let checked = check(text, model, &format!("{header}\n{rest}"));
                    assert!(
                        matches!(checked, Err(Rejection::Invalid(_))),
                        "seed {seed}, {model:?}\n{text}\n{certificate}"
                    );
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 1000, "{tried}");
}
