//! A task of a batch, before its file is read.

use fencewright_analysis::gather::tidy;
use fencewright_analysis::options::Choices;
use fencewright_analysis::{AnyAnalysis, Catalog, TaskMaker};
use fencewright_common::{Case, Limits, Source, Task, TaskOptions, Verdict};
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
    pub expected: Option<Verdict>,
    /// If there are any, a task needs one of them.
    pub tags: Vec<String>,
    pub may_reuse: bool,
}

pub struct Entry {
    path: PathBuf,
    analysis: &'static AnyAnalysis,
    maker: Rc<TaskMaker>,
    pub(crate) case: Case,
}

/// One way to run files. The files that its options name are read once.
pub(crate) struct Variant {
    /// What tells its tasks from others of the same file.
    labels: Vec<String>,
    choices: Choices,
    /// By analysis.
    makers: HashMap<&'static str, Rc<TaskMaker>>,
}

impl Variant {
    pub(crate) fn new(labels: Vec<String>, choices: Choices) -> Self {
        Self { labels, choices, makers: HashMap::new() }
    }

    /// The task is named by `shown` and the labels.
    pub(crate) fn entry(&mut self, path: &Path, shown: &str, selection: &Selection) -> Result<Entry, String> {
        let usual = selection.catalog.for_path(path).map(|analysis| analysis.name);
        let unknown = || format!("the extension of {} names no analysis; choose one", path.display());
        let analysis = selection.catalog.named(self.choices.analysis.or(usual).ok_or_else(unknown)?)?;
        let mut labels = Vec::from_iter(self.labels.iter().map(String::as_str));
        if Some(analysis.name) != usual && !labels.contains(&analysis.name) {
            labels.insert(0, analysis.name);
        }
        let name = if labels.is_empty() { shown.to_owned() } else { format!("{shown} [{}]", labels.join(", ")) };
        let maker = self.makers.entry(analysis.name).or_insert_with(|| (analysis.maker)(&self.choices).into()).clone();
        let case = Case { name, may_reuse: selection.may_reuse, ..Case::default() };
        let mut entry = Entry { path: tidy(path), analysis, maker, case };
        entry.expect_verdict(selection.expected).map(|()| entry)
    }
}

impl Entry {
    /// Unless one is expected already.
    pub(crate) fn expect_verdict(&mut self, verdict: Option<Verdict>) -> Result<(), String> {
        let verdict = verdict.map(|verdict| verdict.among(self.analysis.verdicts, self.analysis.name)).transpose()?;
        self.case.expected.verdict = self.case.expected.verdict.or(verdict);
        Ok(())
    }

    pub(crate) fn expect_fences(&mut self, sets: &[Vec<(usize, u32)>], catalog: Catalog) -> Result<(), String> {
        if !self.analysis.finds_fences {
            let able = catalog.analyses().find(|analysis| analysis.finds_fences);
            let advice = able.map(|able| format!("; add `analysis = \"{}\"`", able.name)).unwrap_or_default();
            return Err(format!("{} gives no fence sets{advice}", self.analysis.name));
        }
        self.case.expected.fence_sets = Some(sets.into());
        Ok(())
    }

    /// A file that cannot be read gives a task that says so.
    pub fn load(&self) -> Task {
        let source = Source::read(&self.path).map_err(|error| error.to_string());
        let text = source.as_ref().map(|source| source.text.clone()).unwrap_or_default();
        match source.and_then(|source| self.maker.task(&self.path, source)) {
            Ok(task) => Task { case: Some(self.case.clone()), ..task },
            Err(problem) => {
                let source = Source::new(self.path.display().to_string(), text);
                let task = Task::new(self.analysis.name, source, TaskOptions::default(), Limits::default());
                Task { case: Some(Case { problem: Some(problem), ..self.case.clone() }), ..task }
            }
        }
    }
}
