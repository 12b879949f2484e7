//! The result of a task. Its JSON form is what `--format json` prints and what the job store keeps.

use crate::{Expectation, Failure, Fence, Mark, Stop, StopCause, Task, Verdict, WitnessStep};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    /// The task's name in its suite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<String>,
    pub file: String,
    pub analysis: String,
    pub verdict: Verdict,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Under `unknown`: the reason for programs, if more time or memory or another try may help.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stop: Option<StopCause>,
    /// Under `error`: where the fault is, if it is in the task's own source.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<Mark>,
    /// Under `unknown`: the sets that were proved sufficient and minimal before the task stopped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fence_sets: Option<Vec<Vec<Fence>>>,
    /// The search for sets was stopped at the number that was asked for, so another run may find others.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<WitnessStep>>,
    /// The analysis's own fields, which only it can read.
    #[serde(flatten)]
    pub finding: Map<String, Value>,
    /// Remarks for the reader; they never change the verdict.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<Expectation>,
    /// In a suite: whether this is an earlier run's result, with that run's `stats`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reused: Option<bool>,
    #[serde(default)]
    pub stats: Stats,
}

impl Report {
    pub fn new(file: &str, analysis: &str, verdict: Verdict) -> Self {
        Self { schema: 1, file: file.to_owned(), analysis: analysis.to_owned(), verdict, ..Self::default() }
    }

    pub fn of(task: &Task, verdict: Verdict) -> Self {
        Self::new(&task.source.name, &task.analysis, verdict)
    }

    /// Of a task that ended without a verdict.
    pub fn failed(task: &Task, failure: impl Into<Failure>) -> Self {
        let (failure, error) = (failure.into(), Self::of(task, Verdict::Error));
        let report = match &failure {
            Failure::Input(diagnostic) => Self { place: Some(diagnostic.mark(&task.source)), ..error },
            Failure::Invalid(_) | Failure::Stopped(Stop::Internal(_)) => error,
            Failure::Stopped(stop) => Self { stop: stop.cause(), ..Self::of(task, Verdict::Unknown) },
        };
        report.because(failure.render(&task.source))
    }

    pub fn was_cancelled(&self) -> bool {
        self.stop == Some(StopCause::Cancelled)
    }

    /// `finding` is a struct. None of its fields has the name of a report's.
    #[must_use]
    pub fn with_finding(self, finding: &impl Serialize) -> Self {
        let Ok(Value::Object(finding)) = serde_json::to_value(finding) else { panic!("a finding is a plain struct") };
        Self { finding, ..self }
    }

    /// Makes it the result of `task`, in that task's suite.
    #[must_use]
    pub fn filed_under(self, task: &Task, reused: bool) -> Self {
        let Some(case) = task.case.clone() else { return self };
        let expected = Some(case.expected).filter(|expected| *expected != Expectation::default());
        Self { task: Some(case.name), tags: case.tags, expected, reused: Some(reused), ..self }
    }

    #[must_use]
    pub fn because(self, reason: impl ToString) -> Self {
        Self { reason: Some(reason.to_string()), ..self }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stats {
    pub seconds: f64,
    pub generated: u64,
    pub stored: u64,
    pub workers: Vec<WorkerStats>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct WorkerStats {
    pub name: String,
    pub generated: u64,
    pub stored: u64,
}

impl Stats {
    pub fn set_time(&mut self, time: std::time::Duration) {
        self.seconds = time.as_micros() as f64 / 1e6;
    }

    /// Credits work to a worker and to the totals.
    pub fn add(&mut self, work: &WorkerStats) {
        self.generated += work.generated;
        self.stored += work.stored;
        match self.workers.binary_search_by(|known| known.name.cmp(&work.name)) {
            Ok(at) => {
                self.workers[at].generated += work.generated;
                self.workers[at].stored += work.stored;
            }
            Err(at) => self.workers.insert(at, work.clone()),
        }
    }
}
