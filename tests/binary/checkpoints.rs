//! A checkpoint outlives too little memory and a disk that fails, and is written while its search runs on.

use crate::faults::{proved, start_search};
use crate::progress::files;
use crate::{LONG_SEARCH, cluster, contributors, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Signal, eventually};
use serde_json::Value;
use std::path::PathBuf;

const FOLDER: &str = "state/checkpoints";
const RESUMED: &str = "the search resumed from a checkpoint";

fn only_checkpoint(cluster: &Cluster) -> PathBuf {
    let [path] = files(&cluster.sandbox.path(FOLDER), "checkpoint").try_into().unwrap();
    path
}

/// And leaves it without workers.
fn restart(cluster: &mut Cluster) {
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait().expect(0, &["wrote the checkpoint"]);
    cluster.workers.clear();
    cluster.restart_coordinator();
}

fn wait_until_short_of_room(cluster: &Cluster) {
    cluster.wait_until("a search that waits for room", |status| {
        let job = status["jobs"].as_array().unwrap().last().unwrap();
        assert_eq!(job["finished"], 0, "{status}");
        job["waiting_for"].as_str().unwrap().starts_with("more workers, to hold a checkpoint of ")
    });
}

#[test]
fn a_checkpoint_that_overflows_the_first_worker_back_waits_for_the_others() {
    let mut cluster = cluster(1);
    cluster.run(&format!("{LONG_SEARCH} --memory 2300K")).json(2);
    restart(&mut cluster);
    // Enough by the size of the file, but not with an index beside it.
    cluster.add_worker("--memory 2M");
    let client = cluster.submit(&format!("{LONG_SEARCH} --certificate proof"));
    cluster.coordinator.wait_for("cannot hold a checkpoint");
    wait_until_short_of_room(&cluster);
    (0..5).for_each(|_| _ = cluster.add_worker("--memory 2M"));
    let report = proved(&cluster, client);
    assert!(report["notes"][0] == RESUMED && contributors(&report).len() > 1, "{report}");
}

#[test]
fn a_worker_that_is_too_small_neither_ends_a_search_nor_keeps_it_from_resuming() {
    let mut cluster = cluster(1);
    cluster.add_worker("--memory 600K");
    let search = format!("{LONG_SEARCH} --certificate proof");
    assert_eq!(cluster.run(&format!("{search} --memory 2300K")).json(2)["stop"]["cause"], "memory");
    assert!(only_checkpoint(&cluster).metadata().unwrap().len() > 700 << 10);
    restart(&mut cluster);
    for memory in ["1G", "600K", "600K"] {
        cluster.add_worker(&format!("--memory {memory}"));
    }
    assert_eq!(proved(&cluster, cluster.submit(&search))["notes"][0], RESUMED);
    assert!(cluster.coordinator.log().contains("has too little memory; a search goes on without it"));
}

#[test]
fn a_cancel_or_a_time_limit_ends_the_wait_for_room_and_a_worker_can_leave_it() {
    let mut cluster = cluster(4);
    let mut client = start_search(&cluster);
    cluster.wait_until("much of the search", |status| status["jobs"][0]["work"]["stored"].as_u64() > Some(32_000));
    restart(&mut cluster);
    let path = only_checkpoint(&cluster);
    let memory = format!("--memory {}K", path.metadata().unwrap().len() / 3 / 1024);
    (0..2).for_each(|_| _ = cluster.add_worker(&memory));
    wait_until_short_of_room(&cluster);
    cluster.workers[1].signal(Signal::TERM);
    cluster.workers[1].wait().expect(0, &[]);
    cluster.run("cancel 1").json(0);
    let report = client.wait().json(2);
    assert_eq!(report["stop"]["cause"], "cancelled");
    assert!(report["notes"].to_string().contains("was waiting for more memory"), "{report}");
    assert_eq!(cluster.run(&format!("{LONG_SEARCH} --certificate proof --timeout 1")).json(2)["stop"]["cause"], "time");
    assert_eq!(only_checkpoint(&cluster), path);
    assert!(!cluster.coordinator.log().contains("cannot hold"), "its size showed that it was not worth loading");
}

#[test]
fn a_search_that_outgrows_its_memory_is_saved_and_waits_for_nobody_who_cannot_come() {
    let (cluster, local) = (cluster(1), sandbox());
    let on_cluster = |flags: &str| cluster.run(&format!("{LONG_SEARCH} {flags}"));
    let alone = |flags: &str| local.run(&format!("{LONG_SEARCH} --checkpoint saved --format json {flags}"));
    for run in [&on_cluster as &dyn Fn(&str) -> _, &alone] {
        for memory in ["600K", "600K", "100K"] {
            assert_eq!(run(&format!("--memory {memory}")).json(2)["stop"]["cause"], "memory");
        }
        assert_eq!(run("--certificate proof").json(0)["notes"][0], RESUMED);
    }
    for sandbox in [&cluster.sandbox, &local] {
        sandbox.run("certify filter5.rmm proof").expect(0, &["is valid"]);
    }
}

#[test]
fn a_checkpoint_that_cannot_be_read_gives_way_to_the_older_one_and_both_stay() {
    let cluster = cluster(1);
    let run = || cluster.run(&format!("{LONG_SEARCH} --memory 600K")).json(2);
    run();
    let older = only_checkpoint(&cluster);
    // A folder can be opened, but not read.
    let newer = older.with_extension("").with_extension("2.checkpoint");
    std::fs::create_dir(&newer).unwrap();
    assert_eq!(run()["stop"]["cause"], "memory");
    assert!(older.exists() && newer.exists() && files(&cluster.sandbox.path(FOLDER), "damaged").is_empty());
    assert_eq!(cluster.metric("checkpoint_failures_total"), 1.0);
    assert_eq!(cluster.run(LONG_SEARCH).json(0)["notes"][0], RESUMED);
}

#[test]
fn a_checkpoint_that_cannot_be_written_is_counted_and_the_search_goes_on() {
    let cluster = Cluster::start(sandbox(), 1, "--checkpoint-every 0.01");
    std::fs::remove_dir(cluster.sandbox.path(FOLDER)).unwrap();
    cluster.sandbox.write(FOLDER, "not a folder");
    assert_eq!(cluster.run(LONG_SEARCH).json(0)["verdict"], "unreachable");
    assert!(cluster.metric("checkpoint_failures_total") > 0.0);
}

#[test]
fn status_is_answered_while_the_disk_does_not_deliver_a_checkpoint() {
    let cluster = cluster(1);
    cluster.run(&format!("{LONG_SEARCH} --memory 600K")).json(2);
    // Whoever opens a pipe that has no writer waits.
    let pipe = only_checkpoint(&cluster).with_extension("").with_extension("2.checkpoint");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut client = cluster.submit(LONG_SEARCH);
    let work = |status: &Value, counter: &str| status["jobs"][1]["work"][counter].as_u64();
    cluster.wait_until("lanes that wait for the disk", |status| work(status, "bytes") > Some(0));
    assert!(work(&cluster.run("status").json(0), "stored") < Some(100));
    std::fs::write(pipe, "").unwrap();
    assert_eq!(client.wait().json(0)["notes"][0], RESUMED);
}

#[test]
fn a_checkpoint_written_while_three_workers_searched_on_holds_all_the_work() {
    let mut cluster = Cluster::start(sandbox(), 3, "--checkpoint-every 0.01");
    let client = start_search(&cluster);
    let is_large = |path: &PathBuf| path.metadata().is_ok_and(|file| file.len() > 100_000);
    eventually("a checkpoint of some size", || {
        files(&cluster.sandbox.path(FOLDER), "checkpoint").into_iter().find(is_large)
    });
    assert!(cluster.metric("checkpoint_pause_seconds_total") > 0.0);
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    cluster.restart_coordinator();
    assert_eq!(proved(&cluster, client)["notes"][0], RESUMED);
}

#[test]
fn a_search_that_outgrows_what_is_left_of_its_workers_waits_for_new_ones() {
    let mut cluster = cluster(0);
    (0..6).for_each(|_| _ = cluster.add_worker("--memory 2M"));
    let client = start_search(&cluster);
    cluster.workers[1..].iter().for_each(|worker| worker.signal(Signal::KILL));
    wait_until_short_of_room(&cluster);
    (0..6).for_each(|_| _ = cluster.add_worker("--memory 2M"));
    assert_eq!(proved(&cluster, client)["notes"][0], RESUMED);
}

#[test]
fn a_last_checkpoint_that_cannot_be_written_is_noted() {
    let mut cluster = cluster(0);
    _ = std::fs::remove_dir(cluster.sandbox.path(FOLDER));
    cluster.sandbox.write(FOLDER, "not a folder");
    cluster.add_worker("");
    for limit in ["--memory 4M", "--timeout 1"] {
        let report = cluster.run(&format!("reach filter8.rmm --engine backward --shard {limit}")).json(2);
        assert!(report["notes"].to_string().contains("could not be written"), "{report}");
    }
}
