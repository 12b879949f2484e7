//! The coordinator's state outlives it, and a long search resumes.

use crate::faults::{proved, start_search};
use crate::{LONG_SEARCH, cluster, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal, eventually};
use fencewright_testkit::proxy::Proxy;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The oldest first.
fn checkpoints(folder: &Path) -> Vec<PathBuf> {
    let files = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = files.filter(|path| path.extension().unwrap() == "checkpoint").collect();
    files.sort_by_key(|path| path.with_extension("").extension().unwrap().to_str().unwrap().parse::<u64>().unwrap());
    files
}

fn assert_resumed(report: &Value, from_scratch: &Value) {
    assert_eq!(report["notes"][0], "the search resumed from a checkpoint");
    assert!(
        report["stats"]["generated"].as_u64() < from_scratch["stats"]["generated"].as_u64(),
        "{report}\n{from_scratch}"
    );
}

#[test]
fn a_killed_coordinator_keeps_its_jobs_and_everybody_reconnects() {
    let mut cluster = cluster(2);
    cluster.run("reach peterson.rmm").json(0);
    cluster.sandbox.run("coordinator --listen 127.0.0.1:0 --state state").expect(1, &["another coordinator"]);
    let mut client = cluster.submit(&format!("{LONG_SEARCH} --certificate proof"));
    cluster.wait_until("the search", |status| status["jobs"][1]["work"]["stored"].as_u64() > Some(0));
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    client.wait_for("waiting for the coordinator");
    cluster.restart_coordinator();
    proved(&cluster, client);
    let status = cluster.wait_until("both workers", |status| status["workers"].as_array().unwrap().len() == 2);
    let jobs: Vec<_> = status["jobs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|job| (job["title"].as_str().unwrap(), job["finished"].as_u64().unwrap()))
        .collect();
    assert_eq!(jobs, [("reach peterson.rmm", 1), ("reach filter5.rmm", 1)]);
}

#[test]
fn submitting_again_after_a_lost_reply_makes_no_second_job() {
    let (cluster, proxy) = (cluster(1), Proxy::listen());
    proxy.relay_to(&cluster.url);
    proxy.cut_replies();
    let mut client = cluster.sandbox.start(&format!("reach peterson.rmm --cluster http://{}", proxy.address));
    cluster.wait_until("the job", |status| status["jobs"][0]["finished"] == 1);
    assert!(client.is_running());
    proxy.mend();
    client.wait().expect(0, &["Reachable:             Yes"]);
    assert_eq!(cluster.run("status").json(0)["jobs"].as_array().unwrap().len(), 1);
}

#[test]
fn a_stopped_cluster_resumes_with_another_number_of_workers() {
    let mut cluster = cluster(3);
    let client = start_search(&cluster);
    cluster.wait_until_holding(3, 8000);
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait().expect(0, &["wrote the checkpoint"]);
    cluster.workers.clear();
    cluster.restart_coordinator();
    (0..2).for_each(|_| _ = cluster.add_worker(""));
    let report = proved(&cluster, client);
    assert!(checkpoints(&cluster.sandbox.path("state/checkpoints")).is_empty());
    assert_resumed(&report, &cluster.run(LONG_SEARCH).json(0));
}

#[test]
fn the_last_worker_to_drain_leaves_a_checkpoint() {
    let mut cluster = cluster(1);
    let client = start_search(&cluster);
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers[0].wait().expect(0, &[]);
    cluster.add_worker("");
    assert_eq!(proved(&cluster, client)["notes"][0], "the search resumed from a checkpoint");
}

#[test]
fn a_local_run_resumes_from_the_checkpoint_before_a_torn_one() {
    let sandbox = sandbox();
    let line = format!("{LONG_SEARCH} --checkpoint saved --format json");
    let start = || sandbox.start(&format!("{line} --checkpoint-every 0.05 --threads 2"));
    let mut killed = start();
    eventually("two checkpoints of some size", || {
        // Slow checkpoints are spaced out, so on a busy machine the search may end before its second.
        if !killed.is_running() {
            killed = start();
        }
        checkpoints(&sandbox.path("saved")).iter().rev().nth(1)?.metadata().ok().filter(|file| file.len() > 100_000)
    });
    killed.signal(Signal::KILL);
    assert_eq!(killed.wait().status, None);
    let newest = checkpoints(&sandbox.path("saved")).pop().unwrap();
    std::fs::File::options().write(true).open(newest).unwrap().set_len(50_000).unwrap();

    let output = sandbox.run(&format!("{line} --threads 1 --certificate proof"));
    assert_resumed(
        &output.expect(0, &["ignoring the damaged checkpoint"]).json(0),
        &sandbox.run(&format!("{line} --threads 1")).json(0),
    );
    sandbox.run("certify filter5.rmm proof").expect(0, &["is valid"]);
}

#[test]
fn a_store_that_cannot_grow_refuses_the_job_and_stays_whole() {
    let mut cluster = Cluster::start(sandbox(), 1, "");
    cluster.run("reach peterson.rmm").json(0);
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    let address = cluster.url.trim_start_matches("http://");
    let script = format!(r#"trap '' XFSZ; ulimit -f 1024; exec "$0" coordinator --listen {address} --state state"#);
    cluster.coordinator = Process::start(&mut cluster.sandbox.script(&script), "");
    cluster.coordinator.wait_for("listening on ");

    cluster
        .sandbox
        .write("large.rmm", format!("/* {} */ {}", "x".repeat(2 << 20), cluster.sandbox.read("peterson.rmm")));
    cluster.run("reach large.rmm").expect(1, &["the job store failed", "disk"]);
    cluster.run("reach peterson.rmm").json(0);
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    cluster.restart_coordinator();
    cluster.run("reach large.rmm").json(0);
    assert_eq!(cluster.run("status").json(0)["jobs"].as_array().unwrap().len(), 3);
}
