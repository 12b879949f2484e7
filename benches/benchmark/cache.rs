//! `cache`: accesses a second on one thread, memory as the iterations grow, and the rate of the check.

use crate::measure::{Bench, heading, stat};
use serde_json::Value;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cache");

/// What is measured, the example, its options, and its accesses in one iteration.
const SIMULATIONS: [(&str, &str, &str, u64); 7] = [
    ("1 level, nearly all misses", "three-tasks", "--level 5:1:1", 134),
    ("2 levels", "three-tasks", "--level 5:1:1 --level 10:2:10", 134),
    ("3 levels", "three-tasks", "--level 5:1:1 --level 10:2:10 --level 15:3:100", 134),
    ("3 levels, 1 core", "three-tasks", "--level 5:1:1 --level 10:2:10 --level 15:3:100 --cores 1", 134),
    (
        "3 levels, random eviction",
        "three-tasks",
        "--level 5:1:1 --level 10:2:10 --level 15:3:100 --eviction random",
        134,
    ),
    ("8 ways, LRU, nearly all hits", "three-tasks", "--level 512:8:1 --level 1024:16:10 --eviction lru", 134),
    ("3 levels, false sharing", "false-sharing", "--words-per-block 2", 4),
];

const CHECKS: [(&str, &str); 2] = [("ring", "--level 2:1:1"), ("ring", "--level 1:1:1 --level 2:2:10")];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The length of each simulation
    #[arg(long, default_value_t = 50_000_000)]
    accesses: u64,
}

pub(crate) fn run(bench: &Bench, arguments: &Arguments) {
    let run = |example, options: &str| {
        bench.run(&format!("cache --threads 1 {options}"), &format!("{EXAMPLES}/{example}.dap"))
    };
    heading(&["machine", "accesses", "seconds", "million a second", "MB", "MB with a tenth of the iterations"]);
    for (name, example, options, per_iteration) in SIMULATIONS {
        let iterations = arguments.accesses / per_iteration;
        let [(long, report), (short, _)] = [iterations, iterations / 10]
            .map(|iterations| run(example, &format!("{options} --iterations {iterations}")));
        let accesses = accesses(&report);
        assert_eq!(accesses, iterations * per_iteration);
        let rate = accesses as f64 / long.seconds / 1e6;
        println!(
            "| {name} | {accesses} | {:.2} | {rate:.1} | {:.1} | {:.1} |",
            long.seconds, long.megabytes, short.megabytes
        );
    }
    heading(&["check", "states", "seconds", "states a second", "MB"]);
    for (example, options) in CHECKS {
        let (measured, report) = run(example, &format!("--check {options}"));
        assert_eq!(report["verdict"], "coherent");
        let (states, seconds) = (stat(&report, "stored"), measured.seconds);
        println!(
            "| {example} {options} | {states} | {seconds:.2} | {:.0} | {:.0} |",
            states / seconds,
            measured.megabytes
        );
    }
}

fn accesses(report: &Value) -> u64 {
    let cores = report["cores"].as_array().unwrap().iter();
    cores.flat_map(|core| [&core["hits"], &core["misses"]]).map(|count| count.as_u64().unwrap()).sum()
}
