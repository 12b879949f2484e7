//! A batch's results, judged against their expectations and the baseline.

use crate::baseline::{Baseline, Change, TaskName, task_name};
use fencewright_analysis::Catalog;
use fencewright_common::text::{counted, one_line, printable_about};
use fencewright_common::{LocatedSets, Report, Verdict};
use std::collections::{BTreeMap, HashSet};

pub struct Results {
    pub(crate) catalog: Catalog,
    /// By the task's number in the job.
    rows: BTreeMap<u32, Row>,
    pub(crate) baseline: Option<Baseline>,
}

pub struct Row {
    pub name: String,
    /// Without its witness, which only `json` keeps.
    pub report: Report,
    pub json: String,
    /// How the result contradicts what the suite expects.
    pub mismatch: Option<String>,
    pub change: Option<(Change, String)>,
    pub(crate) baseline_seconds: Option<f64>,
    /// What it found besides its verdict, in one line, which may be empty.
    pub findings: String,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Passed,
    Unknown,
    Error,
    /// It contradicts the suite or the baseline.
    Failed,
}

impl Row {
    pub fn standing(&self) -> Standing {
        match self.report.verdict {
            _ if self.mismatch.is_some() || self.change.as_ref().is_some_and(|(change, _)| change.is_regression()) => {
                Standing::Failed
            }
            Verdict::Error => Standing::Error,
            Verdict::Unknown => Standing::Unknown,
            _ => Standing::Passed,
        }
    }

    pub fn is_reused(&self) -> bool {
        self.report.reused == Some(true)
    }

    /// Empty for a task that has none.
    pub fn fence_sets(&self) -> String {
        self.report.fence_sets.as_ref().map(|_| LocatedSets::of(&self.report).to_string()).unwrap_or_default()
    }

    pub(crate) fn change_text(&self) -> Option<String> {
        let (change, before) = self.change.as_ref()?;
        Some(if before.is_empty() { change.name().into() } else { format!("{}, {before}", change.name()) })
    }

    /// What is remarkable about it, in one line.
    pub fn remark(&self) -> String {
        let reason = self.reason().lines().next().map(str::to_owned);
        let remarks = [self.mismatch.clone(), self.change_text(), reason];
        one_line(&Vec::from_iter(remarks.into_iter().flatten()).join("; "))
    }

    /// Why it has no verdict, in printable lines. Empty if it has one.
    pub fn reason(&self) -> String {
        printable_about(&self.report.file, self.report.reason.as_deref().unwrap_or_default())
    }
}

impl Results {
    pub fn new(catalog: Catalog, baseline: Option<Baseline>) -> Self {
        Self { catalog, rows: BTreeMap::new(), baseline }
    }

    /// See [`Baseline::align`].
    pub fn align_baseline(&mut self, tasks: &[TaskName]) -> Result<(), String> {
        self.baseline.as_mut().map_or(Ok(()), |baseline| baseline.align(tasks))
    }

    pub fn add(&mut self, number: u32, report: Report) -> &Row {
        let (name, mismatch) = (task_name(self.catalog, &report), report.against_expectation().and_then(Result::err));
        self.baseline.iter_mut().for_each(|baseline| baseline.adopt(&name, &report));
        // A cancelled task says nothing about the program.
        let baseline = self.baseline.as_ref().filter(|_| !report.was_cancelled());
        let change = baseline.and_then(|baseline| baseline.compare(&name, &report));
        let old = baseline.and_then(|baseline| baseline.reports.get(&name)).filter(|old| old.verdict != Verdict::Error);
        let baseline_seconds = old.map(|old| old.stats.seconds);
        let findings = match (&report.fence_sets, self.catalog.named_for(&report.analysis, &report.file)) {
            (Some(_), _) => LocatedSets::of(&report).to_string(),
            (None, analysis) => analysis.map(|analysis| (analysis.finding.summary)(&report)).unwrap_or_default(),
        };

        #[derive(serde::Serialize)]
        struct Judged<'a> {
            #[serde(flatten)]
            report: &'a Report,
            #[serde(skip_serializing_if = "Option::is_none")]
            mismatch: &'a Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            change: Option<&'static str>,
        }
        let judged =
            Judged { report: &report, mismatch: &mismatch, change: change.as_ref().map(|(change, _)| change.name()) };
        let json = serde_json::to_string(&judged).expect("plain data always encodes into memory");
        let report = Report { witness: None, ..report };
        let row = Row { name, report, json, mismatch, change, baseline_seconds, findings };
        self.rows.entry(number).or_insert(row)
    }

    /// Whether there is a baseline, and every task is new to it.
    pub fn has_compared_nothing(&self) -> bool {
        self.has_baseline() && self.rows().all(|row| matches!(row.change, Some((Change::New, _))))
    }

    /// In the order of the suite.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &Row> + Clone {
        self.rows.values()
    }

    /// Those of one standing stay in the order of the suite.
    pub(crate) fn worst_first(&self) -> Vec<&Row> {
        let mut rows = Vec::from_iter(self.rows());
        rows.sort_by_key(|row| std::cmp::Reverse(row.standing()));
        rows
    }

    pub(crate) fn has_baseline(&self) -> bool {
        self.baseline.is_some()
    }

    /// By their tasks' names.
    pub(crate) fn in_baseline(&self) -> impl Iterator<Item = (&String, &Report)> {
        self.baseline.iter().flat_map(|baseline| &baseline.reports)
    }

    /// The tasks that only the baseline has.
    pub fn missing(&self) -> Vec<&str> {
        let present: HashSet<&str> = self.rows().map(|row| row.name.as_str()).collect();
        self.in_baseline().map(|(name, _)| name.as_str()).filter(|name| !present.contains(name)).collect()
    }

    pub fn standing(&self) -> Standing {
        self.rows().map(Row::standing).max().unwrap_or(Standing::Passed)
    }

    /// One line for the verdicts, and one for the baseline if there is one.
    pub fn summary(&self) -> Vec<String> {
        fn tally<K: Ord>(items: impl Iterator<Item = K>, name: impl Fn(&K) -> String) -> Vec<String> {
            let mut counts = BTreeMap::new();
            items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
            counts.iter().map(|(item, count)| format!("{count} {}", name(item))).collect()
        }

        let mut counts = tally(self.rows().map(|row| row.report.verdict), Verdict::to_string);
        counts.extend(tally(self.rows().filter(|row| row.is_reused()).map(drop), |()| "reused".into()));
        counts.extend(tally(self.rows().filter(|row| row.mismatch.is_some()).map(drop), |()| "not as expected".into()));
        let mut changes =
            tally(self.rows().filter_map(|row| Some(row.change.as_ref()?.0)), |change| change.name().into());
        changes.extend(tally(self.missing().into_iter().map(drop), |()| "missing".into()));
        let changes = if changes.is_empty() { "no change".into() } else { changes.join(", ") };
        let tasks = format!("{}: {}", counted(self.rows.len(), "task"), counts.join(", "));
        [tasks].into_iter().chain(self.has_baseline().then(|| format!("Against the baseline: {changes}"))).collect()
    }
}
