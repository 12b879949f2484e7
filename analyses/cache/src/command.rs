//! `cache`: its flags, and its report as text.

use crate::Workload;
use crate::finding::{BouncingBlock, CacheMachine, CoreTraffic, Distribution, ReferenceUse, Simulation, Traffic};
use crate::options::CacheOptions;
use clap::Args;
use fencewright_analysis::command::flags::Running;
use fencewright_analysis::command::{Command, Exit, Launcher, Result, Runner, commented};
use fencewright_analysis::findings::finding;
use fencewright_analysis::options::Flags;
use fencewright_common::text::counted;
use fencewright_common::{Report, Verdict, WitnessStep};
use std::path::PathBuf;

/// The most blocks that the text lists, and the most references of each.
const MAX_LISTED: usize = 16;

#[derive(Args)]
pub struct Arguments {
    /// The tasks' data access patterns; standard input if it is missing or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<CacheOptions>,
    #[command(flatten)]
    running: Running,
}

impl Command for Arguments {
    const ABOUT: &'static str = "Follow data through coherent multilevel caches";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner = Runner::new::<Workload>(launcher, &self.running, self.options.choices().collect())?;
        runner.run_file(self.file.as_deref(), None, text)
    }
}

pub(crate) fn text(report: &Report) -> String {
    let Some(finding) = finding::<Workload>(report) else {
        return format!("Verdict: {}, as {}\n", report.verdict, report.reason.as_deref().unwrap_or_default());
    };
    let mut lines = vec![machine(&finding.machine), String::new()];
    if let Some(simulation) = &finding.simulation {
        lines.extend(traffic_table(&simulation.cores));
        lines.extend(bouncing(&simulation.bouncing));
        lines.extend(totals(simulation));
    } else {
        lines.extend(report.witness.iter().flat_map(|steps| witness(steps)));
        lines.extend(finding.property.map(|property| format!("Broken:  {property}")));
        if report.verdict == Verdict::Coherent {
            lines.push("Holds:   at most one modified copy, no stale read, program order, no deadlock".into());
        }
        lines.push(format!("States:  {} in {:.3} s", report.stats.stored, report.stats.seconds));
        lines.push(format!("Verdict: {}", report.verdict));
    }
    lines.join("\n") + "\n"
}

fn machine(machine: &CacheMachine) -> String {
    let CacheMachine { cores, levels, memory_penalty, layout, eviction } = machine;
    let levels = String::from_iter((1..).zip(levels).map(|(number, level)| format!("L{number} {level}, ")));
    format!(
        "Machine: {}, {levels}memory {memory_penalty}, {eviction} eviction\nLayout:  {layout}",
        counted(*cores, "core")
    )
}

fn traffic_table(cores: &[CoreTraffic]) -> Vec<String> {
    let heading = ["Core", "Level", "Penalty", "Hits", "Misses", "Fetches", "Flushes", "Invalidations", "Tasks"];
    let mut rows = vec![heading.map(String::from).to_vec()];
    let (working, idle): (Vec<_>, Vec<_>) = cores.iter().partition(|core| !core.tasks.is_empty());
    for CoreTraffic { core, tasks, total, levels } in working {
        let row = |core: String, level: String, traffic: &Traffic| {
            let Traffic { penalty, hits, misses, fetches, flushes, invalidations } = traffic;
            let figures = [penalty, hits, misses, fetches, flushes, invalidations].map(u64::to_string);
            Vec::from_iter([core, level].into_iter().chain(figures))
        };
        rows.push([row(core.to_string(), "all".into(), total), vec![listed(tasks.iter().cloned())]].concat());
        rows.extend((1..).zip(levels).map(|(number, level)| row(String::new(), format!("L{number}"), level)));
        let in_memory = total.penalty - levels.iter().map(|level| level.penalty).sum::<u64>();
        rows.push(vec![String::new(), "memory".into(), in_memory.to_string()]);
    }
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(String::len).max().unwrap_or(0);
    let widths: Vec<_> = (0..heading.len()).map(width).collect();
    let cell = |(column, text): (usize, &String)| match (column, widths[column]) {
        (2..8, width) => format!("{text:>width$}  "),
        (_, width) => format!("{text:width$}  "),
    };
    let lines = rows.iter().map(|row| String::from_iter(row.iter().enumerate().map(cell)).trim_end().to_owned());
    lines.chain((!idle.is_empty()).then(|| format!("{} ran no task.", counted(idle.len(), "core")))).collect()
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = (items.len() > MAX_LISTED).then(|| format!("and {} more", items.len() - MAX_LISTED));
    Vec::from_iter(items.take(MAX_LISTED).chain(rest)).join(", ")
}

fn bouncing(blocks: &[BouncingBlock]) -> Vec<String> {
    let title = if blocks.is_empty() { "No block bounces between cores." } else { "Blocks that bounce between cores:" };
    let mut lines = vec![String::new(), title.into()];
    let rest = |count: usize, noun| count.checked_sub(MAX_LISTED + 1).map(|rest| counted(rest + 1, noun));
    for BouncingBlock { block, bounces, false_bounces, false_sharing, references } in blocks.iter().take(MAX_LISTED) {
        let (bounces, kind) = (counted(*bounces, "bounce"), if *false_sharing { "false" } else { "true" });
        lines.push(format!("  block {block}: {kind} sharing, {bounces}, {false_bounces} avoidable by another layout"));
        lines.extend(references.iter().take(MAX_LISTED).map(reference));
        lines.extend(rest(references.len(), "more reference").map(|rest| format!("    and {rest}")));
    }
    lines.extend(rest(blocks.len(), "more block").map(|rest| format!("  and {rest}, for which see `--format json`")));
    lines
}

fn reference(ReferenceUse { name, readers, writers }: &ReferenceUse) -> String {
    let by = |(verb, cores): (&str, &Vec<usize>)| {
        let (plural, list) = (if cores.len() == 1 { "" } else { "s" }, listed(cores.iter().map(usize::to_string)));
        (!cores.is_empty()).then(|| format!("{verb} by core{plural} {list}"))
    };
    let uses = Vec::from_iter([("written", writers), ("read", readers)].into_iter().filter_map(by));
    format!("    {name} is {}", uses.join(" and "))
}

fn totals(simulation: &Simulation) -> Vec<String> {
    let Simulation { seed, penalty, fetches, spread, .. } = simulation;
    let mut lines =
        vec![String::new(), format!("Seed:    {seed}"), format!("Penalty: {penalty}"), format!("Fetches: {fetches}")];
    if let Some(spread) = spread {
        let figures = |name, Distribution { min, mean, max, deviation }| {
            format!("  {name} from {min} to {max}, mean {mean:.1}, standard deviation {deviation:.1}")
        };
        lines.extend([String::new(), format!("Spread over {} seeds:", spread.seeds)]);
        lines.extend([figures("penalty", spread.penalty), figures("fetches", spread.fetches)]);
    }
    lines
}

fn witness(steps: &[WitnessStep]) -> Vec<String> {
    let shown = |step: &WitnessStep| format!("  line {}, core {}: {}", step.line, step.process, step.text);
    let steps = commented(steps.iter().map(|step| (shown(step), step.effect.as_ref())));
    [vec!["Witness trace:".into()], steps, vec![String::new()]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The true protocol has no violation, so no run of the binary shows this.
    #[test]
    fn a_violation_is_shown_with_its_run() {
        let report = serde_json::json!({
            "schema": 1, "file": "a.dap", "analysis": "cache", "verdict": "violation", "property": "no_stale_read",
            "machine": {"cores": 2, "levels": ["1:1:1"], "memory_penalty": 9, "layout": "a.layout", "eviction": "lru"},
            "witness": [{"process": 1, "line": 4, "column": 2, "text": "read(r0)", "kind": "statement", "effect": "done"}]
        });
        let text = text(&serde_json::from_value(report).unwrap());
        assert!(text.contains("  line 4, core 1: read(r0)  /* done */\n\nBroken:  no stale read\n"), "{text}");
        assert!(text.ends_with("Verdict: violation\n") && !text.contains("Holds"), "{text}");
    }
}
