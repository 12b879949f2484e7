//! `batch` on a cluster: detaching, order, fairness and the hard tail.

use crate::{cluster, contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Signal, eventually};
use serde_json::Value;

fn write_copies(cluster: &Cluster, folder: &str, example: &str, count: usize) {
    let text = cluster.sandbox.read(example);
    (0..count).for_each(|copy| cluster.sandbox.write(&format!("{folder}/{copy:04}.rmm"), &text));
}

#[test]
fn a_detached_job_is_judged_by_whoever_fetches_it() {
    let mut cluster = cluster(0);
    cluster.sandbox.write("suite.toml", cluster.sandbox.read("suite.toml").replace("[1, 23]", "[1, 22]"));
    assert_eq!(
        cluster.sandbox.run(&format!("batch suite.toml --detach --cluster {}", cluster.url)).expect(0, &[]).out,
        "1\n"
    );
    assert_eq!(cluster.run("batch suite.toml --detach").json(0)["job"], 2);
    assert_eq!(cluster.run("cancel 2").json(0)["cancelled"], 38);
    std::fs::remove_file(cluster.sandbox.path("suite.toml")).unwrap();
    let mut waiting = cluster.submit("results 1 --junit partial.xml");
    waiting.wait_for("waiting for a worker");
    waiting.signal(Signal::TERM);
    waiting.wait().expect(2, &["no report is written"]);
    assert!(!cluster.sandbox.path("partial.xml").exists());
    cluster.add_worker("");
    let found = rows(&cluster.run("results 1"), 3);
    assert_eq!(
        Vec::from_iter(found.iter().filter(|(_, row)| row["mismatch"].is_string()).map(|(name, _)| name)),
        ["peterson.rmm [fencins]"]
    );
    assert!(rows(&cluster.run("results 2"), 2).values().all(|row| row["verdict"] == "unknown"));
    cluster.sandbox.run("batch mcs.rmm --detach").expect(1, &["--detach needs --cluster"]);
}

#[test]
fn the_longest_known_task_goes_first_and_the_tail_is_sharded() {
    let mut cluster = cluster(1);
    write_copies(&cluster, "dir", "store-buffering.rmm", 20);
    cluster.sandbox.write("dir/z.rmm", cluster.sandbox.read("filter5.rmm"));
    let first_done = |cluster: &Cluster| {
        let output = cluster.run("batch dir --engine backward --no-cache");
        serde_json::from_str::<Value>(output.expect(0, &[]).out.lines().next().unwrap()).unwrap()["task"].take()
    };
    assert_eq!([first_done(&cluster), first_done(&cluster)], ["dir/0000.rmm", "dir/z.rmm"]);
    cluster.add_worker("");
    assert_eq!(
        contributors(&rows(&cluster.run("batch dir --engine backward --no-cache"), 0)["dir/z.rmm"]),
        ["w0", "w1"]
    );
}

#[test]
fn a_small_job_does_not_wait_for_a_large_one() {
    let cluster = cluster(1);
    write_copies(&cluster, "large", "filter8.rmm", 100);
    cluster.run("batch large --timeout 0.3 --detach").json(0);
    cluster.wait_until("the large job to start", |status| status["jobs"][0]["running"].as_u64() > Some(0));
    assert_eq!(rows(&cluster.run("batch peterson.rmm mcs.rmm dekker.rmm"), 0).len(), 3);
    assert!(cluster.run("status").json(0)["jobs"][0]["finished"].as_u64() < Some(100));
}

#[test]
fn each_task_has_one_result_when_a_worker_and_the_coordinator_are_killed() {
    let mut cluster = cluster(2);
    write_copies(&cluster, "dir", "peterson.rmm", 3000);
    let mut batch = cluster.submit("batch dir --expect reachable");
    eventually("the first results", || batch.printed().lines().next().map(drop));
    drop(cluster.workers.remove(0));
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    cluster.restart_coordinator();
    let output = batch.wait();
    assert_eq!((rows(&output, 0).len(), output.out.lines().count()), (3000, 3000));
    assert!(cluster.coordinator.log().contains("resuming"));
}
