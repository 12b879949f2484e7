//! When an earlier result may stand for a task.

use super::{Store, Stored};
use fencewright_common::{Limits, Report, StopCause, Task, Verdict, codec};
use rusqlite::{Connection, params};
use std::collections::BTreeSet;
use xxhash_rust::xxh3::xxh3_128;

/// Those of the workers that could run a task now. Only a result that one of them computed may stand for it.
pub(crate) type Builds = BTreeSet<u128>;

/// A hash of all that a result depends on but the limits and the build.
pub(crate) fn work_of(task: &Task) -> u128 {
    let options = serde_json::to_string(&task.options).unwrap_or_default();
    xxh3_128(&codec::encode(&(&task.analysis, options, &task.source)))
}

pub(super) fn key(work: u128, build: u128) -> [u8; 16] {
    xxh3_128(&codec::encode(&(work, build))).to_le_bytes()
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

/// A report, and the build that computed it if one did.
type Known = Option<(Report, Option<u128>)>;

/// The result of a task whose file could not be read, or which has been run before.
pub(super) fn result_without_running(connection: &Connection, task: &Task, builds: &Builds) -> Stored<Known> {
    let Some(case) = &task.case else { return Ok(None) };
    if let Some(problem) = &case.problem {
        return Ok(Some((Report::of(task, Verdict::Error).because(problem).filed_under(task, false), None)));
    } else if let Some(stop) = case.stop.clone() {
        return Ok(Some((Report::failed(task, stop).filed_under(task, false), None)));
    } else if !case.may_reuse {
        return Ok(None);
    }
    let mut select = connection
        .prepare_cached("SELECT limits, report FROM results WHERE name = ? AND reuse_key = ? ORDER BY id DESC")?;
    let work = work_of(task);
    for &build in builds {
        let mut rows = select.query(params![case.name, key(work, build)])?;
        while let Some(row) = rows.next()? {
            let too_small: Option<Limits> =
                row.get::<_, Option<String>>(0)?.map(|limits| serde_json::from_str(&limits)).transpose()?;
            if too_small.is_none_or(|old| is_within(&task.limits, &old)) {
                let report: Report = serde_json::from_str(&row.get::<_, String>(1)?)?;
                return Ok(Some((report.filed_under(task, true), Some(build))));
            }
        }
    }
    Ok(None)
}

impl Store {
    pub(crate) fn result_without_running(&self, task: &Task, builds: &Builds) -> Stored<Known> {
        result_without_running(&self.connection, task, builds)
    }
}
