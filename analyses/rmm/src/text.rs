//! The reports of `reach` and `fencins` as text. The lines that Memorax's users search for are kept to the letter.

use crate::fencins::Fencins;
use crate::finding::{Start, model_of};
use crate::memorax::Memorax;
use crate::reach::Reach;
use fencewright_analysis::command::commented;
use fencewright_analysis::findings::finding;
use fencewright_common::text::counted;
use fencewright_common::{Fence, FenceKind, Report, Side, Verdict, WitnessStep};

pub(crate) fn reach(report: &Report, flags: &Memorax) -> String {
    let start = finding::<Reach>(report).unwrap_or_default();
    let mut lines = witness("Witness trace:", report, &start, flags);
    reachability(report, &start, &mut lines);
    finished(lines, report, flags)
}

pub(crate) fn fencins(report: &Report, flags: &Memorax, has_dismissed_fences: bool) -> String {
    let title = if has_dismissed_fences {
        "No fence that is left can help. This run fails with all of them:"
    } else {
        "No fence can help. This run fails under sequential consistency:"
    };
    let mut lines = witness(title, report, &finding::<Fencins>(report).unwrap_or_default(), flags);
    fence_sets(report, flags, &mut lines);
    lines.extend(model_of(report).map(|model| format!("Memory model: {model}")));
    finished(lines, report, flags)
}

fn finished(mut lines: Vec<String>, report: &Report, flags: &Memorax) -> String {
    if flags.verbose > 0 {
        let shares = report.stats.workers.iter();
        lines.extend(
            shares.map(|work| format!("Worker {}: {} generated, {} stored", work.name, work.generated, work.stored)),
        );
    }
    lines.join("\n") + "\n"
}

fn statement(process: usize, line: u32, text: &str) -> String {
    format!("  L{line} P{process}: {text}")
}

fn link(line: u32, column: u32) -> String {
    format!(r#"json: {{"action":"Link Fence", "pos":[{{"lineno":{line}, "charno":{}}}]}}"#, column.saturating_sub(1))
}

fn witness(title: &str, report: &Report, start: &Start, flags: &Memorax) -> Vec<String> {
    let Some(steps) = &report.witness else { return Vec::new() };
    let mut lines = vec![title.to_owned()];
    if !start.copies.is_empty() {
        lines.push(format!("  With {}", copies(start)));
    }
    if !start.initial.is_empty() {
        lines.push(format!("  Initially {}", start.initial.join(", ")));
    }
    if steps.is_empty() {
        lines.push("  (No steps: the program starts in a forbidden state)".into());
    }
    let shown = |step: &WitnessStep| match step.copy.filter(|_| start.copies.get(step.process) > Some(&1)) {
        Some(copy) => statement(step.process, step.line, &format!("[copy {copy}] {}", step.text)),
        None => statement(step.process, step.line, &step.text),
    };
    for (step, line) in steps.iter().zip(commented(steps.iter().map(|step| (shown(step), step.effect.as_ref())))) {
        lines.push(line);
        lines.extend(flags.json.then(|| link(step.line, step.column)));
    }
    lines.extend(start.forbidden.iter().map(|state| format!("  Forbidden: {state}")));
    lines.push(String::new());
    lines
}

fn copies(start: &Start) -> String {
    let counts = start.copies.iter().enumerate();
    let counts =
        counts.map(|(process, &count)| format!("{count} {} of P{process}", if count == 1 { "copy" } else { "copies" }));
    counts.collect::<Vec<_>>().join(", ")
}

/// What to do at a fence's statement, unless that is to lock it.
fn instruction(Fence { kind, side, .. }: &Fence) -> String {
    match (kind, side) {
        (FenceKind::Lock, _) => String::new(),
        (FenceKind::Slock, _) => "  /* store-store lock */".into(),
        (_, None) => format!("  /* make it {kind} */"),
        (_, Some(Side::Before)) => format!("  /* {kind} before it */"),
        (_, Some(Side::After)) => format!("  /* {kind} after it */"),
    }
}

fn reachability(report: &Report, start: &Start, lines: &mut Vec<String>) {
    let answer = match report.verdict {
        Verdict::Reachable => "Yes",
        Verdict::Unreachable => "No",
        _ => "Unknown",
    };
    lines.extend([
        "Reachability analysis results:".into(),
        format!("  Reachable:             {answer}"),
        format!("  Generated constraints: {}", report.stats.generated),
        format!("  Size of visited set:   {}", report.stats.stored),
        format!("  Time consumption:      {:.3} s", report.stats.seconds),
    ]);
    lines.extend(model_of(report).map(|model| format!("  Memory model:          {model}")));
    lines.extend((!start.copies.is_empty()).then(|| format!("  Copies:                {}", copies(start))));
    lines.extend(report.reason.iter().map(|reason| format!("  Gave up because:       {reason}")));
}

fn fence_sets(report: &Report, flags: &Memorax, lines: &mut Vec<String>) {
    let sets = report.fence_sets.as_deref().unwrap_or_default();
    let count = counted(sets.len(), "fence set");
    lines.push(match &report.reason {
        Some(reason) => format!(
            "Gave up: {reason}.\nProved {count} so far, after {} constraints; there may be more.",
            report.stats.generated
        ),
        None => format!("Found {count}{}", if sets.is_empty() { "." } else { ":" }),
    });
    for (number, set) in sets.iter().enumerate() {
        lines.push(format!("Fence set #{number}:"));
        lines.extend(set.is_empty().then(|| "  (No fences)".into()));
        for fence @ Fence { process, line, column, text, .. } in set {
            lines.push(statement(process.unwrap_or_default(), *line, text) + &instruction(fence));
            lines.extend(flags.json.then(|| link(*line, *column)));
        }
        lines.push(String::new());
    }
    lines.push(format!("Total time to insert fences: {:.3} s.", report.stats.seconds));
}
