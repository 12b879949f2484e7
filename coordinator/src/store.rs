//! Jobs, tasks and results in SQLite. Whatever a client has been told is on disk first.

use bytes::Bytes;
use fencewright_common::{Report, Task};
use fencewright_proto::TaskId;
use fencewright_proto::rpc::{JobStatus, TaskResult};
use rusqlite::{Connection, OptionalExtension, Row, params};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

/// Each takes the schema from the version that is its index to the next. One that has been released never changes.
const MIGRATIONS: &[&str] = &[include_str!("schema/1.sql")];

/// A page of results ends with the first that takes it past this.
const PAGE_BYTES: usize = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("cannot use the state folder {0}: {1}")]
    Folder(PathBuf, std::io::Error),
    #[error("another coordinator is using the state folder {0}")]
    InUse(PathBuf),
    #[error("the job store has schema version {0}, from a newer Fencewright; this one reads up to {max}", max = MIGRATIONS.len())]
    TooNew(usize),
    #[error("the job store failed: {0}")]
    Database(#[from] rusqlite::Error),
    #[error("the job store holds a record that cannot be read: {0}")]
    Record(#[from] serde_json::Error),
}

type Stored<T> = Result<T, StoreError>;

pub struct Store {
    connection: Connection,
    /// The system releases the lock however the process ends.
    _lock: Option<File>,
}

pub(crate) struct Finished {
    pub(crate) id: TaskId,
    pub(crate) report: Report,
    pub(crate) artifact: Vec<Bytes>,
}

impl Store {
    pub fn open(folder: &Path) -> Stored<Self> {
        let problem = |error| StoreError::Folder(folder.to_owned(), error);
        std::fs::create_dir_all(folder).map_err(problem)?;
        let lock = File::options().create(true).append(true).open(folder.join("lock")).map_err(problem)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::InUse(folder.to_owned()),
            TryLockError::Error(error) => problem(error),
        })?;
        let connection = Connection::open(folder.join("jobs.sqlite"))?;
        // With exclusive locking the log needs no shared memory, so it also works on a network file system.
        connection
            .execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
        Ok(Self { connection: migrated(connection, MIGRATIONS)?, _lock: Some(lock) })
    }

    pub fn in_memory() -> Stored<Self> {
        Ok(Self { connection: migrated(Connection::open_in_memory()?, MIGRATIONS)?, _lock: None })
    }

    /// Returns the job with this key, made if need be, and the numbers of the tasks that were new.
    pub(crate) fn add_tasks(&mut self, key: &str, total: u32, tasks: &[(u32, Task)]) -> Stored<(u64, Vec<u32>)> {
        let transaction = self.connection.transaction()?;
        let title =
            tasks.first().map(|(_, task)| format!("{} {}", task.analysis, task.source.name)).unwrap_or_default();
        let known = transaction.query_row("SELECT id FROM jobs WHERE key = ?", [key], |row| row.get(0)).optional()?;
        let job = match known {
            Some(job) => job,
            None => {
                let sql = "INSERT INTO jobs (key, title, total, created) VALUES (?, ?, ?, unixepoch()) RETURNING id";
                transaction.query_row(sql, params![key, title, total], |row| row.get(0))?
            }
        };
        let mut new = Vec::new();
        for (number, task) in tasks {
            let mut insert =
                transaction.prepare_cached("INSERT OR IGNORE INTO tasks (job, number, task) VALUES (?, ?, ?)")?;
            new.extend((insert.execute(params![job, number, serde_json::to_string(task)?])? > 0).then_some(number));
        }
        transaction.commit()?;
        Ok((job, new))
    }

    /// The task, and how many workers it is suspected of having brought down.
    pub(crate) fn task(&self, id: TaskId) -> Stored<(Task, usize)> {
        let mut select =
            self.connection.prepare_cached("SELECT task, crashes FROM tasks WHERE job = ? AND number = ?")?;
        let (task, crashes): (String, usize) = select.query_row(params![id.job, id.number], |row| row.try_into())?;
        Ok((serde_json::from_str(&task)?, crashes))
    }

    pub(crate) fn set_crashes(&self, id: TaskId, crashes: usize) -> Stored<()> {
        self.connection.execute(
            "UPDATE tasks SET crashes = ? WHERE job = ? AND number = ?",
            params![crashes, id.job, id.number],
        )?;
        Ok(())
    }

    pub(crate) fn set_cancelled(&self, job: u64) -> Stored<()> {
        self.connection.execute("UPDATE jobs SET cancelled = 1 WHERE id = ?", [job])?;
        Ok(())
    }

    /// All or nothing, with one write to disk.
    pub(crate) fn add_results(&mut self, results: &[Finished]) -> Stored<()> {
        let transaction = self.connection.transaction()?;
        for Finished { id, report, artifact } in results {
            let mut insert =
                transaction.prepare_cached("INSERT INTO results (job, number, report) VALUES (?, ?, ?)")?;
            let result = insert.insert(params![id.job, id.number, serde_json::to_string(report)?])?;
            transaction.prepare_cached("UPDATE jobs SET finished = finished + 1 WHERE id = ?")?.execute([id.job])?;
            for (part, data) in artifact.iter().enumerate() {
                transaction.execute(
                    "INSERT INTO artifacts (result, part, data) VALUES (?, ?, ?)",
                    params![result, part, &data[..]],
                )?;
            }
        }
        Ok(transaction.commit()?)
    }

    /// The next page of a job's results, in the order in which they finished, and the cursor after it.
    pub(crate) fn results(&self, job: u64, mut cursor: u64) -> Stored<(Vec<TaskResult>, u64)> {
        let mut select = self.connection.prepare_cached(
            "SELECT id, number, report, EXISTS (SELECT 1 FROM artifacts WHERE result = id) FROM results
             WHERE job = ? AND id > ? ORDER BY id",
        )?;
        let (mut rows, mut page, mut bytes) = (select.query([job, cursor])?, Vec::new(), 0);
        while let Some(row) = rows.next()?.filter(|_| bytes < PAGE_BYTES) {
            let result = TaskResult { task: row.get(1)?, report: row.get(2)?, has_artifact: row.get(3)? };
            (cursor, bytes) = (row.get(0)?, bytes + result.report.len());
            page.push(result);
        }
        Ok((page, cursor))
    }

    pub(crate) fn artifact(&self, id: TaskId, part: u32) -> Stored<Vec<u8>> {
        let sql = "SELECT data FROM artifacts JOIN results ON result = id WHERE job = ? AND number = ? AND part = ?";
        Ok(self
            .connection
            .query_row(sql, params![id.job, id.number, part], |row| row.get(0))
            .optional()?
            .unwrap_or_default())
    }

    /// An empty `key` fits any job.
    pub(crate) fn job(&self, job: u64, key: &str) -> Stored<Option<JobStatus>> {
        let Ok(job) = i64::try_from(job) else { return Ok(None) };
        let mut select = self.connection.prepare_cached("SELECT * FROM jobs WHERE id = ?1 AND ?2 IN ('', key)")?;
        Ok(select.query_row(params![job, key], job_status).optional()?)
    }

    /// The unfinished jobs and the `recent` newest, oldest first.
    pub(crate) fn jobs(&self, recent: usize) -> Stored<Vec<JobStatus>> {
        let mut select = self.connection.prepare_cached(
            "SELECT * FROM jobs WHERE finished < total OR id IN (SELECT id FROM jobs ORDER BY id DESC LIMIT ?) ORDER BY id",
        )?;
        Ok(select.query_map([recent], job_status)?.collect::<Result<_, _>>()?)
    }

    pub(crate) fn unfinished_tasks(&self, job: u64) -> Stored<Vec<u32>> {
        let sql =
            "SELECT number FROM tasks WHERE job = ?1 EXCEPT SELECT number FROM results WHERE job = ?1 ORDER BY number";
        Ok(self.connection.prepare(sql)?.query_map([job], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }
}

fn job_status(row: &Row<'_>) -> rusqlite::Result<JobStatus> {
    Ok(JobStatus {
        job: row.get("id")?,
        title: row.get("title")?,
        total: row.get("total")?,
        finished: row.get("finished")?,
        cancelled: row.get("cancelled")?,
        ..JobStatus::default()
    })
}

fn migrated(mut connection: Connection, migrations: &[&str]) -> Stored<Connection> {
    let version: usize = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    for (next, migration) in (version + 1..).zip(migrations.get(version..).ok_or(StoreError::TooNew(version))?) {
        let transaction = connection.transaction()?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", next)?;
        transaction.commit()?;
    }
    Ok(connection)
}

#[cfg(test)]
mod tests {
    use super::*;
    use fencewright_common::{Analysis, Source, Verdict};

    fn task(text: &str) -> Task {
        Task {
            analysis: Analysis::Reach,
            source: Source::new("a.rmm", text),
            options: Default::default(),
            limits: Default::default(),
        }
    }

    #[test]
    fn a_migration_runs_once_and_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let open = |migrations: &[&str]| migrated(Connection::open(folder.path().join("db")).unwrap(), migrations);
        let first = "CREATE TABLE t (a); INSERT INTO t VALUES (1)";
        open(&[first]).unwrap();
        let broken = [first, "UPDATE t SET a = 5; SYNTAX ERROR"];
        assert!(open(&broken).is_err());
        let mended = [first, "UPDATE t SET a = a + 1"];
        open(&mended).unwrap();
        assert_eq!(open(&mended).unwrap().query_row("SELECT a FROM t", [], |row| row.get::<_, i64>(0)).unwrap(), 2);
        assert!(matches!(open(&[first]), Err(StoreError::TooNew(2))));
    }

    #[test]
    fn a_full_disk_is_an_error_that_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(folder.path()).unwrap();
        let (job, _) = store.add_tasks("small", 1, &[(0, task("x"))]).unwrap();
        store.connection.execute_batch("PRAGMA max_page_count = 1").unwrap();

        let error = store.add_tasks("large", 1, &[(0, task(&"x".repeat(1 << 20)))]).unwrap_err();
        assert!(error.to_string().contains("disk is full"), "{error}");
        let id = TaskId { job, number: 0 };
        let result = [Finished {
            id,
            report: Report::of(&task("x"), Verdict::Unreachable),
            artifact: vec![vec![1; 1 << 20].into()],
        }];
        assert!(store.add_results(&result).is_err());
        assert_eq!((store.jobs(10).unwrap().len(), store.unfinished_tasks(job).unwrap()), (1, vec![0]));

        drop(store);
        let mut store = Store::open(folder.path()).unwrap();
        store.add_results(&result).unwrap();
        assert_eq!(store.artifact(id, 0).unwrap().len(), 1 << 20);
    }

    #[test]
    fn the_same_key_makes_no_second_job_and_no_second_task() {
        let mut store = Store::in_memory().unwrap();
        assert_eq!(store.add_tasks("key", 2, &[(0, task("a"))]).unwrap(), (1, vec![0]));
        assert_eq!(store.add_tasks("key", 2, &[(0, task("a")), (1, task("b"))]).unwrap(), (1, vec![1]));
        assert_eq!(store.add_tasks("other", 1, &[(0, task("a"))]).unwrap(), (2, vec![0]));
    }
}
