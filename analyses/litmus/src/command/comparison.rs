//! Two models on the same tests: which final states and flags does only one of them allow?

use super::text;
use crate::analysis::Litmus;
use crate::finding::LitmusFinding;
use fencewright_analysis::findings::finding;
use fencewright_common::Report;
use std::collections::HashSet;
use std::fmt::Write;

#[derive(Default)]
pub(super) struct Comparison {
    /// A test's report under the first model, until that under the second arrives.
    waiting: Option<Report>,
    alike: usize,
    different: usize,
    undecided: usize,
}

impl Comparison {
    /// Takes the reports in pairs, and returns what there is to say about a pair.
    pub(super) fn add(&mut self, second: &Report) -> String {
        let Some(first) = self.waiting.take() else {
            self.waiting = Some(second.clone());
            return String::new();
        };
        let [Some(a), Some(b)] =
            &[&first, second].map(|report| finding::<Litmus>(report).filter(|_| report.verdict.is_conclusive()))
        else {
            self.undecided += 1;
            return format!("Undecided {}: {} against {}\n\n", first.file, first.verdict, second.verdict);
        };
        if a.states == b.states && a.flags == b.flags {
            self.alike += 1;
            return String::new();
        }
        self.different += 1;
        format!("Test {} ({})\n{}{}\n", a.name, first.file, side(a, b), side(b, a))
    }

    pub(super) fn summary(&self) -> String {
        let Self { alike, different, undecided, .. } = self;
        format!(
            "Compared {}: {different} differ, {alike} alike, {undecided} undecided\n",
            alike + different + undecided
        )
    }
}

fn side(own: &LitmusFinding, other: &LitmusFinding) -> String {
    let mut text = format!("{}: {}\n", own.model, text::observation(own));
    let shared: HashSet<&String> = other.states.iter().collect();
    for state in own.states.iter().filter(|state| !shared.contains(state)) {
        _ = writeln!(text, "  only here: {state}");
    }
    for flag in own.flags.iter().filter(|flag| !other.flags.contains(flag)) {
        _ = writeln!(text, "  only here: Flag {flag}");
    }
    text.extend(own.forbidden_by.as_ref().map(text::explanation));
    text
}
