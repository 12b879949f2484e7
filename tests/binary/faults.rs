//! Workers fail, come and go in the middle of a search. Its certificate shows that no work was lost.

use crate::{ENDLESS_SEARCH, LONG_SEARCH, cluster, contributors, fence_sets};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal};
use fencewright_testkit::proxy::Proxy;
use serde_json::Value;

pub(crate) fn start_search(cluster: &Cluster) -> Process {
    let client = cluster.submit(&format!("{LONG_SEARCH} --certificate proof"));
    cluster.wait_until_holding(cluster.workers.len(), 1000);
    client
}

pub(crate) fn proved(cluster: &Cluster, mut client: Process) -> Value {
    let report = client.wait().json(0);
    assert_eq!(report["verdict"], "unreachable");
    cluster.sandbox.run("certify filter5.rmm proof").expect(0, &["is valid"]);
    report
}

fn stored_by(report: &Value, name: &str) -> u64 {
    report["stats"]["workers"].as_array().unwrap().iter().find(|worker| worker["name"] == name).unwrap()["stored"]
        .as_u64()
        .unwrap()
}

/// One fence is missing, and every process must take part in the failing run. Returns the text.
fn write_weak_filter(cluster: &Cluster) -> String {
    let program = cluster.sandbox.read("filter5.rmm").replace("locked write: victim1 := 4", "write: victim1 := 4");
    cluster.sandbox.write("weak.rmm", &program);
    program
}

#[test]
fn the_worker_that_leads_the_task_is_killed() {
    let mut cluster = cluster(3);
    let client = start_search(&cluster);
    let status = cluster.run("status").json(0);
    let leader = status["workers"].as_array().unwrap().iter().position(|worker| worker["tasks"] == 1).unwrap();
    drop(cluster.workers.remove(leader));
    assert_eq!(stored_by(&proved(&cluster, client), &format!("w{leader}")), 0);
}

#[test]
fn a_frozen_worker_is_given_up_and_comes_back_without_its_stale_shards() {
    let mut cluster = Cluster::start(crate::sandbox(), 3, "--stall-timeout 5");
    let client = start_search(&cluster);
    cluster.workers[2].signal(Signal::STOP);
    cluster.coordinator.wait_for("lost worker=\"w2\"");
    cluster.workers[2].signal(Signal::CONT);
    proved(&cluster, client);
    cluster.wait_until("the worker to be back", |status| status["workers"].as_array().unwrap().len() == 3);
}

#[test]
fn a_worker_is_cut_off_from_the_coordinator_but_not_from_its_peers() {
    let (mut cluster, proxy) = (Cluster::start(crate::sandbox(), 2, "--stall-timeout 5"), Proxy::listen());
    proxy.relay_to(&cluster.url);
    cluster.add_worker(&format!("--cluster http://{}", proxy.address));
    let client = start_search(&cluster);
    proxy.cut();
    cluster.coordinator.wait_for("lost worker=\"w2\"");
    proxy.mend();
    proved(&cluster, client);
    cluster.wait_until("the worker to be back", |status| status["workers"].as_array().unwrap().len() == 3);
}

#[test]
fn two_workers_are_cut_off_from_each_other_but_not_from_the_coordinator() {
    let (mut cluster, proxy) = (cluster(1), Proxy::listen());
    proxy.relay_to(&cluster.add_worker(&format!("--advertise {}", proxy.address)).wait_for("listening on "));
    let client = start_search(&cluster);
    proxy.cut();
    proved(&cluster, client);
    assert!(cluster.coordinator.log().contains("cannot exchange constraints"));
    assert!(!cluster.coordinator.log().contains("lost"));
}

#[test]
fn shards_move_to_a_worker_that_joins_and_from_one_that_drains() {
    let mut cluster = cluster(1);
    let client = start_search(&cluster);
    // It stands still until the other is there, so that the search cannot end first.
    cluster.workers[0].signal(Signal::STOP);
    cluster.add_worker("");
    cluster.workers[0].signal(Signal::CONT);
    cluster.wait_until_holding(2, 500);
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers[0].wait().expect(0, &[]);
    let report = proved(&cluster, client);
    assert_eq!((contributors(&report), stored_by(&report, "w0")), (vec!["w0", "w1"], 0));
    assert!(!cluster.coordinator.log().contains("lost"));
}

#[test]
fn a_witness_and_fence_sets_survive_a_killed_worker() {
    let mut cluster = cluster(3);
    let program = write_weak_filter(&cluster);
    let mut client = cluster.submit("reach weak.rmm --engine forward --shard");
    cluster.wait_until_holding(3, 1000);
    drop(cluster.workers.remove(1));
    assert_eq!(client.wait().json(0)["verdict"], "reachable");

    let mut client = cluster.submit("fencins weak.rmm --engine backward --shard");
    cluster
        .wait_until("a candidate to be checked", |status| status["jobs"][1]["candidates_checked"].as_u64() > Some(0));
    drop(cluster.workers.remove(0));
    let line = 1 + program.lines().position(|line| line.contains("victim1 := 4")).unwrap() as u64;
    assert_eq!(fence_sets(&client.wait().json(0)), [[(4, line)]]);
}

#[test]
fn a_witness_is_whole_though_most_of_its_parents_were_lost() {
    let mut cluster = cluster(4);
    write_weak_filter(&cluster);
    let mut client = cluster.submit("reach weak.rmm --engine backward --shard");
    cluster.wait_until_holding(4, 5000);
    cluster.workers.truncate(1);
    // Only a path that replays gives this verdict.
    assert_eq!(client.wait().json(0)["verdict"], "reachable");
}

#[test]
fn a_task_that_brings_down_three_workers_is_an_error_and_the_rest_go_on() {
    let mut cluster = cluster(0);
    let mut guilty = cluster.submit(ENDLESS_SEARCH);
    guilty.wait_for("waiting for a worker");
    let mut innocent = cluster.submit("reach peterson.rmm");
    innocent.wait_for("waiting for a worker");
    for name in ["w0", "w1", "w2"] {
        cluster.add_worker("");
        cluster.wait_until("the task to run", |status| {
            status["workers"][0]["name"] == name && status["jobs"][0]["running"] == 1
        });
        cluster.workers.clear();
        cluster.coordinator.wait_for(&format!("lost worker=\"{name}\""));
    }
    guilty.wait().expect(1, &["3 workers died"]);
    cluster.add_worker("");
    assert_eq!(innocent.wait().json(0)["verdict"], "reachable");
}
