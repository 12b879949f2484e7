//! Checks the binary against public inputs with known results, which are not part of the project.
//!
//! `cargo test --workspace --test conformance -- KIND FOLDER...`; `docs/testing.md` says what the folders hold.

mod atomicity;
mod c;
mod cache;
mod civl;
mod clang;
mod litmus;
mod rmm;
mod solvers;
mod symbolic;

use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

impl Tally {
    fn check(&mut self, is_right: bool, what: impl std::fmt::Display) {
        if is_right {
            self.passed += 1;
        } else {
            self.failed += 1;
            println!("FAILED: {what}");
        }
    }
}

fn main() -> ExitCode {
    let mut words = std::env::args().skip(1);
    let (kind, mut tally) = (words.next().unwrap_or_default(), Tally::default());
    let folders: Vec<PathBuf> = words.map(|folder| std::fs::canonicalize(&folder).expect(&folder)).collect();
    match (kind.as_str(), &folders[..]) {
        ("rmm", [folder]) => rmm::check(folder, &mut tally),
        ("solvers", []) => solvers::check(&mut tally),
        ("symbolic", []) => symbolic::check(&mut tally),
        ("atomicity", [folder]) => atomicity::check(folder, &mut tally),
        ("cache", [folder]) => cache::check(folder, &mut tally),
        ("litmus", [folder, herdtools @ ..]) => litmus::check(folder, herdtools.first(), &mut tally),
        ("clang", []) => clang::check(&mut tally),
        ("c", [folder, genmc @ ..]) => c::check(folder, genmc.first().map(PathBuf::as_path), &mut tally),
        ("civl", [folder, checkout]) => civl::check(folder, checkout, &mut tally),
        _ => eprintln!(
            "usage: rmm DIR | solvers | symbolic | atomicity DIR | cache DIR | litmus DIR [HERDTOOLS7] | civl DIR CHECKOUT \
             | clang | c DIR [GENMC]"
        ),
    }
    println!("conformance: {} passed, {} failed", tally.passed, tally.failed);
    if tally.failed == 0 && tally.passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
