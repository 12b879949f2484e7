//! The way of tasks out of the store, and of their results into it.

use super::state::Scheduler;
use crate::store::Finished;
use fencewright_common::{Report, Source, Stop, Task, Verdict};
use fencewright_proto::TaskId;
use std::time::Duration;

/// While tasks are queued, results wait so long for others to share a write to disk with.
const SAVE_EVERY: Duration = Duration::from_millis(50);
const RETRY_SAVING_AFTER: Duration = Duration::from_secs(1);

impl Scheduler {
    /// Ends a task that never started.
    pub(super) fn skip(&mut self, id: TaskId) {
        if let Some((task, _)) = self.load(id) {
            let report = Report::failed(&task, Stop::Cancelled).filed_under(&task, false);
            self.unsaved.push(Finished::new(id, &task, report, Vec::new(), None));
        }
    }

    /// A task that cannot be read ends as an error.
    pub(super) fn load(&mut self, id: TaskId) -> Option<(Task, usize)> {
        let loaded = self.store.task(id);
        if let Err(error) = &loaded {
            let source = Source::new(format!("task {}", id.number), "");
            // Every report names an analysis that there is.
            let analysis = self.catalog.analyses().next().map_or("", |analysis| analysis.name);
            let lost = Task::new(analysis, source, Default::default(), Default::default());
            let report = Report::of(&lost, Verdict::Error).because(error);
            self.unsaved.push(Finished::new(id, &lost, report, Vec::new(), None));
        }
        loaded.ok()
    }

    /// Returns how soon it wants to be called again. While the disk is full, results wait here and no new task starts.
    pub(super) fn save_results(&mut self) -> Duration {
        let is_busy = !self.queues.is_empty() && !self.is_closing;
        let pause = match self.store_trouble {
            Some(_) => RETRY_SAVING_AFTER,
            None if is_busy => SAVE_EVERY,
            None => Duration::ZERO,
        };
        if self.unsaved.is_empty() {
            return Duration::MAX;
        } else if self.now < self.last_saved + pause {
            return self.last_saved + pause - self.now;
        }
        self.last_saved = self.now;
        match self.store.add_results(&self.unsaved) {
            Ok(()) => {
                self.unsaved.drain(..).for_each(|finished| self.totals.count(&finished.report));
                self.store_trouble.take().map_or(Duration::MAX, |_| Duration::ZERO)
            }
            Err(error) => {
                if self.store_trouble.replace(error.to_string()).is_none() {
                    tracing::error!("{error}; results are kept in memory until it can be written again");
                }
                RETRY_SAVING_AFTER
            }
        }
    }
}
