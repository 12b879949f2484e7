//! `batch` on one machine: suites, reuse, baselines and history.

use crate::{rows, sandbox};
use fencewright_testkit::process::{Sandbox, Signal, eventually};
use serde_json::{Value, json};
use std::collections::BTreeMap;

fn with_folder(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = sandbox();
    files
        .iter()
        .for_each(|(name, example)| sandbox.write(&format!("dir/{name}"), sandbox.read(&format!("{example}.rmm"))));
    sandbox
}

fn column<'a>(rows: &'a BTreeMap<String, Value>, field: &str) -> Vec<&'a Value> {
    rows.values().map(|row| &row[field]).collect()
}

#[test]
fn a_folder_is_searched_and_a_broken_input_is_one_row() {
    let sandbox =
        with_folder(&[("a.rmm", "peterson"), ("deep/B.RMM", "mcs"), (".hidden/c.rmm", "mcs"), ("notes.txt", "mcs")]);
    sandbox.write("dir/broken.rmm", "forbidden A\nprocess text B: nop");
    sandbox.write("dir/binary.rmm", [0, 0, 0]);
    std::os::unix::fs::symlink("nowhere", sandbox.path("dir/link.rmm")).unwrap();
    let found = rows(&sandbox.run("batch ./dir dir/a.rmm gone.rmm --format json"), 1);
    let verdicts: Vec<_> = found.iter().map(|(name, row)| (name.as_str(), row["verdict"].as_str().unwrap())).collect();
    let errors = ["dir/binary.rmm", "dir/broken.rmm"].map(|name| (name, "error"));
    assert_eq!(
        verdicts,
        [
            ("dir/a.rmm", "reachable"),
            errors[0],
            errors[1],
            ("dir/deep/B.RMM", "unreachable"),
            ("dir/link.rmm", "error"),
            ("gone.rmm", "error")
        ]
    );
    sandbox.run("batch dir").expect(1, &["dir/broken.rmm:1:11", "5 tasks: 1 reachable, 1 unreachable, 3 error"]);
    sandbox.run("batch dir --expect reachable").expect(3, &["FAIL unreachable", "1 not as expected"]);
    sandbox.run("batch nowhere").expect(1, &["no file or folder nowhere"]);
}

#[test]
fn the_example_suite_meets_its_expectations() {
    let sandbox = sandbox();
    let found = rows(&sandbox.run("batch suite.toml --format json"), 0);
    assert_eq!(found.len(), 38);
    assert_eq!(
        (&found["dekker.rmm [sc]"]["verdict"], &found["dekker.rmm [tso]"]["verdict"]),
        (&json!("unreachable"), &json!("reachable"))
    );
    assert_eq!(rows(&sandbox.run("batch suite.toml --tag safe --format json"), 0).len(), 14);
    sandbox.write("suite.toml", sandbox.read("suite.toml").replace("[1, 23]", "[1, 22]"));
    sandbox.run("batch suite.toml").expect(3, &["expected {L15 P0, L22 P1}", "found {L15 P0, L23 P1}"]);
}

#[test]
fn a_suite_finds_its_files_from_its_own_folder_and_flags_win_over_it() {
    let sandbox = with_folder(&[("locks/a.rmm", "peterson"), ("locks/b.rmm", "filter8"), ("locks/c.rmm", "mcs")]);
    sandbox.write(
        "dir/s.toml",
        "[defaults]\ntimeout = 0.2\nmodel = 'dual'\n[[tasks]]\nfiles = ['**/*.rmm']\nexclude = ['locks/c.*']",
    );
    let found = rows(&sandbox.run("batch dir/s.toml --format json"), 2);
    assert_eq!(
        (column(&found, "verdict"), &found["locks/a.rmm"]["file"]),
        (vec![&json!("reachable"), &json!("unknown")], &json!("dir/locks/a.rmm"))
    );
    let found = rows(&sandbox.run("batch dir/s.toml -a sc --timeout 0.3 --format json"), 2);
    assert_eq!(found["locks/a.rmm"]["verdict"], "unreachable");
    assert_eq!(found["locks/b.rmm"]["reason"], "the time limit of 0.3 s was reached");
}

#[test]
fn a_mistake_in_a_suite_is_an_error_with_its_place() {
    let sandbox = sandbox();
    let mistakes = [
        ("timout = 3", "s.toml:3:1", "unknown field `timout`"),
        ("exclude = ['*.rmm', 'none/*.rmm']", "s.toml:3:21", "matches nothing"),
        ("model = \u{201c}sc\u{201d}", "s.toml:3:9", "typographic"),
        ("model = 'tsx'", "s.toml:3:9", "tsx"),
        ("matrix = { modle = ['sc'] }", "s.toml:3:12", "unknown field `modle`"),
        ("expect = 'safe'", "s.toml:3:10", "the verdicts of reach are"),
        ("expect = { sc = 'reachable' }", "s.toml:3:10", "not a value of the matrix"),
        ("fence_sets = [[]]", "s.toml:3:14", "gives no fence sets"),
        ("memory = 'lots'", "s.toml:3:10", "not a size"),
        ("timeout = -1", "s.toml:3:11", "positive"),
        ("[[tasks]]\nfiles = ['mcs.rmm']\nmodel = 'sc'", "mcs.rmm", "two different tasks"),
    ];
    for (line, place, problem) in mistakes {
        sandbox.write("s.toml", format!("[[tasks]]\nfiles = ['mcs.rmm']\n{line}\n"));
        assert!(sandbox.run("batch s.toml").expect(1, &[place, problem]).out.is_empty());
    }
}

#[test]
fn only_an_unchanged_task_is_reused() {
    let sandbox = with_folder(&[("a.rmm", "peterson"), ("b.rmm", "mcs")]);
    let reused = |flags: &str| {
        Vec::from_iter(
            rows(&sandbox.run(&format!("batch dir --format json {flags}")), 0)
                .values()
                .map(|row| row["reused"] == true),
        )
    };
    assert_eq!([reused(""), reused(""), reused("--timeout 99")], [[false; 2], [true; 2], [true; 2]]);
    assert_eq!(
        [reused("--no-cache"), reused("-a sc"), reused("--engine backward"), reused("--state other")],
        [[false; 2]; 4]
    );
    sandbox.write("dir/a.rmm", sandbox.read("clh.rmm"));
    assert_eq!(reused("--expect unreachable"), [false, true]);
}

#[test]
fn unknown_is_reused_only_under_limits_that_are_no_larger() {
    let sandbox = sandbox();
    let is_reused = |flags: &str| {
        rows(&sandbox.run(&format!("batch filter8.rmm --format json {flags}")), 2)["filter8.rmm"]["reused"] == true
    };
    let runs = [
        "--timeout 0.2",
        "--timeout 0.2",
        "--timeout 0.1",
        "--timeout 0.3",
        "--memory 1M",
        "--memory 1M --timeout 99",
        "--memory 2M",
    ];
    assert_eq!(runs.map(is_reused), [false, true, true, false, false, true, false]);
}

#[test]
fn an_interrupted_or_killed_batch_resumes() {
    for signal in [Signal::INT, Signal::KILL] {
        let sandbox = with_folder(&[("a.rmm", "peterson"), ("b.rmm", "mcs"), ("z.rmm", "filter8")]);
        let mut batch = sandbox.start("batch dir --threads 1 --format json --jsonl partial.jsonl");
        eventually("two results", || (batch.printed().lines().count() == 2).then_some(()));
        batch.signal(signal);
        let output = batch.wait();
        if signal == Signal::INT {
            assert_eq!(rows(&output, 2)["dir/z.rmm"]["reason"], "the task was cancelled");
            assert_eq!(sandbox.read("partial.jsonl").lines().count(), 3);
        }
        let found = rows(&sandbox.run("batch dir --timeout 0.3 --format json"), 2);
        assert_eq!(column(&found, "reused"), [true, true, false]);
    }
}

#[test]
fn a_baseline_tells_exactly_what_changed() {
    let names = ["same", "verdict", "sets", "unknown", "solved", "missing"];
    let sandbox = with_folder(&[]);
    let put =
        |name: &str, example: &str| sandbox.write(&format!("dir/{name}.rmm"), sandbox.read(&format!("{example}.rmm")));
    names.iter().for_each(|name| put(name, if *name == "solved" { "filter8" } else { "peterson" }));
    let batch = "batch dir --analysis fencins --memory 1M";
    sandbox.run(&format!("{batch} --jsonl old.jsonl")).expect(2, &[]);
    sandbox.run(&format!("{batch} --baseline old.jsonl")).expect(2, &["Against the baseline: no change"]);

    std::fs::remove_file(sandbox.path("dir/missing.rmm")).unwrap();
    [("solved", "mcs"), ("new", "mcs")].into_iter().for_each(|(name, example)| put(name, example));
    sandbox
        .run(&format!("{batch} --baseline old.jsonl"))
        .expect(0, &["1 newly solved, 1 new, 1 missing", "dir/missing.rmm [fencins]"]);

    [("verdict", "mcs"), ("sets", "dekker"), ("unknown", "filter8")]
        .into_iter()
        .for_each(|(name, example)| put(name, example));
    let found = rows(&sandbox.run(&format!("{batch} --baseline old.jsonl --format json")), 3);
    let changes = json!(["new", null, "changed fence sets", "newly solved", "newly unknown", "changed verdict"]);
    assert_eq!(json!(column(&found, "change")), changes);

    sandbox.write("old.jsonl", sandbox.read("old.jsonl") + "{\"schema\": 1");
    sandbox.run(&format!("{batch} --baseline old.jsonl")).expect(1, &["old.jsonl:7"]);
    sandbox.write("old.jsonl", "");
    sandbox.run(&format!("{batch} --baseline old.jsonl")).expect(1, &["holds no results"]);
}

#[test]
fn history_shows_each_run_of_a_task_until_it_is_pruned() {
    let sandbox = with_folder(&[("a.rmm", "peterson")]);
    sandbox.run("batch dir").expect(0, &[]);
    sandbox.write("dir/a.rmm", sandbox.read("mcs.rmm"));
    (0..2).for_each(|_| _ = sandbox.run("batch dir"));
    let history = || {
        let rows = sandbox.run("history dir/a.rmm --format json").out;
        Vec::from_iter(
            rows.lines()
                .map(|line| serde_json::from_str::<Value>(line).unwrap())
                .map(|row| json!([row["job"], row["verdict"], row["reused"]])),
        )
    };
    assert_eq!(
        history(),
        [json!([3, "unreachable", true]), json!([2, "unreachable", false]), json!([1, "reachable", false])]
    );
    sandbox.run("results 1").expect(0, &["1 reachable"]);
    sandbox.run("prune --older-than 1").expect(0, &["Removed 0"]);
    sandbox.run("prune --keep 1").expect(0, &["Removed 2"]);
    assert_eq!(history(), [json!([3, "unreachable", true])]);
    sandbox.run("results 1").expect(1, &["no job 1"]);
    sandbox.run("batch dir").expect(0, &["1 reused"]);
    sandbox.run("history b.rmm").expect(1, &["`b.rmm`"]);
}

#[test]
fn a_suite_passes_over_a_pipe_and_a_baseline_may_have_a_later_cause_of_stopping() {
    let sandbox = sandbox();
    sandbox.write("dir/a.rmm", sandbox.read("peterson.rmm"));
    assert!(sandbox.script("mkfifo dir/pipe.rmm").status().unwrap().success());
    sandbox.write("s.toml", "defaults = []\n[[tasks]]\nfiles = ['dir/*']");
    let old = r#"{"schema":1,"file":"dir/a.rmm","analysis":"reach","verdict":"unknown","stop":{"cause":"disk"}}"#;
    sandbox.write("old.jsonl", old);
    sandbox.run("batch s.toml --baseline old.jsonl").expect(0, &["1 task: 1 reachable", "1 newly solved"]);
}
