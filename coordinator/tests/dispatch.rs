//! Who gets the threads, and who is blamed when their workers die.

use fencewright_common::{Report, Size, Stop, Verdict};
use fencewright_coordinator::{Scheduler, Store, WorkerId};
use fencewright_explorer::Counters;
use fencewright_proto::rpc::{SubmitRequest, WatchRequest};
use fencewright_proto::{Assignment, Hello, Outcome, RunId, ToCoordinator, ToWorker};
use std::time::Duration;

struct Farm {
    scheduler: Scheduler,
    now: Duration,
    workers: u64,
    jobs: u64,
}

impl Farm {
    fn new() -> Self {
        let scheduler = Scheduler::new(fencewright_analyses::CATALOG, Store::in_memory().unwrap(), None, 0).unwrap();
        Self { scheduler, now: Duration::ZERO, workers: 0, jobs: 0 }
    }

    /// One task at a time is given to a thread as long as a job has at most twice as many as there are threads.
    fn submit(&mut self, owner: &str, priority: i32, total: u32) {
        self.jobs += 1;
        let tasks = vec![r#"{"analysis": "fencins", "source": {"name": "a", "text": ""}}"#.into(); total as usize];
        let (key, owner) = (self.jobs.to_string(), owner.into());
        self.scheduler.submit(SubmitRequest { key, total, tasks, owner, priority, ..Default::default() }).unwrap();
    }

    fn join(&mut self, threads: usize) {
        self.workers += 1;
        let (name, incarnation) = (self.workers.to_string(), self.workers);
        let hello = Hello { name, incarnation, build: 0, threads, memory: Size(1 << 30), url: String::new() };
        self.scheduler.hear(WorkerId(self.workers), ToCoordinator::Hello(hello));
    }

    /// Lets a second pass, and returns the messages before it.
    fn step(&mut self) -> Vec<(WorkerId, ToWorker)> {
        self.scheduler.advance();
        self.now += Duration::from_secs(1);
        self.scheduler.set_time(self.now);
        self.scheduler.take_messages()
    }

    fn started(&mut self) -> Vec<(WorkerId, Assignment)> {
        let run = |(worker, message)| if let ToWorker::Run(run) = message { Some((worker, run)) } else { None };
        self.step().into_iter().filter_map(run).collect()
    }

    fn threads_by_job(&mut self) -> Vec<usize> {
        let mut threads = vec![0; self.jobs as usize];
        self.started().into_iter().for_each(|(_, run)| threads[run.task.job as usize - 1] += 1);
        threads
    }

    fn finish(&mut self, worker: WorkerId, run: RunId, outcome: Outcome) {
        self.scheduler.hear(worker, ToCoordinator::Finished { run, work: Counters::default(), outcome });
    }

    fn report(&self, job: u64) -> Option<Report> {
        let result = self.scheduler.watch(&WatchRequest { job, ..Default::default() }).unwrap().results.pop()?;
        Some(serde_json::from_str(&result.report).unwrap())
    }
}

#[test]
fn threads_go_by_priority_then_evenly_to_owners_and_then_to_their_jobs() {
    let mut farm = Farm::new();
    for (owner, priority, tasks) in
        [("ann", 0, 20), ("ann", 0, 20), ("ann", 0, 20), ("bo", 0, 20), ("cy", -1, 20), ("ann", 1, 4)]
    {
        farm.submit(owner, priority, tasks);
    }
    farm.join(16);
    assert_eq!(farm.threads_by_job(), [2, 2, 2, 6, 0, 4]);
    farm.join(70);
    assert_eq!(farm.threads_by_job(), [18, 18, 18, 14, 2, 0]);
}

#[test]
fn one_thread_goes_back_and_forth_between_owners_however_many_jobs_each_has() {
    let mut farm = Farm::new();
    (0..4).for_each(|_| farm.submit("ann", 0, 1));
    farm.submit("bo", 0, 2);
    farm.join(1);
    let next = |_| {
        let (worker, Assignment { run, task, .. }) = farm.started().remove(0);
        farm.finish(worker, run, Outcome::Task(Report::new("a", "fencins", Verdict::Safe).into()));
        task.job
    };
    assert_eq!(Vec::from_iter((0..6).map(next)), [1, 5, 2, 5, 3, 4]);
}

#[test]
fn ten_thousand_threads_are_shared_among_a_thousand_jobs() {
    let mut farm = Farm::new();
    (0..1000).for_each(|job| farm.submit(&(job % 10).to_string(), 0, 12));
    (0..100).for_each(|_| farm.join(100));
    assert_eq!(farm.threads_by_job(), [10; 1000]);
}

#[test]
fn a_part_that_kills_its_workers_is_blamed_though_another_part_lives_on() {
    let mut farm = Farm::new();
    farm.submit("", 0, 1);
    (0..20).for_each(|_| farm.join(1));
    let (leader, lead) = farm.started().remove(0);
    for part in ["harmless", "deadly"] {
        farm.scheduler.hear(leader, ToCoordinator::Delegate { run: lead.run, part: part.into() });
    }
    let mut deaths = 0;
    while farm.report(1).is_none() {
        for (worker, _) in farm.started().into_iter().filter(|(_, run)| run.part.as_deref() == Some(b"deadly")) {
            assert_ne!(worker, leader);
            farm.scheduler.lose(worker);
            deaths += 1;
        }
        assert!(farm.now.as_secs() < 600);
    }
    assert_eq!((farm.report(1).unwrap().verdict, deaths), (Verdict::Error, 6));
}

#[test]
fn a_task_that_kills_at_once_takes_few_of_many_idle_workers() {
    let mut farm = Farm::new();
    farm.submit("", 0, 1);
    (0..50).for_each(|_| farm.join(1));
    while farm.report(1).is_none() {
        farm.started().into_iter().for_each(|(worker, _)| farm.scheduler.lose(worker));
        assert!(farm.now.as_secs() < 600);
    }
    assert!(farm.report(1).unwrap().reason.unwrap().starts_with("4 workers died"));
}

#[test]
fn a_part_that_was_stopped_is_run_again_and_one_that_was_answered_is_not() {
    let mut farm = Farm::new();
    farm.submit("", 0, 1);
    farm.join(1);
    let (worker, lead) = farm.started().remove(0);
    let mut is_run = |answer| {
        farm.scheduler.hear(worker, ToCoordinator::Delegate { run: lead.run, part: vec![1] });
        farm.started().pop().map(|(_, part)| farm.finish(worker, part.run, Outcome::Part(answer))).is_some()
    };
    assert_eq!([Err(Stop::Memory(Size(1))), Ok(vec![2]), Ok(vec![3])].map(&mut is_run), [true, true, false]);
}
