//! A report as herd7 prints it, line for line.

use crate::analysis::Litmus;
use crate::finding::{FailedCheck, LitmusFinding};
use fencewright_analysis::findings::finding;
use fencewright_cat::UNDEFINED_FLAG;
use fencewright_common::{Report, Verdict};
use std::fmt::Write;

pub(crate) fn report(report: &Report) -> String {
    let Some(finding) = &finding::<Litmus>(report) else {
        return format!("Unknown {}: {}\n\n", report.file, report.reason.as_deref().unwrap_or_default());
    };
    let &LitmusFinding { ref name, ref condition, positive, negative, .. } = finding;
    let (kind, is_met, (witnesses, others)) = match condition.split(' ').next() {
        Some("~exists") => ("Forbidden", positive == 0, (negative, positive)),
        Some("forall") => ("Required", negative == 0, (positive, negative)),
        _ => ("Allowed", positive > 0, (positive, negative)),
    };
    let result = match is_met {
        _ if finding.flags.iter().any(|flag| flag == UNDEFINED_FLAG) => "Undef",
        true => "Ok",
        false => "No",
    };
    let mut text = format!("Test {name} {kind}\nStates {}\n", finding.states.len());
    finding.states.iter().for_each(|state| text.extend([state, "\n"]));
    let cut = if finding.loop_cut { "Loop " } else { "" };
    _ = writeln!(text, "{cut}{result}\nWitnesses\nPositive: {witnesses} Negative: {others}");
    finding.flags.iter().for_each(|flag| text.extend(["Flag ", flag, "\n"]));
    _ = writeln!(text, "Condition {condition}\nObservation {name} {}", observation(finding));
    _ = writeln!(text, "Time {name} {:.2}\nHash={}", report.stats.seconds, finding.hash);
    text.extend(finding.forbidden_by.as_ref().map(explanation));
    text + "\n"
}

pub(super) fn observation(finding: &LitmusFinding) -> String {
    let word = match finding.observation() {
        Verdict::Never => "Never",
        Verdict::Always => "Always",
        _ => "Sometimes",
    };
    format!("{word} {} {}", finding.positive, finding.negative)
}

pub(super) fn explanation(FailedCheck { check, file, line, cycle }: &FailedCheck) -> String {
    let mut text = format!("Forbidden by {check} ({file}:{line})\n");
    let width = cycle.iter().map(|edge| edge.from.chars().count()).max().unwrap_or(0);
    for edge in cycle {
        _ = writeln!(text, "  {:width$}  --{}-->  {}", edge.from, edge.relation, edge.to);
    }
    text
}
