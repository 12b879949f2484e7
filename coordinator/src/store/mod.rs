//! Jobs, tasks and results in SQLite. Whatever a client has been told is on disk first.

mod browse;
mod finished;
mod past;
mod reserve;
mod reuse;
mod similar;
mod snapshot;
mod started;

pub(crate) use finished::Finished;
pub(crate) use reuse::{Builds, work_of};
pub(crate) use snapshot::Snapshot;

use fencewright_common::{Source, Task};
use fencewright_proto::TaskId;
use fencewright_proto::rpc::{JobStatus, SubmitRequest, TaskResult};
use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, OptionalExtension, Row, params};
use std::cmp::Reverse;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Each takes the schema from the version that is its index to the next. One that has been released never changes.
const MIGRATIONS: &[&str] = &[
    include_str!("schema/1.sql"),
    include_str!("schema/2.sql"),
    include_str!("schema/3.sql"),
    include_str!("schema/4.sql"),
    include_str!("schema/5.sql"),
];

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
    #[error("no backup can be made: {0}")]
    NoBackup(&'static str),
    #[error("the job store failed: {0}")]
    Database(#[from] rusqlite::Error),
    #[error("the job store holds a record that cannot be read: {0}")]
    Record(#[from] serde_json::Error),
}

type Stored<T> = Result<T, StoreError>;

pub struct Store {
    connection: Connection,
    /// `None` in memory.
    pub(crate) folder: Option<PathBuf>,
    /// For snapshots. Closing it would release SQLite's locks on it too, so it outlives the connection.
    file: Option<Arc<File>>,
    is_held_still: bool,
    /// The system releases the lock however the process ends.
    _lock: Option<File>,
}

/// A task that has not started. The greatest goes first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Queued {
    expected_microseconds: u64,
    pub(crate) number: Reverse<u32>,
}

impl Queued {
    /// A task that never ran is taken for the longest of the small ones.
    const SMALL_MICROSECONDS: u64 = 10_000;

    pub(crate) fn may_be_small(&self) -> bool {
        self.expected_microseconds <= Self::SMALL_MICROSECONDS
    }
}

impl Store {
    /// In a state folder. No other file is needed to start from it, once the store has been closed.
    pub const FILE_NAME: &str = "jobs.sqlite";

    pub fn open(folder: &Path) -> Stored<Self> {
        let problem = |error| StoreError::Folder(folder.to_owned(), error);
        std::fs::create_dir_all(folder).map_err(problem)?;
        let lock = File::options().create(true).append(true).open(folder.join("lock")).map_err(problem)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::InUse(folder.to_owned()),
            TryLockError::Error(error) => problem(error),
        })?;
        // SQLite takes a relative name that starts with `file:` for a URI.
        let folder = std::path::absolute(folder).map_err(problem)?;
        let connection = Connection::open(folder.join(Self::FILE_NAME))?;
        // With exclusive locking the log needs no shared memory, so it also works on a network file system.
        // Without a limit, the log would keep the size of the largest transaction for ever.
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
             PRAGMA cache_size = -65536; PRAGMA journal_size_limit = 16777216",
        )?;
        let connection = migrated(connection, MIGRATIONS)?;
        Ok(Self { connection, folder: Some(folder), file: None, is_held_still: false, _lock: Some(lock) })
    }

    pub fn in_memory() -> Stored<Self> {
        let connection = migrated(Connection::open_in_memory()?, MIGRATIONS)?;
        Ok(Self { connection, folder: None, file: None, is_held_still: false, _lock: None })
    }

    /// Of the store in this state folder, with its log.
    pub(crate) fn bytes_in(folder: &Path) -> u64 {
        let bytes =
            |suffix| folder.join(format!("{}{suffix}", Self::FILE_NAME)).metadata().map_or(0, |file| file.len());
        bytes("") + bytes("-wal")
    }

    /// Returns the job with the request's key, made if need be, and whether these tasks were the last that it lacked.
    pub(crate) fn add_tasks(
        &mut self,
        request: &SubmitRequest,
        tasks: &[(u32, Task)],
        builds: &Builds,
    ) -> Stored<(u64, bool)> {
        let &SubmitRequest { ref key, total, ref owner, ref name, priority, .. } = request;
        let transaction = self.connection.transaction()?;
        let known = transaction
            .query_row("SELECT id, total FROM jobs WHERE key = ?", [key], |row| row.try_into())
            .optional()?;
        let (job, total): (u64, u32) = match known {
            Some(known) => known,
            None => {
                let first = tasks
                    .first()
                    .map(|(_, task)| format!("{} {}", task.analysis, task.source.name))
                    .unwrap_or_default();
                let title = if total > 1 { format!("{first} and {} more", total - 1) } else { first };
                let sql = "INSERT INTO jobs (key, title, total, owner, name, priority, created)
                           VALUES (?, ?, ?, ?, ?, ?, unixepoch()) RETURNING id, total";
                transaction.query_row(sql, params![key, title, total, owner, name, priority], |row| row.try_into())?
            }
        };
        // A job that was cancelled halfway has had its total cut to what it had, and takes no more.
        let is_open = !has_all_tasks(&transaction, job)?;
        let mut added = 0;
        for (number, task) in tasks.iter().filter(|&&(number, _)| is_open && number < total) {
            added += u32::from(add_task(&transaction, TaskId { job, number: *number }, task, builds)?);
        }
        transaction.execute("UPDATE jobs SET received = received + ? WHERE id = ?", params![added, job])?;
        let is_complete_now = is_open && has_all_tasks(&transaction, job)?;
        transaction.commit()?;
        Ok((job, is_complete_now))
    }

    pub(crate) fn has_all_tasks(&self, job: u64) -> Stored<bool> {
        has_all_tasks(&self.connection, job)
    }

    /// The task, and how many workers it is suspected of having brought down.
    pub(crate) fn task(&self, id: TaskId) -> Stored<(Task, usize)> {
        let sql =
            "SELECT task, texts.text, crashes FROM tasks JOIN texts ON tasks.text = id WHERE job = ? AND number = ?";
        let (json, text, crashes): (String, String, usize) =
            self.connection.prepare_cached(sql)?.query_row(params![id.job, id.number], |row| row.try_into())?;
        let mut task: Task = serde_json::from_str(&json)?;
        task.source.text = text;
        Ok((task, crashes))
    }

    pub(crate) fn set_crashes(&self, id: TaskId, crashes: usize) -> Stored<()> {
        let sql = "UPDATE tasks SET crashes = ? WHERE job = ? AND number = ?";
        self.connection.execute(sql, params![crashes, id.job, id.number])?;
        Ok(())
    }

    pub(crate) fn set_cancelled(&self, job: u64) -> Stored<()> {
        self.connection.execute("UPDATE jobs SET cancelled = 1, total = received WHERE id = ?", [job])?;
        Ok(())
    }

    /// All or nothing, with one write to disk.
    pub(crate) fn add_results(&mut self, results: &[Finished]) -> Stored<()> {
        let transaction = self.connection.transaction()?;
        results.iter().try_for_each(|result| result.save(&transaction))?;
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
        let data = self.connection.query_row(sql, params![id.job, id.number, part], |row| row.get(0));
        Ok(data.optional()?.unwrap_or_default())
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

    /// Those that had started go first.
    pub(crate) fn unfinished_tasks(&self, job: u64) -> Stored<Vec<Queued>> {
        let sql =
            "SELECT number, tasks.seconds, started.seconds NOT NULL FROM tasks LEFT JOIN started USING (job, number)
                   WHERE job = ?1 AND number NOT IN (SELECT number FROM results WHERE job = ?1)";
        let queued = |row: &Row<'_>| {
            let (number, last_seconds, had_started): (u32, Option<f64>, bool) = row.try_into()?;
            let expected = last_seconds.map_or(Queued::SMALL_MICROSECONDS, |seconds| (1e6 * seconds) as u64);
            Ok(Queued { expected_microseconds: if had_started { u64::MAX } else { expected }, number: Reverse(number) })
        };
        Ok(self.connection.prepare(sql)?.query_map([job], queued)?.collect::<Result<_, _>>()?)
    }
}

fn has_all_tasks(connection: &Connection, job: u64) -> Stored<bool> {
    Ok(connection.query_row("SELECT received = total FROM jobs WHERE id = ?", [job], |row| row.get(0))?)
}

/// Tells whether the task was new. If its result is already known, that is stored with it.
fn add_task(connection: &Connection, id: TaskId, task: &Task, builds: &Builds) -> Stored<bool> {
    let digest = xxhash_rust::xxh3::xxh3_128(task.source.text.as_bytes()).to_le_bytes();
    connection
        .prepare_cached("INSERT OR IGNORE INTO texts (digest, text) VALUES (?, ?)")?
        .execute(params![digest, task.source.text])?;
    let bare = Task::new(&task.analysis, Source::new(&task.source.name, ""), task.options.clone(), task.limits);
    let bare = Task { case: task.case.clone(), ..bare };
    let mut insert = connection.prepare_cached(
        "INSERT OR IGNORE INTO tasks (job, number, task, text, seconds) VALUES (?, ?, ?,
             (SELECT id FROM texts WHERE digest = ?),
             (SELECT seconds FROM results WHERE name = ? AND reuse_key NOT NULL ORDER BY id DESC LIMIT 1))",
    )?;
    let is_new = insert.execute(params![id.job, id.number, serde_json::to_string(&bare)?, digest, task.name()])? > 0;
    if is_new && let Some((report, build)) = reuse::result_without_running(connection, task, builds)? {
        Finished::new(id, task, report, Vec::new(), build).save(connection)?;
    }
    Ok(is_new)
}

fn job_status(row: &Row<'_>) -> rusqlite::Result<JobStatus> {
    Ok(JobStatus {
        job: row.get("id")?,
        title: row.get("title")?,
        total: row.get("total")?,
        finished: row.get("finished")?,
        cancelled: row.get("cancelled")?,
        owner: row.get("owner")?,
        name: row.get("name")?,
        priority: row.get("priority")?,
        ..JobStatus::default()
    })
}

fn migrated(mut connection: Connection, migrations: &[&str]) -> Stored<Connection> {
    connection.create_scalar_function("meets_expectation", 1, FunctionFlags::SQLITE_DETERMINISTIC, |call| {
        Ok(serde_json::from_str(&call.get::<String>(0)?).ok().as_ref().and_then(finished::meets_expectation))
    })?;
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
    use fencewright_common::{Report, Verdict};

    impl Store {
        pub(super) fn add(&mut self, key: &str, total: u32, tasks: &[(u32, Task)]) -> Stored<(u64, bool)> {
            self.add_tasks(&SubmitRequest { key: key.into(), total, ..SubmitRequest::default() }, tasks, &Builds::new())
        }
    }

    fn task(text: &str) -> Task {
        Task::new("any", Source::new("a.txt", text), Default::default(), Default::default())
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
        let (job, _) = store.add("small", 1, &[(0, task("x"))]).unwrap();
        store.connection.execute_batch("PRAGMA max_page_count = 1").unwrap();

        let error = store.add("large", 1, &[(0, task(&"x".repeat(1 << 20)))]).unwrap_err();
        assert!(error.to_string().contains("disk is full"), "{error}");
        let id = TaskId { job, number: 0 };
        let result = [Finished::new(
            id,
            &task("x"),
            Report::of(&task("x"), Verdict::Unreachable),
            vec![vec![1; 1 << 20].into()],
            None,
        )];
        assert!(store.add_results(&result).is_err());
        assert_eq!((store.jobs(10).unwrap().len(), store.unfinished_tasks(job).unwrap().len()), (1, 1));

        drop(store);
        let mut store = Store::open(folder.path()).unwrap();
        store.add_results(&result).unwrap();
        assert_eq!(store.artifact(id, 0).unwrap().len(), 1 << 20);
    }

    #[test]
    fn tasks_that_took_hours_are_still_told_apart() {
        let mut store = Store::in_memory().unwrap();
        let named = |name| Task { source: Source::new(name, "x"), ..task("") };
        let tasks = [(0, named("two hours")), (1, named("a week")), (2, named("a day"))];
        let (job, _) = store.add("first", 3, &tasks).unwrap();
        for ((number, task), hours) in tasks.iter().zip([2.0, 168.0, 24.0]) {
            let mut report = Report::of(task, Verdict::Unreachable);
            report.stats.seconds = 3600.0 * hours;
            store
                .add_results(&[Finished::new(TaskId { job, number: *number }, task, report, Vec::new(), Some(0))])
                .unwrap();
        }
        let (job, _) = store.add("second", 3, &tasks).unwrap();
        let mut queue = std::collections::BinaryHeap::from(store.unfinished_tasks(job).unwrap());
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| Some(queue.pop()?.number.0))), [1, 2, 0]);
    }

    #[test]
    fn the_same_key_makes_no_second_job_and_no_second_task() {
        let mut store = Store::in_memory().unwrap();
        assert_eq!(store.add("key", 2, &[(0, task("a"))]).unwrap(), (1, false));
        assert_eq!(store.add("key", 2, &[(0, task("a")), (1, task("b"))]).unwrap(), (1, true));
        assert_eq!(store.add("key", 2, &[(1, task("b"))]).unwrap(), (1, false));
        assert_eq!(store.add("other", 1, &[(0, task("a"))]).unwrap(), (2, true));
    }
}
