//! Program generators and plain oracles for the tests and benchmarks.

pub mod families;
pub mod oracle;
pub mod random;

use fencewright_common::Source;
use fencewright_rmm::Program;

/// Parses a program that is known to be valid.
pub fn parse(text: &str) -> Program {
    let source = Source::new("test.rmm", text);
    fencewright_rmm::parse(&source).unwrap_or_else(|error| panic!("{}", error.render(&source)))
}

/// The seeds of a random test: `usual`, unless `FENCEWRIGHT_TEST_SEEDS=A..B` asks for others.
pub fn seeds(usual: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(asked) = std::env::var("FENCEWRIGHT_TEST_SEEDS") else { return usual };
    let range = asked.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    range.expect("FENCEWRIGHT_TEST_SEEDS reads like 0..10000")
}
