//! What the scheduler makes of a lane that fails, and how many it opens.

use fencewright_common::{Size, Stop};
use fencewright_coordinator::{Scheduler, Store, WorkerId};
use fencewright_explorer::{Ending, LaneId};
use fencewright_proto::rpc::SubmitRequest;
use fencewright_proto::{Hello, RunId, SearchId, ToCoordinator, ToWorker};
use std::collections::BTreeMap;
use std::time::Duration;

const WORKER: WorkerId = WorkerId(0);

fn scheduler_with_a_task() -> Scheduler {
    let mut scheduler = Scheduler::new(fencewright_analyses::CATALOG, Store::in_memory().unwrap(), None, 0).unwrap();
    let task = r#"{"analysis": "reach", "source": {"name": "a", "text": ""}}"#;
    scheduler
        .submit(SubmitRequest { key: "key".into(), total: 1, tasks: vec![task.into()], ..Default::default() })
        .unwrap();
    scheduler
}

fn hello(incarnation: u64, threads: usize) -> ToCoordinator {
    let name = incarnation.to_string();
    ToCoordinator::Hello(Hello { name, incarnation, build: 0, threads, memory: Size(1 << 30), url: String::new() })
}

fn spread(run: RunId) -> ToCoordinator {
    ToCoordinator::Spread { run, recipe: Vec::new(), title: String::new(), keep: false, share: 1 }
}

/// How a search with two lanes ends at once, if it does, when this is heard of the second.
fn ending_after(message: impl FnOnce(SearchId, LaneId) -> ToCoordinator) -> Option<Stop> {
    let mut scheduler = scheduler_with_a_task();
    let mut answers_to = |message| {
        scheduler.hear(WORKER, message);
        scheduler.advance();
        scheduler.take_messages().into_iter().map(|(_, answer)| answer)
    };
    let run = answers_to(hello(1, 2)).find_map(|answer| match answer {
        ToWorker::Run(assignment) => Some(assignment.run),
        _ => None,
    });
    let opening = answers_to(spread(run.unwrap())).find_map(|answer| match answer {
        ToWorker::Open { search, lane, .. } => Some((search, lane)),
        _ => None,
    });
    let (search, lane) = opening.unwrap();
    answers_to(message(search, lane)).find_map(|answer| match answer {
        ToWorker::Ended { ending: Ending::Failed(stop), .. } => Some(stop),
        _ => None,
    })
}

#[test]
fn a_search_goes_on_without_a_lane_that_met_a_limit() {
    let result = Err(Stop::Memory(Size(1)));
    assert_eq!(ending_after(|search, lane| ToCoordinator::Opened { search, lane, result }), None);
}

#[test]
fn an_internal_fault_of_one_lane_ends_the_search_as_such() {
    let fault = || Stop::internal("a fault");
    assert_eq!(
        ending_after(|search, lane| ToCoordinator::Opened { search, lane, result: Err(fault()) }),
        Some(fault())
    );
    assert_eq!(ending_after(|search, _| ToCoordinator::Broken { search, stop: fault() }), Some(fault()));
}

#[test]
fn a_search_on_five_thousand_idle_threads_opens_a_bounded_number_of_lanes_once() {
    let mut scheduler = scheduler_with_a_task();
    (0..80).for_each(|worker| scheduler.hear(WorkerId(worker), hello(worker, 64)));
    let (mut opened, mut closed) = (BTreeMap::<WorkerId, usize>::new(), 0);
    for tick in 0..30 {
        scheduler.set_time(tick * Duration::from_millis(100));
        scheduler.advance();
        for (worker, order) in scheduler.take_messages() {
            let answer = match order {
                ToWorker::Run(assignment) => spread(assignment.run),
                ToWorker::Open { search, lane, .. } => ToCoordinator::Opened { search, lane, result: Ok(()) },
                other => {
                    closed += usize::from(matches!(other, ToWorker::Close(..)));
                    continue;
                }
            };
            *opened.entry(worker).or_default() += 1;
            scheduler.hear(worker, answer);
        }
    }
    assert_eq!((opened.values().sum::<usize>(), closed), (1024, 0));
    assert!(opened.len() == 80 && opened.values().all(|lanes| (12..=13).contains(lanes)), "{opened:?}");
}
