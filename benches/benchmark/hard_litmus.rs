//! Litmus tests with very many executions.

use crate::litmus::tests_below;
use crate::measure::{BINARY, Bench, heading, median, stat};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use fencewright_testkit::writers;
use serde_json::{Value, json};
use std::path::Path;

/// Takes one thread about ten seconds.
const WRITERS: (u64, u64) = (3, 6);

pub(crate) fn run(bench: &Bench, folder: &Path) {
    heading(&["test", "verdict", "speedcheck, s", "counting, s", "executions"]);
    for test in tests_below(folder) {
        let [(quick, verdict), (whole, report)] = ["true", "false"].map(|speedcheck| {
            bench.run(&format!("litmus --threads 1 --timeout 20 --speedcheck {speedcheck}"), test.to_str().unwrap())
        });
        let executions = report["positive"].as_u64().zip(report["negative"].as_u64()).map(|(yes, no)| yes + no);
        assert!(executions.is_none() || report["verdict"] == verdict["verdict"], "{report}");
        let (name, verdict) = (test.file_stem().unwrap().display(), verdict["verdict"].as_str().unwrap());
        let executions = executions.map_or("not finished".into(), |count| count.to_string());
        println!("| {name} | `{verdict}` | {:.3} | {:.2} | {executions} |", quick.seconds, whole.seconds);
    }

    let rounds = [(); 5].map(|()| [1, 2].map(seconds_on));
    let one = median(rounds.iter().map(|[one, _]| *one).collect());
    let ratio = median(rounds.iter().map(|[one, two]| one / two).collect());
    println!("\nOne worker: {one:.1} s. Two workers: {ratio:.2} times as fast.");
}

fn seconds_on(workers: usize) -> f64 {
    let cluster = Cluster::start(Sandbox::new(BINARY), workers, "");
    cluster.sandbox.write("writers.litmus", writers::test(WRITERS.0, WRITERS.1));
    let report: Value = cluster.run("litmus writers.litmus").json(0);
    assert_eq!(json!([report["positive"], report["negative"]]), json!(writers::counts(WRITERS.0, WRITERS.1)));
    stat(&report, "seconds")
}
