//! The one place that maps a task to its engine.

mod fencins;
mod reach;

use crate::run::{Run, catch_panic};
use fencewright_common::{Analysis, Budget, Diagnostic, MemoryModel, Report, Stop, Task, Verdict};
use fencewright_reach::Subject;
use fencewright_wqo::Model;
use std::sync::{Arc, Mutex, PoisonError};

/// A task, with what all its runs and lanes on this worker share.
pub(crate) struct Prepared {
    pub(crate) task: Arc<Task>,
    subject: Mutex<Option<Arc<Subject>>>,
}

pub struct Finding {
    pub report: Report,
    /// A file for the client, or nothing.
    pub artifact: Vec<u8>,
}

/// Why there is no verdict.
enum Failure {
    Input(Diagnostic),
    Stopped(Stop),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Report> for Finding {
    fn from(report: Report) -> Self {
        Self { report, artifact: Vec::new() }
    }
}

pub(crate) fn run_task(prepared: &Prepared, run: &mut Run) -> Finding {
    let task = &*prepared.task;
    let analyse = match task.analysis {
        Analysis::Reach => reach::analyse,
        Analysis::Fencins => fencins::analyse,
    };
    match catch_panic(|| analyse(prepared, run)) {
        Ok(Ok(finding)) => finding,
        Ok(Err(Failure::Input(diagnostic))) => {
            Report::of(task, Verdict::Error).because(diagnostic.render(&task.source)).into()
        }
        Ok(Err(Failure::Stopped(stop))) => Report::of(task, Verdict::Unknown).because(stop).into(),
        Err(panic) => Report::of(task, Verdict::Error).because(panic).into(),
    }
}

/// Only fence inference has parts: its candidates.
pub(crate) fn run_part(prepared: &Prepared, part: &[u8], run: &mut Run) -> Vec<u8> {
    fencins::check_candidate(prepared, part, run)
}

impl Prepared {
    pub(crate) fn new(task: Arc<Task>) -> Self {
        Self { task, subject: Mutex::new(None) }
    }

    /// The model for a lane of a search that one of the task's runs started.
    pub(crate) fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.checked_subject(budget)?.model(recipe, budget)
    }

    fn subject(&self, budget: &Budget) -> Result<Arc<Subject>, Failure> {
        let mut cached = self.subject.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(subject) = &*cached {
            return Ok(subject.clone());
        }
        let program = fencewright_rmm::parse(&self.task.source)?;
        program.require_finite()?;
        Ok(cached.insert(Arc::new(Subject::new(program, budget)?)).clone())
    }

    /// For parts and lanes, which exist only once the task's own run has accepted the program.
    fn checked_subject(&self, budget: &Budget) -> Result<Arc<Subject>, Stop> {
        self.subject(budget).map_err(|failure| match failure {
            Failure::Input(diagnostic) => Stop::Other(diagnostic.render(&self.task.source)),
            Failure::Stopped(stop) => stop,
        })
    }

    /// A flag for each site: those that are fenced, and all under sequential consistency.
    fn locked(&self, subject: &Subject, fenced: &[usize]) -> Vec<bool> {
        let is_locked = |site| self.task.options.model == MemoryModel::Sc || fenced.contains(&site);
        (0..subject.program().sites.len()).map(is_locked).collect()
    }
}
