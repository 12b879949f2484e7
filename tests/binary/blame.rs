//! A task is blamed for the deaths of workers that point to it, and for no others.

use crate::progress::files;
use crate::{ENDLESS_SEARCH, cluster, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::families;
use fencewright_testkit::process::Signal;
use serde_json::Value;

fn names(status: &Value, is_wanted: impl Fn(&Value) -> bool) -> Vec<String> {
    let workers = status["workers"].as_array().unwrap().iter().filter(|worker| is_wanted(worker));
    workers.map(|worker| worker["name"].as_str().unwrap().to_owned()).collect()
}

fn kill(cluster: &mut Cluster, name: &str) {
    cluster.workers[name[1..].parse::<usize>().unwrap()].signal(Signal::KILL);
    cluster.coordinator.wait_for(&format!("lost worker=\"{name}\""));
}

/// Waits until the first job works on `count` workers, and kills one that has a run of it.
fn kill_one_of(cluster: &mut Cluster, count: usize) {
    let status = cluster.wait_until("the workers to be busy", |status| {
        assert_eq!(status["jobs"][0]["finished"].as_u64().unwrap_or(0), 0, "the task has ended");
        names(status, |worker| worker["busy_threads"] == 1).len() == count && status["jobs"][0]["running"] == 1
    });
    kill(cluster, &names(&status, |worker| worker["tasks"] == 1)[0]);
}

#[test]
fn a_task_that_lives_on_elsewhere_is_not_blamed_for_three_of_five_workers() {
    for line in ["fencins szymanski5-open.rmm", ENDLESS_SEARCH] {
        let mut cluster = cluster(5);
        cluster.sandbox.write("szymanski5-open.rmm", families::program("szymanski", 5, false).unwrap());
        let mut client = cluster.submit(line);
        [5, 4, 3].into_iter().for_each(|count| kill_one_of(&mut cluster, count));
        assert_eq!(cluster.run("cancel 1").json(0)["cancelled"], 1);
        assert_eq!(client.wait().json(2)["stop"]["cause"], "cancelled");
    }
}

#[test]
fn workers_that_die_at_once_are_not_held_against_the_task() {
    let mut cluster = cluster(5);
    let mut client = cluster.submit(ENDLESS_SEARCH);
    cluster.wait_until_holding(5, 100);
    // They all go silent first, so that the run is given to one that is as good as dead each time.
    cluster.workers.iter().for_each(|worker| worker.signal(Signal::STOP));
    while let Some(name) = names(&cluster.run("status").json(0), |worker| worker["tasks"] == 1).pop() {
        kill(&mut cluster, &name);
    }
    cluster.workers.clear();
    cluster.wait_until("all to be lost", |status| names(status, |_| true).is_empty());
    cluster.add_worker("");
    cluster.wait_until_holding(1, 100);
    client.signal(Signal::INT);
    assert_eq!(client.wait().json(2)["stop"]["cause"], "cancelled");
}

#[test]
fn a_task_that_kills_each_worker_it_touches_ends_alone_and_keeps_its_checkpoints() {
    let mut cluster = Cluster::start(sandbox(), 0, "--checkpoint-every 0.05");
    let mut guilty = cluster.submit(ENDLESS_SEARCH);
    guilty.wait_for("waiting for a worker");
    cluster.add_worker("--threads 2");
    cluster.coordinator.wait_for("wrote the checkpoint");
    let mut innocent = cluster.submit("reach filter8.rmm --engine backward");
    cluster.wait_until("both to run", |status| status["workers"][0]["tasks"] == 2);
    kill(&mut cluster, "w0");
    // The two are kept apart from now on. A worker with the innocent one leaves in good order.
    let mut deaths = 1;
    while cluster.run("status").json(0)["jobs"][0]["finished"] == 0 {
        assert!(deaths < 20, "the task is never blamed");
        cluster.add_worker("--threads 2");
        let status = cluster.wait_until("one to run", |status| status["workers"][0]["tasks"] == 1);
        if status["jobs"][0]["running"] == 1 {
            kill(&mut cluster, &format!("w{deaths}"));
        } else {
            cluster.workers[deaths].signal(Signal::TERM);
            cluster.workers[deaths].wait();
        }
        deaths += 1;
    }
    guilty.wait().expect(1, &["workers died while they ran this task"]);
    assert!(!files(&cluster.sandbox.path("state/checkpoints"), "checkpoint").is_empty());
    innocent.signal(Signal::INT);
    assert_eq!(innocent.wait().json(2)["stop"]["cause"], "cancelled");
}
