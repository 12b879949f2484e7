//! `civl` on dining philosophers, and on CIVL's own examples.

use crate::measure::{Bench, heading, stat};
use fencewright_testkit::table_rows;
use std::path::{Path, PathBuf};

const EXAMPLE_SECONDS: f64 = 1.0;
const TEN_PHILOSOPHERS_SECONDS: f64 = 10.0;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A table of file, inputs and result (`safe` or `fails`)
    #[arg(requires = "checkout")]
    expected: Option<PathBuf>,
    /// The checkout of CIVL that its files are in
    checkout: Option<PathBuf>,
}

/// Prints a row, and returns the seconds.
fn row(bench: &Bench, file: &Path, inputs: &str, is_safe: bool) -> f64 {
    let flags: String = inputs.split_whitespace().map(|input| format!(" --input {input}")).collect();
    let (run, report) = bench.run(&format!("civl --threads 1{flags}"), &file.display().to_string());
    let (name, verdict) = (file.file_name().unwrap().display(), report["verdict"].as_str().unwrap());
    assert_eq!(verdict, if is_safe { "safe" } else { "violation" }, "{name}");
    let (states, transitions) = (stat(&report, "stored"), stat(&report, "generated"));
    println!(
        "| {name} {inputs} | {verdict} | {:.1} | {:.0} | {states} | {transitions} |",
        1e3 * run.seconds,
        run.megabytes
    );
    run.seconds
}

fn judge(what: &str, seconds: f64, target: f64) {
    println!(
        "{what}: {seconds:.3} s on one thread; the target of {target} s is {}.",
        if seconds < target { "met" } else { "MISSED" }
    );
}

pub(crate) fn run(bench: &Bench, arguments: &Arguments) {
    heading(&["program", "verdict", "ms", "MB", "states", "transitions"]);
    let philosophers = Path::new("examples/civl/philosophers.cvl");
    let mut ten = row(bench, philosophers, "MOST=10 N=10", true);
    row(bench, philosophers, "MOST=12 N=12", true);
    ten = ten.max(row(bench, Path::new("examples/civl/philosophers-deadlock.cvl"), "N=10", false));
    let mut slowest = None;
    if let (Some(expected), Some(checkout)) = (&arguments.expected, &arguments.checkout) {
        ten = ten.max(row(bench, &checkout.join("examples/concurrency/dining.cvl"), "BOUND=10", true));
        ten = ten.max(row(bench, &checkout.join("examples/concurrency/diningBad.cvl"), "B=10 n=10", false));
        let listed = table_rows(expected).into_iter();
        slowest = listed
            .map(|listed| row(bench, &checkout.join(&listed[0]), &listed[1], listed[2] == "safe"))
            .reduce(f64::max);
    }
    println!();
    judge("Ten philosophers, at the slowest", ten, TEN_PHILOSOPHERS_SECONDS);
    slowest.into_iter().for_each(|seconds| judge("The slowest listed example", seconds, EXAMPLE_SECONDS));
}
