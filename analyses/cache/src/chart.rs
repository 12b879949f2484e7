//! The chart of cache simulations: a bar for each, grouped by layout and divided by where its penalty arose.

use crate::finding::{CacheFinding, CacheMachine, Simulation};
use crate::options::CacheLevel;
use fencewright_analysis::findings::{Charted, Finding};
use fencewright_common::text::{counted, printable};
use indexmap::IndexMap;
use maud::{Markup, html};
use std::collections::HashSet;

/// More would not be read; the table has all.
const MAX_CHARTS: usize = 20;
const MAX_BARS: usize = 100;
/// Levels beyond these share the last colour.
const COLOURED_LEVELS: usize = 4;

#[derive(Clone, Copy)]
struct Bar<'a> {
    name: &'a str,
    file: &'a str,
    baseline_penalty: Option<u64>,
    finding: &'a CacheFinding,
    simulation: &'a Simulation,
}

/// One chart for each file that ran on several machines, and one for all the other files.
pub(crate) fn charts(results: &[Charted<'_, CacheFinding>]) -> Markup {
    let bars = results.iter().filter_map(|Charted { name, file, finding, before }| {
        let baseline_penalty = before.as_ref().and_then(|old| Some(old.simulation.as_ref()?.penalty));
        Some(Bar { name, file, baseline_penalty, finding, simulation: finding.simulation.as_ref()? })
    });
    let (lone, compared): (Vec<_>, Vec<_>) =
        grouped(bars, |bar| bar.file).into_iter().partition(|bars| bars.len() == 1);
    html! {
        @for bars in compared.iter().take(MAX_CHARTS) {
            (chart(&format!("Penalty of {} by layout and hierarchy", bars[0].file), bars, labels(bars)))
        }
        @if compared.len() > MAX_CHARTS { p { (compared.len() - MAX_CHARTS) " more files have no chart." } }
        @if !lone.is_empty() { (chart("Penalty by task", &lone.concat(), |bar| bar.name.to_owned())) }
    }
}

/// In the order in which the keys first occur.
fn grouped<'a>(bars: impl Iterator<Item = Bar<'a>>, key: impl Fn(Bar<'a>) -> &'a str) -> Vec<Vec<Bar<'a>>> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    bars.for_each(|bar| groups.entry(key(bar)).or_default().push(bar));
    groups.into_values().collect()
}

/// The hierarchy and whatever else the machines differ in; or the task's name, if that does not tell all bars apart.
fn labels(bars: &[Bar<'_>]) -> impl Fn(Bar<'_>) -> String + use<> {
    let traits: [fn(&CacheMachine) -> String; 4] = [
        |machine| Vec::from_iter(machine.levels.iter().map(CacheLevel::to_string)).join(" + "),
        |machine| counted(machine.cores, "core"),
        |machine| machine.eviction.to_string(),
        |machine| format!("memory {}", machine.memory_penalty),
    ];
    let varies = |of: &fn(&CacheMachine) -> String| {
        bars.iter().any(|bar| of(&bar.finding.machine) != of(&bars[0].finding.machine))
    };
    let shown = Vec::from_iter([traits[0]].into_iter().chain(traits.into_iter().skip(1).filter(varies)));
    let describe = move |machine: &CacheMachine| Vec::from_iter(shown.iter().map(|of| of(machine))).join(", ");
    let distinct: HashSet<_> =
        bars.iter().map(|bar| (&bar.finding.machine.layout, describe(&bar.finding.machine))).collect();
    let is_enough = distinct.len() == bars.len();
    move |bar| if is_enough { describe(&bar.finding.machine) } else { bar.name.to_owned() }
}

fn chart(caption: &str, all: &[Bar<'_>], label: impl Fn(Bar<'_>) -> String) -> Markup {
    let bars = &all[..all.len().min(MAX_BARS)];
    let longest = bars.iter().map(Bar::extent).max().unwrap_or(0).max(1);
    let lowest = all.iter().map(|bar| bar.simulation.penalty).min();
    let levels = bars.iter().map(|bar| bar.finding.machine.levels.len()).max().unwrap_or(0);
    html! {
        figure.penalties {
            figcaption { (printable(caption)) }
            p.legend {
                @for level in 0..levels.min(COLOURED_LEVELS) {
                    span class=(colour(level)) { "L" (level + 1) @if level + 1 == COLOURED_LEVELS && levels > COLOURED_LEVELS { " and further" } }
                }
                span.memory { "memory" }
                @if bars.iter().any(|bar| bar.simulation.spread.is_some()) { "A line spans the seeds. " }
                @if bars.iter().any(|bar| bar.baseline_penalty.is_some()) { "A dashed mark is the baseline." }
            }
            div.bars {
                @for group in grouped(bars.iter().copied(), |bar| &bar.finding.machine.layout) {
                    strong { (printable(&group[0].finding.machine.layout)) }
                    @for bar in group {
                        span { (printable(&label(bar))) }
                        (bar.draw(longest))
                        span.number.lowest[Some(bar.simulation.penalty) == lowest] { (bar.simulation.penalty) }
                    }
                }
            }
            @if all.len() > bars.len() { p { (all.len() - bars.len()) " more are only in the table." } }
        }
    }
}

fn colour(level: usize) -> String {
    format!("level-{}", COLOURED_LEVELS.min(level + 1))
}

impl Bar<'_> {
    /// The furthest that any of its marks reaches.
    fn extent(&self) -> u64 {
        let marks = [self.simulation.spread.map(|spread| spread.penalty.max), self.baseline_penalty];
        marks.into_iter().flatten().fold(self.simulation.penalty, u64::max)
    }

    /// The name, colour, start and end of each level's share, and then of memory's.
    fn parts(&self) -> Vec<(String, String, u64, u64)> {
        let (mut parts, mut start) = (Vec::new(), 0_u64);
        for level in 0..self.finding.machine.levels.len() {
            let shares = self.simulation.cores.iter().filter_map(|core| core.levels.get(level));
            let end = shares.fold(start, |end, share| end.saturating_add(share.penalty));
            parts.push((format!("L{}", level + 1), colour(level), start, end));
            start = end;
        }
        parts.push(("memory".into(), "memory".into(), start, self.simulation.penalty.max(start)));
        parts
    }

    fn draw(&self, longest: u64) -> Markup {
        let percent = |penalty: u64| format!("{:.2}%", 100.0 * penalty as f64 / longest as f64);
        html! {
            svg role="img" aria-label=(printable(&format!("{}: {}", self.name, self.finding.summary()))) {
                @for (name, colour, start, end) in self.parts() {
                    rect class=(colour) x=(percent(start)) width=(percent(end - start)) height="100%" { title { (name) ": " (end - start) } }
                }
                @if let Some(spread) = self.simulation.spread {
                    line.spread x1=(percent(spread.penalty.min)) x2=(percent(spread.penalty.max)) y1="50%" y2="50%" {}
                }
                @if let Some(before) = self.baseline_penalty {
                    line.baseline x1=(percent(before)) x2=(percent(before)) y1="-15%" y2="115%" {}
                }
            }
        }
    }
}
