//! CIVL's own examples: the rows of `expected.tsv` in three ways, those of `regression.tsv`, and every other program once.

use crate::Tally;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::table_rows;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// CIVL's tests call these safe, and docs/civl.md says why they are not.
const DISPUTED: [&str; 3] = ["abstractFun.cvl", "functionPointer.cvl", "string_test.cvl"];

fn programs(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "cvl" || extension == "c")).collect()
}

pub(crate) fn check(folder: &Path, checkout: &Path, tally: &mut Tally) {
    let cluster = Cluster::start(Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), 3, "");
    let run = |file: &Path, flags: &str| -> Value {
        let output = Process::start(
            cluster.sandbox.command(&format!("civl --format json {flags}")).current_dir(checkout).arg(file),
            "",
        )
        .wait();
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

    for row in table_rows(&folder.join("programs/expected.tsv")) {
        let report = run(&folder.join("programs").join(&row[0]), &row[1]);
        tally.check(row[2].split('|').any(|verdict| report["verdict"] == verdict), format!("{row:?}: {report}"));
    }

    let (rows, mut answered) = (table_rows(&folder.join("regression.tsv")), 0);
    for row in &rows {
        let report = run(row[0].as_ref(), &format!("--timeout 10 {}", row[1]));
        let expected = if DISPUTED.iter().any(|name| row[0].ends_with(name)) { "violation" } else { &row[2] };
        let is_answered = report["verdict"] == "safe" || report["verdict"] == "violation";
        tally.check(!is_answered || report["verdict"] == expected, format!("{row:?}: {report}"));
        answered += usize::from(report["verdict"] == *row[2]);
    }
    let summary = format!("{answered} of the {} rows of regression.tsv have their verdict", rows.len());
    println!("{summary}");
    tally.check(10 * answered >= 9 * rows.len(), summary);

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
