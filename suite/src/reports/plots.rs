//! The report's plots, as inline SVG with times on a logarithmic scale.

use crate::{Results, Standing};
use fencewright_common::Report;
use fencewright_common::text::one_line;
use maud::{Markup, html};
use std::collections::HashSet;

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 260.0;
/// Shorter times are drawn as this.
const LEAST_SECONDS: f64 = 1e-5;

/// Whole decades of seconds.
struct Scale {
    low: i32,
    high: i32,
}

impl Scale {
    fn holding(seconds: impl Iterator<Item = f64> + Clone) -> Self {
        let decades = seconds.map(|seconds| seconds.clamp(LEAST_SECONDS, 1e9).log10());
        let low = decades.clone().reduce(f64::min).unwrap_or(-3.0).floor() as i32;
        Self { low, high: (decades.reduce(f64::max).unwrap_or(0.0).ceil() as i32).max(low + 1) }
    }

    /// From 0 to 1.
    fn place(&self, seconds: f64) -> f64 {
        ((seconds.max(LEAST_SECONDS).log10() - f64::from(self.low)) / f64::from(self.high - self.low)).clamp(0.0, 1.0)
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let label = |decade: i32| match decade {
            ..-3 => format!("{} µs", 10f64.powi(decade + 6)),
            -3..0 => format!("{} ms", 10f64.powi(decade + 3)),
            _ => format!("{} s", 10f64.powi(decade)),
        };
        (self.low..=self.high).map(|decade| (self.place(10f64.powi(decade)), label(decade))).collect()
    }
}

fn point(x: f64, y: f64) -> (i32, i32) {
    ((x * WIDTH).round() as i32, ((1.0 - y) * HEIGHT).round() as i32)
}

fn figure(caption: &str, x_title: &str, x_ticks: &[(f64, String)], y_scale: &Scale, marks: &Markup) -> Markup {
    html! {
        figure {
            figcaption { (caption) }
            svg viewBox={ "-60 -10 " (WIDTH + 90.0) " " (HEIGHT + 55.0) } role="img" aria-label=(caption) {
                @for (at, label) in y_scale.ticks() {
                    @let (_, y) = point(0.0, at);
                    line.grid x1="0" x2=(WIDTH) y1=(y) y2=(y) {}
                    text x="-8" y=(y + 4) text-anchor="end" { (label) }
                }
                @for (at, label) in x_ticks {
                    @let (x, _) = point(*at, 0.0);
                    line.grid x1=(x) x2=(x) y1="0" y2=(HEIGHT) {}
                    text x=(x) y=(HEIGHT + 18.0) text-anchor="middle" { (label) }
                }
                text x=(WIDTH / 2.0) y=(HEIGHT + 38.0) text-anchor="middle" { (x_title) }
                (marks)
            }
        }
    }
}

/// Of those that have a verdict, the shortest first.
fn solving_times<'a>(reports: impl Iterator<Item = &'a Report>) -> Vec<f64> {
    let mut seconds = Vec::from_iter(reports.filter(|it| it.verdict.is_conclusive()).map(|it| it.stats.seconds));
    seconds.sort_by(f64::total_cmp);
    seconds
}

/// How long the nth fastest of the solved tasks took; dashed for the baseline.
pub(super) fn cactus(results: &Results) -> Markup {
    let now = solving_times(results.rows().map(|row| &row.report));
    let before = solving_times(results.in_baseline().map(|(_, old)| old));
    let (scale, count) = (Scale::holding(now.iter().chain(&before).copied()), now.len().max(before.len()).max(1));
    let line = |seconds: &[f64]| {
        let mut points: Vec<_> = (1..)
            .zip(seconds)
            .map(|(solved, &seconds)| point(f64::from(solved) / count as f64, scale.place(seconds)))
            .collect();
        points.splice(..0, points.first().map(|&(_, y)| (0, y)));
        points.dedup();
        points.iter().map(|(x, y)| format!("{x},{y} ")).collect::<String>()
    };
    let ticks: Vec<_> = (0..=count)
        .step_by(count.div_ceil(5))
        .map(|solved| (solved as f64 / count as f64, solved.to_string()))
        .collect();
    let caption = if results.has_baseline() { "Cactus plot: this run, and the baseline dashed" } else { "Cactus plot" };
    figure(
        caption,
        "tasks solved",
        &ticks,
        &scale,
        &html! { polyline.before points=(line(&before)) {} polyline.now points=(line(&now)) {} },
    )
}

/// Each task's time against its time in the baseline. Of the unremarkable tasks on one spot, one is drawn.
pub(super) fn scatter(results: &Results) -> Markup {
    if !results.has_baseline() {
        return html! {};
    }
    let pairs = results.rows().filter_map(|row| Some((row, row.baseline_seconds?, row.report.stats.seconds)));
    let (scale, mut taken) = (Scale::holding(pairs.clone().flat_map(|(_, before, now)| [before, now])), HashSet::new());
    let marks = html! {
        line.before x1="0" y1=(HEIGHT) x2=(WIDTH) y2="0" {}
        @for (row, before, now) in pairs {
            @let (x, y) = point(scale.place(before), scale.place(now));
            @let has_failed = row.standing() == Standing::Failed;
            @if has_failed || taken.insert((x / 2, y / 2)) {
                circle.failed[has_failed] cx=(x) cy=(y) r="3.5" { title { (one_line(&row.name)) (format!(": {before:.3} s, now {now:.3} s")) } }
            }
        }
    };
    figure(
        "Scatter against the baseline: above the line is slower",
        "time in the baseline",
        &scale.ticks(),
        &scale,
        &marks,
    )
}
