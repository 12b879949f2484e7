//! Each `.sml` file of a folder has the verdict that its first line expects, locally and sharded over three workers.

use crate::Tally;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::Value;
use std::path::Path;

pub(crate) fn check(folder: &Path, tally: &mut Tally) {
    let cluster = Cluster::start(Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), 3, "");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "sml")) {
        let text = std::fs::read_to_string(&file).unwrap();
        let expected = text.lines().next().and_then(|line| line.strip_prefix("// expect: ")).unwrap_or_default();
        for place in [String::new(), format!("--shard --cluster {}", cluster.url)] {
            let mut command = cluster.sandbox.command(&format!("atomicity --format json --timeout 120 {place}"));
            let report: Value = serde_json::from_str(&Process::start(command.arg(&file), "").wait().out).unwrap();
            let has_evidence = report["blocks"].as_array().is_some_and(|blocks| blocks.iter().all(is_consistent));
            tally.check(report["verdict"] == expected.trim() && has_evidence, format_args!("{place}: {report}"));
        }
    }
}

/// A block that fails has a witness, and the effects refuse it.
fn is_consistent(block: &Value) -> bool {
    let has_witness = block["witness"].get(0).is_some();
    if block["holds"] == true { !has_witness } else { has_witness && block["by_effects"] == false }
}
