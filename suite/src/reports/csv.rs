//! One row a task, for spreadsheets.

use crate::{Results, Row};
use fencewright_common::text::one_line;

type Column = (&'static str, fn(&Row) -> String);

/// Those of the analyses follow. Scripts may go by position, so a new column must come after the released ones.
const COLUMNS: &[Column] = &[
    ("task", |row| cell(&row.name)),
    ("file", |row| cell(&row.report.file)),
    ("analysis", |row| row.report.analysis.clone()),
    ("verdict", |row| row.report.verdict.to_string()),
    ("seconds", |row| format!("{:.6}", row.report.stats.seconds)),
    ("generated", |row| row.report.stats.generated.to_string()),
    ("stored", |row| row.report.stats.stored.to_string()),
    ("reused", |row| row.is_reused().to_string()),
    ("fence_sets", Row::fence_sets),
    ("tags", |row| cell(&row.report.tags.join(" "))),
    ("mismatch", |row| row.mismatch.clone().unwrap_or_default()),
    ("change", |row| cell(&row.change_text().unwrap_or_default())),
    ("reason", |row| cell(row.reason().lines().next().unwrap_or_default())),
    ("findings", |row| cell(&row.findings)),
];

/// A spreadsheet would run a cell that starts like a formula. After an apostrophe it is text.
fn cell(text: &str) -> String {
    let starts_a_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if starts_a_formula { "'" } else { "" }, one_line(text))
}

pub fn csv(results: &Results) -> Vec<u8> {
    let own_columns = || results.catalog.analyses().flat_map(|it| it.finding.columns.iter().map(|&key| (it.name, key)));
    let record = |row: &Row| {
        let own = own_columns().map(|(analysis, key)| {
            let value = row.report.finding.get(key).filter(|_| row.report.analysis == analysis);
            value.map(|value| value.as_str().map_or_else(|| value.to_string(), cell)).unwrap_or_default()
        });
        Vec::from_iter(COLUMNS.iter().map(|(_, value)| value(row)).chain(own))
    };
    let heading =
        COLUMNS.iter().map(|&(name, _)| name).chain(own_columns().map(|(_, key)| key)).map(String::from).collect();
    let (mut writer, mut records) =
        (csv::Writer::from_writer(Vec::new()), [heading].into_iter().chain(results.rows().map(record)));
    records.try_for_each(|record| writer.write_record(record)).expect("equally long records always encode into memory");
    writer.into_inner().expect("memory can always be flushed")
}
