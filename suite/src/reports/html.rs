//! One page that needs nothing else: the summary, the charts and the table. Only sorting and filtering need its script.

use super::plots;
use crate::{Results, Row};
use fencewright_analysis::findings::{Charted, Charts};
use fencewright_common::text::printable;
use maud::{DOCTYPE, Markup, PreEscaped, html};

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
                ul { @for name in missing { li { (printable(name)) } } }
            }
        }
    }
}

/// The worst come first.
fn table(results: &Results) -> Markup {
    let mut rows: Vec<&Row> = results.rows().collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.standing()));
    html! {
        p.controls {
            input #filter type="search" placeholder="Filter by name, verdict, tag or remark" aria-label="Filter";
            span #count role="status" {}
        }
        table {
            thead { tr { @for (name, is_number) in COLUMNS { th.number[is_number] scope="col" { button type="button" { (name) } } } } }
            tbody { @for row in rows { (table_row(row)) } }
        }
        button #more type="button" hidden { "Show more" }
    }
}

fn table_row(row: &Row) -> Markup {
    let (report, remark) = (&row.report, row.remark());
    html! {
        tr class=(format!("{:?}", row.standing()).to_lowercase()) {
            td { (printable(&row.name)) @for tag in &report.tags { " " span.tag { (printable(tag)) } } }
            td { (report.verdict.to_string()) @if row.is_reused() { " " span.tag { "reused" } } }
            td.number { (format!("{:.4}", report.stats.seconds)) }
            td.number { @if let Some(seconds) = row.baseline_seconds { (format!("{seconds:.4}")) } }
            td.number { (report.stats.generated) }
            td {
                @match report.reason.as_deref().filter(|reason| reason.contains('\n')) {
                    Some(reason) => details { summary { (printable(&remark)) } pre { (printable(reason)) } },
                    None => { (printable(&remark)) " " span.findings { (printable(&row.findings)) } },
                }
            }
        }
    }
}
