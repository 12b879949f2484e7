//! A task of a batch, before its file is read.

use crate::TaskName;
use fencewright_analysis::gather::{read_file, tidy};
use fencewright_analysis::options::Choices;
use fencewright_analysis::{AnyAnalysis, Catalog, TaskMaker};
use fencewright_common::text::shown;
use fencewright_common::{Budget, Case, Expectation, Failure, Limits, LocatedSets, Source, Task, TaskOptions, Verdict};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What the command line says about every task.
pub struct Selection {
    pub catalog: Catalog,
    /// These win over a suite, except over its matrix.
    pub flags: Choices,
    /// A suite wins over these.
    pub settings: Choices,
    pub expected: Option<Awaited>,
    /// If there are any, a task needs one of them.
    pub tags: Vec<String>,
    pub may_reuse: bool,
}

impl Selection {
    /// For a file that serves all tasks.
    pub fn reading_budget(&self) -> Budget {
        self.flags.clone().over(&self.settings).reading_budget(&Budget::unlimited())
    }
}

/// What `expect` says of one task.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(try_from = "String")]
pub enum Awaited {
    Verdict(Verdict),
    /// Whatever its file says.
    Stated,
}

impl TryFrom<String> for Awaited {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        if word.eq_ignore_ascii_case("stated") { Ok(Self::Stated) } else { word.parse().map(Self::Verdict) }
    }
}

pub struct Entry {
    path: PathBuf,
    analysis: &'static AnyAnalysis,
    maker: Rc<TaskMaker>,
    expects_stated_result: bool,
    pub(crate) case: Case,
}

/// One way to run files. The files that its options name are read once.
pub(crate) struct Variant {
    /// What tells its tasks from others of the same file.
    labels: Vec<String>,
    choices: Choices,
    /// By analysis, of which two may have one name.
    makers: HashMap<*const AnyAnalysis, Rc<TaskMaker>>,
}

impl Variant {
    pub(crate) fn new(labels: Vec<String>, choices: Choices) -> Self {
        Self { labels, choices, makers: HashMap::new() }
    }

    /// The task is named by `spelled` and the labels.
    pub(crate) fn entry(&mut self, path: &Path, spelled: &str, selection: &Selection) -> Result<Entry, String> {
        let usual = selection.catalog.for_path(path).map(|analysis| analysis.name);
        let unknown = || format!("the extension of {} names no analysis; choose one", shown(path));
        let analysis = selection.catalog.named_for(self.choices.analysis.or(usual).ok_or_else(unknown)?, path)?;
        let mut labels = Vec::from_iter(self.labels.iter().map(String::as_str));
        if Some(analysis.name) != usual && !labels.contains(&analysis.name) {
            labels.insert(0, analysis.name);
        }
        let name = if labels.is_empty() { spelled.to_owned() } else { format!("{spelled} [{}]", labels.join(", ")) };
        let maker = self
            .makers
            .entry(analysis)
            .or_insert_with(|| (analysis.maker)(selection.catalog, &self.choices).into())
            .clone();
        let case = Case { name, may_reuse: selection.may_reuse, ..Case::default() };
        let mut entry = Entry { path: tidy(path), analysis, maker, expects_stated_result: false, case };
        entry.expect(selection.expected).map(|()| entry)
    }
}

impl Entry {
    /// Unless something is expected already.
    pub(crate) fn expect(&mut self, awaited: Option<Awaited>) -> Result<(), String> {
        let is_open = self.case.expected.verdict.is_none() && !self.expects_stated_result;
        match awaited {
            Some(Awaited::Verdict(verdict)) => {
                let verdict = verdict.among(self.analysis.verdicts, self.analysis.name)?;
                self.case.expected.verdict = self.case.expected.verdict.or(is_open.then_some(verdict));
            }
            Some(Awaited::Stated) => self.expects_stated_result |= is_open,
            None => {}
        }
        Ok(())
    }

    pub(crate) fn expect_fences(&mut self, sets: &LocatedSets, catalog: Catalog) -> Result<(), String> {
        if !self.analysis.finds_fences {
            let able = catalog.analyses().find(|analysis| analysis.finds_fences);
            let advice = able.map(|able| format!("; add `analysis = \"{}\"`", able.name)).unwrap_or_default();
            return Err(format!("{} gives no fence sets{advice}", self.analysis.name));
        }
        self.case.expected.fence_sets = Some(sets.clone());
        Ok(())
    }

    pub fn analysis(&self) -> &'static AnyAnalysis {
        self.analysis
    }

    pub fn name(&self) -> TaskName {
        TaskName { name: self.case.name.clone(), file: self.path.clone() }
    }

    /// A file that cannot be read, or not before `budget` is stopped, gives a task that says so.
    pub fn load(&self, budget: &Budget) -> Task {
        let (mut case, budget) = (self.case.clone(), self.maker.reading_budget(budget));
        let source = read_file(&self.path, &budget).map_err(Failure::from).and_then(|read| Ok(read?.0));
        let text = source.as_ref().map(|source| source.text.clone()).unwrap_or_default();
        let task = source.and_then(|source| self.maker.task(&self.path, source, &budget)).inspect(|task| {
            if self.expects_stated_result {
                let fence_sets = case.expected.fence_sets.take();
                case.expected = Expectation { fence_sets, ..(self.analysis.stated_result)(task) };
            }
        });
        let task = task.unwrap_or_else(|failure| {
            let source = Source::new(self.path.display().to_string(), text);
            match failure {
                Failure::Stopped(stop) => case.stop = Some(stop),
                broken => case.problem = Some(broken.render(&source)),
            }
            Task::new(self.analysis.name, source, TaskOptions::default(), Limits::default())
        });
        Task { case: Some(case), ..task }
    }
}
