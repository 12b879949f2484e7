//! What the scheduler makes of a lane that fails.

use fencewright_common::{Size, Stop};
use fencewright_coordinator::{Scheduler, Store, WorkerId};
use fencewright_explorer::{Ending, LaneId};
use fencewright_proto::rpc::SubmitRequest;
use fencewright_proto::{Hello, SearchId, ToCoordinator, ToWorker};

const WORKER: WorkerId = WorkerId(0);

/// How a search with two lanes ends at once, if it does, when this is heard of the second.
fn ending_after(message: impl FnOnce(SearchId, LaneId) -> ToCoordinator) -> Option<Stop> {
    let mut scheduler = Scheduler::new(fencewright_analyses::CATALOG, Store::in_memory().unwrap(), None, 0).unwrap();
    let task = r#"{"analysis": "reach", "source": {"name": "a", "text": ""}}"#;
    scheduler
        .submit(SubmitRequest { key: "key".into(), total: 1, tasks: vec![task.into()], ..Default::default() })
        .unwrap();
    let mut answers_to = |message| {
        scheduler.hear(WORKER, message);
        scheduler.advance();
        scheduler.take_messages().into_iter().map(|(_, answer)| answer)
    };
    let hello =
        Hello { name: "a".into(), incarnation: 1, build: 0, threads: 2, memory: Size(1 << 30), url: String::new() };
    let run = answers_to(ToCoordinator::Hello(hello)).find_map(|answer| match answer {
        ToWorker::Run(assignment) => Some(assignment.run),
        _ => None,
    });
    let spread = ToCoordinator::Spread { run: run.unwrap(), recipe: Vec::new(), keep: false, share: 1 };
    let opening = answers_to(spread).find_map(|answer| match answer {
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
