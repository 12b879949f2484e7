//! Threads that are lent to a search are taken back for other jobs, and a worker may have many.

use crate::faults::{proved, start_search};
use crate::{ENDLESS_SEARCH, cluster};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::eventually;
use serde_json::Value;
use std::collections::BTreeSet;

/// Waits until the jobs' searches have so many threads, and no two have the same.
fn wait_for_threads(cluster: &Cluster, expected: &[usize]) {
    eventually(&format!("searches on {expected:?} threads"), || {
        let view: Value =
            serde_json::from_str(&crate::ui::request(&cluster.url, "GET /api/cluster", &[], "").body).unwrap();
        let mut threads = vec![BTreeSet::new(); expected.len()];
        for search in view["searches"].as_array().unwrap() {
            let lanes = search["lanes"].as_array().unwrap().iter();
            threads[search["job"].as_u64().unwrap() as usize - 1]
                .extend(lanes.map(|lane| format!("{} {}", lane["worker"], lane["thread"])));
        }
        let are_apart = BTreeSet::from_iter(threads.iter().flatten()).len() == expected.iter().sum::<usize>();
        (are_apart && threads.iter().map(BTreeSet::len).eq(expected.iter().copied())).then_some(())
    });
}

#[test]
fn a_second_search_gets_half_of_the_workers_and_an_urgent_one_all_that_can_be_spared() {
    let cluster = cluster(4);
    let _first = cluster.submit(&format!("{ENDLESS_SEARCH} --engine backward"));
    wait_for_threads(&cluster, &[4]);
    let _second = cluster.submit(ENDLESS_SEARCH);
    wait_for_threads(&cluster, &[2, 2]);
    cluster.run("cancel 2").json(0);
    wait_for_threads(&cluster, &[4, 0]);
    let _urgent = cluster.submit(&format!("{ENDLESS_SEARCH} --priority 1"));
    wait_for_threads(&cluster, &[1, 0, 3]);
}

#[test]
fn a_job_of_lower_priority_waits_for_a_search_that_holds_every_thread() {
    let cluster = cluster(2);
    let _search = cluster.submit(ENDLESS_SEARCH);
    wait_for_threads(&cluster, &[2]);
    let mut patient = cluster.submit("reach peterson.rmm --priority -1");
    patient.wait_for("waiting for a free thread");
    assert_eq!(cluster.run("reach fast3.rmm").json(0)["verdict"], "unreachable");
    assert_eq!(cluster.run("status").json(0)["jobs"][1]["finished"], 0);
    cluster.run("cancel 1").json(0);
    assert_eq!(patient.wait().json(0)["verdict"], "reachable");
}

#[test]
fn a_worker_of_64_threads_is_killed() {
    let mut cluster = cluster(0);
    for threads in [8, 8, 64] {
        cluster.add_worker(&format!("--threads {threads}"));
    }
    let client = start_search(&cluster);
    assert_eq!(cluster.run("status").json(0)["workers"][2]["busy_threads"], 64);
    drop(cluster.workers.remove(2));
    cluster.coordinator.wait_for("lost worker=\"w2\"");
    proved(&cluster, client);
}
