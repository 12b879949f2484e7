//! From the paths on a command line to tasks.

use crate::paths::{inputs, tidy};
use crate::{Choices, SuiteError, file};
use fencewright_common::{Analysis, Case, Expectation, Source, Task, Verdict};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// What the command line says about every task.
pub struct Selection {
    /// These win over a suite, except over its matrix.
    pub flags: Choices,
    /// A suite wins over these.
    pub settings: Choices,
    pub expected: Option<Verdict>,
    /// If there are any, a task needs one of them.
    pub tags: Vec<String>,
    pub may_reuse: bool,
}

/// A task whose file has not been read yet.
#[derive(PartialEq)]
pub struct Entry {
    path: PathBuf,
    analysis: Analysis,
    choices: Choices,
    pub(crate) case: Case,
}

impl Entry {
    /// The task is named by `shown`, and by whatever else tells it from other tasks of the same file.
    pub(crate) fn new(
        path: &Path,
        shown: &str,
        mut variant: Vec<String>,
        choices: Choices,
        selection: &Selection,
    ) -> Result<Self, String> {
        let usual = Analysis::for_path(path);
        let analysis = choices
            .analysis
            .or(usual)
            .ok_or_else(|| format!("the extension of {} names no analysis; choose one", path.display()))?;
        if Some(analysis) != usual && !variant.contains(&analysis.to_string()) {
            variant.insert(0, analysis.to_string());
        }
        let name = if variant.is_empty() { shown.to_owned() } else { format!("{shown} [{}]", variant.join(", ")) };
        let mut entry = Self {
            path: tidy(path),
            analysis,
            choices,
            case: Case { name, may_reuse: selection.may_reuse, ..Case::default() },
        };
        entry.expect(Expectation { verdict: selection.expected, fence_sets: None })?;
        Ok(entry)
    }

    /// Fills in what is not expected yet.
    pub(crate) fn expect(&mut self, more: Expectation) -> Result<(), String> {
        more.verdict.map_or(Ok(()), |verdict| self.analysis.check_verdict(verdict))?;
        if more.fence_sets.is_some() && self.analysis != Analysis::Fencins {
            return Err(format!("{} gives no fence sets; add `analysis = \"fencins\"`", self.analysis));
        }
        self.case.expected = Expectation { verdict: self.case.expected.verdict.or(more.verdict), ..more };
        Ok(())
    }

    /// A file that cannot be read gives a task that says so.
    pub fn load(&self) -> Task {
        let (mut source, mut case) = (Source::new(self.path.display().to_string(), ""), self.case.clone());
        let options = Source::read(&self.path).map_err(|error| error.to_string()).and_then(|read| {
            source = read;
            self.choices.options(self.analysis, &self.path, &source)
        });
        let options = options.map_err(|problem| case.problem = Some(problem)).unwrap_or_default();
        Task { case: Some(case), ..Task::new(self.analysis, source, options, self.choices.limits) }
    }
}

/// The tasks of suites, folders and files, in order and each once.
pub fn discover(paths: &[PathBuf], selection: &Selection) -> Result<Vec<Entry>, SuiteError> {
    let is_suite = |path: &&PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) && !path.is_dir()
    };
    let mut found = Vec::new();
    for path in paths {
        if is_suite(&path) {
            found.extend(file::load(path, paths.iter().filter(is_suite).count() > 1, selection)?);
            continue;
        }
        if !path.exists() && Analysis::for_path(path).is_none() {
            return Err(SuiteError(format!("there is no file or folder {}", path.display())));
        }
        let entry = |file: &PathBuf| {
            Entry::new(
                file,
                &tidy(file).display().to_string(),
                Vec::new(),
                selection.flags.clone().over(&selection.settings),
                selection,
            )
        };
        found.extend(
            inputs(path)
                .and_then(|files| files.iter().map(entry).collect::<Result<Vec<_>, _>>())
                .map_err(SuiteError)?,
        );
    }
    found.retain(|entry| selection.tags.is_empty() || entry.case.tags.iter().any(|tag| selection.tags.contains(tag)));

    let (mut entries, mut by_name) = (Vec::<Entry>::new(), HashMap::new());
    for entry in found {
        match *by_name.entry(entry.case.name.clone()).or_insert(entries.len()) {
            first if first == entries.len() => entries.push(entry),
            first if entries[first] == entry => {}
            _ => {
                return Err(SuiteError(format!(
                    "two different tasks are called `{}`; give one of their `[[tasks]]` a `name`, or `exclude` the file",
                    entry.case.name
                )));
            }
        }
    }
    if entries.is_empty() {
        Err(SuiteError(format!("no task has the tag {}", selection.tags.join(" or "))))
    } else {
        Ok(entries)
    }
}
