//! The time that unfinished tasks have used, for a coordinator that starts again.

use super::{Store, Stored};
use fencewright_proto::TaskId;
use rusqlite::{Connection, OptionalExtension, params};
use std::time::Duration;

impl Store {
    pub(crate) fn time_used(&self, id: TaskId) -> Stored<Duration> {
        let mut select = self.connection.prepare_cached("SELECT seconds FROM started WHERE job = ? AND number = ?")?;
        let seconds = select.query_row(params![id.job, id.number], |row| row.get(0)).optional()?;
        Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).unwrap_or_default())
    }

    pub(crate) fn started_tasks(&self) -> Stored<Vec<TaskId>> {
        let mut select = self.connection.prepare("SELECT job, number FROM started")?;
        Ok(select
            .query_map([], |row| Ok(TaskId { job: row.get(0)?, number: row.get(1)? }))?
            .collect::<Result<_, _>>()?)
    }

    /// With one write to disk.
    pub(crate) fn set_times_used(&mut self, times: &[(TaskId, Duration)]) -> Stored<()> {
        let transaction = self.connection.transaction()?;
        for (id, used) in times {
            let sql = "INSERT OR REPLACE INTO started (job, number, seconds) VALUES (?, ?, ?)";
            transaction.prepare_cached(sql)?.execute(params![id.job, id.number, used.as_secs_f64()])?;
        }
        Ok(transaction.commit()?)
    }
}

pub(super) fn forget(connection: &Connection, id: TaskId) -> Stored<()> {
    connection
        .prepare_cached("DELETE FROM started WHERE job = ? AND number = ?")?
        .execute(params![id.job, id.number])?;
    Ok(())
}
