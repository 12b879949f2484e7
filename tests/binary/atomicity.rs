//! `atomicity`: its examples, its output, its exports, and its searches under limits and on a cluster.

use crate::{contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::{Value, json};
use std::path::Path;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/atomicity");
    for example in std::fs::read_dir(examples).unwrap().map(Result::unwrap) {
        std::fs::copy(example.path(), sandbox.path(example.file_name())).unwrap();
    }
    sandbox
}

/// One block, which holds, but whose search must try each order of the locks' holders. Each has passed the next one's
/// lock, so they can never all be inside, as the chain would need.
fn ring(threads: usize) -> String {
    let thread = |own: usize| {
        let next = (own + 1) % threads;
        let inside = if own == 0 { "atomic { v1 := 1; v0 := 1; }".into() } else { format!("v{next} := v{own};") };
        let section = format!("acquire m{own}; acquire m{next}; release m{next}; {inside}");
        format!("thread {{ if (1) {{ {section} }} else {{ {} }} }}\n", if own == 0 { "" } else { &section })
    };
    (0..threads).map(thread).collect()
}

fn column(report: &Value, field: &str) -> Value {
    report["blocks"].as_array().unwrap().iter().map(|block| block[field].clone()).collect()
}

#[test]
fn each_example_is_what_it_says() {
    let sandbox = sandbox();
    let rows = rows(&sandbox.run("batch suite.toml --format json"), 0);
    let expected = [
        ("allocator", json!([true, true, true]), json!([true, true, true])),
        ("leaky-lookup", json!([false]), json!([false])),
        ("lock-coupling", json!([true, true]), json!([false, false])),
        ("lost-update", json!([false]), json!([false])),
        ("publish", json!([true]), json!([false])),
        ("relay", json!([false]), json!([false])),
        ("transfer", json!([true, true, true]), json!([true, true, true])),
    ];
    assert_eq!(rows.len(), expected.len());
    for (report, (name, holds, by_effects)) in rows.values().zip(expected) {
        assert_eq!((column(report, "holds"), column(report, "by_effects")), (holds, by_effects), "{name}");
        let heading = format!("// expect: {}\n", report["verdict"].as_str().unwrap());
        assert!(sandbox.read(&format!("{name}.sml")).starts_with(&heading), "{name}");
    }
    sandbox.write("plain.sml", sandbox.read("allocator.sml").replace("pure {", "if (1) {"));
    sandbox.run("atomicity plain.sml --expect violation").expect(0, &[]);
}

#[test]
fn a_violation_shows_the_run_and_its_chain() {
    let expected = "\
L4 T0: the atomic block FAILS (by effects: refused)
  Because the block writes request (line 5), then thread 1 reads request (line 10) and writes job (line 10), \
then thread 2 reads job (line 13) and writes reply (line 13), then the block reads reply (line 6).
  The run:
    L4 T0: atomic             /* enters the block */
  * L5 T0: request := 1       /* writes request: the chain leaves the block */
  * L10 T1: job := request    /* reads request */
  * L10 T1: job := request    /* writes job */
  * L13 T2: reply := job + 1  /* reads job */
  * L13 T2: reply := job + 1  /* writes reply */
  * L6 T0: seen := reply      /* reads reply: the chain comes back */

Unguarded: job, reply, request, seen
Verdict: violation (blocks that hold: 0 of 1)
";
    assert_eq!(sandbox().run("atomicity relay.sml").expect(0, &[]).out, expected);
}

#[test]
fn the_json_has_each_block_with_its_witness() {
    let sandbox = sandbox();
    let program = "thread { atomic { n := n; } }\nthread { acquire m; n := 0; k := 0; release m; pure { } }";
    let report = Process::start(&mut sandbox.command("atomicity --format json"), program).wait().json(0);
    let step = |process, column, text, effect, role: Option<&str>| {
        let mut step =
            json!({"process": process, "line": process + 1, "column": column, "text": text, "effect": effect});
        step["in_block"] = (process == 0).into();
        role.into_iter().for_each(|role| step["role"] = role.into());
        step
    };
    let blocks = json!([
        {"process": 0, "line": 1, "column": 10, "kind": "atomic", "holds": false, "by_effects": false,
         "reason": "the block reads n (line 1), then thread 1 writes n (line 2), then the block writes n (line 1)",
         "witness": [
            step(0, 10, "atomic", "enters the block", None),
            step(0, 19, "n := n", "reads n", Some("leaves")),
            step(1, 10, "acquire m", "acquires m", None),
            step(1, 21, "n := 0", "writes n", Some("carries")),
            step(0, 19, "n := n", "writes n", Some("returns")),
        ]},
        {"process": 1, "line": 2, "column": 48, "kind": "pure", "holds": true, "by_effects": true, "witness": []},
    ]);
    assert_eq!((&report["analysis"], &report["verdict"]), (&json!("atomicity"), &json!("violation")));
    assert_eq!((&report["blocks"], &report["guards"]), (&blocks, &json!({"k": "m", "n": null})));
}

#[test]
fn an_impure_block_names_the_write_and_the_lock() {
    let named = ["acquires table (line 6) and writes misses (line 11)", "/* writes misses: impure */"];
    sandbox().run("atomicity leaky-lookup.sml --expect atomic").expect(3, &named);
}

#[test]
fn a_malformed_program_is_an_error_with_its_place() {
    let sandbox = sandbox();
    sandbox.write("nested.sml", "thread {\n  pure {\n    pure { }\n  }\n}\n");
    sandbox.run("atomicity nested.sml").expect(1, &["cannot be nested", "nested.sml:3:5"]);
    let report = sandbox.run("atomicity nested.sml --format json --export net.pnml").json(1);
    assert!(report["verdict"] == "error" && report["reason"].as_str().unwrap().contains("nested.sml:3:5"));
    assert!(!sandbox.path("net.pnml").exists());
}

#[test]
fn the_net_is_exported_by_the_name_of_the_file() {
    let sandbox = sandbox();
    for name in ["net.pnml", "net.DOT"] {
        sandbox.run(&format!("atomicity allocator.sml --export {name}")).expect(0, &["Verdict: atomic", name]);
    }
    let (pnml, dot) = (sandbox.read("net.pnml"), sandbox.read("net.DOT"));
    let document = roxmltree::Document::parse(&pnml).unwrap();
    let count = |tag| document.descendants().filter(|node| node.has_tag_name(tag)).count();
    assert!(dot.starts_with("digraph") && dot.contains("lock.pool.open") && dot.contains("line 11: writes attempts"));
    assert_eq!(count("transition"), dot.matches("shape=box").count());
    assert_eq!(count("place"), dot.matches("shape=circle").count() + dot.matches("shape=ellipse").count());
    assert_eq!(count("arc"), dot.matches(" -> ").count() + dot.matches("dir=both").count());
    sandbox.run("atomicity allocator.sml --export net.png").expect(1, &["`.pnml` or `.dot`"]);
}

#[test]
fn a_limit_leaves_a_hard_block_undecided_and_keeps_the_other_results() {
    let sandbox = sandbox();
    sandbox.write("hard.sml", ring(24) + "thread { pure { x := 1; } }");
    for (limit, reason) in [("--timeout 1", "time limit"), ("--memory 200K", "memory limit")] {
        let report = sandbox.run(&format!("atomicity hard.sml {limit} --format json")).json(2);
        assert!(report["verdict"] == "unknown" && report["reason"].as_str().unwrap().contains(reason), "{report}");
        assert_eq!(report["blocks"][0]["holds"], Value::Null);
        assert!(reason == "time limit" || report["blocks"][1]["holds"] == false, "{report}");
    }
}

#[test]
fn sharded_searches_give_the_local_results() {
    let cluster = Cluster::start(sandbox(), 2, "");
    cluster.sandbox.write("ring.sml", ring(8));
    cluster.sandbox.write("open-ring.sml", ring(8).replace("acquire m0; release m0;", ""));
    for name in ["leaky-lookup", "lock-coupling", "lost-update", "relay", "open-ring", "ring"] {
        let local = cluster.sandbox.run(&format!("atomicity {name}.sml --format json")).json(0);
        let sharded = cluster.run(&format!("atomicity {name}.sml --shard --export net.pnml")).json(0);
        assert_eq!(column(&sharded, "holds"), column(&local, "holds"), "{name}");
        if name.ends_with("ring") {
            assert_eq!(sharded["verdict"], if name == "ring" { "atomic" } else { "violation" });
            assert_eq!(contributors(&sharded), ["w0", "w1"]);
        }
    }
    assert!(cluster.sandbox.read("net.pnml").contains("lock.m7.open"));
}
