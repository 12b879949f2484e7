//! One litmus test on many threads and workers. Whatever befalls them, each execution counts once.

use crate::litmus::sandbox;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Process;
use fencewright_testkit::writers;
use serde_json::{Value, json};

const SIZE: (u64, u64) = (2, 12);

fn start(workers: usize) -> (Cluster, Process) {
    let cluster = Cluster::start(sandbox(), workers, "");
    cluster.sandbox.write("writers.litmus", writers::test(SIZE.0, SIZE.1));
    let client = cluster.submit("litmus writers.litmus");
    cluster.wait_until_holding(workers, 20);
    (cluster, client)
}

fn counted(mut client: Process) -> Value {
    let report = client.wait().json(0);
    assert_eq!(json!([report["positive"], report["negative"]]), json!(writers::counts(SIZE.0, SIZE.1)));
    report
}

#[test]
fn a_worker_is_killed() {
    let (mut cluster, client) = start(3);
    let status = cluster.run("status").json(0);
    let leader = status["workers"].as_array().unwrap().iter().position(|worker| worker["tasks"] == 1).unwrap();
    drop(cluster.workers.remove(leader));
    assert!(crate::contributors(&counted(client)).len() > 1);
}

#[test]
fn the_whole_cluster_stops_and_goes_on_from_a_checkpoint() {
    let (mut cluster, client) = start(2);
    crate::stop_and_restart(&mut cluster);
    assert_eq!(counted(client)["notes"], json!(["the search resumed from a checkpoint"]));
}
