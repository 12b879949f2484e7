//! Program generators, plain oracles and real processes, for the tests and benchmarks.

pub mod algorithm_like;
pub mod cluster;
pub mod contract;
pub mod families;
pub mod genmc;
pub mod litmus_like;
pub mod oracle;
pub mod pages;
pub mod process;
pub mod proxy;
pub mod random;
pub mod scripted;
pub mod unfenced;
pub mod writers;

use fencewright_common::Source;
use fencewright_rmm::{Program, Semantics};

/// Parses a program that is known to be valid.
pub fn parse(text: &str) -> Program {
    parse_for(text, &Semantics::TSO)
}

pub fn parse_for(text: &str, semantics: &Semantics) -> Program {
    let source = Source::new("test.rmm", text);
    fencewright_rmm::parse_for(&source, semantics).unwrap_or_else(|error| panic!("{}", error.render(&source)))
}

/// The rows of a table with tabs and a heading.
pub fn table_rows(path: &std::path::Path) -> Vec<Vec<String>> {
    let table = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    table.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

/// The seeds of a random test: `usual`, unless `FENCEWRIGHT_TEST_SEEDS=A..B` asks for others.
pub fn seeds(usual: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(asked) = std::env::var("FENCEWRIGHT_TEST_SEEDS") else { return usual };
    let range = asked.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    range.expect("FENCEWRIGHT_TEST_SEEDS reads like 0..10000")
}
