//! The results of a batch as text.

use fencewright_common::Verdict;
use fencewright_common::text::one_line;
use fencewright_suite::{Results, Row, Standing};
use std::time::Duration;

/// The most tasks that the summary lists of each kind; the reports have all.
const MAX_LISTED: usize = 50;

pub(super) fn line(row: &Row) -> String {
    let mark = if row.standing() == Standing::Failed { "FAIL" } else { "" };
    // Fence sets can be long, so only the summary has them.
    let findings = if row.report.fence_sets.is_none() { row.findings.clone() } else { String::new() };
    let notes = [findings, if row.is_reused() { "reused".into() } else { String::new() }, row.remark()];
    let notes: String = notes.iter().filter(|note| !note.is_empty()).map(|note| format!("  ({note})")).collect();
    let line = format!(
        "{mark:4} {:<11} {:>9.3} s  {}{notes}",
        row.report.verdict.to_string(),
        row.report.stats.seconds,
        row.name
    );
    one_line(&line) + "\n"
}

/// Repeats what needs attention, so that it is at the end of a long log.
pub(super) fn summary(results: &Results, elapsed: Duration) -> String {
    let section = |title: &str, items: Vec<String>| {
        let rest =
            items.len().checked_sub(MAX_LISTED).filter(|&rest| rest > 0).map(|rest| format!("     and {rest} more\n"));
        let listed: String = items.into_iter().take(MAX_LISTED).chain(rest).collect();
        if listed.is_empty() { listed } else { format!("\n{title}:\n{listed}") }
    };
    let rows = |is_listed: fn(&Row) -> bool, show: fn(&Row) -> String| {
        results.rows().filter(|row| is_listed(row)).map(show).collect()
    };
    let with_sets = |row: &Row| match row.report.fence_sets {
        Some(_) => format!("{}     found {}\n", line(row), row.fence_sets()),
        None => line(row),
    };
    let reason = |row: &Row| format!("{}: {}\n", one_line(&row.name), row.reason());
    [
        section("Errors", rows(|row| row.report.verdict == Verdict::Error, reason)),
        section("Other changes", rows(|row| row.change.is_some() && row.standing() != Standing::Failed, line)),
        section(
            "Missing from this run",
            results.missing().iter().map(|name| format!("     {}\n", one_line(name))).collect(),
        ),
        section("Failures", rows(|row| row.standing() == Standing::Failed, with_sets)),
        format!("\n{}\nFinished in {:.2} s.\n", results.summary().join("\n"), elapsed.as_secs_f64()),
    ]
    .concat()
}
