//! The result of a task. Its JSON form is what `--format json` prints and what the job store keeps.

use crate::atomicity::AtomicityFinding;
use crate::cache::CacheFinding;
use crate::civl::CivlFinding;
use crate::litmus::LitmusFinding;
use crate::{Analysis, Content, Expectation, Fence, Stop, Task, Verdict, WitnessStep};
use serde::{Deserialize, Serialize};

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
    /// The memory at the start of the witness.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub memory: Vec<Content>,
    /// Under `pdual`, how many copies of each process the witness has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub copies: Vec<usize>,
    // Each of these four is read back if its required fields are there, so it needs one that no other has.
    #[serde(flatten)]
    pub litmus: Option<Box<LitmusFinding>>,
    #[serde(flatten)]
    pub civl: Option<Box<CivlFinding>>,
    #[serde(flatten)]
    pub atomicity: Option<Box<AtomicityFinding>>,
    #[serde(flatten)]
    pub cache: Option<Box<CacheFinding>>,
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
            memory: Vec::new(),
            copies: Vec::new(),
            litmus: None,
            civl: None,
            atomicity: None,
            cache: None,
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
