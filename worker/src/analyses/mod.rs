//! The one place that maps a task to its engine.

mod atomicity;
mod cache;
mod civl;
mod dotify;
mod fencins;
mod litmus;
mod offer;
mod reach;

use crate::abridge::abridged;
use crate::run::{Run, catch_panic};
use fencewright_common::{Analysis, Budget, Failure, MAX_SOURCE_BYTES, Report, Size, Stop, Task, Verdict};
use fencewright_explorer::Model;
use fencewright_proto::Outcome;
use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// A task, with what all its runs and lanes on this worker share.
pub(crate) struct Prepared {
    pub(crate) task: Arc<Task>,
    subject: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
}

pub struct Finding {
    pub report: Report,
    /// A file for the client, or nothing.
    pub artifact: Vec<u8>,
}

impl From<Report> for Finding {
    fn from(report: Report) -> Self {
        Self { report, artifact: Vec::new() }
    }
}

pub(crate) fn run_task(prepared: &Prepared, run: &mut Run) -> Finding {
    let task = &*prepared.task;
    // The reader of files keeps this limit, but a task may come from any client.
    if task.source.text.len() > MAX_SOURCE_BYTES {
        let reason = format!("{} is larger than the limit of {}", task.source.name, Size(MAX_SOURCE_BYTES as u64));
        return Report::of(task, Verdict::Error).because(reason).into();
    }
    let analyse = match task.analysis {
        Analysis::Reach => reach::analyse,
        Analysis::Fencins => fencins::analyse,
        Analysis::Dotify => dotify::analyse,
        Analysis::Litmus => litmus::analyse,
        Analysis::Civl => civl::analyse,
        Analysis::Atomicity => atomicity::analyse,
        Analysis::Cache => cache::analyse,
    };
    match catch_panic(|| analyse(prepared, run)).unwrap_or_else(|panic| Err(Failure::Invalid(panic.to_string()))) {
        Ok(Finding { report, artifact }) => Finding { report: abridged(report), artifact },
        Err(Failure::Stopped(stop)) => Report::of(task, Verdict::Unknown).because(stop).into(),
        Err(failure) => Report::of(task, Verdict::Error).because(failure.render(&task.source)).into(),
    }
}

/// Only fence inference has parts: its candidates.
pub(crate) fn run_part(prepared: &Prepared, part: &[u8], run: &mut Run) -> Vec<u8> {
    fencins::check_candidate(prepared, part, run)
}

/// What a task or a part gives if it cannot even start.
pub(crate) fn not_run(task: &Task, is_part: bool, stop: Stop) -> Outcome {
    if is_part {
        Outcome::Part(fencins::unchecked(stop))
    } else {
        Outcome::Task(Report::of(task, Verdict::Unknown).because(stop).into())
    }
}

impl Prepared {
    pub(crate) fn new(task: Arc<Task>) -> Self {
        Self { task, subject: Mutex::new(None) }
    }

    /// The model for a lane of a search that one of the task's runs started.
    pub(crate) fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let model = match self.task.analysis {
            Analysis::Reach | Analysis::Fencins => reach::model,
            Analysis::Civl => civl::model,
            Analysis::Atomicity => atomicity::model,
            Analysis::Cache => cache::model,
            analysis @ (Analysis::Dotify | Analysis::Litmus) => {
                return Err(Stop::Other(format!("{analysis} has no search to spread")));
            }
        };
        model(self, recipe, budget).map_err(|failure| self.as_stop(failure))
    }

    /// The task in its engine's form, which `build` makes once for all its runs and lanes here.
    fn subject<T: Send + Sync + 'static>(&self, build: impl FnOnce() -> Result<T, Failure>) -> Result<Arc<T>, Failure> {
        let mut cached = self.subject.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(subject) = cached.clone().and_then(|subject| subject.downcast().ok()) {
            return Ok(subject);
        }
        let subject = Arc::new(build()?);
        *cached = Some(subject.clone());
        Ok(subject)
    }

    /// For parts and lanes, which exist only once the task's own run has accepted the input.
    fn as_stop(&self, failure: Failure) -> Stop {
        match failure {
            Failure::Stopped(stop) => stop,
            error => Stop::Other(error.render(&self.task.source)),
        }
    }
}
