//! The checker against two oracles that use no reduction, the paper's theorems, and cases worked out from the definitions.

mod cases;
mod colours;
mod contract;
mod differential;
mod language;
mod limits;
mod random;
mod traces;

use fencewright_atomicity::finding::BlockResult;
use fencewright_atomicity::{BlockChecker, Outcome, parse};
use fencewright_common::{Budget, Source};
use fencewright_explorer::Sequential;

fn subject(text: &str) -> BlockChecker {
    let source = Source::new("test.sml", text);
    let program = parse(&source).unwrap_or_else(|error| panic!("{}", error.render(&source)));
    BlockChecker::new(program, &Budget::unlimited()).unwrap()
}

fn check(text: &str) -> Outcome {
    let outcome = subject(text).check(&mut Sequential::new(Budget::unlimited()), &Budget::unlimited()).unwrap();
    assert_eq!(outcome.stop, None, "{text}");
    outcome
}

fn blocks(text: &str) -> Vec<BlockResult> {
    check(text).finding.blocks
}

fn error(text: &str) -> String {
    let source = Source::new("test.sml", text);
    parse(&source).map(drop).expect_err(text).render(&source)
}
