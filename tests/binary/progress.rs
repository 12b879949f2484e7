//! What a task has achieved outlives it, and the coordinator: checkpoints, checked candidates and the time used.

use crate::{ENDLESS_SEARCH, LONG_SEARCH, cluster, fence_sets, rows, sandbox};
use fencewright_common::codec;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::families;
use fencewright_testkit::process::{Signal, eventually};
use serde_json::Value;
use std::path::{Path, PathBuf};

const FOLDER: &str = "state/checkpoints";
/// Checks dozens of candidates, over some seconds.
const LONG_INFERENCE: &str = "fencins filter4-open.rmm";

pub(crate) fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| extension.is_empty() || path.extension().is_some_and(|own| own == extension)).collect()
}

fn has_note(report: &Value, words: &str) -> bool {
    report["notes"].to_string().contains(words)
}

fn all_have_ended(status: &Value) -> bool {
    status["jobs"].as_array().unwrap().iter().all(|job| job["finished"] == job["total"])
}

/// A limit can come before the search has been spread, on a busy machine.
fn run_until_saved(folder: &Path, run: impl Fn() -> Value) -> Value {
    eventually("a checkpoint", || Some(run()).filter(|_| !files(folder, "checkpoint").is_empty()))
}

#[test]
fn a_longer_time_limit_on_a_cluster_goes_on_from_the_shorter_one() {
    let cluster = cluster(2);
    let run = |seconds| cluster.run(&format!("{ENDLESS_SEARCH} --shard --timeout {seconds}")).json(2);
    assert_eq!(run_until_saved(&cluster.sandbox.path(FOLDER), || run(1))["stop"]["cause"], "time");
    assert!(has_note(&run(3), "resumed from a checkpoint"));
}

#[test]
fn a_task_that_gives_up_just_as_its_search_is_spread_still_ends() {
    let cluster = cluster(1);
    for step in 1..=40 {
        cluster.run(&format!("{ENDLESS_SEARCH} --engine backward --timeout {}", 0.001 * f64::from(step))).json(2);
    }
    cluster.wait_until("every job to end", all_have_ended);
}

#[test]
fn a_local_batch_goes_on_from_its_time_limit() {
    let sandbox = sandbox();
    let run = |seconds| {
        let line = format!("batch filter8.rmm --shard --no-cache --timeout {seconds} --format json");
        rows(&sandbox.run(&line), 2).remove("filter8.rmm").unwrap()
    };
    run_until_saved(&sandbox.path(".fencewright/checkpoints"), || run(1));
    assert!(has_note(&run(3), "resumed from a checkpoint"));
}

#[test]
fn an_interrupted_batch_on_a_cluster_resumes_and_its_verdict_removes_all_that_was_kept() {
    let (cluster, line) = (cluster(2), format!("{} --expect unreachable", LONG_SEARCH.replace("reach", "batch")));
    let mut batch = cluster.submit(&line);
    cluster.wait_until_holding(2, 1000);
    batch.signal(Signal::INT);
    batch.wait().expect(2, &["goes on from here"]);
    assert!(has_note(&rows(&cluster.run(&line), 0)["filter5.rmm"], "resumed from a checkpoint"));
    assert_eq!(files(&cluster.sandbox.path(FOLDER), ""), [] as [PathBuf; 0]);
}

#[test]
fn a_memory_limit_leaves_the_checkpoints_for_a_larger_one() {
    let cluster = Cluster::start(sandbox(), 1, "--checkpoint-every 0.01");
    assert_eq!(cluster.run(&format!("{LONG_SEARCH} --memory 2M")).json(2)["stop"]["cause"], "memory");
    assert!(has_note(&cluster.run(LONG_SEARCH).json(0), "resumed from a checkpoint"));
}

/// The candidates in the one journal, in order, each with its clause if it failed.
fn journalled_checks(folder: &Path) -> Vec<(Vec<usize>, Option<Vec<usize>>)> {
    let bytes = files(folder, "journal").first().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
    let (mut rest, mut checks) = (bytes.strip_prefix(b"fencewright-journal 1\n").unwrap_or_default(), Vec::new());
    while let Some((length, after)) = rest.split_first_chunk()
        && let Some((entry, after)) = after.split_at_checked(u32::from_le_bytes(*length) as usize + 8)
    {
        if let Ok((1, _, part, answer)) = codec::decode::<(u32, u128, Vec<u8>, Vec<u8>)>(&entry[..entry.len() - 8]) {
            let clause = codec::decode::<(u32, Vec<usize>)>(&answer).ok().map(|(_, clause)| clause);
            checks.push((codec::decode(&part).unwrap(), clause));
        }
        rest = after;
    }
    checks
}

/// With the report of a run that nothing disturbs.
fn with_inference(workers: usize) -> (Cluster, Value) {
    let cluster = cluster(workers);
    cluster.sandbox.write("filter4-open.rmm", families::program("filter", 4, false).unwrap());
    let undisturbed = cluster.run(LONG_INFERENCE).json(0);
    (cluster, undisturbed)
}

fn wait_for_candidates(cluster: &Cluster, count: usize) {
    cluster.wait_until("candidates to be checked", |status| {
        let newest = status["jobs"].as_array().unwrap().last();
        newest.is_some_and(|job| job["finished"] == 0 && job["candidates_checked"].as_u64() >= Some(count as u64))
    });
}

#[test]
fn no_candidate_is_checked_that_a_cancelled_run_checked_or_refuted() {
    let (mut cluster, undisturbed) = with_inference(1);
    let checks_after_cancelling = |cluster: &Cluster, count| {
        let mut client = cluster.submit(LONG_INFERENCE);
        wait_for_candidates(cluster, count);
        client.signal(Signal::INT);
        client.wait().expect(2, &["cancelled"]);
        cluster.wait_until("the job to end", all_have_ended);
        journalled_checks(&cluster.sandbox.path(FOLDER))
    };
    let first = checks_after_cancelling(&cluster, 10);
    // With more threads, the candidates come in another order.
    cluster.add_worker("--threads 3");
    let both = checks_after_cancelling(&cluster, first.len() + 5);
    assert!(first.len() >= 10 && both.len() >= first.len() + 5);
    for (candidate, _) in &both[first.len()..] {
        let is_open = |(checked, clause): &(Vec<usize>, Option<Vec<usize>>)| {
            checked != candidate && clause.iter().all(|clause| clause.iter().any(|site| candidate.contains(site)))
        };
        assert!(first.iter().all(is_open), "{candidate:?} after {first:?}");
    }
    let report = cluster.run(LONG_INFERENCE).json(0);
    assert!(has_note(&report, &format!("had checked {} candidates", both.len())), "{report}");
    assert_eq!(fence_sets(&report), fence_sets(&undisturbed));
    assert_eq!(files(&cluster.sandbox.path(FOLDER), ""), [] as [PathBuf; 0]);
}

#[test]
fn checked_candidates_outlive_the_coordinator() {
    let mut cluster = cluster(1);
    for signal in [Signal::TERM, Signal::KILL] {
        let mut client = cluster.submit("fencins filter5-open.rmm");
        let known = journalled_checks(&cluster.sandbox.path(FOLDER)).len() + 3;
        wait_for_candidates(&cluster, known);
        if signal == Signal::KILL {
            eventually("the journal", || {
                (journalled_checks(&cluster.sandbox.path(FOLDER)).len() >= known).then_some(())
            });
        }
        cluster.coordinator.signal(signal);
        cluster.coordinator.wait();
        let kept = journalled_checks(&cluster.sandbox.path(FOLDER)).len();
        assert!(kept >= known);
        cluster.restart_coordinator();
        wait_for_candidates(&cluster, 1);
        client.signal(Signal::INT);
        client.wait();
        let job = if signal == Signal::TERM { 1 } else { 2 };
        let report = cluster.run(&format!("results {job}")).json(2);
        assert!(has_note(&report, &format!("had checked {kept} candidates")), "{report}");
    }
}

#[test]
fn a_local_run_keeps_its_checked_candidates_with_its_checkpoints() {
    let sandbox = sandbox();
    let run = || sandbox.run("fencins filter5-open.rmm --checkpoint saved --timeout 1 --format json").json(2);
    eventually("a checked candidate", || Some(run()).filter(|_| !journalled_checks(&sandbox.path("saved")).is_empty()));
    eventually("a run that knows of it", || {
        Some(run()).filter(|report| has_note(report, "an earlier run had checked"))
    });
}

#[test]
fn the_time_used_outlives_the_coordinator() {
    for signal in [Signal::TERM, Signal::KILL] {
        let mut cluster = cluster(1);
        cluster.run("batch filter8.rmm --engine backward --detach").json(0);
        cluster.wait_until("the task to run", |status| status["jobs"][0]["running"] == 1);
        std::thread::sleep(std::time::Duration::from_secs(7));
        cluster.coordinator.signal(signal);
        cluster.coordinator.wait();
        cluster.restart_coordinator();
        let restarted = std::time::Instant::now();
        cluster.wait_until("the task to run again", |status| status["jobs"][0]["running"] == 1);
        cluster.run("cancel 1").json(0);
        let seconds = cluster.run("results 1").json(2)["stats"]["seconds"].as_f64().unwrap();
        let least = if signal == Signal::TERM { 7.0 } else { 3.0 };
        assert!(seconds >= least, "{seconds} s, of which at most {:?} since the restart", restarted.elapsed());
    }
}
