//! A task's result, and all the rows that it becomes.

use super::{Stored, reuse, started, work_of};
use crate::views::Search;
use bytes::Bytes;
use fencewright_common::{Limits, Report, Task};
use fencewright_proto::TaskId;
use rusqlite::{Connection, params};

pub(crate) struct Finished {
    id: TaskId,
    name: String,
    pub(crate) report: Report,
    artifact: Vec<Bytes>,
    pub(crate) searches: Vec<Search>,
    /// If the result may be reused.
    reuse_key: Option<[u8; 16]>,
    /// For an `unknown` that may be reused: the limits that were too small.
    too_small: Option<Limits>,
}

impl Finished {
    /// `build` is the one that computed all of the report, if one did.
    pub(crate) fn new(id: TaskId, task: &Task, report: Report, artifact: Vec<Bytes>, build: Option<u128>) -> Self {
        // A reused result comes without a file.
        let too_small = (artifact.is_empty() && reuse::met_own_limit(task, &report)).then_some(task.limits);
        let may_be_reused = too_small.is_some() || (artifact.is_empty() && report.verdict.is_conclusive());
        let reuse_key = build.filter(|_| may_be_reused).map(|build| reuse::key(work_of(task), build));
        Self { id, name: task.name().to_owned(), report, artifact, searches: Vec::new(), reuse_key, too_small }
    }

    pub(super) fn save(&self, connection: &Connection) -> Stored<()> {
        let Self { id, name, report, artifact, searches, reuse_key: key, too_small } = self;
        let limits = too_small.as_ref().map(serde_json::to_string).transpose()?;
        let sql =
            "INSERT INTO results (job, number, name, seconds, reuse_key, limits, report) VALUES (?, ?, ?, ?, ?, ?, ?)";
        let row = params![id.job, id.number, name, report.stats.seconds, key, limits, serde_json::to_string(report)?];
        let result = connection.prepare_cached(sql)?.insert(row)?;
        connection.prepare_cached("UPDATE jobs SET finished = finished + 1 WHERE id = ?")?.execute([id.job])?;
        started::forget(connection, *id)?;
        let tally = "INSERT INTO tallies (job, verdict, tasks, seconds, met, contradicted) VALUES (?, ?, 1, ?, ?, ?)
            ON CONFLICT DO UPDATE SET tasks = tasks + 1, seconds = seconds + excluded.seconds,
                met = met + excluded.met, contradicted = contradicted + excluded.contradicted";
        let (verdict, is_met) = (report.verdict.to_string(), meets_expectation(report));
        let row = params![id.job, verdict, report.stats.seconds, is_met == Some(true), is_met == Some(false)];
        connection.prepare_cached(tally)?.execute(row)?;
        for search in searches {
            let sql = "INSERT INTO plots (job, number, seconds, search) VALUES (?, ?, ?, ?)";
            connection.execute(sql, params![id.job, id.number, search.seconds(), serde_json::to_string(search)?])?;
        }
        for (part, data) in artifact.iter().enumerate() {
            let sql = "INSERT INTO artifacts (result, part, data) VALUES (?, ?, ?)";
            connection.execute(sql, params![result, part, &data[..]])?;
        }
        Ok(())
    }
}

pub(super) fn meets_expectation(report: &Report) -> Option<bool> {
    report.against_expectation().map(|outcome| outcome.is_ok())
}
