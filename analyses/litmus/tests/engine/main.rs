//! The cat language and the litmus engine together, through `run`.

mod architectures;
mod c11;
mod doubts;
mod files;
mod hashes;
mod kernel;
mod language;
mod limits;
mod loops;
mod pictures;
mod planning;
mod search;
mod sizes;

use fencewright_common::{Budget, Source};
use fencewright_litmus::finding::LitmusFinding;
use fencewright_litmus::options::{CatFiles, CatModel};
use fencewright_litmus::{Models, Outcome, Query};

const SB: &str = "LISA SB { }
    P0       | P1       ;
    w[] x 1  | w[] y 1  ;
    r[] r0 y | r[] r0 x ;
    exists (0:r0=0 /\\ 1:r0=0)";

fn cat(model: &str) -> Models {
    with_bell(model, None)
}

fn with_bell(model: &str, bell: Option<&str>) -> Models {
    let (model, bell) = (CatModel::File(Source::new("m.cat", model)), bell.map(|bell| Source::new("m.bell", bell)));
    Models::new(CatFiles { model: Some(model), bell, ..CatFiles::default() }.into())
}

fn bundled(name: &str) -> Models {
    Models::new(CatFiles { model: Some(CatModel::Bundled(name.into())), ..CatFiles::default() }.into())
}

/// The outcome, or the error as the user reads it.
fn ask(test: &str, models: &Models, query: &Query) -> Result<Outcome, String> {
    let source = Source::new("t.litmus", test);
    fencewright_litmus::run(&source, models, query, &Budget::unlimited()).map_err(|error| error.render(&source))
}

#[track_caller]
fn outcome(test: &str, models: &Models) -> Outcome {
    ask(test, models, &Query::default()).unwrap_or_else(|error| panic!("{error}\n{test}"))
}

#[track_caller]
fn finding(test: &str, models: &Models) -> LitmusFinding {
    outcome(test, models).finding
}

#[track_caller]
fn counts(test: &str, models: &Models) -> (u64, u64) {
    let finding = finding(test, models);
    (finding.positive, finding.negative)
}

#[track_caller]
fn assert_refused(test: &str, models: &Models, parts: &[&str]) {
    let error = ask(test, models, &Query::default()).err().unwrap_or_else(|| panic!("no error with {parts:?}"));
    assert!(parts.iter().all(|part| error.contains(part)), "expected {parts:?} in {error}");
}

/// A test from its heading and initial state, each thread's instructions between `;`, and its condition.
fn test(start: &str, threads: &[&str], condition: &str) -> String {
    let threads: Vec<Vec<&str>> = threads.iter().map(|thread| thread.split(';').collect()).collect();
    let row = |cell: &dyn Fn(usize) -> String| (0..threads.len()).map(cell).collect::<Vec<_>>().join(" | ") + " ;\n";
    let rows = 0..threads.iter().map(Vec::len).max().unwrap();
    let rows: String = rows.map(|at| row(&|thread| threads[thread].get(at).copied().unwrap_or("").into())).collect();
    format!("{start}\n{}{rows}{condition}", row(&|thread| format!("P{thread}")))
}

/// A test in C, each of whose threads has the parameters `x`, `y` and `l`.
fn c_test(initial: &str, threads: &[&str], condition: &str) -> String {
    let function = |(at, body)| format!("P{at}(int *x, int *y, int *l) {{ {body} }}\n");
    format!("C T\n{{ {initial} }}\n{}{condition}", String::from_iter(threads.iter().enumerate().map(function)))
}
