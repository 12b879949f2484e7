//! The result of a task. Its JSON form is what `--format json` prints and what the job store keeps.

use crate::{Analysis, Expectation, Stop, Task};
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    /// The task's name in its suite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<String>,
    pub file: String,
    pub analysis: Analysis,
    pub verdict: Verdict,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Under `unknown`: the sets that were proved sufficient and minimal before the task stopped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fence_sets: Option<Vec<Vec<Fence>>>,
    /// The search for sets was stopped at the number that was asked for, so another run may find others.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<WitnessStep>>,
    /// The values that the witness chose for declarations with `*`, as `x = 1`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub initial: Vec<String>,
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
    pub fn new(file: &str, analysis: Analysis, verdict: Verdict) -> Self {
        Self {
            schema: 1,
            task: None,
            partial: false,
            tags: Vec::new(),
            expected: None,
            reused: None,
            file: file.to_owned(),
            analysis,
            verdict,
            reason: None,
            fence_sets: None,
            witness: None,
            initial: Vec::new(),
            notes: Vec::new(),
            stats: Stats::default(),
        }
    }

    pub fn of(task: &Task, verdict: Verdict) -> Self {
        Self::new(&task.source.name, task.analysis, verdict)
    }

    pub fn was_cancelled(&self) -> bool {
        self.reason == Some(Stop::Cancelled.to_string())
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Reachable,
    Unreachable,
    Safe,
    Fixable,
    Unfixable,
    Unknown,
    Error,
}

impl Verdict {
    pub fn is_conclusive(self) -> bool {
        !matches!(self, Self::Unknown | Self::Error)
    }
}

fn parse_name<T: DeserializeOwned>(name: &str) -> Result<T, String> {
    T::deserialize(name.to_lowercase().into_deserializer())
        .map_err(|error: value::Error| error.to_string().replace("variant", "name"))
}

impl FromStr for Verdict {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        parse_name(name)
    }
}

impl FromStr for Analysis {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        parse_name(name)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl Analysis {
    /// Whether a finished task can have this verdict.
    pub fn check_verdict(self, verdict: Verdict) -> Result<(), String> {
        let names: Vec<String> = self.verdicts().iter().map(Verdict::to_string).collect();
        if self.verdicts().contains(&verdict) {
            Ok(())
        } else {
            Err(format!("the verdicts of {self} are {}, not {verdict}", names.join(", ")))
        }
    }

    fn verdicts(self) -> &'static [Verdict] {
        match self {
            Self::Reach => &[Verdict::Reachable, Verdict::Unreachable],
            Self::Fencins => &[Verdict::Safe, Verdict::Fixable, Verdict::Unfixable],
        }
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fence {
    pub process: usize,
    pub line: u32,
    pub column: u32,
    pub kind: FenceKind,
    #[serde(default)]
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FenceKind {
    Lock,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WitnessStep {
    pub process: usize,
    pub line: u32,
    pub column: u32,
    pub text: String,
    pub kind: StepKind,
    /// What the step read or wrote, and where.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effect: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StepKind {
    /// The process executes the statement.
    Statement,
    /// The oldest write in the process's buffer reaches memory; the line is that write's.
    Update,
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

    pub fn merge(&mut self, other: &Self) {
        other.workers.iter().for_each(|work| self.add(work));
    }
}
