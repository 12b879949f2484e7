//! The RMM programs of `reach.tsv` and `fences.tsv`, locally and sharded over three workers.

use crate::Tally;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::table_rows;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rmm")).collect()
}

/// Sorted sets of `[process, line]`.
fn normalized(sets: &Value, fence: impl Fn(&Value) -> Value) -> Vec<Vec<String>> {
    let set = |set: &Value| sorted(set.as_array().into_iter().flatten().map(|one| fence(one).to_string()).collect());
    sorted(sets.as_array().into_iter().flatten().map(set).collect())
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}

pub(crate) fn check(folder: &Path, tally: &mut Tally) {
    let cluster = Cluster::start(Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), 3, "");
    let run = |command: &str, file: &str, flags: &str| -> Value {
        let mut command = cluster.sandbox.command(&format!("{command} --format json --timeout 120"));
        let output = Process::start(command.arg(folder.join(file)).args(flags.split_whitespace()), "").wait();
        serde_json::from_str(&output.out).unwrap_or_else(|_| output.err.into())
    };
    let mut check = |is_right, what| tally.check(is_right, what);

    for path in programs(folder) {
        let source =
            fencewright_common::Source::new(path.display().to_string(), std::fs::read_to_string(&path).unwrap());
        let error = fencewright_rmm::parse(&source).err().map(|error| error.render(&source));
        check(error.is_none(), error.unwrap_or_default());
    }
    for place in [String::new(), format!("--shard --cluster {}", cluster.url)] {
        for flags in ["auto", "backward"].map(|engine| format!("--engine {engine} {place}")) {
            for row in table_rows(&folder.join("reach.tsv")).iter().filter(|row| row[1] == "tso") {
                let report = run("reach", &row[0], &format!("{flags} --certificate proof"));
                let has_evidence = match report["verdict"].as_str() {
                    Some("unreachable") => run("certify", &row[0], "proof")["verdict"] == "valid",
                    _ => report["witness"].is_array(),
                };
                check(report["verdict"] == row[2] && has_evidence, format!("{row:?} {flags}: {report}"));
            }
            for row in table_rows(&folder.join("reach.tsv")).iter().filter(|row| row[1] != "tso") {
                let report = run("reach", &row[0], &format!("{flags} -a {}", row[1]));
                let has_evidence = report["verdict"] == "unreachable" || report["witness"].is_array();
                check(report["verdict"] == row[2] && has_evidence, format!("{row:?} {flags}: {report}"));
            }
            for row in table_rows(&folder.join("fences.tsv")) {
                let report = run("fencins", &row[0], &flags);
                let found = normalized(&report["fence_sets"], |fence| json!([fence["process"], fence["line"]]));
                let is_right = found == normalized(&serde_json::from_str(&row[1]).unwrap(), Value::clone);
                check(is_right && report["verdict"] != "unknown", format!("{row:?} {flags}: {report}"));
            }
        }
    }
}
