//! Safe verdicts that rest on a domain that is too narrow, and what a witness says of its end.

use crate::{cluster, rows, sandbox};
use fencewright_testkit::process::Sandbox;

/// Its first write never happens, so no fence seems needed. With `MOST = 2`, two are.
const NARROW: &str = "const MOST = 1
forbidden 2 at IN
data a = 0 : [0:MOST]  b = 0 : [0:1]
process text write: a := 2; read: b = 0; IN: nop
process text write: b := 1; read: a = 0; IN: nop";
const NOTE: &str = "line 4: P0 can block at `write: a := 2`, as 2 is outside the domain [0:1] of `a`";

fn with_narrow() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("narrow.rmm", NARROW);
    sandbox
}

#[test]
fn the_verdict_stands_with_a_note() {
    let sandbox = with_narrow();
    for model in ["sc", "tso", "pso", "vips", "pb"] {
        sandbox.run(&format!("reach narrow.rmm -a {model} --expect unreachable")).expect(0, &[NOTE]);
    }
    assert!(sandbox.run("fencins narrow.rmm --expect safe --format json").json(0)["notes"].to_string().contains(NOTE));
    assert!(sandbox.run("fencins narrow.rmm -D MOST=2 --expect fixable --format json").json(0)["notes"].is_null());
}

#[test]
fn no_example_gets_one() {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let names = examples.map(|example| example.unwrap().file_name().into_string().unwrap());
    let names = Vec::from_iter(names.filter(|name| name.ends_with(".rmm"))).join(" ");
    let reports = rows(&sandbox().run(&format!("batch {names} --analysis fencins --format json")), 0);
    assert!(reports.len() > 10);
    for (task, report) in reports {
        assert!(report["notes"].is_null(), "{task}: {}", report["notes"]);
    }
}

#[test]
fn strict_makes_it_a_failure_with_its_run() {
    let cluster = cluster(1);
    cluster.sandbox.write("narrow.rmm", NARROW);
    let ending = "P0 blocked on line 4, as 2 is outside the domain [0:1] of `a`";
    cluster.run("reach narrow.rmm --strict --shard --expect reachable").expect(0, &["write: a := 2", ending]);
    cluster.run("fencins narrow.rmm --strict --expect unfixable").expect(0, &[ending]);
}

#[test]
fn a_strict_certificate_proves_more() {
    let sandbox = with_narrow();
    sandbox.run("reach narrow.rmm --certificate lax").expect(0, &[]);
    sandbox.run("certify narrow.rmm lax --strict").expect(3, &["is invalid"]);
    sandbox.run("reach treiber-stack.rmm --strict --certificate strict --expect unreachable").expect(0, &[]);
    sandbox.run("certify treiber-stack.rmm strict --strict").expect(0, &["is valid"]);
}

#[test]
fn a_witness_has_registers_and_ends_in_its_forbidden_state() {
    let sandbox = sandbox();
    sandbox.write(
        "p.rmm",
        "data x = 0 : [0:3] process registers $r = 0 : [0:3] $s = 1 : [0:3] text faa(x, 2); read: $r := x;\nassert: $r < 2",
    );
    let report = sandbox.run("reach p.rmm --format json").json(0);
    assert_eq!(report["witness"][1]["effect"], "reads x = 2; $r = 2");
    assert_eq!(report["forbidden"], "P0 at the failed assertion on line 2 with $r = 2, $s = 1");
}

#[test]
fn a_sharded_commit_search_certifies_a_program_that_can_block() {
    let sandbox = with_narrow();
    for model in ["tso", "pso"] {
        sandbox
            .run(&format!("reach narrow.rmm -a {model} --engine commits --shard --certificate proof"))
            .expect(0, &[NOTE]);
        sandbox.run(&format!("certify narrow.rmm proof -a {model}")).expect(0, &["is valid"]);
    }
}
