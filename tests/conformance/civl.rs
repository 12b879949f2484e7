//! CIVL's own examples: the rows of `expected.tsv` in three ways, and every other program once.

use crate::Tally;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::table_rows;
use serde_json::Value;
use std::path::{Path, PathBuf};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "cvl" || extension == "c")).collect()
}

pub(crate) fn check(folder: &Path, checkout: &Path, tally: &mut Tally) {
    let cluster = Cluster::start(Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), 3, "");
    let run = |file: &Path, flags: &str| -> Value {
        let output =
            Process::start(cluster.sandbox.command(&format!("civl --format json {flags}")).arg(file), "").wait();
        serde_json::from_str(&output.out).unwrap_or_else(|_| output.err.into())
    };

    for way in [String::new(), "--no-reduction".into(), format!("--shard --cluster {}", cluster.url)] {
        for row in table_rows(&folder.join("expected.tsv")) {
            let inputs: String = row[1].split_whitespace().map(|input| format!(" -input{input}")).collect();
            let report = run(&checkout.join(&row[0]), &format!("--timeout 120 {way}{inputs}"));
            let is_right = match &*row[2] {
                "safe" => report["verdict"] == "safe" && report["notes"].is_null(),
                _ => report["verdict"] == "violation" && report["witness"][0].is_object(),
            };
            tally.check(is_right, format!("{row:?} {way}: {report}"));
        }
    }

    // Their verdicts are not listed, but each must end in order, and the unreduced search must not contradict it.
    for file in programs(&checkout.join("examples")) {
        let report = run(&file, "--timeout 2");
        let is_sound = match report["verdict"].as_str() {
            Some(verdict @ ("safe" | "violation")) => {
                let unreduced = run(&file, "--timeout 2 --no-reduction");
                unreduced["verdict"] == verdict || unreduced["verdict"] == "unknown"
            }
            _ => report["reason"].as_str().is_some_and(|reason| !reason.contains("internal error")),
        };
        tally.check(is_sound, format!("{}: {report}", file.display()));
    }
}
