//! C programs. A script stands in for clang, and gives what is in `output.ll`.

use crate::{contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Output, Process, Sandbox};
use fencewright_testkit::writers;
use serde_json::{Value, json};
use std::os::unix::fs::PermissionsExt;

const BUFFERING: &str = include_str!("../fixtures/buffering.ll");
const WRITERS: (u64, u64) = (2, 12);

fn sandbox() -> Sandbox {
    let sandbox = crate::sandbox();
    sandbox.write("bin/clang-17", "#!/bin/sh\necho \"$@\" >arguments; /bin/cat messages >&2; /bin/cat output.ll\n");
    std::fs::set_permissions(sandbox.path("bin/clang-17"), PermissionsExt::from_mode(0o755)).unwrap();
    for (name, text) in [("a.c", "int main() {}"), ("messages", ""), ("output.ll", BUFFERING), ("sb.ll", BUFFERING)] {
        sandbox.write(name, text);
    }
    sandbox.write("writers.ll", writers::ir(WRITERS.0, WRITERS.1));
    sandbox
}

fn compiling(sandbox: &Sandbox, line: &str) -> Output {
    Process::start(sandbox.command(line).env("PATH", sandbox.path("bin")).env_remove("CLANG"), "").wait()
}

#[test]
fn ir_is_verified_and_repaired_without_a_compiler() {
    let sandbox = sandbox();
    sandbox.run("verify sb.ll -a sc").expect(0, &["Result: safe under sc"]);
    sandbox
        .run("verify sb.ll --model tso --witness run.svg")
        .expect(0, &["writes x = 1", "violation (assertion) under tso"]);
    assert!(
        roxmltree::Document::parse(&sandbox.read("run.svg")).unwrap().descendants().any(|it| it.text() == Some("fr"))
    );
    sandbox.run("verify sb.ll --expect safe").expect(3, &[]);
    sandbox.run("verify sb.ll -a vips").expect(1, &["the models for C are"]);
    sandbox.run("fencins sb.ll -a tso").expect(0, &["Found 1 fence set under tso", "sb.ll:6:", "sb.ll:16:"]);
    sandbox.run("fencins sb.ll -a tso --apply out.ll").expect(1, &["is not C"]);
    assert!(!sandbox.path("out.ll").exists());
}

#[test]
fn the_client_finds_clang_and_passes_on_its_flags_and_its_diagnostics() {
    let sandbox = sandbox();
    sandbox.write("messages", "a.c:1:1: warning: odd\n  excerpt\n");
    let report = compiling(&sandbox, "verify a.c -D N=3 -DFAST -I bin --format json -- -std=c11").json(0);
    assert_eq!(json!([report["kind"], report["notes"]]), json!(["assertion", ["clang warns:\na.c:1:1: warning: odd"]]));
    assert!(sandbox.read("arguments").contains("-DFAST=1 -DN=3 -Ibin -std=c11 -S -emit-llvm"));

    sandbox.write("output.ll", "something else");
    compiling(&sandbox, "verify a.c").expect(2, &["what clang has made of a.c is not understood"]);
    std::fs::remove_file(sandbox.path("output.ll")).unwrap();
    compiling(&sandbox, "verify a.c").expect(1, &["clang cannot compile a.c", "excerpt"]);
    std::fs::remove_file(sandbox.path("bin/clang-17")).unwrap();
    compiling(&sandbox, "verify a.c").expect(1, &["apt install clang"]);
    compiling(&sandbox, "verify a.c --clang nowhere").expect(1, &["cannot run nowhere"]);
}

#[test]
fn a_suite_mixes_languages_and_reuses_a_result_while_the_ir_is_the_same() {
    let sandbox = sandbox();
    sandbox.write(
        "suite.toml",
        "[[tasks]]\nfiles = ['a.c']\nmatrix = { model = ['sc', 'tso'], defines = { N = [1, 2] } }\n\
         expect = { sc = 'safe', tso = 'violation' }\n\
         [[tasks]]\nfiles = ['peterson.rmm']\nmodel = 'sc'\nexpect = 'unreachable'\n\
         [[tasks]]\nfiles = ['sb.ll']\nanalysis = 'fencins'\nmodel = 'tso'\nfence_sets = [[6, 16]]\n",
    );
    let reused = |flags: &str, status| {
        let rows = rows(&compiling(&sandbox, &format!("batch suite.toml --format json {flags}")), status);
        assert_eq!(rows.len(), 6, "{rows:?}");
        rows.values().filter(|row| row["reused"] == true).count()
    };
    assert_eq!([reused("--jsonl old.jsonl", 0), reused("--baseline old.jsonl --slowdown 1e9", 0)], [0, 6]);
    // As after a change to a header.
    sandbox.write("output.ll", BUFFERING.replace("monotonic", "seq_cst"));
    assert_eq!(reused("--baseline old.jsonl --slowdown 1e9", 3), 2);
}

#[test]
fn workers_share_a_search_for_states_and_the_candidates() {
    let cluster = Cluster::start(sandbox(), 2, "");
    let report = cluster.run("verify writers.ll -a tso --search states --shard").json(0);
    assert_eq!(json!([report["verdict"], contributors(&report).len()]), json!(["safe", 2]));
    for (model, kind) in [("tso", "lock"), ("pso", "lock"), ("rc11", "seq_cst")] {
        let report = cluster.run(&format!("fencins sb.ll -a {model} --shard")).json(0);
        let first = &report["fence_sets"][0][0];
        assert_eq!(
            json!([first["file"], first["line"], first["kind"], first["process"]]),
            json!(["sb.ll", 6, kind, null])
        );
    }
}

fn start(workers: usize) -> (Cluster, Process) {
    let cluster = Cluster::start(sandbox(), workers, "");
    let client = cluster.submit("verify writers.ll");
    cluster.wait_until_holding(workers, 4);
    (cluster, client)
}

fn counted(mut client: Process) -> Value {
    let report = client.wait().json(0);
    assert_eq!(report["executions"], writers::counts(WRITERS.0, WRITERS.1).iter().sum::<u64>());
    report
}

#[test]
fn each_execution_counts_once_though_a_worker_is_killed() {
    let (mut cluster, client) = start(3);
    drop(cluster.workers.remove(1));
    assert!(contributors(&counted(client)).len() > 1);
}

#[test]
fn the_whole_cluster_stops_and_goes_on_from_a_checkpoint() {
    let (mut cluster, client) = start(2);
    crate::stop_and_restart(&mut cluster);
    assert_eq!(counted(client)["notes"], json!(["the search resumed from a checkpoint"]));
}

#[test]
fn long_straight_code_keeps_its_values_and_names_the_limit_that_it_meets() {
    let sandbox = sandbox();
    let program = |stores: usize| {
        let stores = "store i32 1, ptr @x\n".repeat(stores);
        format!(
            "@x = global i32 7\ndefine i32 @main() {{\n%old = load i32, ptr @x\n{stores}%same = icmp eq i32 %old, 7
            br i1 %same, label %good, label %bad\nbad:\ncall void @abort()\nunreachable\ngood:\nret i32 0\n}}"
        )
    };
    for stores in [62, 63, 64, 200] {
        sandbox.write("long.ll", program(stores));
        sandbox.run("verify long.ll --expect safe").expect(0, &[]);
        sandbox.run("verify long.ll -a tso --search states --expect safe").expect(0, &[]);
    }
    sandbox.write("long.ll", program(21_000));
    sandbox.run("verify long.ll").expect(2, &["more than the limit of 20,000 events"]);
}
