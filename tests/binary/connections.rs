//! How long a connection may stall, and which threads carry it.

use crate::faults::{proved, start_search};
use crate::{cluster, sandbox};
use fencewright_proto::rpc::{Batch, Parcel, shards_client::ShardsClient};
use fencewright_proto::{Access, Destination};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal, eventually};
use std::time::Duration;
use tokio_stream::StreamExt;

fn loses_nothing_to_a_stall(of: fn(&Cluster) -> &Process) {
    let cluster = cluster(2);
    let client = start_search(&cluster);
    of(&cluster).signal(Signal::STOP);
    std::thread::sleep(Duration::from_secs(20));
    of(&cluster).signal(Signal::CONT);
    let report = proved(&cluster, client);
    assert!(
        report["stats"]["workers"].as_array().unwrap().iter().all(|it| it["stored"].as_u64() > Some(0)),
        "{report}"
    );
    let log = cluster.coordinator.log();
    assert!(log.matches("joined").count() == 2 && !log.contains("lost") && !log.contains("cannot exchange"), "{log}");
}

#[test]
fn a_coordinator_that_stalls_keeps_its_workers() {
    loses_nothing_to_a_stall(|cluster| &cluster.coordinator);
}

#[test]
fn a_worker_that_stalls_keeps_its_shards() {
    loses_nothing_to_a_stall(|cluster| &cluster.workers[1]);
}

#[test]
fn a_killed_worker_is_not_waited_for() {
    let mut cluster = Cluster::start(sandbox(), 1, "--stall-timeout 86400");
    cluster.workers.clear();
    cluster.coordinator.wait_for("lost worker=\"w0\"");
}

/// Those who wait would take a day by the file, so only the variable and the flag can end the test.
#[test]
fn a_worker_and_a_client_give_up_a_frozen_coordinator_when_they_are_told_to() {
    let (cluster, mut other) = (cluster(0), cluster(0));
    cluster.sandbox.write("fencewright.toml", "stall_timeout = 86400");
    let mut line = cluster.sandbox.command(&format!("reach peterson.rmm --cluster {}", cluster.url));
    let mut client = Process::start(line.env("FENCEWRIGHT_STALL_TIMEOUT", "2"), "");
    client.wait_for("waiting for a worker");
    other.sandbox.write("fencewright.toml", "stall_timeout = 86400");
    other.add_worker("--stall-timeout 2");

    [&cluster, &other].iter().for_each(|cluster| cluster.coordinator.signal(Signal::STOP));
    client.wait_for("waiting for the coordinator");
    other.workers[0].wait_for("waiting for the coordinator");

    cluster.sandbox.write("fencewright.toml", "stall_timeout = 0.01");
    cluster.run("status").expect(1, &["the stall timeout: expected 1 to 86400 seconds"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_coordinator_and_a_large_worker_have_several_threads_for_their_connections() {
    let network_threads = |process: &Process| {
        let threads = std::fs::read_dir(format!("/proc/{}/task", process.id())).unwrap().flatten();
        threads.filter(|it| std::fs::read(it.path().join("comm")).is_ok_and(|name| name == b"network\n")).count()
    };
    let mut cluster = cluster(1);
    cluster.add_worker("--threads 24");
    cluster.run("reach fast3.rmm --engine backward --shard --expect unreachable").json(0);
    eventually("the coordinator's threads", || (network_threads(&cluster.coordinator) >= 2).then_some(()));
    eventually("the worker's threads", || (network_threads(&cluster.workers[1]) == 3).then_some(()));
    assert_eq!(network_threads(&cluster.workers[0]), 0);
}

#[test]
fn a_worker_that_the_others_cannot_reach_is_named_with_the_cause() {
    let mut cluster = cluster(1);
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    cluster.add_worker(&format!("--advertise {closed}"));
    cluster.run("reach fast4.rmm --engine backward --shard --expect unreachable").json(0);
    assert_eq!(cluster.coordinator.wait_for("cannot exchange constraints (w0 to w1: Connection "), "refused");
    assert_eq!(cluster.coordinator.wait_for("the search goes on without "), "w1");
}

#[test]
fn a_worker_warns_of_settings_that_are_likely_slips() {
    let mut cluster = cluster(0);
    let log = cluster.add_worker("--advertise 127.0.0.1 --memory 512").log();
    assert!(log.contains("--advertise names no port") && log.contains("a size without a unit"), "{log}");
    assert!(!cluster.add_worker("").log().contains("WARN"));
}

#[tokio::test]
async fn a_burst_of_short_messages_that_a_stall_held_back_is_taken_in() {
    const BURST: usize = 20_000;
    let mut cluster = cluster(1);
    let peer = Destination::new(&cluster.workers[0].wait_for("listening on "), &Access::default()).unwrap();
    let mut client = ShardsClient::new(peer.transport().unwrap());
    client.exchange(tokio_stream::empty()).await.unwrap();
    let parcel = Parcel { search: 0, batches: vec![Batch { records: vec![0; 16].into(), ..Batch::default() }] };
    // Yielding sends each in a frame of its own.
    let parcels = tokio_stream::iter(std::iter::repeat_n(parcel, BURST)).then(async |parcel| {
        tokio::task::yield_now().await;
        parcel
    });
    cluster.workers[0].signal(Signal::STOP);
    let (sent, ()) = tokio::join!(client.exchange(parcels), async {
        tokio::time::sleep(Duration::from_secs(2)).await;
        cluster.workers[0].signal(Signal::CONT);
    });
    assert!(sent.is_ok(), "{sent:?}");
}
