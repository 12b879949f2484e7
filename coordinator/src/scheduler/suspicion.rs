//! The evidence that a task kills the workers that run it.
//!
//! Workers also die of preemption, of operators and of other tasks. So deaths count against one piece of work, the
//! task's own run or one part, and only while that gets no further. Workers are known by their incarnations.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// So many deaths that point to one piece of work end its task.
const MAX_POINTING: usize = 3;
/// So do so many under it, whatever else could explain them. Otherwise it might go through every worker.
const MAX_DEATHS: usize = 6;
/// Work that has run for so long was not the cause of the deaths before. Long proofs meet many preemptions.
const CLEARED_AFTER: Duration = Duration::from_secs(600);
/// By then the loss of every worker that died at the same moment has been noticed.
const NOTICED_WITHIN: Duration = Duration::from_secs(10);

/// `None` for the task's own run.
type Part = Option<Vec<u8>>;

#[derive(Default)]
pub(super) struct Suspicion {
    trails: BTreeMap<Part, Trail>,
    /// The workers that died with a run of the task, or a share of one of its searches.
    died_with_it: BTreeSet<u64>,
}

/// The deaths under one piece of work.
#[derive(Default)]
struct Trail {
    deaths: Vec<Death>,
    last: Duration,
    /// The most that its searches have held at a death.
    most_stored: u64,
}

#[derive(Clone, Default)]
pub(super) struct Death {
    pub(super) worker: u64,
    /// Another task is more likely the cause, or the worker may have been dead before it was given the run.
    pub(super) has_other_cause: bool,
    /// Some workers on which the task's other parts or its searches lived on.
    pub(super) survivors: Vec<u64>,
}

/// How far a run had come when its worker died.
pub(super) struct Progress {
    pub(super) age: Duration,
    /// What its searches held, if that outlives the worker.
    pub(super) stored: u64,
}

impl Suspicion {
    /// `pointing` is what an earlier coordinator counted.
    pub(super) fn inherited(pointing: usize) -> Self {
        let trail = || (None, Trail { deaths: vec![Death::default(); pointing.min(MAX_POINTING)], ..Trail::default() });
        Self { trails: (pointing > 0).then(trail).into_iter().collect(), ..Self::default() }
    }

    pub(super) fn note_presence(&mut self, dead: u64) {
        self.died_with_it.insert(dead);
    }

    /// A task that kills workers is present at more deaths than its neighbours are.
    pub(super) fn presences(&self) -> usize {
        self.died_with_it.len()
    }

    /// `last_heard` is when the worker last gave a sign of life.
    pub(super) fn charge(
        &mut self,
        part: Part,
        mut death: Death,
        progress: &Progress,
        last_heard: Duration,
        now: Duration,
    ) {
        let trail = self.trails.entry(part).or_default();
        // With a margin, since a search that dies at the same point each time is never quite the same size.
        if progress.age > CLEARED_AFTER || progress.stored > trail.most_stored + trail.most_stored / 10 {
            trail.deaths.clear();
        }
        death.has_other_cause |= !trail.deaths.is_empty() && !trail.is_outlived(last_heard, now);
        trail.deaths.push(death);
        (trail.last, trail.most_stored) = (now, trail.most_stored.max(progress.stored));
    }

    /// The part has been answered, which is progress for the task's own run too.
    pub(super) fn clear(&mut self, part: &[u8]) {
        self.trails.retain(|known, _| known.as_deref().is_some_and(|known| known != part));
    }

    /// The worker was only cut off.
    pub(super) fn forget(&mut self, worker: u64) {
        self.died_with_it.remove(&worker);
        self.trails.values_mut().for_each(|trail| trail.deaths.retain(|death| death.worker != worker));
    }

    /// The most deaths that point to one piece of work.
    pub(super) fn pointing(&self) -> usize {
        self.trails.values().map(|trail| self.pointing_in(trail)).max().unwrap_or(0)
    }

    /// Survivors speak for the task only until they have died with it too.
    fn pointing_in(&self, trail: &Trail) -> usize {
        let has_died = |worker| self.died_with_it.contains(worker);
        trail.deaths.iter().filter(|death| !death.has_other_cause && death.survivors.iter().all(has_died)).count()
    }

    /// If the task is to blame, for how many deaths.
    pub(super) fn guilt(&self) -> Option<usize> {
        let is_guilty = |trail: &&Trail| self.pointing_in(trail) >= MAX_POINTING || trail.deaths.len() >= MAX_DEATHS;
        self.trails.values().find(is_guilty).map(|trail| trail.deaths.len())
    }

    pub(super) fn is_suspect(&self, now: Duration) -> bool {
        self.trails.values().any(|trail| !trail.deaths.is_empty() && now <= trail.last + CLEARED_AFTER)
    }

    /// After two deaths, work goes only to a worker that cannot be dead already. Many that die at once so count as two.
    pub(super) fn may_go_to(&self, part: &Part, last_heard: Duration, now: Duration) -> bool {
        self.trails.get(part).is_none_or(|trail| trail.deaths.len() < 2 || trail.is_outlived(last_heard, now))
    }
}

impl Trail {
    /// Whether a worker that has not been given up was alive after the last death.
    fn is_outlived(&self, last_heard: Duration, now: Duration) -> bool {
        last_heard > self.last || now > self.last + NOTICED_WITHIN
    }
}
