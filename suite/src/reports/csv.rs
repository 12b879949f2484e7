//! One row a task, for spreadsheets.

use crate::{Results, Row, findings};
use fencewright_common::text::printable;

/// Scripts may go by position, so a new column comes last.
const COLUMNS: [&str; 16] = [
    "task",
    "file",
    "analysis",
    "verdict",
    "seconds",
    "generated",
    "stored",
    "reused",
    "fence_sets",
    "tags",
    "mismatch",
    "change",
    "reason",
    "findings",
    "penalty",
    "fetches",
];

/// A spreadsheet would run a cell that starts like a formula. After an apostrophe it is text.
fn cell(text: &str) -> String {
    let starts_a_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if starts_a_formula { "'" } else { "" }, printable(text).replace('\n', " "))
}

fn cells(row: &Row) -> [String; COLUMNS.len()] {
    let (report, stats, simulation) = (&row.report, &row.report.stats, findings::simulation(&row.report));
    [
        cell(&row.name),
        cell(&report.file),
        report.analysis.to_string(),
        report.verdict.to_string(),
        format!("{:.6}", stats.seconds),
        stats.generated.to_string(),
        stats.stored.to_string(),
        row.is_reused().to_string(),
        row.fence_sets(),
        cell(&report.tags.join(" ")),
        row.mismatch.clone().unwrap_or_default(),
        cell(&row.change_text().unwrap_or_default()),
        cell(report.reason.as_deref().and_then(|reason| reason.lines().next()).unwrap_or_default()),
        cell(&row.findings()),
        simulation.map(|simulation| simulation.penalty.to_string()).unwrap_or_default(),
        simulation.map(|simulation| simulation.fetches.to_string()).unwrap_or_default(),
    ]
}

pub fn csv(results: &Results) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut records = std::iter::once(COLUMNS.map(String::from)).chain(results.rows().map(cells));
    records.try_for_each(|record| writer.write_record(record)).expect("equally long records always encode into memory");
    writer.into_inner().expect("memory can always be flushed")
}
