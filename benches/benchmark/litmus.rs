//! `litmus` against herd7: one process and one thread each, on the same tests and the same cat files.

use crate::measure::{BINARY, Bench, Measurement, heading, measure, median};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const SUITES: [(&str, &str); 3] = [("x86_64", "x86tso-mixed.cat"), ("riscv", "riscv.cat"), ("aarch64", "aarch64.cat")];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Holds the folders of tests `x86_64`, `riscv` and `aarch64`
    folder: PathBuf,
    /// A checkout of herdtools7 in which herd7 is built; without it, only the bundled models are measured
    herdtools: Option<PathBuf>,
}

pub(crate) fn run(_bench: &Bench, arguments: &Arguments) {
    heading(&["tests", "number", "bundled model, ms", "herd7's model, ms", "herd7, ms", "ratio"]);
    let mut total = (0, [0.0; 3]);
    for (suite, model) in SUITES {
        let tests = tests_below(&arguments.folder.join(suite));
        let ours = || {
            let mut command = Command::new(BINARY);
            command.args(["litmus", "--threads", "1"]).args(&tests);
            command
        };
        let (bundled, observed) = time(&mut ours(), 11);
        assert_eq!(observed.len(), tests.len(), "a test of {suite} has no result");
        let [with_file, herd] = arguments.herdtools.as_ref().map_or([f64::NAN; 2], |herdtools| {
            let library = herdtools.join("herd/libdir");
            let mut herd = Command::new(herdtools.join("_build/default/herd/herd.exe"));
            let runs = [
                time(ours().arg("--model").arg(library.join(model)), 11),
                time(herd.arg("-set-libdir").arg(&library).args(["-model", model]).args(&tests), 3),
            ];
            assert!(runs.iter().all(|run| run.1 == observed), "the results on {suite} differ");
            runs.map(|run| run.0)
        });
        row(suite, tests.len(), [bundled, with_file, herd]);
        total = (total.0 + tests.len(), [total.1[0] + bundled, total.1[1] + with_file, total.1[2] + herd]);
    }
    row("all", total.0, total.1);
}

/// The median of the seconds, and the `Observation` lines.
fn time(command: &mut Command, runs: usize) -> (f64, Vec<String>) {
    let runs: Vec<_> = (0..runs).map(|_| measure(command, Duration::from_secs(3600))).collect();
    (median(runs.iter().map(|run| run.seconds).collect()), observations(&runs[0]))
}

pub(crate) fn observations(run: &Measurement) -> Vec<String> {
    run.output.lines().filter(|line| line.starts_with("Observation ")).map(String::from).collect()
}

pub(crate) fn tests_below(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(std::path::absolute(folder).unwrap()).sort_by_file_name().into_iter();
    entries.map(|entry| entry.unwrap().into_path()).filter(|path| path.extension() == Some("litmus".as_ref())).collect()
}

fn row(name: &str, tests: usize, seconds: [f64; 3]) {
    let [bundled, with_file, herd] = seconds.map(|seconds| seconds * 1e3);
    println!("| {name} | {tests} | {bundled:.1} | {with_file:.1} | {herd:.0} | {:.0} |", herd / with_file);
}
