//! This binary beside another release's, on a piece of work of each kind. The two take turns, so noise hits both.

use crate::atomicity::hard_program;
use crate::measure::{BINARY, Bench, heading, measure, median};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

/// Stands for a large program of that family of `atomicity`.
const ONE_WAY: &str = "one-way.sml";

/// A command, its program, and how often that is named.
const WORK: [(&str, &str, usize); 15] = [
    ("reach", "examples/peterson.rmm", 1),
    ("reach --engine backward", "filter:5", 1),
    ("reach --engine backward --threads 2 --shard", "filter:5", 1),
    ("reach --engine forward", "burns:5", 1),
    ("reach -a pso --engine backward", "filter:3", 1),
    ("reach -a pso --engine forward", "dijkstra:3", 1),
    ("reach -a vips", "burns:5", 1),
    ("fencins", "bakery:3:open", 1),
    ("litmus", "examples/litmus", 500),
    (
        "litmus --model examples/litmus/scoped.cat --bell examples/litmus/scoped.bell",
        "examples/litmus/scoped-mp.litmus",
        3000,
    ),
    ("civl --input MOST=12 --input N=12", "examples/civl/philosophers.cvl", 1),
    ("atomicity", ONE_WAY, 1),
    ("cache --iterations 30000", "examples/cache/three-tasks.dap", 1),
    ("cache --check --level 2:1:1", "examples/cache/ring.dap", 1),
    ("batch --no-cache", "examples/suite.toml", 1),
];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The other release's binary
    earlier: PathBuf,
    /// The other release's folder of examples, which both can read
    examples: PathBuf,
    /// The binary to measure instead of this one
    #[arg(long, default_value = BINARY)]
    binary: PathBuf,
    /// Run each piece of work for about so long
    #[arg(long, default_value_t = 10.0)]
    seconds: f64,
}

pub(crate) fn run(bench: &Bench, arguments: &Arguments) {
    heading(&["work", "runs", "earlier, ms", "now, ms", "median ratio"]);
    let state = tempfile::tempdir().unwrap();
    for (line, program, copies) in WORK {
        let file = match program.strip_prefix("examples/") {
            Some(example) => arguments.examples.join(example),
            None if program == ONE_WAY => bench.write(program, &hard_program()).into(),
            None => bench.file(program),
        };
        let files = vec![file; copies];
        let once = |(side, binary): (usize, &PathBuf)| {
            let mut command = Command::new(binary);
            // A flag of the line wins over the setting.
            command.env("FENCEWRIGHT_THREADS", "1").env("FENCEWRIGHT_BATCH_STATE", state.path().join(side.to_string()));
            measure(command.args(line.split(' ')).args(&files).args(["--format", "json"]), Duration::from_secs(600))
        };
        let (mut runs, mut spent) = ([Vec::new(), Vec::new()], 0.0);
        while spent < arguments.seconds || runs[0].len() < 5 {
            let mut sides = [(0, &arguments.earlier), (1, &arguments.binary)];
            sides.rotate_left(runs[0].len() % 2);
            for side in sides {
                let run = once(side);
                spent += run.seconds;
                runs[side.0].push(run);
            }
        }
        let [old, new] = runs.each_ref().map(|runs| verdicts(&runs[0].output));
        assert!(old == new && old.iter().any(|verdict| verdict != "unknown" && verdict != "error"), "{line} {program}");
        let [before, now] = runs.each_ref().map(|runs| 1e3 * median(runs.iter().map(|run| run.seconds).collect()));
        let ratio = median(runs[0].iter().zip(&runs[1]).map(|(old, new)| new.seconds / old.seconds).collect());
        let (name, count) = (program.trim_start_matches("examples/"), runs[0].len());
        let line = line.replace("examples/litmus/", "");
        println!("| `{line}` {name} | {count} | {before:.1} | {now:.1} | {ratio:.2} |");
    }
}

fn verdicts(output: &str) -> Vec<String> {
    let verdict = |line: &str| line.parse::<Value>().unwrap()["verdict"].as_str().unwrap().to_owned();
    let mut verdicts = Vec::from_iter(output.lines().map(verdict));
    verdicts.sort();
    verdicts
}
