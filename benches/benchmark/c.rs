//! C programs under RC11, beside GenMC; and what more executions and more workers do.

use crate::measure::{BINARY, Bench, heading, measure, median, stat};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::genmc::{self, Test};
use fencewright_testkit::process::Sandbox;
use fencewright_testkit::writers;
use serde_json::Value;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A checkout of GenMC in which it is built; without it, only memory and workers are measured
    genmc: Option<PathBuf>,
    /// Safe programs to run instead of GenMC's tests, each with its flags for the compiler, as in "lock.c -DN=4"
    programs: Vec<String>,
    /// Seconds after which GenMC is stopped, and the ratio is a lower bound
    #[arg(long, default_value_t = 30.0)]
    limit: f64,
}

pub(crate) fn run(bench: &Bench, arguments: &Arguments) {
    match &arguments.genmc {
        Some(checkout) => beside_genmc(&std::path::absolute(checkout).unwrap(), arguments),
        None => growth(bench),
    }
}

fn beside_genmc(checkout: &Path, Arguments { programs, limit, .. }: &Arguments) {
    let named = |program: &String| {
        let (file, flags) = program.split_once(' ').unwrap_or((program, ""));
        let file = std::path::absolute(file).unwrap();
        Test { file, genmc_flags: String::new(), compiler_flags: flags.into(), executions: Some(0) }
    };
    let (mut tests, mut seen) = (
        if programs.is_empty() { genmc::tests(checkout) } else { programs.iter().map(named).collect() },
        HashSet::new(),
    );
    // The variants of a test differ only in the order of their threads.
    tests.retain(|it| {
        it.executions.is_some()
            && (!programs.is_empty() || seen.insert((it.file.parent().map(Path::to_owned), it.compiler_flags.clone())))
    });

    heading(&["program", "GenMC's executions", "s", "MB", "our executions", "s", "MB", "ratio"]);
    for test in tests {
        let mut theirs = Command::new(checkout.join("genmc"));
        theirs.args(["-rc11", "-disable-estimation", "-disable-mm-detector"]).args(test.genmc_flags.split_whitespace());
        theirs.arg("--").args(test.compiler_flags.split_whitespace()).arg(&test.file);
        let theirs = measure(theirs.current_dir(checkout), Duration::from_secs_f64(*limit));
        if theirs.seconds < 1.0 {
            continue;
        }
        let count =
            theirs.output.split("complete executions explored: ").nth(1).and_then(|it| it.split_whitespace().next());
        assert!(theirs.was_stopped || theirs.output.contains("No errors"), "{}", theirs.output);
        let mut ours = Command::new(BINARY);
        ours.args(["verify", "--threads", "1", "--format", "json", "--timeout", &limit.to_string()]).arg(&test.file);
        let ours =
            measure(ours.args(test.our_flags().split_whitespace()).current_dir(checkout), Duration::from_secs(3600));
        let report: Value = ours.output.parse().unwrap();
        assert!(report["verdict"] == "safe" || report["verdict"] == "unknown", "{report}");
        let ratio = match (report["verdict"] == "safe", theirs.was_stopped) {
            (true, was_stopped) => {
                format!("{}{:.1}", if was_stopped { "> " } else { "" }, theirs.seconds / ours.seconds)
            }
            (false, _) => "`unknown`".into(),
        };
        let name = format!("{} {}", test.file.file_name().unwrap().display(), test.compiler_flags.trim());
        let figures = |it: &crate::measure::Measurement| format!("{:.2} | {:.0}", it.seconds, it.megabytes);
        let (count, own) = (count.unwrap_or("stopped"), &report["executions"]);
        println!("| {} | {count} | {} | {own} | {} | {ratio} |", name.trim(), figures(&theirs), figures(&ours));
    }
}

/// The last takes one thread about ten seconds.
const WRITERS: [(u64, u64); 3] = [(3, 4), (3, 6), (4, 4)];

fn growth(bench: &Bench) {
    heading(&["executions", "seconds", "MB"]);
    for (threads, each) in WRITERS {
        let (run, report) = bench.run("verify --threads 1", &bench.write("writers.ll", &writers::ir(threads, each)));
        println!("| {} | {:.2} | {:.0} |", report["executions"], run.seconds, run.megabytes);
    }
    let rounds = [(); 3].map(|()| [1, 2].map(seconds_on));
    let one = median(rounds.iter().map(|[one, _]| *one).collect());
    let ratio = median(rounds.iter().map(|[one, two]| one / two).collect());
    println!("\nOne worker: {one:.1} s. Two workers: {ratio:.2} times as fast.");
}

fn seconds_on(workers: usize) -> f64 {
    let (cluster, [.., (threads, each)]) = (Cluster::start(Sandbox::new(BINARY), workers, ""), WRITERS);
    cluster.sandbox.write("writers.ll", writers::ir(threads, each));
    let report: Value = cluster.run("verify writers.ll").json(0);
    assert_eq!(report["executions"], writers::counts(threads, each).iter().sum::<u64>());
    stat(&report, "seconds")
}
