//! The result of a task. Its JSON form is what `--format json` prints and what the job store keeps.

use crate::{Analysis, Task};
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    pub file: String,
    pub analysis: Analysis,
    pub verdict: Verdict,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Under `unknown`: the sets that were proved sufficient and minimal before the task stopped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fence_sets: Option<Vec<Vec<Fence>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<WitnessStep>>,
    /// The values that the witness chose for declarations with `*`, as `x = 1`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub initial: Vec<String>,
    /// Remarks for the reader; they never change the verdict.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub stats: Stats,
}

impl Report {
    pub fn new(file: &str, analysis: Analysis, verdict: Verdict) -> Self {
        Self {
            schema: 1,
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

    #[must_use]
    pub fn because(self, reason: impl ToString) -> Self {
        Self { reason: Some(reason.to_string()), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl Analysis {
    /// The verdicts that a finished task can have.
    pub fn verdicts(self) -> &'static [Verdict] {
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
