//! All that a reader needs to know about a task that did not pass, without running it again.

use crate::{Row, Standing};
use fencewright_analysis::Catalog;
use fencewright_common::text::{clipped, printable_about};
use fencewright_common::{Report, Verdict};

/// A CI server shows all of it in one page. The end of a run and the result are at the end of the text.
const FIRST_LINES: usize = 50;
const LAST_LINES: usize = 250;
const MAX_LINE_CHARACTERS: usize = 500;

/// How it fails, and then the result as its command prints it, with the failing run. Empty if it passed.
pub(super) fn account(catalog: Catalog, row: &Row) -> String {
    if row.standing() == Standing::Passed {
        return String::new();
    }
    let Row { report, .. } = row;
    let faults = [row.mismatch.clone(), row.change_text().map(|change| format!("against the baseline: {change}"))];
    let faults = String::from_iter(faults.into_iter().flatten().map(|fault| format!("; {fault}")));
    let analysis = catalog.named_for(&report.analysis, &report.file).ok().filter(|_| report.verdict != Verdict::Error);
    let whole = serde_json::from_str::<Report>(&row.json).ok();
    let text = analysis.zip(whole).map(|(analysis, whole)| (analysis.text)(&whole)).unwrap_or_default();
    let reason = report.reason.clone().filter(|reason| !text.contains(reason));

    let mut parts = vec![format!("{}: the verdict is {}{faults}", report.file, report.verdict)];
    parts.extend(reason.into_iter().chain([text.trim_end().into()]).filter(|part| !part.is_empty()));
    if let Some(usual) = catalog.for_path(report.file.as_ref()).filter(|_| report.verdict == Verdict::Fixable)
        && report.fence_sets.iter().flatten().any(|set| !set.is_empty())
    {
        parts.push(format!("`fencewright {} {}` shows a run that fails without them.", usual.name, report.file));
    }
    parts.extend(report.notes.iter().map(|note| format!("note: {note}")));
    shortened(&printable_about(&report.file, &parts.join("\n\n")))
}

fn shortened(text: &str) -> String {
    let mut lines = Vec::from_iter(text.lines().map(|line| clipped(line.into(), MAX_LINE_CHARACTERS)));
    if lines.len() > FIRST_LINES + LAST_LINES + 1 {
        let middle = FIRST_LINES..lines.len() - LAST_LINES;
        let omission = format!("... {} lines are left out; the JSON has all ...", middle.len());
        lines.splice(middle, [omission]);
    }
    lines.join("\n")
}
