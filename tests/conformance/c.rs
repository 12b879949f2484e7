//! C programs with known results: the rows of `expected.tsv`, and the tests of GenMC.

use crate::Tally;
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::genmc;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::table_rows;
use serde_json::Value;
use std::path::Path;

/// GenMC takes a signal fence for a thread fence, and so misses the data race of this one.
const DISPUTED: &str = "correct/data-structures/qspinlock";

pub(crate) fn check(folder: &Path, checkout: Option<&Path>, tally: &mut Tally) {
    let cluster = Cluster::start(Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), 3, "");
    let run = |within: &Path, file: &Path, flags: &str| -> Value {
        let mut command = cluster.sandbox.command("verify --format json");
        let output = Process::start(command.current_dir(within).arg(file).args(flags.split_whitespace()), "").wait();
        serde_json::from_str(&output.out).unwrap_or_else(|_| output.err.into())
    };

    for way in [String::new(), "--no-symmetry".into(), format!("--shard --cluster {}", cluster.url)] {
        for row in table_rows(&folder.join("expected.tsv")) {
            let report = run(folder, row[0].as_ref(), &format!("--timeout 60 {way} {}", row[1]));
            let has_kind = row[3].split('|').any(|kind| report["kind"].as_str().unwrap_or_default() == kind);
            let is_right = report["verdict"] == *row[2] && has_kind && report["witness"].is_null() == row[3].is_empty();
            tally.check(is_right, format!("{row:?} {way}: {report}"));
        }
    }

    let Some(checkout) = checkout else { return };
    let (tests, mut answered, mut with_count) = (genmc::tests(checkout), 0, 0);
    for test in &tests {
        let report = run(checkout, &test.file, &format!("--timeout 20 {}", test.our_flags()));
        let expected = if test.executions.is_none() || test.file.starts_with(Path::new("tests").join(DISPUTED)) {
            "violation"
        } else {
            "safe"
        };
        let is_answered = report["verdict"] == "safe" || report["verdict"] == "violation";
        tally.check(!is_answered || report["verdict"] == expected, format!("{}: {report}", test.file.display()));
        answered += usize::from(is_answered);
        with_count += usize::from(test.executions.is_some_and(|count| report["executions"] == count));
    }
    let summary = format!("{answered} of GenMC's {} tests are answered, {with_count} with its count", tests.len());
    println!("{summary}");
    tally.check(100 * answered >= 95 * tests.len(), summary);
}
