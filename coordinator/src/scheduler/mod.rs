//! Who does what. It has no thread, socket or clock: it is told the time, and its messages are collected.
//!
//! A job has tasks. A task is *active* from its first run to its result, and has a run of its own and one for each
//! part that this delegates. A run that meets a hard search hands it over, and the search gets a lane on each thread
//! that the run is lent. Searches belong to the task, so they survive the loss of the run that started them.
//!
//! A module imports and calls only those that come before it here:
//!
//! 1. What is known: `worker`, `timeline`, `time_limits`, `suspicion`, `task`, `search`, `pressure`, and `state`, which
//!    holds them all.
//! 2. The steps of a search: `endings`, `lanes`, `capacity`, `room`, `limits`, `quotas`, `shares`, `headroom`,
//!    `placement`, `searches`.
//! 3. The steps of a task: `results`, `progress`, `runs`, `turns`, `dispatch`, `blame`, `members`.
//! 4. What clients see and ask: `status`, `jobs`, `inspect`.

mod blame;
mod capacity;
mod dispatch;
mod endings;
mod headroom;
mod inspect;
mod jobs;
mod lanes;
mod limits;
mod members;
mod placement;
mod pressure;
mod progress;
mod quotas;
mod results;
mod room;
mod runs;
mod search;
mod searches;
mod shares;
mod state;
mod status;
mod suspicion;
mod task;
mod time_limits;
mod timeline;
mod trials;
mod turns;
mod worker;

pub(crate) use state::Totals;
pub use state::{ArchiveFactory, Checkpointing, Scheduler};
pub use time_limits::TimeLimits;
pub use worker::WorkerId;

use crate::store::{Store, StoreError};
use fencewright_analysis::Catalog;
use fencewright_explorer::Ending;
use fencewright_proto::{RunId, ToCoordinator, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

impl Scheduler {
    /// Takes up the unfinished jobs in the store.
    pub fn new(
        catalog: Catalog,
        store: Store,
        checkpointing: Option<Checkpointing>,
        seed: u64,
    ) -> Result<Self, StoreError> {
        let mut scheduler = Self {
            catalog,
            store,
            checkpointing,
            trials: Default::default(),
            time_limits: TimeLimits::default(),
            random: fastrand::Rng::with_seed(seed),
            now: Duration::ZERO,
            workers: BTreeMap::new(),
            builds: BTreeSet::new(),
            jobs: BTreeMap::new(),
            queues: BTreeMap::new(),
            turns: 0,
            owners_turns: BTreeMap::new(),
            last_saved: Duration::ZERO,
            active: BTreeMap::new(),
            runs: BTreeMap::new(),
            unplaced: BTreeSet::new(),
            next_run: 0,
            searches: BTreeMap::new(),
            pressures: BTreeMap::new(),
            saved_with_memory: BTreeMap::new(),
            unsaved: Vec::new(),
            store_trouble: None,
            progress_saved: Duration::ZERO,
            is_closing: false,
            totals: Totals::default(),
            outbox: Vec::new(),
        };
        scheduler.resume_jobs()?;
        Ok(scheduler)
    }

    /// All that is left after a crash.
    pub fn into_store(self) -> Store {
        self.store
    }

    pub(crate) fn limit_time(&mut self, limits: TimeLimits) {
        self.time_limits = limits;
    }

    pub fn set_time(&mut self, now: Duration) {
        self.now = now;
    }

    /// A message about a run or lane that is not, or no longer, the worker's is ignored.
    pub fn hear(&mut self, worker: WorkerId, message: ToCoordinator) {
        self.workers.entry(worker).and_modify(|worker| worker.last_heard = self.now);
        let owns = |run: &RunId| self.runs.get(run).is_some_and(|run| run.worker() == Some(worker));
        match message {
            ToCoordinator::Hello(hello) => self.admit(worker, hello),
            ToCoordinator::Drain => self.drain(worker),
            ToCoordinator::Declined { run } if owns(&run) => self.put_back(run),
            ToCoordinator::Spread { run, recipe, title, keep, share } if owns(&run) => {
                self.take_search(run, recipe, title, keep, share)
            }
            ToCoordinator::Opened { search, lane, result } => self.lane_opened(worker, search, lane, result),
            ToCoordinator::Reply { search, lane, reply } => self.lane_replied(worker, search, lane, reply),
            ToCoordinator::Unheard { url, problem } => self.note_unheard(worker, &url, problem),
            ToCoordinator::Broken { search, stop } => self.end_search(search, Ending::Failed(stop)),
            ToCoordinator::Delegate { run, part } if owns(&run) => self.delegate(run, part),
            ToCoordinator::Withdraw { run, part } if owns(&run) => self.withdraw(run, &part),
            ToCoordinator::Artifact { run, data } if owns(&run) => {
                _ = self.runs.entry(run).and_modify(|run| run.artifact.push(data))
            }
            ToCoordinator::Finished { run, work, outcome } if owns(&run) => self.finish_run(run, work, outcome),
            _ => {}
        }
    }

    /// Acts on all that has happened, and returns how soon it wants to be called again, whatever else happens.
    pub fn advance(&mut self) -> Duration {
        self.dispatch();
        let next = self.direct_searches();
        self.dismiss_drained();
        self.conclude_tasks();
        self.store.release_file();
        self.keep_progress_saved();
        next.min(self.save_results())
    }

    pub fn take_messages(&mut self) -> Vec<(WorkerId, ToWorker)> {
        std::mem::take(&mut self.outbox)
    }

    /// Starts no more tasks, and checkpoints the searches.
    pub fn close(&mut self) {
        self.is_closing = true;
        self.save_times_used();
        if self.checkpointing.is_some() {
            self.searches.values_mut().for_each(|search| search.director.checkpoint());
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closing && !self.searches.values().any(|search| search.director.is_checkpointing())
    }
}
