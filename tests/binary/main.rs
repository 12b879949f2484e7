//! The binary, used as people use it.

mod access;
mod atomicity;
mod baselines;
mod batch;
mod batch_cluster;
mod blame;
mod blocking;
mod builds;
mod c;
mod cache;
mod certificates;
mod checkpoints;
mod civl;
mod cluster;
mod connections;
mod constants;
mod directions;
mod docs;
mod dotify;
mod examples;
mod faults;
mod fences;
mod formats;
mod herd7;
mod interface;
mod lending;
mod limits;
mod litmus;
mod litmus_cluster;
mod models;
mod progress;
mod recovery;
mod refusals;
mod reports;
mod roles;
mod saved;
mod secrets;
mod sharing;
mod snapshots;
mod ui;
mod upkeep;

use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::families;
use fencewright_testkit::process::{Output, Sandbox};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;

/// Takes seconds, so that a fault can strike in its middle. Its certificate is checked in about as long.
const LONG_SEARCH: &str = "reach filter5.rmm --engine backward --shard";
/// Does not end within any test.
const ENDLESS_SEARCH: &str = "reach filter8.rmm";

/// With the examples and some programs from the families in it.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    for example in
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap().map(Result::unwrap)
    {
        _ = std::fs::copy(example.path(), sandbox.path(example.file_name()));
    }
    for (name, count) in [("fast", 3), ("fast", 4), ("filter", 3), ("filter", 5), ("filter", 8), ("szymanski", 3)] {
        sandbox.write(&format!("{name}{count}.rmm"), families::program(name, count, true).unwrap());
        sandbox.write(&format!("{name}{count}-open.rmm"), families::program(name, count, false).unwrap());
    }
    sandbox
}

fn cluster(workers: usize) -> Cluster {
    Cluster::start(sandbox(), workers, "")
}

/// Each fence as a process and a line.
fn fence_sets(report: &Value) -> Vec<Vec<(u64, u64)>> {
    let fence = |fence: &Value| (fence["process"].as_u64().unwrap(), fence["line"].as_u64().unwrap());
    report["fence_sets"]
        .as_array()
        .unwrap()
        .iter()
        .map(|set| set.as_array().unwrap().iter().map(fence).collect())
        .collect()
}

/// The rows of a batch by task name, given its exit status.
fn rows(output: &Output, status: i32) -> BTreeMap<String, Value> {
    let rows = output.expect(status, &[]).out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    rows.map(|row| (row["task"].as_str().unwrap().to_owned(), row)).collect()
}

/// The workers that generated something for a task.
fn contributors(report: &Value) -> Vec<&str> {
    let workers = report["stats"]["workers"].as_array().unwrap().iter();
    workers
        .filter(|worker| worker["generated"].as_u64().unwrap() > 0)
        .map(|worker| worker["name"].as_str().unwrap())
        .collect()
}

/// The coordinator writes its checkpoint, and as many new workers take the place of the old.
fn stop_and_restart(cluster: &mut fencewright_testkit::cluster::Cluster) {
    cluster.coordinator.signal(fencewright_testkit::process::Signal::TERM);
    cluster.coordinator.wait().expect(0, &["wrote the checkpoint"]);
    let workers = std::mem::take(&mut cluster.workers).len();
    cluster.restart_coordinator();
    (0..workers).for_each(|_| _ = cluster.add_worker(""));
}
