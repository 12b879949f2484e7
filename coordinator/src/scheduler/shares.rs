//! Who holds which threads now, and how many are due to each.

use super::quotas::{Claim, divide};
use super::state::Scheduler;
use super::task::ScheduledRun;
use super::worker::{Slot, WorkerId};
use fencewright_proto::{RunId, SearchId, TaskId};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// Each lane has a link to every other, and needs several shards to get an even part of the work.
const MAX_LANES: usize = 1024;
/// Most searches end sooner. Until then a search gets idle threads only.
const CLAIM_AFTER: Duration = Duration::from_millis(500);

/// A run that waits for searches. They all have the same threads.
pub(super) struct Borrower {
    pub(super) run: RunId,
    pub(super) task: TaskId,
    pub(super) searches: Vec<SearchId>,
    /// The run's own thread, which it keeps unless it lacks room.
    pub(super) home: Option<Slot>,
    /// Without those that it is giving back.
    pub(super) slots: BTreeSet<Slot>,
    pub(super) due: usize,
    /// With `--shard`, it joins the rest of its job on all their threads.
    pub(super) joins_its_job: bool,
    /// How many of `slots` have a rival's run on them.
    crowded: usize,
    most: usize,
    priority: i32,
    thread_limit: usize,
    shunned: BTreeSet<WorkerId>,
}

impl Borrower {
    /// Whether the two should not be on one thread for long.
    pub(super) fn is_rival(&self, run: RunId, job: u64) -> bool {
        if self.joins_its_job { job != self.task.job } else { run != self.run }
    }

    pub(super) fn is_short(&self) -> bool {
        self.slots.len() - self.crowded < self.due
    }

    pub(super) fn is_full(&self) -> bool {
        self.slots.len() >= self.most
    }

    pub(super) fn excess(&self) -> usize {
        self.slots.len().saturating_sub(self.due)
    }

    /// The part of its excess that no run has started on yet.
    pub(super) fn surplus(&self) -> usize {
        self.excess().saturating_sub(self.crowded)
    }

    /// The last thread of every worker comes first, so that what remains is still spread over the workers.
    pub(super) fn lent(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().rev().copied().filter(|&slot| Some(slot) != self.home)
    }

    /// The least gets the next thread.
    fn need(&self) -> impl Ord + use<> {
        (!self.is_short(), Reverse(self.priority), self.slots.len())
    }
}

/// The threads that each task with a limit on them has on each worker.
#[derive(Default)]
pub(super) struct LimitedThreads(BTreeMap<(TaskId, WorkerId), BTreeSet<usize>>);

impl LimitedThreads {
    pub(super) fn hold(&mut self, task: TaskId, slot: Slot, limit: usize) {
        if limit < usize::MAX {
            self.0.entry((task, slot.worker)).or_default().insert(slot.thread);
        }
    }

    pub(super) fn allow(&self, task: TaskId, slot: Slot, limit: usize) -> bool {
        self.0.get(&(task, slot.worker)).is_none_or(|held| held.len() < limit || held.contains(&slot.thread))
    }
}

pub(super) struct Shares {
    pub(super) borrowers: Vec<Borrower>,
    /// For each job, on how many more threads it is entitled to start runs.
    pub(super) starts: BTreeMap<u64, usize>,
    /// A run on each thread that has any, and its job.
    pub(super) runs: BTreeMap<Slot, (RunId, u64)>,
    limited: LimitedThreads,
}

impl Shares {
    /// Returns whether the borrower can use the thread, and did not have it.
    pub(super) fn lend(&mut self, index: usize, slot: Slot) -> bool {
        let borrower = &mut self.borrowers[index];
        let is_new = !borrower.shunned.contains(&slot.worker)
            && self.limited.allow(borrower.task, slot, borrower.thread_limit)
            && borrower.slots.insert(slot);
        if is_new {
            self.limited.hold(borrower.task, slot, borrower.thread_limit);
        }
        is_new
    }

    /// Lends each thread to the neediest of the borrowers that want it. Returns those that none took.
    pub(super) fn offer(&mut self, mut slots: Vec<Slot>, wants: impl Fn(&Borrower) -> bool) -> Vec<Slot> {
        let place =
            |borrower: &Borrower, index| (!borrower.is_full() && wants(borrower)).then(|| (borrower.need(), index));
        let mut queue = BTreeSet::from_iter(self.borrowers.iter().zip(0..).filter_map(|(it, index)| place(it, index)));
        slots.retain(|&slot| {
            let mut needs = queue.iter().map(|&(_, index)| index);
            let taken = needs.find_map(|index| {
                let before = self.borrowers[index].need();
                self.lend(index, slot).then_some((before, index))
            });
            let Some(taken @ (_, index)) = taken else { return true };
            queue.remove(&taken);
            queue.extend(place(&self.borrowers[index], index));
            false
        });
        slots
    }
}

impl Scheduler {
    /// The threads of the workers that are staying.
    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        let staying = self.workers.iter().filter(|(_, worker)| !worker.is_draining);
        staying.flat_map(|(&id, worker)| (0..worker.hello.threads).map(move |thread| Slot { thread, worker: id }))
    }

    pub(super) fn is_staying(&self, slot: Slot) -> bool {
        self.workers.get(&slot.worker).is_some_and(|worker| !worker.is_draining)
    }

    pub(super) fn slots_with_runs(&self) -> BTreeSet<Slot> {
        self.runs.values().filter_map(ScheduledRun::held_slot).collect()
    }

    pub(super) fn slots_with_lanes(&self) -> BTreeSet<Slot> {
        self.searches.values().flat_map(|search| search.slots()).collect()
    }

    /// How many threads of one worker the task may have.
    pub(super) fn thread_limit(&self, task: TaskId) -> usize {
        self.active[&task].task.limits.threads.map_or(usize::MAX, |threads| threads.max(1))
    }

    pub(super) fn limited_threads(&self) -> LimitedThreads {
        let runs = self.runs.values().filter_map(|run| Some((run.task, run.held_slot()?)));
        let limited = self.searches.values().filter(|search| self.thread_limit(search.task) < usize::MAX);
        let lanes = limited.flat_map(|search| search.slots().map(|slot| (search.task, slot)));
        let mut threads = LimitedThreads::default();
        runs.chain(lanes).for_each(|(task, slot)| threads.hold(task, slot, self.thread_limit(task)));
        threads
    }

    /// Within a job, waiting tasks go before further lanes, since they make better use of a thread.
    pub(super) fn shares(&self) -> Shares {
        let runs = self.runs.iter().filter_map(|(&id, run)| Some((run.held_slot()?, (id, run.task.job))));
        let runs = BTreeMap::from_iter(runs);
        let mut borrowers = self.borrowers(&runs);
        let mut searching = BTreeMap::<u64, (Vec<usize>, Vec<Claim>)>::new();
        for (index, borrower) in borrowers.iter().enumerate() {
            let is_old = borrower.searches.iter().any(|id| self.now - self.searches[id].began >= CLAIM_AFTER);
            let wanted = if is_old { borrower.most } else { borrower.slots.len() };
            let (indices, claims) = searching.entry(borrower.task.job).or_default();
            indices.push(index);
            let claim = Claim { least: 1, more: wanted.saturating_sub(1), has_search: true };
            claims.push(if self.runs[&borrower.run].lacks_room { Claim::default() } else { claim });
        }
        let homes = BTreeSet::from_iter(borrowers.iter().filter_map(|borrower| borrower.home));
        let mut tasks = self.waiting_claims();
        for (_, (_, job)) in runs.iter().filter(|(slot, _)| !homes.contains(slot)) {
            tasks.entry(*job).or_default().least += 1;
        }
        let mut claims = tasks.clone();
        for (&job, (_, searches)) in &searching {
            let claim = claims.entry(job).or_default();
            *claim = searches.iter().copied().fold(*claim, Claim::plus);
        }

        let mut starts = self.restarts();
        for (job, quota) in self.quotas(self.slots().count(), &claims) {
            let tasks = tasks.get(&job).copied().unwrap_or_default();
            let started = tasks.more.min(quota - claims[&job].least);
            starts.entry(job).and_modify(|restarts| *restarts = started.max(*restarts)).or_insert(started);
            let Some((indices, claims)) = searching.get(&job) else { continue };
            for (&index, part) in indices.iter().zip(divide(quota - tasks.least - started, claims)) {
                let borrower = &mut borrowers[index];
                borrower.due = if borrower.joins_its_job { quota.min(borrower.most) } else { part };
            }
        }
        Shares { borrowers, starts, runs, limited: self.limited_threads() }
    }

    fn waiting_claims(&self) -> BTreeMap<u64, Claim> {
        let mut claims = BTreeMap::<u64, Claim>::new();
        self.queues.iter().for_each(|(&job, queue)| claims.entry(job).or_default().more += queue.len());
        self.unplaced.iter().for_each(|&(job, _)| claims.entry(job).or_default().more += 1);
        claims
    }

    /// A search that has lost its run gets another at any priority. Otherwise it would hold its lanes for nobody.
    fn restarts(&self) -> BTreeMap<u64, usize> {
        let orphans = self.searches.values().filter(|search| search.audience.is_none());
        let mut restarts = BTreeMap::new();
        for task in BTreeSet::from_iter(orphans.map(|search| search.task)) {
            let is_working = |run: &RunId| self.runs[run].slot.is_some() && self.runs[run].width.is_none();
            let runs = self.runs_of(task);
            if !runs.iter().any(is_working) && runs.iter().any(|run| self.runs[run].slot.is_none()) {
                *restarts.entry(task.job).or_default() += 1;
            }
        }
        restarts
    }

    fn borrowers(&self, runs: &BTreeMap<Slot, (RunId, u64)>) -> Vec<Borrower> {
        let mut audiences = BTreeMap::<RunId, Vec<SearchId>>::new();
        for (&id, search) in &self.searches {
            if let Some(run) = search.audience.filter(|run| self.runs.contains_key(run)) {
                audiences.entry(run).or_default().push(id);
            }
        }
        let mut usable_by_limit = BTreeMap::new();
        let borrower = |(run, searches): (RunId, Vec<SearchId>)| {
            let (task, home) = (self.runs[&run].task, self.runs[&run].slot);
            let thread_limit = self.thread_limit(task);
            let usable_on = |id: &WorkerId| {
                let staying = self.workers.get(id).filter(|worker| !worker.is_draining);
                staying.map_or(0, |worker| worker.hello.threads.min(thread_limit))
            };
            let usable: usize =
                *usable_by_limit.entry(thread_limit).or_insert_with(|| self.workers.keys().map(usable_on).sum());
            let shunned = searches.iter().map(|id| self.searches[id].shunned.clone());
            let shunned = shunned.reduce(|all, one| &all & &one).unwrap_or_default();
            let lanes = searches.iter().flat_map(|id| self.searches[id].kept_lanes()).map(|(_, slot)| slot);
            let mut borrower = Borrower {
                run,
                task,
                home: home.filter(|_| !self.runs[&run].lacks_room),
                slots: lanes.chain(home).filter(|&slot| self.is_staying(slot)).collect(),
                searches,
                due: 1,
                joins_its_job: self.active[&task].task.options.shard,
                crowded: 0,
                most: MAX_LANES.min(usable - shunned.iter().map(usable_on).sum::<usize>()),
                priority: self.priority(task.job),
                thread_limit,
                shunned,
            };
            let others = borrower.lent().filter_map(|slot| runs.get(&slot));
            borrower.crowded = others.filter(|&&(run, job)| borrower.is_rival(run, job)).count();
            borrower
        };
        audiences.into_iter().map(borrower).collect()
    }
}
