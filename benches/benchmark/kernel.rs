//! The Linux kernel's litmus tests under the kernel's model, beside herd7.

use crate::litmus::{observations, tests_below};
use crate::measure::{BINARY, Measurement, heading, measure, median};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const LONG: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The kernel's tools/memory-model
    model: PathBuf,
    /// A folder with C tests, at any depth
    tests: PathBuf,
    /// A checkout of herdtools7 in which herd7 is built
    herdtools: PathBuf,
    /// herd7 runs every so-manyth test
    #[arg(long, default_value_t = 20)]
    every: usize,
    /// Seconds after which it is stopped, and the test is left out
    #[arg(long, default_value_t = 10.0)]
    limit: f64,
}

pub(crate) fn run(arguments: &Arguments) {
    let mut tests = tests_below(&arguments.tests);
    tests.retain(|test| std::fs::read(test).unwrap().starts_with(b"C "));
    let command = |binary: &Path, flags: &[&str], tests: &[&PathBuf]| {
        let mut command = Command::new(std::path::absolute(binary).unwrap());
        command.current_dir(&arguments.model).args(flags).args(["-conf", "linux-kernel.cfg"]).args(tests);
        command
    };
    let library = std::path::absolute(arguments.herdtools.join("herd/libdir")).unwrap();
    let herd = |tests: &[&PathBuf], limit| {
        let binary = arguments.herdtools.join("_build/default/herd/herd.exe");
        measure(&mut command(&binary, &["-set-libdir", library.to_str().unwrap()], tests), limit)
    };
    let ratio = |theirs: &Measurement, tests: &[&PathBuf]| {
        let mut ours = command(BINARY.as_ref(), &["litmus", "--threads", "1"], tests);
        let runs = [(); 5].map(|()| measure(&mut ours, LONG));
        assert!(observations(&runs[0]) == observations(theirs), "the results differ from {:?} on", tests[0]);
        theirs.seconds / median(runs.iter().map(|run| run.seconds).collect())
    };

    let (mut small, mut large, mut unanswered) = (Vec::new(), Vec::new(), 0);
    // herd7 passes over a test whose name it has seen.
    let mut names = HashSet::new();
    let name = |test: &Path| std::fs::read_to_string(test).unwrap().split_whitespace().nth(1).map(String::from);
    for test in tests.iter().step_by(arguments.every).filter(|test| names.insert(name(test))) {
        match herd(&[test], Duration::from_secs_f64(arguments.limit)) {
            theirs if observations(&theirs).is_empty() => unanswered += 1,
            theirs if theirs.seconds < 1.0 => small.push((test, ratio(&theirs, &[test]))),
            theirs => large.push((test, ratio(&theirs, &[test]))),
        }
    }
    heading(&["herd7 takes", "tests", "ratio, in one process", "in a process each: median", "least"]);
    for (name, group) in [("under 1 s", small), ("over 1 s", large)].into_iter().filter(|it| !it.1.is_empty()) {
        let (tests, ratios): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        let (together, least) = (ratio(&herd(&tests, LONG), &tests), ratios.iter().copied().fold(f64::MAX, f64::min));
        println!("| {name} | {} | {together:.0} | {:.0} | {least:.0} |", tests.len(), median(ratios));
    }

    let all = measure(&mut command(BINARY.as_ref(), &["litmus", "-speedcheck", "true"], &Vec::from_iter(&tests)), LONG);
    let (answered, seconds) = (observations(&all).len(), all.seconds);
    println!("\nherd7 left out {unanswered}. A speedcheck answers {answered} of {} in {seconds:.1} s.", tests.len());
}
