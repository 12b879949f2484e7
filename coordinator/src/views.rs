//! The cluster in more detail than the `Jobs` service gives, for the dashboard. Unlike that service, it may change.
//!
//! The scheduler waits while a view is made, so the size of none depends on that of a job.

use fencewright_common::Task;
use fencewright_proto::rpc::{JobStatus, WorkerStatus};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct Cluster {
    pub version: String,
    pub workers: Vec<WorkerStatus>,
    /// The unfinished jobs, oldest first.
    pub queue: Vec<JobStatus>,
    #[serde(flatten)]
    pub activity: Activity,
}

/// The tasks and searches that have been running longest.
#[derive(Serialize)]
pub struct Activity {
    pub tasks: Vec<RunningTask>,
    pub searches: Vec<Search>,
}

#[derive(Serialize)]
pub struct RunningTask {
    pub job: u64,
    pub task: u32,
    pub name: String,
    pub worker: String,
    pub seconds: f64,
}

/// The job store keeps those that have ended as JSON, so a new field here or in its parts needs a default.
#[derive(Serialize, Deserialize)]
pub struct Search {
    pub id: String,
    pub job: u64,
    pub task: u32,
    /// Its task's.
    pub name: String,
    /// What tells it from the task's other searches.
    pub title: String,
    pub has_ended: bool,
    pub generated_per_second: f64,
    pub lanes: Vec<Lane>,
    /// From its start until now.
    pub samples: Vec<Sample>,
}

impl Search {
    pub(crate) const MAX_SHOWN: usize = 8;

    pub(crate) fn seconds(&self) -> f64 {
        self.samples.last().map_or(0.0, |sample| sample.seconds)
    }
}

/// One thread's share of the shards of a search.
#[derive(Serialize, Deserialize)]
pub struct Lane {
    pub worker: String,
    pub thread: usize,
    pub stored: u64,
    pub frontier: u64,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub seconds: f64,
    pub frontier: u64,
    pub stored: u64,
    /// What the mean lane stores, over what the fullest does: 1 is even.
    pub balance: f32,
}

#[derive(Serialize)]
pub struct Job {
    #[serde(flatten)]
    pub status: JobStatus,
    /// In seconds since 1970.
    pub submitted: u64,
    pub verdicts: BTreeMap<String, u32>,
    /// By verdict too.
    pub expectations: BTreeMap<String, Judged>,
    /// Of all its finished tasks together.
    pub seconds: f64,
}

/// How many tasks have met what their suite expects, and how many have contradicted it.
#[derive(Debug, PartialEq, Serialize)]
pub struct Judged {
    pub met: u32,
    pub contradicted: u32,
}

#[derive(Clone, Copy)]
pub enum JobKind {
    Suite,
    SingleTask,
}

pub struct StoredTask {
    pub task: Task,
    /// As JSON, once it has finished.
    pub report: Option<String>,
    pub has_artifact: bool,
    /// The newest results of the tasks with its name.
    pub history: Vec<PastRun>,
    /// Its longest, once it has finished.
    pub searches: Vec<Search>,
}

#[derive(Serialize)]
pub struct PastRun {
    pub job: u64,
    pub task: u32,
    pub submitted: u64,
    pub verdict: String,
    pub seconds: f64,
}
