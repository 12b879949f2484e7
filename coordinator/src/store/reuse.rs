//! When an earlier result may stand for a task.

use super::{Store, Stored};
use fencewright_common::{Limits, Report, StopCause, Task, Verdict, codec};
use rusqlite::{Connection, params};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

/// A hash of all that a result depends on but the limits.
pub(super) fn key(task: &Task, engine: u128) -> [u8; 16] {
    let mut hash = Xxh3::new();
    let options = serde_json::to_string(&task.options).unwrap_or_default();
    hash.update(&codec::encode(&(engine, &task.analysis, options, &task.source)));
    hash.digest128().to_le_bytes()
}

/// A hash of this very binary, which changes with the engines whether or not the version number does.
pub(super) fn engine() -> u128 {
    std::env::current_exe().and_then(std::fs::read).map_or_else(|_| fastrand::u128(..), |binary| xxh3_128(&binary))
}

/// Whether the task gave up at one of its own limits, rather than being cancelled or meeting a machine's.
pub(super) fn met_own_limit(task: &Task, report: &Report) -> bool {
    match report.stop {
        Some(StopCause::Time { .. }) => task.limits.seconds.is_some(),
        Some(StopCause::Memory { bytes }) => task.limits.memory == Some(bytes),
        Some(StopCause::Cancelled | StopCause::Other) | None => false,
    }
}

fn is_within(new: &Limits, old: &Limits) -> bool {
    fn at_most<T: PartialOrd>(new: Option<T>, old: Option<T>) -> bool {
        old.is_none_or(|old| new.is_some_and(|new| new <= old))
    }
    at_most(new.seconds, old.seconds) && at_most(new.memory, old.memory) && at_most(new.threads, old.threads)
}

/// The result of a task whose file is broken, or which has been run before.
pub(super) fn result_without_running(connection: &Connection, task: &Task, engine: u128) -> Stored<Option<Report>> {
    let Some(case) = &task.case else { return Ok(None) };
    if let Some(problem) = &case.problem {
        return Ok(Some(Report::of(task, Verdict::Error).because(problem).filed_under(task, false)));
    } else if !case.may_reuse {
        return Ok(None);
    }
    let mut select = connection
        .prepare_cached("SELECT limits, report FROM results WHERE name = ? AND reuse_key = ? ORDER BY id DESC")?;
    let mut rows = select.query(params![case.name, key(task, engine)])?;
    while let Some(row) = rows.next()? {
        let too_small: Option<Limits> =
            row.get::<_, Option<String>>(0)?.map(|limits| serde_json::from_str(&limits)).transpose()?;
        if too_small.is_none_or(|old| is_within(&task.limits, &old)) {
            return Ok(Some(serde_json::from_str::<Report>(&row.get::<_, String>(1)?)?.filed_under(task, true)));
        }
    }
    Ok(None)
}

impl Store {
    pub(crate) fn result_without_running(&self, task: &Task) -> Stored<Option<Report>> {
        result_without_running(&self.connection, task, self.engine)
    }
}
