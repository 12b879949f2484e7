//! Earlier runs: looking back at them, and letting them go.

use super::{Store, Stored};
use fencewright_proto::rpc::PastResult;
use rusqlite::params;

impl Store {
    pub(crate) fn history(&self, name: &str, limit: u32) -> Stored<Vec<PastResult>> {
        let mut select = self.connection.prepare(
            "SELECT job, strftime('%Y-%m-%dT%H:%M:%SZ', created, 'unixepoch'), json_remove(report, '$.witness')
             FROM results JOIN jobs ON job = jobs.id WHERE name = ? ORDER BY results.id DESC LIMIT ?",
        )?;
        let rows = select.query_map(params![name, limit], |row| {
            Ok(PastResult { job: row.get(0)?, submitted: row.get(1)?, report: row.get(2)? })
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    /// Removes the finished jobs that are neither among the `keep` newest nor younger than `seconds`.
    pub(crate) fn prune(&mut self, keep: u32, seconds: u64) -> Stored<u32> {
        let transaction = self.connection.transaction()?;
        let removed = transaction.execute(
            "DELETE FROM jobs WHERE created <= unixepoch() - ?
             AND id IN (SELECT id FROM jobs WHERE finished = total ORDER BY id DESC LIMIT -1 OFFSET ?)",
            params![seconds.min(i64::MAX as u64), keep],
        )?;
        transaction.execute_batch(
            "DELETE FROM tasks WHERE job NOT IN (SELECT id FROM jobs);
             DELETE FROM results WHERE job NOT IN (SELECT id FROM jobs);
             DELETE FROM tallies WHERE job NOT IN (SELECT id FROM jobs);
             DELETE FROM artifacts WHERE result NOT IN (SELECT id FROM results);
             DELETE FROM texts WHERE id NOT IN (SELECT text FROM tasks)",
        )?;
        transaction.commit()?;
        Ok(removed as u32)
    }

    /// Marks the unfinished jobs as cancelled, for a store whose jobs end with the process that ran them.
    pub fn cancel_unfinished(&self) -> Stored<()> {
        self.jobs(0)?.into_iter().try_for_each(|job| self.set_cancelled(job.job))
    }
}
