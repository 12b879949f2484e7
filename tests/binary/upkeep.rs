//! Looking after a coordinator's disk: backups, pruning, and the metrics that tell when.

use crate::progress::files;
use crate::{ENDLESS_SEARCH, cluster, rows, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal, eventually};
use serde_json::{Value, json};
use std::path::Path;
use std::time::{Duration, SystemTime};

const FOLDER: &str = "state/checkpoints";

#[test]
fn a_backup_made_during_a_batch_starts_a_coordinator_that_finishes_it() {
    let mut cluster = cluster(1);
    let text = cluster.sandbox.read("peterson.rmm");
    // The comments make a store of several parts.
    let copy = |number: usize| format!("/* {number} {} */ {text}", "x".repeat(4000));
    (0..1000).for_each(|number| cluster.sandbox.write(&format!("dir/{number}.rmm"), copy(number)));
    cluster.sandbox.write("dir/z.rmm", cluster.sandbox.read("filter8.rmm"));
    cluster.run("batch dir --detach").json(0);
    let told = cluster.wait_until("some results", |status| status["jobs"][0]["finished"].as_u64() > Some(0));
    assert!(cluster.run("backup copy").json(0)["bytes"].as_u64() > Some(4 << 20));
    cluster.run("backup copy").expect(1, &["copy is not empty"]);
    cluster.run("backup second").json(0);

    cluster.workers.clear();
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    std::fs::remove_dir_all(cluster.sandbox.path("state")).unwrap();
    std::fs::rename(cluster.sandbox.path("copy"), cluster.sandbox.path("state")).unwrap();
    cluster.restart_coordinator();
    let finished = |status: &Value| status["jobs"][0]["finished"].as_u64().unwrap();
    assert!(finished(&cluster.run("status").json(0)) >= finished(&told));
    cluster.add_worker("--threads 2");
    cluster.wait_until("all but the endless task", |status| finished(status) == 1000);
    cluster.run("cancel 1").json(0);
    let results = rows(&cluster.run("results 1"), 2);
    assert_eq!(results.values().filter(|row| row["verdict"] == "reachable").count(), 1000);
}

#[test]
fn a_backup_that_cannot_be_made_leaves_no_store_behind() {
    let sandbox = sandbox();
    let mut ui = sandbox.start("ui --listen 127.0.0.1:0 --threads 1");
    let line = format!("backup copy --cluster {}", ui.wait_for("listening on "));
    sandbox.run(&line).expect(1, &["no backup can be made: the jobs are kept only in memory"]);
    assert!(files(&sandbox.path("copy"), "").is_empty());
    sandbox.run(&line.replace("copy", "mcs.rmm")).expect(1, &["cannot write into mcs.rmm"]);
}

fn make_old(path: &Path) {
    let file = std::fs::File::options().append(true).create(true).open(path).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(3 * 86_400)).unwrap();
}

fn pruned(cluster: &Cluster, flags: &str) -> Value {
    let reply = cluster.run(&format!("prune {flags}")).json(0);
    json!([reply["removed"], reply["checkpoints"], reply["journals"]])
}

#[test]
fn prune_removes_old_checkpoints_of_every_kind_and_nothing_else() {
    let cluster = cluster(1);
    let (folder, name) = (cluster.sandbox.path(FOLDER), "f".repeat(32));
    let mut client = cluster.submit(&format!("{ENDLESS_SEARCH} --engine backward"));
    cluster.wait_until_holding(1, 1000);
    client.signal(Signal::INT);
    client.wait();
    cluster.wait_until("the job to end", |status| status["jobs"][0]["finished"] == 1);
    for ending in ["1.checkpoint", "2.damaged", "3.partial", "journal", "1.txt", "x.checkpoint"] {
        make_old(&folder.join(format!("{name}.{ending}")));
    }
    assert_eq!(pruned(&cluster, "--older-than 4"), json!([0, 0, 0]));
    assert_eq!(pruned(&cluster, "--older-than 2"), json!([0, 3, 1]));
    assert_eq!(pruned(&cluster, "--keep 1"), json!([0, 0, 0]));
    let line = format!("prune --keep 0 --cluster {}", cluster.url);
    cluster.sandbox.run(&line).expect(0, &["Removed 1 finished job, 1 checkpoint and 1 journal."]);
    assert_eq!(files(&folder, "").len(), 2);
}

#[test]
fn prune_spares_the_checkpoints_of_a_task_that_runs_or_waits_to_go_on() {
    let mut cluster = Cluster::start(sandbox(), 1, "--checkpoint-every 0.05");
    let folder = cluster.sandbox.path(FOLDER);
    cluster.run("batch filter8.rmm --engine backward --detach").json(0);
    cluster.coordinator.wait_for("wrote the checkpoint");
    assert_eq!(pruned(&cluster, "--keep 0"), json!([0, 0, 0]));
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    cluster.workers.clear();
    cluster.restart_coordinator();
    files(&folder, "").iter().for_each(|path| make_old(path));
    assert_eq!(pruned(&cluster, "--keep 0"), json!([0, 0, 0]));
    cluster.run("cancel 1").json(0);
    cluster.run("results 1").json(2);
    assert_eq!(pruned(&cluster, "--keep 0")[0], 1);
    assert!(files(&folder, "").is_empty());
}

#[test]
fn prune_cleans_the_folder_of_local_batches_too() {
    let sandbox = sandbox();
    sandbox.run("batch mcs.rmm").expect(0, &[]);
    make_old(&sandbox.path(format!(".fencewright/checkpoints/{}.1.damaged", "0".repeat(32))));
    sandbox.run("prune --older-than 1").expect(0, &["0 finished jobs, 1 checkpoint"]);
}

/// To SQLite, a limit on the size of files is an I/O error, as a quota is.
#[test]
fn prune_works_under_a_quota() {
    let mut cluster = cluster(1);
    cluster.run("reach peterson.rmm").json(0);
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    cluster.workers.clear();
    let address = cluster.url.trim_start_matches("http://");
    let script = format!(r#"trap '' XFSZ; ulimit -f 512; exec "$0" coordinator --listen {address} --state state"#);
    cluster.coordinator = Process::start(&mut cluster.sandbox.script(&script), "");
    cluster.coordinator.wait_for("listening on ");
    let refusal =
        eventually("a refusal", || Some(cluster.run("batch mcs.rmm --detach")).filter(|it| it.status != Some(0)));
    refusal.expect(1, &["disk I/O error"]);
    assert_eq!(pruned(&cluster, "--keep 0")[0], 1);
    assert!(!cluster.sandbox.path("state/reserve").exists());
    cluster.run("batch mcs.rmm --detach").json(0);
}

#[test]
fn metrics_tell_of_the_disk_and_of_work_that_is_not_on_it() {
    let cluster = cluster(1);
    let bytes = |folder: &str, extension| {
        files(&cluster.sandbox.path(folder), extension).iter().map(|path| path.metadata().unwrap().len()).sum::<u64>()
    };
    let mut client = cluster.submit(ENDLESS_SEARCH);
    eventually("a search without a checkpoint", || (cluster.metric("checkpoint_age_seconds") > 0.5).then_some(()));
    client.signal(Signal::INT);
    client.wait();
    cluster.wait_until("the job to end", |status| status["jobs"][0]["finished"] == 1);
    assert_eq!(cluster.metric("checkpoint_age_seconds"), 0.0);
    assert!(bytes(FOLDER, "checkpoint") > 0 && cluster.metric("disk_free_bytes") > 0.0);
    assert_eq!(cluster.metric("checkpoint_bytes"), bytes(FOLDER, "") as f64);
    let store =
        ["", "-wal"].map(|end| cluster.sandbox.path(format!("state/jobs.sqlite{end}")).metadata().unwrap().len());
    assert_eq!(cluster.metric("store_bytes"), store.iter().sum::<u64>() as f64);
}

#[test]
fn a_checkpoint_makes_its_task_young_again() {
    let cluster = Cluster::start(sandbox(), 1, "--checkpoint-every 1");
    let (_client, mut oldest) = (cluster.submit(ENDLESS_SEARCH), 0.0_f64);
    eventually("the age to fall", || {
        let age = cluster.metric("checkpoint_age_seconds");
        oldest = oldest.max(age);
        (0.0 < age && age < oldest / 2.0).then_some(())
    });
}
