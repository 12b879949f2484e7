//! One backward search on a cluster of one-thread workers.

use crate::measure::{BINARY, Bench, heading, median, stat};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::Value;
use std::time::{Duration, Instant};

/// Seconds between checkpoints, for a search that is to write none.
pub(crate) const NEVER: u32 = 100_000;

fn start(bench: &Bench, program: &str, workers: usize) -> (Cluster, Process) {
    start_saving(bench, program, workers, NEVER)
}

/// Also returns the client.
pub(crate) fn start_saving(bench: &Bench, program: &str, workers: usize, every: u32) -> (Cluster, Process) {
    let cluster = Cluster::start(Sandbox::new(BINARY), workers, &format!("--checkpoint-every {every}"));
    std::fs::copy(bench.file(program), cluster.sandbox.path("program.rmm")).unwrap();
    let client = cluster.submit("reach program.rmm --engine backward");
    (cluster, client)
}

/// Waits until the running search has reached `amount` of a counter; returns its `generated` then.
fn wait_for(cluster: &Cluster, counter: &str, amount: f64, pause: Duration) -> f64 {
    loop {
        let job = cluster.run("status").json(0)["jobs"][0].clone();
        assert_ne!(job["finished"], 1, "the search ended before {amount} were {counter}");
        if job["work"][counter].as_f64() >= Some(amount) {
            return job["work"]["generated"].as_f64().unwrap();
        }
        std::thread::sleep(pause);
    }
}

/// Processor seconds so far, and peak megabytes.
pub(crate) fn usage(process: &Process) -> (f64, f64) {
    let read = |file: &str| std::fs::read_to_string(format!("/proc/{}/{file}", process.id())).unwrap();
    let ticks: f64 = read("stat").split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap()).sum();
    let kilobytes: f64 =
        read("status").split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    (ticks / 100.0, kilobytes * 1.024e-3)
}

pub(crate) fn throughput(bench: &Bench, program: &str) {
    let (cluster, _client) = start(bench, program, 1);
    heading(&["stored", "generated a second", "worker's MB"]);
    for stored in [1e5, 1e6, 1e7] {
        let pause = Duration::from_secs_f64((stored / 1e7f64).min(0.5));
        let (from, began) = (wait_for(&cluster, "stored", 0.6 * stored, pause), Instant::now());
        let rate = (wait_for(&cluster, "stored", 1.4 * stored, pause) - from) / began.elapsed().as_secs_f64();
        println!("| {stored} | {rate:.0} | {:.0} |", usage(&cluster.workers[0]).1);
    }
}

pub(crate) fn scaling(bench: &Bench, program: &str) {
    let total_seconds = |cluster: &Cluster| cluster.workers.iter().map(|worker| usage(worker).0).sum::<f64>();
    let finish = |mut client: Process| -> Value { client.wait().json(0) };
    let pairs: Vec<_> = (0..3)
        .map(|_| {
            let alone = bench.run("reach --engine backward --threads 1", program).1;
            let (_cluster, client) = start(bench, program, 2);
            (stat(&alone, "seconds") / stat(&finish(client), "seconds"), alone)
        })
        .collect();
    let alone = &pairs[0].1;
    println!(
        "\nOne thread: {:.1} s. Two workers: {:.2} times as fast.",
        stat(alone, "seconds"),
        median(pairs.iter().map(|pair| pair.0).collect())
    );

    heading(&[
        "workers",
        "generated / one's",
        "fullest / mean",
        "workers' CPU s",
        "coordinator's share of CPU",
        "coordinator's MB, at the start and at most",
    ]);
    let mut undisturbed = (0.0, 0.0);
    for workers in [1, 2, 8, 32, 4] {
        let (cluster, client) = start(bench, program, workers);
        wait_for(&cluster, "generated", 0.05 * stat(alone, "generated"), Duration::from_millis(100));
        let early = usage(&cluster.coordinator).1;
        let report = finish(client);
        let fullest = report["stats"]["workers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|worker| worker["stored"].as_f64().unwrap())
            .fold(0.0, f64::max);
        let ((own, peak), theirs) = (usage(&cluster.coordinator), total_seconds(&cluster));
        let (more, skew) =
            (stat(&report, "generated") / stat(alone, "generated"), fullest * workers as f64 / stat(&report, "stored"));
        println!(
            "| {workers} | {more:.2} | {skew:.2} | {theirs:.1} | {:.1}% | {early:.0}, {peak:.0} |",
            100.0 * own / (own + theirs)
        );
        undisturbed = (stat(&report, "generated"), theirs);
    }

    heading(&["one of four workers killed after", "generated / undisturbed", "CPU / undisturbed"]);
    for part in [0.25, 0.5, 0.9] {
        let (mut cluster, client) = start(bench, program, 4);
        wait_for(&cluster, "generated", part * undisturbed.0, Duration::from_millis(200));
        let lost = usage(&cluster.workers.remove(3)).0;
        let generated = stat(&finish(client), "generated");
        println!(
            "| {:.0}% | {:.2} | {:.2} |",
            100.0 * part,
            generated / undisturbed.0,
            (lost + total_seconds(&cluster)) / undisturbed.1
        );
    }
}
