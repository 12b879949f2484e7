//! What the dashboard reads: lists of jobs with their verdicts, and one task with its source.

use super::{Store, StoreError, Stored, job_status};
use crate::views::{Job, JobKind, Judged, PastRun, Search, StoredTask};
use fencewright_proto::TaskId;
use fencewright_proto::rpc::JobStatus;
use rusqlite::{OptionalExtension, Row, params};
use std::collections::BTreeMap;

const MAX_PAST_RUNS: u32 = 30;

impl Store {
    pub(crate) fn jobs_before(&self, kind: JobKind, before: u64, limit: u32) -> Stored<Vec<JobStatus>> {
        let sql = "SELECT * FROM jobs WHERE id < ? AND (total > 1) = ? ORDER BY id DESC LIMIT ?";
        let values = params![before.min(i64::MAX as u64), matches!(kind, JobKind::Suite), limit];
        Ok(self.connection.prepare_cached(sql)?.query_map(values, job_status)?.collect::<Result<_, _>>()?)
    }

    pub(crate) fn with_tallies(&self, status: JobStatus) -> Stored<Job> {
        let mut created = self.connection.prepare_cached("SELECT created FROM jobs WHERE id = ?")?;
        let sql = "SELECT verdict, tasks, met, contradicted, seconds FROM tallies WHERE job = ?";
        let tallies: Vec<(String, u32, u32, u32, f64)> = self
            .connection
            .prepare_cached(sql)?
            .query_map([status.job], |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        let submitted = created.query_row([status.job], |row| row.get(0))?;
        let mut job = Job { status, submitted, verdicts: BTreeMap::new(), expectations: BTreeMap::new(), seconds: 0.0 };
        for (verdict, tasks, met, contradicted, seconds) in tallies {
            job.verdicts.insert(verdict.clone(), tasks);
            job.expectations.insert(verdict, Judged { met, contradicted });
            job.seconds += seconds;
        }
        Ok(job)
    }

    /// The longest searches of a job's finished tasks, or of one of them.
    pub(crate) fn past_searches(&self, job: u64, task: Option<u32>, limit: usize) -> Stored<Vec<Search>> {
        let sql = "SELECT search FROM plots WHERE job = ? AND coalesce(number = ?, 1) ORDER BY seconds DESC LIMIT ?";
        let mut select = self.connection.prepare_cached(sql)?;
        let searches = select.query_map(params![job, task, limit], |row| row.get::<_, String>(0))?;
        searches.map(|json| Ok(serde_json::from_str(&json?)?)).collect()
    }

    pub(crate) fn stored_task(&self, id: TaskId) -> Stored<Option<StoredTask>> {
        let task = match self.task(id) {
            Err(StoreError::Database(rusqlite::Error::QueryReturnedNoRows)) => return Ok(None),
            found => found?.0,
        };
        let sql = "SELECT report, EXISTS (SELECT 1 FROM artifacts WHERE result = id) FROM results
                   WHERE job = ? AND number = ?";
        let result: Option<(String, bool)> =
            self.connection.query_row(sql, params![id.job, id.number], |row| row.try_into()).optional()?;
        let (report, has_artifact) = result.unzip();
        let history = self.past_runs(task.name())?;
        let searches = self.past_searches(id.job, Some(id.number), Search::MAX_SHOWN)?;
        Ok(Some(StoredTask { task, report, has_artifact: has_artifact == Some(true), history, searches }))
    }

    fn past_runs(&self, name: &str) -> Stored<Vec<PastRun>> {
        let mut select = self.connection.prepare_cached(
            "SELECT job, number, created, json_extract(report, '$.verdict'), seconds
             FROM results JOIN jobs ON job = jobs.id WHERE results.name = ? ORDER BY results.id DESC LIMIT ?",
        )?;
        let run = |row: &Row<'_>| {
            let (job, task, submitted, verdict, seconds) = row.try_into()?;
            Ok(PastRun { job, task, submitted, verdict, seconds })
        };
        Ok(select.query_map(params![name, MAX_PAST_RUNS], run)?.collect::<Result<_, _>>()?)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Finished, MIGRATIONS, migrated};
    use super::*;
    use fencewright_common::{Expectation, Report, Source, Task, Verdict};

    #[test]
    fn a_store_of_version_1_gets_the_tallies_that_it_would_have_kept() {
        let mut store = Store::in_memory().unwrap();
        let task = Task::new("any", Source::new("a.txt", "x"), Default::default(), Default::default());
        let (job, _) = store.add("key", 3, &[0, 1, 2].map(|number| (number, task.clone()))).unwrap();
        let finished = |(number, verdict)| {
            let mut report = Report::of(&task, verdict);
            report.stats.seconds = 1.5;
            let verdict = Some(if number == 0 { Verdict::Reachable } else { Verdict::Unreachable });
            report.expected = Some(Expectation { verdict, ..Expectation::default() });
            Finished::new(TaskId { job, number }, &task, report, Vec::new(), None)
        };
        store
            .add_results(&[(0, Verdict::Reachable), (1, Verdict::Error), (2, Verdict::Reachable)].map(finished))
            .unwrap();
        let tallies = |store: &Store| {
            let job = store.with_tallies(store.job(job, "").unwrap().unwrap()).unwrap();
            (Vec::from_iter(job.verdicts), Vec::from_iter(job.expectations.into_values()), job.seconds)
        };
        let judged = vec![Judged { met: 0, contradicted: 0 }, Judged { met: 1, contradicted: 1 }];
        let expected = (vec![("error".into(), 1), ("reachable".into(), 2)], judged, 4.5);
        assert_eq!(tallies(&store), expected);

        store
            .connection
            .execute_batch("DROP TABLE tallies; DROP TABLE plots; DROP INDEX tasks_by_text; PRAGMA user_version = 1")
            .unwrap();
        store.connection = migrated(store.connection, &[0, 1, 4].map(|step| MIGRATIONS[step])).unwrap();
        assert_eq!(tallies(&store), expected);

        store.prune(0, 0).unwrap();
        assert_eq!(store.connection.query_row("SELECT count(*) FROM tallies", [], |row| row.get(0)), Ok(0));
    }
}
