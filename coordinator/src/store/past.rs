//! Earlier runs: looking back at them, and letting them go.

use super::{Store, Stored};
use fencewright_proto::MAX_MESSAGE_BYTES;
use fencewright_proto::rpc::PastResult;
use rusqlite::{Connection, ErrorCode, params};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

impl Store {
    pub(crate) fn history(&self, name: &str, limit: u32) -> Stored<Vec<PastResult>> {
        let mut select = self.connection.prepare(
            "SELECT job, strftime('%Y-%m-%dT%H:%M:%SZ', created, 'unixepoch'), json_remove(report, '$.witness')
             FROM results JOIN jobs ON job = jobs.id WHERE results.name = ? ORDER BY results.id DESC LIMIT ?",
        )?;
        let rows = select.query_map(params![name, limit], |row| {
            Ok(PastResult { job: row.get(0)?, submitted: row.get(1)?, report: row.get(2)? })
        })?;
        let (mut history, mut bytes) = (Vec::new(), 0);
        for row in rows {
            let past: PastResult = row?;
            bytes += past.report.len();
            if bytes > MAX_MESSAGE_BYTES / 4 * 3 {
                break;
            }
            history.push(past);
        }
        Ok(history)
    }

    /// When the oldest of the `keep` newest finished jobs was submitted.
    pub(crate) fn oldest_kept(&self, keep: u32) -> Stored<Option<SystemTime>> {
        let sql = "SELECT min(created) FROM (SELECT created FROM jobs WHERE finished = total ORDER BY id DESC LIMIT ?)";
        let created: Option<u64> = self.connection.query_row(sql, [keep], |row| row.get(0))?;
        Ok(created.and_then(|seconds| UNIX_EPOCH.checked_add(Duration::from_secs(seconds))))
    }

    /// Removes the finished jobs that are neither among the `keep` newest nor younger than `seconds`.
    pub(crate) fn prune(&mut self, keep: u32, seconds: u64) -> Stored<u32> {
        let select = "SELECT id FROM jobs WHERE created <= unixepoch() - ?
             AND id IN (SELECT id FROM jobs WHERE finished = total ORDER BY id DESC LIMIT -1 OFFSET ?)";
        let jobs: Vec<u64> = (self.connection.prepare(select)?)
            .query_map(params![seconds.min(i64::MAX as u64), keep], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        // One at a time, so that the log needs room for one only.
        jobs.iter().try_for_each(|&job| self.delete(&deletion_of(job)))?;
        self.delete("DELETE FROM texts WHERE id NOT IN (SELECT text FROM tasks)")?;
        Ok(jobs.len() as u32)
    }

    /// For a finished job that nobody will ask for again.
    pub(crate) fn forget(&mut self, job: u64) -> Stored<()> {
        self.delete(&format!(
            "DELETE FROM texts WHERE id IN (SELECT text FROM tasks WHERE job = {job})
                AND NOT EXISTS (SELECT 1 FROM tasks WHERE tasks.text = texts.id AND job != {job}); {}",
            deletion_of(job)
        ))
    }

    /// All or nothing, and on a full disk too.
    fn delete(&mut self, statements: &str) -> Stored<()> {
        let attempt = |connection: &mut Connection| {
            let transaction = connection.transaction()?;
            transaction.execute_batch(statements).and_then(|()| transaction.commit())
        };
        match attempt(&mut self.connection) {
            // SQLite knows a quota only as an I/O error.
            Err(error)
                if matches!(error.sqlite_error_code(), Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure)) =>
            {
                self.release_reserve();
                if !self.is_being_copied() {
                    self.connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
                }
                Ok(attempt(&mut self.connection)?)
            }
            done => Ok(done?),
        }
    }

    /// Marks the unfinished jobs as cancelled, for a store whose jobs end with the process that ran them.
    pub fn cancel_unfinished(&self) -> Stored<()> {
        self.jobs(0)?.into_iter().try_for_each(|job| self.set_cancelled(job.job))
    }
}

fn deletion_of(job: u64) -> String {
    format!(
        "DELETE FROM artifacts WHERE result IN (SELECT id FROM results WHERE job = {job});
         DELETE FROM results WHERE job = {job}; DELETE FROM tasks WHERE job = {job};
         DELETE FROM tallies WHERE job = {job}; DELETE FROM plots WHERE job = {job}; DELETE FROM jobs WHERE id = {job}"
    )
}
