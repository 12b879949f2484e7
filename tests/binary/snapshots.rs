//! What the binary prints, against the files in `tests/snapshots`. They may gain lines and fields, and lose none.

use fencewright_analyses::CATALOG;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::{Value, json};
use std::path::Path;

/// Each has one search, so that it finds the same run every time.
const RESULTS: [&str; 25] = [
    "reach peterson.rmm --engine forward",
    "reach peterson.rmm -a sc",
    "reach store-buffering.rmm -a pso --engine backward",
    "reach store-buffering.rmm -a vips --engine forward",
    "reach models/one-at-a-time.rmm -a pdual --engine backward",
    "reach missing.rmm",
    "fencins peterson.rmm",
    "fencins message-passing.rmm -a pso -o1",
    "fencins message-passing.rmm -a vips --fmin cost",
    "dotify peterson.rmm -o peterson.svg",
    "litmus litmus/sb.litmus",
    "litmus litmus/sb-fenced.litmus --explain",
    "litmus litmus/scoped-mp.litmus --model litmus/scoped.cat --bell litmus/scoped.bell",
    "civl civl/lost-update.cvl",
    "civl civl/philosophers.cvl --input MOST=2",
    "atomicity atomicity/lost-update.sml",
    "atomicity atomicity/transfer.sml",
    "cache cache/false-sharing.dap --words-per-block 2 --seeds 2",
    "cache cache/three-tasks.dap --layout cache/pairs.layout --eviction lru",
    "cache cache/ring.dap --check --level 1:1:1 --cores 1",
    "batch litmus/sb.litmus --expect never",
    "verify buffering.ll",
    "verify buffering.ll -a sc --search executions",
    "fencins buffering.ll",
    "fencins buffering.ll -a pso",
];

fn among_examples() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/.");
    Process::start(sandbox.script(r#"cp -R "$1" ."#).arg(examples), "").wait().expect(0, &[]);
    sandbox.write("buffering.ll", include_str!("../fixtures/buffering.ll"));
    sandbox
}

#[track_caller]
fn assert_snapshot(name: &str, actual: &str) {
    let pinned = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/snapshots").join(name);
    let found = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&found, actual).unwrap();
    let is_same = std::fs::read_to_string(&pinned).is_ok_and(|pinned| pinned == actual);
    assert!(is_same, "see `diff {} {}`, and copy the file if that is meant", pinned.display(), found.display());
}

#[test]
fn the_help_of_every_command() {
    let sandbox = among_examples();
    let help = |line: &str| {
        let output = Process::start(sandbox.command(line).env("COLUMNS", "120"), "").wait();
        format!("$ fencewright {line}\n{}\n", output.expect(0, &[]).out)
    };
    let main = help("--help");
    let listed = main.split("Commands:\n").nth(1).unwrap().lines().filter_map(|line| line.split_whitespace().next());
    let commands = listed.take_while(|&name| name != "help").map(|name| help(&format!("{name} --help")));
    assert_snapshot("help.txt", &(main.clone() + &String::from_iter(commands)));
}

#[test]
fn the_json_of_every_analysis() {
    let sandbox = among_examples();
    let result = |line: &str| {
        let output = sandbox.run(&format!("{line} --format json --threads 1"));
        let without_figures = |line: &str| {
            let mut report: Value = line.parse().unwrap();
            report["stats"] = Vec::from_iter(report["stats"].as_object().unwrap().keys().cloned()).into();
            report["stats"].as_array_mut().unwrap().sort_by_key(Value::to_string);
            report.sort_all_objects();
            format!("{report}\n")
        };
        let reports = String::from_iter(output.out.lines().map(without_figures));
        format!("$ fencewright {line}\n{reports}exit {}\n\n", output.status.unwrap())
    };
    assert_snapshot("results.txt", &RESULTS.map(result).concat());
}

#[test]
fn the_bytes_that_name_checkpoints() {
    let layout = json!({"file": {"name": "a.layout", "text": "r0 r1"}});
    let tasks = [
        ("reach", json!({"model": "pso", "engine": "forward", "shard": true})),
        ("fencins", json!({"model": "vips", "fences": {"minimality": "cost"}})),
        ("civl", json!({"model": "tso", "shard": true})),
        ("civl", json!({"civl": {"inputs": {"N": "3"}, "defines": {"A": "1"}, "no_reduction": true}})),
        ("civl", json!({"civl": {"includes": {"b.h": "int b;\n", "a.h": "\"é\""}}})),
        ("atomicity", json!({"export": "dot"})),
        ("cache", json!({"cache": {"check": true}})),
        ("cache", json!({"cache": {"cores": 2, "levels": ["2:1:7"], "layout": layout, "eviction": "lru", "seed": 9}})),
        ("reach", json!({"defines": {"N": "3", "M": "1"}})),
        ("fencins", json!({"defines": {"N": "3", "M": "1"}})),
        ("verify", json!({"c": {"model": "tso"}, "verify": {"compiled": {"ir": "text"}, "liveness": true}})),
    ];
    let context = |(analysis, options): (&str, Value)| {
        let task = json!({"analysis": analysis, "source": {"name": "a", "text": ""}, "options": options});
        let task = CATALOG.admit(&task.to_string()).unwrap();
        format!("{analysis}: {}\n", String::from_utf8(CATALOG.search_context(&task).unwrap()).unwrap())
    };
    assert_snapshot("checkpoint-names.txt", &tasks.map(context).concat());
}
