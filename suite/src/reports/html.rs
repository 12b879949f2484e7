//! One page that needs nothing else: the summary, the charts and the table. Only sorting and filtering need its script.

use super::account::account;
use super::plots;
use crate::{Results, Row, Standing};
use fencewright_analysis::findings::{Charted, Charts};
use fencewright_common::text::one_line;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const MAX_FAILURES: usize = 20;
const COLUMNS: [(&str, bool); 6] =
    [("Task", false), ("Verdict", false), ("Seconds", true), ("Before", true), ("Generated", true), ("Remarks", false)];

pub fn html(results: &Results) -> Vec<u8> {
    // Were anything to slip through the escaping, it still could not run or load.
    let nonce = format!("{:032x}", fastrand::u128(..));
    let charts = charts(results);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content={ "default-src 'none'; style-src 'nonce-" (nonce) "'; script-src 'nonce-" (nonce) "'" };
                title { "Fencewright results" }
                style nonce=(nonce) { (PreEscaped(include_str!("report.css"))) @for own in &charts { (PreEscaped(own.style)) } }
            }
            body class=[(!results.has_baseline()).then_some("no-baseline")] {
                h1 { "Fencewright results" }
                @for line in results.summary() { p { (line) } }
                (failures(results))
                @for own in &charts { (PreEscaped(&own.html)) }
                div.plots { (plots::cactus(results)) (plots::scatter(results)) }
                (missing(results))
                (table(results))
                script nonce=(nonce) { (PreEscaped(include_str!("report.js"))) }
            }
        }
    };
    page.into_string().into_bytes()
}

/// Those that the analyses draw of their own findings.
fn charts(results: &Results) -> Vec<Charts> {
    let charted = Vec::from_iter(results.rows().map(|Row { name, report, .. }| {
        let before = results.baseline.as_ref().and_then(|baseline| baseline.reports.get(name));
        Charted { name, file: &report.file, finding: report, before }
    }));
    results.catalog.analyses().filter_map(|analysis| (analysis.finding.charts)(&charted)).collect()
}

fn missing(results: &Results) -> Markup {
    let missing = results.missing();
    html! {
        @if !missing.is_empty() {
            details {
                summary { "Only in the baseline (" (missing.len()) ")" }
                ul { @for name in missing { li { (one_line(name)) } } }
            }
        }
    }
}

/// The first of the tasks that failed or are broken. The table has all.
fn failures(results: &Results) -> Markup {
    let mut rows = results.worst_first();
    rows.retain(|row| row.standing() >= Standing::Error);
    html! {
        @if !rows.is_empty() {
            section.failures {
                h2 { "Failures" @if rows.len() > MAX_FAILURES { ": the first " (MAX_FAILURES) " of " (rows.len()) } }
                @for (at, row) in rows.iter().take(MAX_FAILURES).enumerate() {
                    details open[at == 0] {
                        summary { strong { (one_line(&row.name)) } " " (row.report.verdict.to_string()) ": " (row.remark()) }
                        pre { (account(results.catalog, row)) }
                    }
                }
            }
        }
    }
}

fn table(results: &Results) -> Markup {
    html! {
        p.controls {
            input #filter type="search" placeholder="Filter by name, verdict, tag or remark" aria-label="Filter";
            span #count role="status" {}
        }
        table {
            thead { tr { @for (name, is_number) in COLUMNS { th.number[is_number] scope="col" { button type="button" { (name) } } } } }
            tbody { @for row in results.worst_first() { (table_row(results, row)) } }
        }
        button #more type="button" hidden { "Show more" }
    }
}

fn table_row(results: &Results, row: &Row) -> Markup {
    let (report, remark) = (&row.report, row.remark());
    html! {
        tr class=(format!("{:?}", row.standing()).to_lowercase()) {
            td { (one_line(&row.name)) @for tag in &report.tags { " " span.tag { (one_line(tag)) } } }
            td { (report.verdict.to_string()) @if row.is_reused() { " " span.tag { "reused" } } }
            td.number { (format!("{:.4}", report.stats.seconds)) }
            td.number { @if let Some(seconds) = row.baseline_seconds { (format!("{seconds:.4}")) } }
            td.number { (report.stats.generated) }
            td {
                @match row.standing() {
                    Standing::Passed => { (remark) " " span.findings { (one_line(&row.findings)) } },
                    _ => details { summary { (remark) } pre { (account(results.catalog, row)) } },
                }
            }
        }
    }
}
