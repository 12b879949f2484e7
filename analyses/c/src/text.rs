//! The reports of `verify` and `fencins` as text.

use crate::fencins::Fencins;
use crate::finding::CFinding;
use crate::verify::Verifier;
use fencewright_analysis::command::commented;
use fencewright_analysis::findings::finding;
use fencewright_common::text::counted;
use fencewright_common::{Fence, FenceKind, Report, Verdict, WitnessStep};

pub(crate) fn verify(report: &Report) -> String {
    let finding = finding::<Verifier>(report).unwrap_or_default();
    let mut lines = witness("Witness trace:", report);
    let kind = finding.kind.map(|kind| format!(" ({})", kind.to_string().replace('_', " "))).unwrap_or_default();
    lines.push(format!("Result: {}{kind}{}", report.verdict, under(&finding)));
    lines.extend(finding.message.iter().chain(&report.reason).map(|detail| format!("  {detail}")));
    let work = match (finding.executions, report.verdict) {
        (Some(executions), _) => format!("{}, ", counted(executions, "execution")),
        (None, Verdict::Safe) => format!("{}, ", counted(report.stats.stored, "state")),
        (None, _) => String::new(),
    };
    lines.push(format!("  {work}{:.3} s\n", report.stats.seconds));
    lines.join("\n")
}

pub(crate) fn fencins(report: &Report) -> String {
    let finding = finding::<Fencins>(report).unwrap_or_default();
    let title = match &*finding.model {
        "sc" | "tso" | "pso" => "No fence can help. This run fails with all of them:",
        _ => {
            "No stronger memory order can help; under this model, no fence is added. This run fails whatever they are:"
        }
    };
    let mut lines = witness(title, report);
    lines.extend(finding.message.iter().map(|message| format!("{message}\n")));
    let sets = report.fence_sets.as_deref().unwrap_or_default();
    let count = counted(sets.len(), "fence set");
    lines.push(match &report.reason {
        Some(reason) => format!("Gave up: {reason}.\nProved {count} so far; there may be more."),
        None => format!("Found {count}{}{}", under(&finding), if sets.is_empty() { "." } else { ":" }),
    });
    let place = |fence: &Fence| {
        let shares_line = |it: &Fence| (&it.file, it.line) == (&fence.file, fence.line) && it.column != fence.column;
        let column = if sets.iter().flatten().any(shares_line) { format!(":{}", fence.column) } else { String::new() };
        format!("  {}:{}{column}: {}", fence.file.as_deref().unwrap_or_default(), fence.line, fence.text)
    };
    for (number, set) in sets.iter().enumerate() {
        lines.push(format!("Fence set #{number}:"));
        lines.extend(set.is_empty().then(|| "  (No fences)".into()));
        lines.extend(commented(set.iter().map(|fence| (place(fence), Some(instruction(fence.kind))))));
        lines.push(String::new());
    }
    lines.push(format!("Total time to insert fences: {:.3} s.\n", report.stats.seconds));
    lines.join("\n")
}

fn under(finding: &CFinding) -> String {
    if finding.model.is_empty() { String::new() } else { format!(" under {}", finding.model) }
}

fn instruction(kind: FenceKind) -> String {
    match kind {
        FenceKind::Lock => "a full fence after it".into(),
        FenceKind::Slock => "a release fence after it".into(),
        order => format!("make it {order}"),
    }
}

fn witness(title: &str, report: &Report) -> Vec<String> {
    let Some(steps) = &report.witness else { return Vec::new() };
    let shown = |step: &WitnessStep| {
        let place =
            step.file.as_ref().map_or_else(|| format!("L{}", step.line), |file| format!("{file}:{}", step.line));
        format!("  {place} P{}: {}", step.process, step.text)
    };
    let steps = commented(steps.iter().map(|step| (shown(step), step.effect.as_ref())));
    [title.into()].into_iter().chain(steps).chain([String::new()]).collect()
}
