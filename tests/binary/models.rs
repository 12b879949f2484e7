//! The memory models beside TSO, and the flags that came with them from Memorax.

use crate::{cluster, contributors, sandbox};
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::{Value, json};

const TICKETS: &str = include_str!("../../examples/models/unbounded-tickets.rmm");
const WRITERS: &str = include_str!("../../examples/models/one-at-a-time.rmm");

const MESSAGE: &str = "forbidden * BAD data x = 0 : [0:1] flag = 0 : [0:1]
process text write: x := 1;
  write: flag := 1
process text read: flag = 1;
  read: x = 0; BAD: nop";

/// Safe under PSO, with buffers that grow without end.
const ENDLESS_WRITER: &str = "forbidden * BAD data x = 0 : [0:2] flag = 0 : [0:1]
process text L: write: x := 1; write: x := 2; ssfence; write: flag := 1; goto L
process text read: flag = 1; read: x = 0; BAD: nop";

/// Each set as its fences' kinds and lines.
fn sets(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let report = sandbox.run(&format!("fencins --format json {line}")).json(0);
    let fence = |fence: &Value| format!("{} {}", fence["kind"].as_str().unwrap(), fence["line"]);
    let set = |set: &Value| set.as_array().unwrap().iter().map(fence).collect::<Vec<_>>().join(", ");
    report["fence_sets"].as_array().unwrap().iter().map(set).collect()
}

fn with(text: &str) -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("p.rmm", text);
    sandbox
}

#[test]
fn each_model_allows_its_own_litmus_outcomes() {
    let sandbox = sandbox();
    for (file, allowed_by) in [
        ("store-buffering", "tso sb dual pb pdual pso hsb vips"),
        ("message-passing", "pso hsb vips"),
        ("independent-reads", "vips"),
        ("load-buffering", ""),
    ] {
        for model in "sc tso sb dual pb pdual pso hsb vips".split(' ') {
            let verdict = if allowed_by.split(' ').any(|other| other == model) { "reachable" } else { "unreachable" };
            sandbox.run(&format!("reach {file}.rmm -a {model} --expect {verdict}")).expect(0, &[]);
        }
    }
}

#[test]
fn pso_is_exact_where_buffers_grow_without_end() {
    let sandbox = with(ENDLESS_WRITER);
    sandbox.run("reach p.rmm -a pso --expect unreachable").expect(0, &[]);
    sandbox.run("reach p.rmm -a pso --engine backward --expect unreachable").expect(0, &[]);
    sandbox.run("reach p.rmm -a pso --engine forward --timeout 1").expect(2, &["Unknown"]);
}

#[test]
fn pso_takes_a_store_lock_where_that_is_enough() {
    let sandbox = with(MESSAGE);
    assert_eq!(sets(&sandbox, "p.rmm -a hsb"), ["slock 2"]);
    assert_eq!(sets(&sandbox, "p.rmm -a hsb --dismiss-fence Store-store"), ["lock 2"]);
    assert_eq!(sets(&sandbox, "peterson.rmm -a pso"), ["slock 14, lock 15, slock 22, lock 23"]);
    sandbox.run("fencins p.rmm -a pso --apply out.rmm").expect(0, &["L2 P0: write: x := 1  /* store-store lock */"]);
    assert_eq!(sandbox.read("out.rmm"), MESSAGE.replace("write: x", "slocked write: x"));
}

#[test]
fn vips_fences_follow_their_costs_and_can_be_dismissed() {
    let sandbox = with(MESSAGE);
    let cheapest = |flags: &str| sets(&sandbox, &format!("p.rmm -a vips --fmin cost {flags}"));
    assert_eq!(cheapest("").len(), 9);
    assert_eq!(sets(&sandbox, "p.rmm -a vips"), cheapest(""));
    assert_eq!(cheapest("--fence-cost 1 2 2 2 2"), ["fence 3, fence 5"]);
    assert_eq!(cheapest("--fence-cost 9 1 1 5 5"), ["ssfence 3, llfence 5"]);
    assert_eq!(cheapest("--fence-cost 9 5 5 0 0"), ["syncwr 2, syncrd 5"]);
    assert_eq!(cheapest("--dismiss-fence ^Insert[^]*"), ["syncwr 2, syncrd 5"]);
    assert_eq!(cheapest("--dismiss-fence sync|(ss|ll)fence"), ["fence 3, fence 5"]);
    sandbox.run("fencins p.rmm -a vips --dismiss-fence P1").expect(0, &["No fence that is left", "from a stale copy"]);
    sandbox.run("fencins p.rmm -a vips --dismiss-fence (").expect(1, &["--dismiss-fence"]);
    sandbox.run("fencins p.rmm -a vips --fence-cost 1 2 3").expect(1, &["--fence-cost"]);
}

#[test]
fn vips_fences_are_written_into_branches_and_can_be_kept_out_of_them() {
    let sandbox = with(
        "forbidden * BAD data x = 0 : [0:1] flag = 0 : [0:1]
process registers $r = * : [0:1] text write: x := 1; if $r = 0 then write: flag := 1 else nop
process text read: flag = 1; either{
  read: x = 0; BAD: nop or nop }",
    );
    let line = "p.rmm -a vips --dismiss-fence sync|Insert.fence";
    assert!(sets(&sandbox, line).iter().any(|set| set.contains("llfence 4")));
    assert!(sets(&sandbox, &format!("{line} --ffbo")).iter().all(|set| set.contains("llfence 3")));
    sandbox.run(&format!("fencins {line}|L3 --apply out.rmm")).expect(0, &["llfence before it"]);
    sandbox.run("reach out.rmm -a vips --expect unreachable").expect(0, &[]);
}

#[test]
fn vips_fences_in_macros_reach_every_call_and_change_no_branch() {
    for (first, second) in [
        ("either{ SET(x, 1) or assume: false }; read: y = 0", "either{ SET(y, 1) or assume: false }; read: x = 0"),
        ("if true then SET(x, 1); read: y = 0", "SET(y, 1); fence; read: x = 0"),
        (
            "SET(x, 1); SEE(); assume: $r = 0; if false then SEE(); if $r = 1 then BAD: nop",
            "SET(y, 1); fence; read: x = 0",
        ),
    ] {
        let sandbox = with(&format!(
            "forbidden E E{} data x = 0 : [0:1] y = 0 : [0:1]
             macro SET(l, v) write: l := v endmacro  macro SEE() read: $r := y endmacro
             process registers $r = 0 : [0:1] text {first}; E: nop  process text {second}; E: nop",
            if first.contains("BAD") { "; BAD *" } else { "" }
        ));
        sandbox.run("fencins p.rmm -a vips --apply out.rmm --expect fixable").expect(0, &["wrote"]);
        sandbox.run("reach out.rmm -a vips --expect unreachable").expect(0, &[]);
    }
}

#[test]
fn a_fence_in_a_macro_names_each_write_and_is_shown_even_if_it_cannot_be_written() {
    let program = |more: &str| {
        format!(
            "forbidden E E data a = 0 : [0:1] x = 0 : [0:1] y = 0 : [0:1] macro SET(l) write: l := 1 endmacro
             process text SET(a); SET(x); read: y = 0; E: nop
             process text write: y := 1; fence; {more} read: x = 0; E: nop"
        )
    };
    with(&program("")).run("fencins p.rmm").expect(0, &["write: a := 1 | write: x := 1"]);
    with(&program("locked SET(a);")).run("fencins p.rmm --apply out.rmm").expect(1, &["Found 1 fence set", "by hand"]);
}

#[test]
fn pdual_names_the_copies_that_a_failure_needs() {
    let sandbox = with(WRITERS);
    sandbox.run("reach p.rmm -a tso --expect unreachable").expect(0, &[]);
    sandbox.run("reach p.rmm -a pdual").expect(0, &["2 copies of P0, 1 copy of P1", "P0: [copy 1] write"]);
    assert_eq!(sandbox.run("reach p.rmm -a pdual --format json").json(0)["copies"], json!([2, 1]));
    assert_eq!(sets(&sandbox, "store-buffering.rmm -a pdual"), sets(&sandbox, "store-buffering.rmm"));
}

#[test]
fn pdual_finds_fences_that_only_copies_need() {
    // One process plays either side of store buffering, so it takes two copies to play both.
    let sandbox = with(
        "forbidden * BAD data x = 0 : [0:1] y = 0 : [0:1] a = 0 : [0:1] b = 0 : [0:1]
process text either{ write: x := 1; read: y = 0; locked write: a := 1
  or write: y := 1; read: x = 0; locked write: b := 1 }
process text read: a = 1; read: b = 1; BAD: nop",
    );
    assert_eq!(sets(&sandbox, "p.rmm"), [""]);
    assert_eq!(sets(&sandbox, "p.rmm -a pdual"), ["lock 2, lock 3"]);
}

#[test]
fn each_model_shards_over_a_cluster() {
    let cluster = cluster(2);
    cluster.sandbox.write("p.rmm", ENDLESS_WRITER);
    for (line, verdict) in [
        ("reach p.rmm -a pso --engine backward", "unreachable"),
        ("reach fast3.rmm -a pso", "reachable"),
        ("fencins message-passing.rmm -a vips", "fixable"),
        ("reach independent-reads.rmm -a pdual", "unreachable"),
        ("fencins peterson.rmm -a pso", "fixable"),
    ] {
        let report = cluster.run(&format!("{line} --shard")).json(0);
        assert_eq!(report["verdict"], verdict, "{line}");
        assert!(!contributors(&report).is_empty(), "{line}");
    }
}

/// `pb` on the ticket lock, with a shell script for all the solvers that there are.
fn with_solver(script: Option<&str>, flags: &str) -> fencewright_testkit::process::Output {
    let sandbox = with(TICKETS);
    if let Some(script) = script {
        sandbox.write("z3", format!("#!/bin/sh\n{script}\n"));
        Process::start(&mut sandbox.script("chmod +x z3"), "").wait().expect(0, &[]);
    }
    Process::start(sandbox.command(&format!("reach p.rmm -a pb {flags}")).env("PATH", sandbox.path("")), "").wait()
}

#[test]
fn pb_says_how_to_get_a_solver_and_gives_no_verdict_on_a_bad_one() {
    let answering = |reply: &str| {
        format!(
            r#"while read -r line; do case "$line" in *check-sat*) echo {reply};; *echo*) echo end-of-reply;; esac; done"#
        )
    };
    with_solver(None, "").expect(1, &["apt install z3"]);
    with_solver(Some(&answering("unknown")), "").expect(2, &["the SMT solver answered `unknown`"]);
    with_solver(Some(&answering("sat")), "").expect(2, &["the SMT solver answered"]);
    with_solver(Some(&answering("unsat")), "").expect(2, &["no predicate was found"]);
    with_solver(Some(&answering("unsat")), "--max-refinements 0").expect(2, &["the limit of 0 refinements"]);
    with_solver(Some("exit 1"), "").expect(2, &["ended without an answer"]);
    with_solver(Some("while read -r line; do :; done"), "--timeout 0.3").expect(2, &["time limit"]);
}

#[test]
fn a_solver_has_limits_and_is_out_of_the_reach_of_ctrl_c() {
    let reply = r#"read -r line; echo "$*"; kill -0 -$$ && echo "in its own group"; echo end-of-reply; read -r line"#;
    with_solver(Some(reply), "--memory 1G").expect(2, &["-t:300000 -memory:1024", "in its own group"]);
}

#[test]
fn unbounded_domains_are_for_pb_alone_and_certificates_for_the_exact_searches() {
    let sandbox = with(TICKETS);
    for model in ["tso", "pso", "vips", "pdual"] {
        sandbox.run(&format!("reach p.rmm -a {model}")).expect(1, &["unbounded domain", "-a pb"]);
    }
    sandbox.run("reach load-buffering.rmm -a vips --certificate proof").expect(1, &["certificates are for"]);
    sandbox.run("reach load-buffering.rmm --certificate proof").expect(0, &[]);
    sandbox.run("certify load-buffering.rmm proof -a vips").expect(1, &["certificates are for"]);
    sandbox.run("certify load-buffering.rmm proof -a pso").expect(3, &["not for PSO"]);
}

#[test]
fn every_flag_of_memorax_is_taken_before_any_command() {
    let flags = "-a pb -k 2 --cegar --max-refinements -1 --rff -vv -o1 --max-solutions 1 --fmin cheap --ffbo \
                 --fence-cost 1 2 3 4 5 --dismiss-fence syncrd --json -o out.dot";
    let sandbox = sandbox();
    for command in ["reach", "fencins", "dotify"] {
        sandbox.run(&format!("{flags} {command} peterson.rmm")).expect(0, &[]);
    }
}
