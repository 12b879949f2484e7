//! Threads are lent to searches and taken back. The lanes are real, and work only when a test makes them grow.

use fencewright_common::{Report, Size, Verdict};
use fencewright_coordinator::{Checkpointing, Scheduler, Store, WorkerId};
use fencewright_explorer::{Archive, Checkpoint, Counters, Expander, Lane, LaneId, Model, NoArchive, Successors};
use fencewright_proto::rpc::{SubmitRequest, WatchRequest};
use fencewright_proto::{Hello, Outcome, RunId, SearchId, ToCoordinator, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;
use std::time::Duration;

const STEP: Duration = Duration::from_millis(50);
const MEMORY: u64 = 4 << 20;
const SEARCH: &str = r#"{"analysis": "fencins", "source": {"name": "search", "text": ""}}"#;
const SHARDED: &str =
    r#"{"analysis": "fencins", "source": {"name": "search", "text": ""}, "options": {"shard": true}}"#;
const PLAIN: &str = r#"{"analysis": "fencins", "source": {"name": "plain", "text": ""}}"#;

/// An endless binary tree, at a kibibyte an element.
struct Tree;

impl Model for Tree {
    fn roots(&self, out: &mut Successors) {
        out.push(&[0; 1024]);
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(|element: &[u8], out: &mut Successors| {
            (1..=2).for_each(|branch| out.push(&[&[branch], &element[..1023]].concat()));
        })
    }

    fn is_goal(&self, _: &[u8]) -> bool {
        false
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        element.len() == 1024
    }
}

/// Has a checkpoint that claims to need three workers. It holds nothing.
struct LargeCheckpoint;

impl Archive for LargeCheckpoint {
    fn begin(&mut self) {}
    fn append(&mut self, _: &[u8]) {}
    fn commit(&mut self, _: bool) {}
    fn is_empty(&self) -> bool {
        false
    }
    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        Poll::Ready(Some(Checkpoint { truncated: false, bytes: 3 * MEMORY }))
    }
    fn read(&mut self) -> Poll<std::io::Result<Option<bytes::Bytes>>> {
        Poll::Ready(Ok(None))
    }
    fn pass_over(&mut self) {}
    fn discard(&mut self) {}
}

struct Hosted {
    lane: Lane,
    job: u64,
    place: (WorkerId, usize),
}

struct Farm {
    scheduler: Scheduler,
    now: Duration,
    workers: u64,
    jobs: Vec<&'static str>,
    runs: BTreeMap<RunId, (u64, WorkerId)>,
    lanes: BTreeMap<(SearchId, LaneId), Hosted>,
    /// The steps in which a lane of job 1 was opened or closed.
    changes: BTreeSet<Duration>,
    /// Workers that never say that a lane is ready.
    tardy: BTreeSet<WorkerId>,
}

impl Farm {
    fn new(workers: usize, threads: usize) -> Self {
        Self::saving(workers, threads, None)
    }

    fn saving(workers: usize, threads: usize, checkpointing: Option<Checkpointing>) -> Self {
        let store = Store::in_memory().unwrap();
        let scheduler = Scheduler::new(fencewright_analyses::CATALOG, store, checkpointing, 0).unwrap();
        let (now, joined, jobs, runs, lanes, changes, tardy) = Default::default();
        let mut farm = Self { scheduler, now, workers: joined, jobs, runs, lanes, changes, tardy };
        (0..workers).for_each(|_| farm.join(threads));
        farm
    }

    /// With job 1, a search that holds every thread.
    fn taken(workers: usize, threads: usize) -> Self {
        let mut farm = Self::new(workers, threads);
        farm.submit(SEARCH, 1, "ann", 0);
        assert_eq!(farm.after(1), [workers * threads]);
        farm.changes.clear();
        farm
    }

    /// With job 1, a search whose checkpoint is too large for the only worker.
    fn short_of_room() -> Self {
        let is_first = AtomicBool::new(true);
        let archives = move |_| -> Box<dyn Archive> {
            if is_first.swap(false, Ordering::Relaxed) { Box::new(LargeCheckpoint) } else { Box::new(NoArchive) }
        };
        let policy = Checkpointing { archives: Box::new(archives), every: Duration::from_secs(3600), folder: None };
        let mut farm = Self::saving(1, 1, Some(policy));
        farm.submit(SEARCH, 1, "ann", 0);
        assert_eq!((farm.after(1), farm.waits_for_workers(1)), (vec![1], true));
        farm
    }

    fn join(&mut self, threads: usize) {
        self.workers += 1;
        let (name, incarnation) = (self.workers.to_string(), self.workers);
        let hello = Hello { name, incarnation, build: 0, threads, memory: Size(MEMORY), url: "url".into() };
        self.scheduler.hear(WorkerId(self.workers), ToCoordinator::Hello(hello));
    }

    fn submit(&mut self, task: &'static str, total: u32, owner: &str, priority: i32) -> u64 {
        self.jobs.push(task);
        let (key, tasks, owner) = (self.jobs.len().to_string(), vec![task.into(); total as usize], owner.into());
        self.scheduler.submit(SubmitRequest { key, total, tasks, owner, priority, ..Default::default() }).unwrap().job
    }

    /// Ends the runs that the job has now.
    fn finish(&mut self, job: u64) {
        for (run, (_, worker)) in self.runs.extract_if(.., |_, (of, _)| *of == job) {
            let outcome = Outcome::Task(Report::new("a", "fencins", Verdict::Unknown).into());
            self.scheduler.hear(worker, ToCoordinator::Finished { run, work: Counters::default(), outcome });
        }
    }

    fn step(&mut self) {
        self.now += STEP;
        self.scheduler.set_time(self.now);
        self.scheduler.advance();
        for (worker, order) in self.scheduler.take_messages() {
            self.obey(worker, order).into_iter().for_each(|answer| self.scheduler.hear(worker, answer));
        }
        let mut envelopes = Vec::new();
        for (&(search, _), hosted) in &mut self.lanes {
            hosted.lane.transmit(self.now, |parcel| envelopes.extend(parcel.into_iter().map(|it| (search, it))));
        }
        for (search, envelope) in envelopes {
            self.lanes.entry((search, envelope.to)).and_modify(|hosted| hosted.lane.receive(envelope));
        }
    }

    fn obey(&mut self, worker: WorkerId, order: ToWorker) -> Option<ToCoordinator> {
        match order {
            ToWorker::Run(assignment) => {
                let (run, job) = (assignment.run, assignment.task.job);
                self.runs.insert(run, (job, worker));
                let spread =
                    ToCoordinator::Spread { run, recipe: Vec::new(), title: String::new(), keep: false, share: 1 };
                return (self.jobs[job as usize - 1] != PLAIN).then_some(spread);
            }
            ToWorker::Adopt { run, search, thread, .. } => {
                let (lane, job) = (Lane::first(Arc::new(Tree)), self.runs.get(&run)?.0);
                self.lanes.insert((search, LaneId::FIRST), Hosted { lane, job, place: (worker, thread) });
            }
            ToWorker::Open { search, lane: id, thread, task, .. } => {
                let lane = Lane::joining(id, Arc::new(Tree));
                self.lanes.insert((search, id), Hosted { lane, job: task.job, place: (worker, thread) });
                self.changes.extend((task.job == 1).then_some(self.now));
                return (!self.tardy.contains(&worker)).then_some(ToCoordinator::Opened {
                    search,
                    lane: id,
                    result: Ok(()),
                });
            }
            ToWorker::Command { search, lane, command } => {
                let reply = self.lanes.get_mut(&(search, lane))?.lane.obey(command, self.now)?;
                return Some(ToCoordinator::Reply { search, lane, reply });
            }
            ToWorker::Close(search, lane) => {
                let job = self.lanes.remove(&(search, lane))?.job;
                self.changes.extend((job == 1).then_some(self.now));
            }
            ToWorker::Stop(run, _) => _ = self.runs.remove(&run),
            ToWorker::Ended { ending, .. } => panic!("a search ended: {ending:?}"),
            _ => {}
        }
        None
    }

    fn lanes_of(&self, job: u64) -> impl Iterator<Item = &Hosted> {
        self.lanes.values().filter(move |hosted| hosted.job == job)
    }

    /// Lets the seconds pass, and returns the threads of each job: those with its lanes, or else its runs.
    fn after(&mut self, seconds: u32) -> Vec<usize> {
        (0..20 * seconds).for_each(|_| self.step());
        let threads = |(job, &task)| match task {
            PLAIN => self.runs.values().filter(|(of, _)| *of == job).count(),
            _ => BTreeSet::from_iter(self.lanes_of(job).map(|hosted| hosted.place)).len(),
        };
        (1..).zip(&self.jobs).map(threads).collect()
    }

    fn waits_for_workers(&self, job: u64) -> bool {
        let progress = self.scheduler.watch(&WatchRequest { job, ..WatchRequest::default() }).unwrap();
        progress.status.unwrap().waiting_for.starts_with("more workers")
    }

    fn counters(&self, job: u64) -> Counters {
        self.lanes_of(job).map(|hosted| hosted.lane.counters()).sum()
    }

    /// Until job 1 has as many bytes as would fill that many workers.
    fn grow_to(&mut self, workers: f64) {
        while (self.counters(1).bytes as f64) < workers * MEMORY as f64 {
            self.lanes.values_mut().filter(|hosted| hosted.job == 1).for_each(|hosted| hosted.lane.work(8));
            self.step();
        }
        self.after(1);
    }
}

#[test]
fn a_second_search_gets_half_and_gives_it_back_and_nothing_is_lost() {
    for (first, second) in [(SEARCH, SEARCH), (SHARDED, SEARCH), (SEARCH, SHARDED), (SHARDED, SHARDED)] {
        let mut farm = Farm::new(4, 4);
        farm.submit(first, 1, "ann", 0);
        farm.grow_to(0.5);
        let stored = farm.counters(1).stored;
        farm.changes.clear();
        farm.submit(second, 1, "ann", 0);
        assert_eq!(farm.after(3), [8, 8]);
        assert_eq!(BTreeSet::from_iter(farm.lanes.values().map(|hosted| hosted.place)).len(), 16);
        assert_eq!(BTreeSet::from_iter(farm.lanes_of(1).map(|hosted| hosted.place.0)).len(), 4);
        assert_eq!((farm.after(20), farm.changes.len(), farm.counters(1).stored), (vec![8, 8], 1, stored));
        farm.finish(2);
        assert_eq!((farm.after(3), farm.changes.len(), farm.counters(1).stored), (vec![16, 0], 2, stored));
    }
}

#[test]
fn searches_share_by_priority_then_by_owner_and_each_keeps_a_thread() {
    let mut farm = Farm::taken(3, 4);
    farm.submit(SEARCH, 1, "ann", 0);
    farm.submit(SEARCH, 1, "bo", 0);
    assert_eq!(farm.after(4), [3, 3, 6]);
    let urgent = farm.submit(SEARCH, 1, "cy", 1);
    assert_eq!(farm.after(4), [1, 1, 1, 9]);
    farm.finish(urgent);
    assert_eq!(farm.after(5), [3, 3, 6, 0]);
}

#[test]
fn waiting_tasks_get_their_share_of_lent_threads_and_no_more() {
    for (priority, expected) in [(-1, [8, 0]), (0, [4, 4]), (1, [1, 7])] {
        let mut farm = Farm::taken(2, 4);
        let batch = farm.submit(PLAIN, 16, "bo", priority);
        assert_eq!(farm.after(3), expected);
        farm.finish(batch);
        assert_eq!(farm.after(3), expected);
        farm.finish(1);
        assert_eq!(farm.after(1), [0, 8]);
    }
}

#[test]
fn a_search_gets_its_share_of_the_threads_that_a_batch_frees() {
    let mut farm = Farm::new(1, 1);
    farm.submit(SEARCH, 1, "ann", 0);
    let batch = farm.submit(PLAIN, 16, "bo", 0);
    farm.step();
    farm.join(7);
    assert_eq!(farm.after(2), [1, 7]);
    farm.finish(batch);
    assert_eq!(farm.after(1), [4, 4]);
}

#[test]
fn tiny_jobs_start_at_once_and_move_few_shards_or_none() {
    for (task, busy, idle, most_changes) in [(PLAIN, 2, 2, 0), (SEARCH, 4, 4, 0), (PLAIN, 4, 1, 1), (SEARCH, 8, 0, 1)] {
        let mut farm = Farm::taken(4, 2);
        for _ in 0..100 {
            let job = farm.submit(task, 1, "bo", 0);
            farm.step();
            assert_eq!(farm.runs.len(), 2);
            (1..busy).for_each(|_| farm.step());
            farm.finish(job);
            (0..idle).for_each(|_| farm.step());
        }
        assert!(farm.changes.len() <= most_changes, "{:?}", farm.changes);
        assert_eq!(farm.after(3)[0], 8);
    }
}

#[test]
fn a_search_shares_the_threads_whose_memory_it_needs() {
    let mut farm = Farm::taken(4, 1);
    farm.grow_to(2.2);
    farm.submit(SEARCH, 1, "bo", 0);
    assert_eq!((farm.after(10), farm.changes.len()), (vec![4, 2], 0));
}

#[test]
fn a_search_that_has_yielded_gets_workers_back_before_it_outgrows_the_rest() {
    let mut farm = Farm::taken(4, 1);
    farm.submit(SEARCH, 1, "bo", 1);
    assert_eq!(farm.after(3), [1, 3]);
    farm.grow_to(2.2);
    assert_eq!(farm.after(10), [4, 3]);
}

#[test]
fn a_search_of_low_priority_outlives_the_worker_of_its_run() {
    for is_drained in [false, true] {
        let mut farm = Farm::taken(4, 1);
        farm.submit(SEARCH, 1, "bo", 1);
        assert_eq!(farm.after(3), [1, 3]);
        let home = farm.lanes_of(1).next().unwrap().place.0;
        if is_drained {
            farm.scheduler.hear(home, ToCoordinator::Drain);
        } else {
            farm.scheduler.lose(home);
            farm.lanes.retain(|_, hosted| hosted.place.0 != home);
            farm.runs.retain(|_, (_, worker)| *worker != home);
        }
        assert_eq!((farm.after(6), farm.runs.len()), (vec![1, 2], 2));
    }
}

#[test]
fn a_search_of_low_priority_gets_the_workers_that_its_checkpoint_needs() {
    let (mut farm, resuming) = (Farm::short_of_room(), 1);
    farm.submit(PLAIN, 3, "bo", 1);
    (0..3).for_each(|_| farm.join(1));
    assert_eq!((farm.after(1), farm.waits_for_workers(resuming)), (vec![4, 3], false));
    // Once loaded it turns out to be small, and gives them back.
    assert_eq!((farm.after(2), farm.waits_for_workers(resuming)), (vec![1, 3], false));
}

#[test]
fn a_search_that_waits_for_room_leaves_its_thread_to_others() {
    let mut farm = Farm::short_of_room();
    farm.submit(PLAIN, 1, "bo", -1);
    assert_eq!((farm.after(1), farm.waits_for_workers(1)), (vec![1, 1], true));
}

#[test]
fn lanes_that_are_ready_wait_a_moment_for_one_that_is_not() {
    let mut farm = Farm::new(4, 1);
    farm.tardy.insert(WorkerId(4));
    farm.submit(SEARCH, 1, "ann", 0);
    let holders_after = |farm: &mut Farm, steps| {
        for _ in 0..steps {
            farm.lanes.values_mut().for_each(|hosted| hosted.lane.work(2));
            farm.step();
        }
        farm.lanes_of(1).filter(|hosted| hosted.lane.counters().stored > 0).count()
    };
    assert_eq!([holders_after(&mut farm, 15), holders_after(&mut farm, 25)], [1, 3]);
}
