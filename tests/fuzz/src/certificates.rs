//! No certificate may prove a program safe that is not, however close that is to one which is.

use crate::example;
use crate::languages::read;
use fencewright_certify::Consistency;
use fencewright_common::{Budget, Limits, Size};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_reach::{Decision, FiniteProgram, Proof, Query};
use fencewright_rmm::Program;
use fencewright_testkit::parse;
use std::sync::LazyLock;
use std::time::Duration;

/// Its domain is too wide for the automata, so its certificate is a plain one.
const COUNTER: &str = "forbidden * BAD data n = 0 : [0:1000000000]
    process registers $r = 0 : [0:1000000000] text read: $r := n; write: n := $r + 1
    process registers $r = 0 : [0:1000000000] text read: $r := n; assume: $r > 1; BAD: nop";

/// Each is a safe program, and one like it that is not.
static PAIRS: LazyLock<[[Program; 2]; 3]> = LazyLock::new(|| {
    let unfenced = |name| [example(name).replace("write:", "locked write:"), example(name)];
    let texts =
        [unfenced("store-buffering.rmm"), unfenced("peterson.rmm"), [COUNTER.into(), COUNTER.replace("> 1", "> 0")]];
    texts.map(|pair| pair.map(|text| parse(&text)))
});

pub(crate) fn check(input: &[u8]) -> bool {
    let Some(certificate) = read(input) else { return false };
    let budget = Budget::new(&Limits { seconds: Some(1.0), ..Limits::default() }, Size(64 << 20), Duration::ZERO);
    let proves =
        |program| fencewright_certify::check(program, Consistency::TotalStoreOrder, &certificate.text, &budget).is_ok();
    assert!(!PAIRS.iter().any(|[_, broken]| proves(broken)), "a false proof was accepted");
    PAIRS.iter().any(|[safe, _]| proves(safe))
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let (budget, mut seeds) = (Budget::unlimited(), Vec::new());
    for (safe, engine) in PAIRS
        .iter()
        .flat_map(|[safe, _]| [Engine::Forward, Engine::Backward, Engine::Commits].map(|engine| (safe, engine)))
    {
        let query = Query { engine, certify: true, ..Query::new(vec![false; safe.sites.len()]) };
        let decision = FiniteProgram::new(safe.clone(), &budget).unwrap().decide(
            &query,
            &mut Sequential::new(budget.clone()),
            &budget,
        );
        if let Ok(Decision::Unreachable(Proof { certificate, .. })) = decision {
            seeds.extend(certificate);
        }
    }
    seeds
}
