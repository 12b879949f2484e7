//! Tasks without a scheduler, for a moment each. Most are done sooner than they could be scheduled.

use crate::node::thread;
use crate::prepared::Prepared;
use crate::run::Run;
use fencewright_analysis::{Catalog, Delivery};
use fencewright_common::{Budget, Size, Task, Verdict, WorkerStats, default_memory_limit};
use fencewright_explorer::Counters;
use fencewright_proto::{Outcome, RunId, ToCoordinator};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The name under which a run without a cluster does its work.
pub const LOCAL_WORKER: &str = "local";

/// What is lost if an attempt fails: before a local run of one task, of one among many, and on a worker.
const ONLY_TASK: Duration = Duration::from_millis(5);
const AMONG_MANY: Duration = Duration::from_millis(250);
const ON_A_WORKER: Duration = Duration::from_millis(20);
/// For what follows a verdict, such as the search for a shorter run.
const GRACE: Duration = Duration::from_millis(50);

/// A longer text takes the moment just to be read, and would then be read again.
const MAX_TRIED_BYTES: usize = 256 << 10;

/// Tries each task, and hands those that end to `deliver` with their numbers, until that fails.
pub fn attempt<E>(
    catalog: Catalog,
    tasks: &[Arc<Task>],
    threads: impl FnOnce() -> usize,
    mut deliver: impl FnMut(usize, Delivery) -> Result<(), E>,
) -> Result<(), E> {
    let time = if tasks.len() == 1 { ONLY_TASK } else { AMONG_MANY };
    let next = AtomicUsize::new(0);
    let deliveries = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        numbers.take_while(|&number| number < tasks.len()).filter_map(|number| {
            let (mut delivery, work) = attempt_within(catalog, tasks[number].clone(), time, Size(u64::MAX))?;
            let name = LOCAL_WORKER.into();
            delivery.report.stats.add(&WorkerStats { name, generated: work.generated, stored: work.stored });
            Some((number, delivery))
        })
    };
    let threads = if tasks.len() > 1 { threads().min(tasks.len()) } else { 1 };
    if threads == 1 {
        return deliveries().try_for_each(|(number, delivery)| deliver(number, delivery));
    }
    std::thread::scope(|scope| {
        let (sender, receiver) = flume::unbounded();
        for sender in std::iter::repeat_n(sender, threads) {
            // The tasks of a thread that cannot start go to the others, or else to the scheduler.
            _ = thread("tasks").spawn_scoped(scope, move || deliveries().try_for_each(|found| sender.send(found).ok()));
        }
        receiver.into_iter().try_for_each(|(number, delivery)| deliver(number, delivery))
    })
}

/// Runs a task to its own limits, on this thread and without a scheduler.
pub fn run_alone(catalog: Catalog, task: Task) -> Delivery {
    let budget = Budget::new(&task.limits, default_memory_limit(), Duration::ZERO);
    Prepared::new(catalog, task.into()).run(&mut Run::alone(budget))
}

/// The answers to a [`ToWorker::Try`](fencewright_proto::ToWorker::Try).
pub(crate) fn attempt_all(catalog: Catalog, tasks: Vec<(RunId, Arc<Task>)>, memory: Size) -> Vec<ToCoordinator> {
    let answer = |(run, task)| match attempt_within(catalog, task, ON_A_WORKER, memory) {
        Some((Delivery { report, artifact }, work)) if artifact.is_empty() => {
            ToCoordinator::Finished { run, work, outcome: Outcome::Task(report.into()) }
        }
        _ => ToCoordinator::Declined { run },
    };
    tasks.into_iter().map(answer).collect()
}

fn attempt_within(catalog: Catalog, task: Arc<Task>, time: Duration, memory: Size) -> Option<(Delivery, Counters)> {
    let budget = Budget::new(&task.limits, memory, Duration::ZERO).for_first_try(time, GRACE);
    let (began, mut run) = (Instant::now(), Run::alone(budget));
    let is_worth_trying = !task.options.shard && task.source.text.len() <= MAX_TRIED_BYTES;
    let mut delivery = is_worth_trying.then(|| Prepared::new(catalog, task).run(&mut run))?;
    delivery.report.stats.set_time(began.elapsed());
    (delivery.report.verdict != Verdict::Unknown).then(|| (delivery, run.work_here()))
}
