//! The results of an earlier run, and how a new result differs from them.

mod origin;
mod pairing;

pub use pairing::TaskName;

use fencewright_analysis::Catalog;
use fencewright_analysis::findings::Difference;
use fencewright_analysis::gather::read_essential;
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::text::one_line;
use fencewright_common::{Budget, LocatedSets, Report, Source, Verdict};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

/// A task counts as slower only if it also takes this much longer, which no noise of a short task does.
const NOISE_SECONDS: f64 = 0.5;

/// Room for a million results with their witnesses.
const MAX_BASELINE_BYTES: usize = (4 << 30) - 1;

pub struct Baseline {
    catalog: Catalog,
    /// By their tasks' names.
    pub(crate) reports: BTreeMap<String, Report>,
    /// The names of those that no task of this run has, by [`with_model`].
    unclaimed: HashMap<(String, String), String>,
    /// If it was read from a file. Its tasks' files may then be on this machine too.
    path: Option<PathBuf>,
    /// How many times as long a task may take.
    slowdown: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Verdict,
    FenceSets,
    /// With the name that the analysis gives it.
    Finding(&'static str),
    NewlyUnknown,
    NewlyError,
    Slower,
    NewlySolved,
    Model,
    New,
}

impl Change {
    pub(crate) fn is_regression(self) -> bool {
        self < Self::NewlySolved
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Verdict => "changed verdict",
            Self::FenceSets => "changed fence sets",
            Self::Finding(name) => name,
            Self::NewlyUnknown => "newly unknown",
            Self::NewlyError => "newly error",
            Self::Slower => "slower",
            Self::NewlySolved => "newly solved",
            Self::Model => "changed model",
            Self::New => "new",
        }
    }
}

/// A result of a single run has no name in a suite, and goes by the one that a batch would give it.
pub(crate) fn task_name(catalog: Catalog, report: &Report) -> String {
    let usual = catalog.for_path(Path::new(&report.file)).map(|analysis| analysis.name);
    let file = report.file.trim_start_matches("./");
    report.task.clone().unwrap_or_else(|| {
        if usual == Some(&report.analysis) { file.to_owned() } else { format!("{file} [{}]", report.analysis) }
    })
}

/// Without the folder, if it is a file.
fn model_of(report: &Report) -> Option<&str> {
    report.finding.get("model")?.as_str()?.rsplit('/').next()
}

/// A task's name without its model, and that model. These stay the same when a suite gains or loses a matrix of models.
fn with_model(name: &str, report: &Report) -> Option<(String, String)> {
    let model = model_of(report)?;
    let (path, labels) = name.strip_suffix(']').and_then(|name| name.rsplit_once(" [")).unwrap_or((name, ""));
    let others = labels.split(", ").filter(|label| !label.is_empty() && *label != model);
    Some((Vec::from_iter([path].into_iter().chain(others)).join(" "), model.into()))
}

/// The error goes after the line's number and a colon.
fn read_line(catalog: Catalog, line: &str) -> Result<Report, String> {
    let report: Report = serde_json::from_str(line).map_err(|error| {
        format!("{}: {}", error.column(), error.to_string().split(" at line ").next().unwrap_or_default())
    })?;
    if report.schema != 1 {
        return Err(format!(" it has schema {}, and this Fencewright reads 1", report.schema));
    }
    catalog.named(&report.analysis).map(|_| report).map_err(|unknown| format!(" {unknown}"))
}

impl Baseline {
    pub fn of(catalog: Catalog, reports: impl IntoIterator<Item = Report>, slowdown: f64) -> Self {
        let named = |report| (task_name(catalog, &report), Report { witness: None, ..report });
        let reports = reports.into_iter().map(named).collect();
        Self { catalog, reports, unclaimed: HashMap::new(), path: None, slowdown }
    }

    /// Reads JSON Lines, as `--jsonl` and `--format json` write them.
    pub fn read(catalog: Catalog, path: &Path, slowdown: f64, budget: &Budget) -> Result<Self, String> {
        let baseline = Self::parse(catalog, &read_essential(path, MAX_BASELINE_BYTES, budget)?, slowdown)?;
        Ok(Self { path: Some(path.into()), ..baseline })
    }

    pub fn parse(catalog: Catalog, source: &Source, slowdown: f64) -> Result<Self, String> {
        let unusable = format!("cannot use the baseline {}", one_line(&source.name));
        let (text, mut reports) = (with_plain_blanks(&source.text), Vec::new());
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            let report = read_line(catalog, line).map_err(|problem| format!("{unusable}:{number}:{problem}"))?;
            reports.push(Report { witness: None, ..report });
        }
        // What a failed run leaves behind would make every task new, and so hide every regression.
        if reports.is_empty() {
            Err(format!("{unusable}: it holds no results"))
        } else {
            Ok(Self::of(catalog, reports, slowdown))
        }
    }

    /// Gives its results the names that their tasks have in this run. Fails if it has none of them, since every task
    /// would then be new, and no regression would be seen.
    pub fn align(&mut self, tasks: &[TaskName]) -> Result<(), String> {
        let old_files = Vec::from_iter(self.reports.values().map(|report| Path::new(&report.file)));
        let origin = self.path.as_deref().and_then(|path| origin::find(&old_files, tasks, path));
        let folder = origin.as_deref().unwrap_or(Path::new(""));
        let named =
            |(name, report): (&String, &Report)| TaskName { name: name.clone(), file: folder.join(&report.file) };
        let old = Vec::from_iter(self.reports.iter().map(named));
        let pairs = pairing::pairs(&old, tasks, origin.is_some());
        let claimed = HashSet::<_>::from_iter(pairs.iter().map(|(old, _)| &old.name));
        let unclaimed = self.reports.iter().filter(|(name, _)| !claimed.contains(name));
        self.unclaimed =
            unclaimed.filter_map(|(name, report)| Some((with_model(name, report)?, name.clone()))).collect();
        let files = HashSet::<_>::from_iter(self.unclaimed.values().map(|name| Path::new(&self.reports[name].file)));
        if let ([], [old, ..], [new, ..]) = (&pairs[..], &old[..], tasks)
            && tasks.iter().all(|task| !files.contains(&*task.file))
        {
            let [old, new] = [old, new].map(|task| one_line(&task.name));
            return Err(format!("the baseline has none of these tasks: it has such as `{old}`, and this run `{new}`"));
        }
        let moved = pairs.into_iter().filter(|(old, new)| old.name != new.name);
        let moved =
            Vec::from_iter(moved.filter_map(|(old, new)| Some((new.name.clone(), self.reports.remove(&old.name)?))));
        self.reports.extend(moved);
        Ok(())
    }

    /// Gives a task that has no old result the one whose name differs only in that it has or lacks the model.
    pub(crate) fn adopt(&mut self, name: &str, new: &Report) {
        if !self.reports.contains_key(name)
            && let Some(old) = with_model(name, new).and_then(|key| self.unclaimed.remove(&key))
            && let Some(report) = self.reports.remove(&old)
        {
            self.reports.insert(name.into(), report);
        }
    }

    /// The change, and what the task gave before.
    pub(crate) fn compare(&self, name: &str, new: &Report) -> Option<(Change, String)> {
        let Some(old) = self.reports.get(name) else { return Some((Change::New, String::new())) };
        let was = |change| Some((change, format!("was {}", old.verdict)));
        let (before, after) = (old.stats.seconds, new.stats.seconds);
        match (old.verdict.is_conclusive(), new.verdict) {
            (_, verdict) if verdict == old.verdict && !verdict.is_conclusive() => None,
            (_, Verdict::Error) => was(Change::NewlyError),
            (false, Verdict::Unknown) => None,
            (true, Verdict::Unknown) => was(Change::NewlyUnknown),
            (false, _) => was(Change::NewlySolved),
            (true, verdict) if verdict != old.verdict => was(Change::Verdict),
            _ => self.compare_findings(old, new).or_else(|| {
                let is_slower = after > before * self.slowdown && after > before + NOISE_SECONDS;
                let models = model_of(old).zip(model_of(new)).filter(|(old, new)| old != new);
                let changed_model = models.map(|(old, _)| (Change::Model, format!("was {old}")));
                is_slower.then(|| (Change::Slower, format!("was {before:.3} s"))).or(changed_model)
            }),
        }
    }

    fn compare_findings(&self, old: &Report, new: &Report) -> Option<(Change, String)> {
        let old_sets = LocatedSets::of(old);
        if !(old.partial || new.partial) && old_sets != LocatedSets::of(new) {
            return Some((Change::FenceSets, format!("was {old_sets}")));
        }
        let Difference { name, detail } =
            (self.catalog.named_for(&new.analysis, &new.file).ok()?.finding.change)(old, new)?;
        Some((Change::Finding(name), detail))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slowdown_counts_only_beyond_noise() {
        let taking = |seconds| {
            let mut report = Report::new("a.txt", "any", Verdict::Reachable);
            report.stats.seconds = seconds;
            report
        };
        for (before, after, is_slower) in
            [(0.001, 0.4, false), (10.0, 19.0, false), (10.0, 21.0, true), (0.1, 0.7, true), (9.0, 1.0, false)]
        {
            let baseline = Baseline::of(Catalog(&[]), [Report { task: Some("a.txt".into()), ..taking(before) }], 2.0);
            assert_eq!(
                baseline.compare("a.txt", &taking(after)).map(|(change, _)| change),
                is_slower.then_some(Change::Slower)
            );
        }
        assert!(Change::Slower.is_regression());
    }
}
