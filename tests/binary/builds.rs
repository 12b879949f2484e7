//! A result is that of the workers' build, whatever the coordinator's is.

use crate::{cluster, contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal, eventually};
use serde_json::Value;

/// Its binary has the same version, and one more byte.
fn add_other_build(cluster: &mut Cluster) {
    let copy = r#"test -f other || { cp "$0" other && echo >> other; }"#;
    let script = format!("{copy}; exec ./other worker --cluster {} --threads 1 --name other", cluster.url);
    cluster.workers.push(Process::start(&mut cluster.sandbox.script(&script), ""));
    cluster.wait_until("the other build", |status| status["workers"].to_string().contains("other"));
}

fn dismiss_workers(cluster: &mut Cluster) {
    for mut worker in cluster.workers.drain(..) {
        worker.signal(Signal::TERM);
        worker.wait();
    }
}

fn run(cluster: &Cluster, file: &str, flags: &str) -> Value {
    rows(&cluster.run(&format!("batch {file} {flags}")), 0).remove(file).unwrap()
}

#[test]
fn a_result_is_reused_only_while_a_worker_has_the_build_that_computed_it() {
    let mut cluster = cluster(0);
    let twice = |cluster: &Cluster| [(); 2].map(|()| run(cluster, "mcs.rmm", "")["reused"] == true);
    add_other_build(&mut cluster);
    assert_eq!(twice(&cluster), [false, true]);
    dismiss_workers(&mut cluster);
    cluster.add_worker("");
    assert_eq!(twice(&cluster), [false, true]);

    dismiss_workers(&mut cluster);
    let mut waiting = cluster.submit("batch mcs.rmm");
    waiting.wait_for("waiting for a worker");
    add_other_build(&mut cluster);
    let row = &rows(&waiting.wait(), 0)["mcs.rmm"];
    assert!(row["reused"] == true && contributors(row) == ["other"], "{row}");
}

#[test]
fn a_result_of_two_builds_says_so_and_is_not_reused() {
    let mut cluster = cluster(1);
    add_other_build(&mut cluster);
    cluster.coordinator.wait_for("its binary is not that of the other workers");
    for _ in 0..2 {
        let row = run(&cluster, "fast4.rmm", "--engine backward --shard");
        assert!(row["reused"] == false && row["notes"].to_string().contains("different builds"), "{row}");
    }
}

#[test]
fn the_candidates_that_one_build_checked_are_checked_again_by_another() {
    let mut cluster = cluster(1);
    let has_recalled = |cluster: &Cluster| {
        cluster.run("fencins filter5-open.rmm --timeout 1").json(2)["notes"].to_string().contains("an earlier run")
    };
    eventually("a run that knows of an earlier one", || has_recalled(&cluster).then_some(()));
    dismiss_workers(&mut cluster);
    add_other_build(&mut cluster);
    assert!(!has_recalled(&cluster));
}
