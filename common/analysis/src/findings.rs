//! What an analysis finds besides its verdict, as a batch shows it and compares it with a baseline.

use crate::Analysis;
use fencewright_common::Report;
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;

/// The most items that a line names of each kind.
const MAX_NAMED: usize = 3;

/// An analysis's own fields in a report; see [`Report::with_finding`].
pub trait Finding: DeserializeOwned {
    /// Those of its fields that are columns in CSV.
    const COLUMNS: &'static [&'static str] = &[];

    /// In one line, for tables. Empty if the verdict says all.
    fn summary(&self) -> String {
        String::new()
    }

    /// How it differs from an earlier finding with the same verdict. Any difference is a regression, so leave out
    /// what a search on several threads may find differently each time, such as a witness.
    fn change_from(&self, _old: &Self) -> Option<Difference> {
        None
    }

    /// For a batch's HTML report.
    fn charts(_results: &[Charted<'_, Self>]) -> Option<Charts> {
        None
    }
}

/// For an analysis without fields of its own.
impl Finding for () {}

/// Between two findings.
pub struct Difference {
    /// As in `changed states`. Scripts read it.
    pub name: &'static str,
    /// As in `gained x=1`.
    pub detail: String,
}

/// One result of a batch.
pub struct Charted<'a, F> {
    /// The task's.
    pub name: &'a str,
    /// Its source's name.
    pub file: &'a str,
    /// In this run.
    pub finding: F,
    /// In the baseline.
    pub before: Option<F>,
}

/// A piece of a page.
pub struct Charts {
    /// With all that came from users escaped.
    pub html: String,
    /// Its CSS.
    pub style: &'static str,
}

/// A [`Finding`] in reports of its analysis. One that a report lacks has no summary, and differs from nothing.
#[allow(missing_docs)]
pub struct AnyFinding {
    pub columns: &'static [&'static str],
    pub summary: fn(&Report) -> String,
    /// From the first report to the second.
    pub change: fn(&Report, &Report) -> Option<Difference>,
    pub charts: fn(&[Charted<'_, &Report>]) -> Option<Charts>,
}

impl AnyFinding {
    pub(crate) const fn of<A: Analysis>() -> Self {
        Self {
            columns: A::Finding::COLUMNS,
            summary: |report| finding::<A>(report).as_ref().map(Finding::summary).unwrap_or_default(),
            change: |old, new| finding::<A>(new)?.change_from(&finding::<A>(old)?),
            charts: |results| {
                let typed = results.iter().filter_map(|&Charted { name, file, finding: new, before }| {
                    Some(Charted { name, file, finding: finding::<A>(new)?, before: before.and_then(finding::<A>) })
                });
                A::Finding::charts(&Vec::from_iter(typed))
            },
        }
    }
}

/// What `A` found, if the report is its own and got that far.
pub fn finding<A: Analysis>(report: &Report) -> Option<A::Finding> {
    (report.analysis == A::NAME).then(|| serde::Deserialize::deserialize(&report.finding).ok())?
}

/// As in `failing a, b, c and 2 more`; `None` if there are no items.
pub fn named(title: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let mut items = Vec::from_iter(items);
    let rest = items.drain(items.len().min(MAX_NAMED)..).count();
    let rest = if rest > 0 { format!(" and {rest} more") } else { String::new() };
    (!items.is_empty()).then(|| format!("{title} {}{rest}", items.join(", ")))
}

/// The parts that there are, between commas.
pub fn joined<const N: usize>(parts: [Option<String>; N]) -> String {
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

impl Difference {
    /// Names what is only in `new` as `added`, and what is only in `old` as `removed`.
    pub fn of_sets(name: &'static str, [added, removed]: [&str; 2], [old, new]: [BTreeSet<String>; 2]) -> Option<Self> {
        let parts = [named(added, new.difference(&old).cloned()), named(removed, old.difference(&new).cloned())];
        (old != new).then(|| Self { name, detail: joined(parts) })
    }

    /// Says what the finding was.
    pub fn was(name: &'static str, old: &impl Finding) -> Self {
        Self { name, detail: format!("was {}", old.summary()) }
    }
}
