//! One row a task, for spreadsheets.

use crate::{Results, Row};
use fencewright_common::text::printable;

/// Those of the analyses follow. Scripts may go by position, so a new column must come after the released ones.
const COLUMNS: [&str; 14] = [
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
];

/// A spreadsheet would run a cell that starts like a formula. After an apostrophe it is text.
fn cell(text: &str) -> String {
    let starts_a_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if starts_a_formula { "'" } else { "" }, printable(text).replace('\n', " "))
}

fn cells(row: &Row) -> [String; COLUMNS.len()] {
    let (report, stats) = (&row.report, &row.report.stats);
    [
        cell(&row.name),
        cell(&report.file),
        report.analysis.clone(),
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
        cell(&row.findings),
    ]
}

pub fn csv(results: &Results) -> Vec<u8> {
    let own_columns = || results.catalog.analyses().flat_map(|it| it.finding.columns.iter().map(|&key| (it.name, key)));
    let record = |row: &Row| {
        let own = own_columns().map(|(analysis, key)| {
            let value = row.report.finding.get(key).filter(|_| row.report.analysis == analysis);
            value.map(|value| value.as_str().map_or_else(|| value.to_string(), cell)).unwrap_or_default()
        });
        Vec::from_iter(cells(row).into_iter().chain(own))
    };
    let heading = COLUMNS.into_iter().chain(own_columns().map(|(_, key)| key)).map(String::from).collect();
    let (mut writer, mut records) =
        (csv::Writer::from_writer(Vec::new()), [heading].into_iter().chain(results.rows().map(record)));
    records.try_for_each(|record| writer.write_record(record)).expect("equally long records always encode into memory");
    writer.into_inner().expect("memory can always be flushed")
}
