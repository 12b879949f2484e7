//! What a release stored opens in every later one. The files in `tests/fixtures` are never changed.

use crate::{fence_sets, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};

fn with_fixtures(version: u32) -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let fixtures = format!("{}/tests/fixtures/{version}/.", env!("CARGO_MANIFEST_DIR"));
    Process::start(sandbox.script(r#"cp -R "$1" ."#).arg(fixtures), "").wait().expect(0, &[]);
    sandbox
}

#[test]
fn certificates_of_version_1() {
    let sandbox = with_fixtures(1);
    for name in ["fast3", "seqlock", "bakery2", "ticket-lock", "counter"] {
        sandbox.run(&format!("certify {name}.rmm {name}.cert")).expect(0, &["is valid"]);
    }
}

#[test]
fn checkpoints_of_version_1() {
    let sandbox = with_fixtures(1);
    for engine in ["backward", "forward"] {
        let line = format!(
            "reach fast4.rmm --engine {engine} --shard --checkpoint {engine} --expect unreachable --certificate proof"
        );
        sandbox.run(&line).expect(0, &["resumed from a checkpoint"]);
        sandbox.run("certify fast4.rmm proof").expect(0, &["is valid"]);
    }
}

#[test]
fn a_baseline_of_version_1() {
    with_fixtures(1)
        .run("batch peterson.rmm seqlock.rmm --analysis fencins --baseline baseline.jsonl --slowdown 1e9")
        .expect(0, &["no change"]);
}

#[test]
fn a_job_store_of_version_1() {
    let cluster = Cluster::start(with_fixtures(1), 1, "");
    let finished = rows(&cluster.run("results 1"), 3);
    assert!(
        finished["peterson.rmm"]["witness"].is_array() && finished["seqlock.rmm"]["mismatch"] == "expected reachable"
    );
    assert_eq!(fence_sets(&rows(&cluster.run("results 2"), 0)["peterson.rmm [fencins]"]), [[(0, 15), (1, 23)]]);
}
