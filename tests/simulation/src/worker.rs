//! A worker process, with processors in place of the real one's threads.

use crate::{Case, Costs, Scenario};
use fencewright_common::{Report, Stop, Verdict};
use fencewright_coordinator::WorkerId;
use fencewright_explorer::{Counters, Ending, Envelope, Lane, LaneId};
use fencewright_proto::{Hello, Outcome, RunId, SearchId, ToCoordinator, ToWorker};
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

pub(crate) enum Input {
    Order(ToWorker),
    Letter(Letter),
}

#[derive(Clone)]
pub(crate) struct Letter {
    search: SearchId,
    envelope: Envelope,
    /// Of receiving it.
    cost: Duration,
}

#[derive(Default)]
pub(crate) struct Processor {
    pub(crate) inbox: VecDeque<Input>,
    pub(crate) busy_until: Duration,
    /// When its next turn is due, if one is.
    pub(crate) next_turn: Option<Duration>,
}

pub(crate) enum Output {
    Coordinator(ToCoordinator),
    /// To the worker with this index.
    Letter(usize, Letter),
    Exit,
}

/// One attachment's worth of state. A worker's URL is its index.
pub(crate) struct Worker {
    pub(crate) hello: Hello,
    pub(crate) id: WorkerId,
    pub(crate) is_alive: bool,
    pub(crate) processors: Vec<Processor>,
    /// The arrival of the last message on its ordered stream, towards the coordinator and from it.
    pub(crate) stream_clock: [Duration; 2],
    /// The most that its lanes have held. They answer at different times, so each counts with the most that it has had.
    pub(crate) peak_bytes: u64,
    peaks: BTreeMap<(SearchId, LaneId), u64>,
    lanes: BTreeMap<(SearchId, LaneId), Lane>,
    threads: BTreeMap<(SearchId, LaneId), usize>,
    places: BTreeMap<(SearchId, LaneId), usize>,
    unadopted: BTreeMap<RunId, Lane>,
    dumps: BTreeMap<RunId, Vec<u8>>,
}

impl Worker {
    pub(crate) fn new(hello: Hello, id: WorkerId, processors: usize) -> Self {
        let (stream_clock, peak_bytes, peaks, lanes, threads, places, unadopted, dumps) = Default::default();
        let (processors, is_alive) = ((0..processors).map(|_| Processor::default()).collect(), true);
        Self {
            hello,
            id,
            is_alive,
            processors,
            stream_clock,
            peak_bytes,
            peaks,
            lanes,
            threads,
            places,
            unadopted,
            dumps,
        }
    }

    /// The first one takes what is for no lane that is known yet.
    pub(crate) fn processor_for(&self, input: &Input) -> usize {
        let lane = match input {
            Input::Order(ToWorker::Command { search, lane, .. }) => (*search, *lane),
            Input::Letter(letter) => (letter.search, letter.envelope.to),
            Input::Order(_) => return 0,
        };
        self.threads.get(&lane).map_or(0, |thread| thread % self.processors.len())
    }

    fn index(&self) -> usize {
        self.hello.url.parse().unwrap()
    }

    pub(crate) fn lane_count(&self) -> usize {
        self.lanes.len()
    }

    /// How many of its lanes store something.
    pub(crate) fn holders(&self) -> usize {
        self.lanes.values().filter(|lane| lane.counters().stored > 0).count()
    }

    /// Handles what has arrived, and lets each lane of the processor work. Returns how long that took, and whether there
    /// is more to do.
    pub(crate) fn turn(
        &mut self,
        processor: usize,
        case: &Case,
        scenario: &Scenario,
        now: Duration,
        outputs: &mut Vec<Output>,
    ) -> (Duration, bool) {
        let transport = if let Costs::Measured(transport) = scenario.costs { Some(transport) } else { None };
        let (began, mut postage) = (transport.map(|_| processor_time()).unwrap_or_default(), Duration::ZERO);
        while let Some(input) = self.processors[processor].inbox.pop_front() {
            match input {
                Input::Order(order) => self.obey(order, case, scenario, now, outputs),
                Input::Letter(Letter { search, envelope, cost }) => {
                    postage += cost;
                    self.lanes.entry((search, envelope.to)).and_modify(|lane| lane.receive(envelope));
                }
            }
        }
        let (own_index, processors, mut has_work) = (self.index(), self.processors.len(), false);
        let own_lanes = self.lanes.iter_mut().filter(|(key, _)| self.threads[key] % processors == processor);
        for (&(search, _), lane) in own_lanes {
            if lane.can_work() {
                lane.work(scenario.turn);
            }
            lane.transmit(now, |envelopes| {
                for (number, envelope) in envelopes.into_iter().enumerate() {
                    let Some(&worker) = self.places.get(&(search, envelope.to)) else { continue };
                    let cost =
                        transport.map_or(Duration::ZERO, |it| it.cost(&envelope, number == 0, worker != own_index));
                    postage += cost;
                    outputs.push(Output::Letter(worker, Letter { search, envelope, cost }));
                }
            });
            has_work |= lane.can_work();
        }
        match scenario.costs {
            Costs::PerTurn(cost) => (cost, has_work),
            Costs::Measured(_) => (processor_time() - began + postage, has_work),
        }
    }

    fn obey(&mut self, order: ToWorker, case: &Case, scenario: &Scenario, now: Duration, outputs: &mut Vec<Output>) {
        let (model, own_index) = (case.search.model.clone(), self.index());
        let mut reply = |message| outputs.push(Output::Coordinator(message));
        match order {
            ToWorker::Run(assignment) => {
                let mut lane = Lane::first(model);
                lane.work(if scenario.shard { 0 } else { 4 * scenario.turn });
                self.unadopted.insert(assignment.run, lane);
                reply(ToCoordinator::Spread {
                    title: String::new(),
                    run: assignment.run,
                    recipe: case.search.recipe.clone(),
                    keep: case.search.keep,
                    share: 1,
                });
            }
            ToWorker::Adopt { run, search, thread, .. } => {
                self.threads.insert((search, LaneId::FIRST), thread);
                self.lanes.extend(self.unadopted.remove(&run).map(|lane| ((search, LaneId::FIRST), lane)));
                self.places.insert((search, LaneId::FIRST), own_index);
            }
            ToWorker::Open { search, lane, thread, .. } => {
                self.threads.insert((search, lane), thread);
                self.lanes.insert((search, lane), Lane::joining(lane, model));
                self.places.insert((search, lane), own_index);
                reply(ToCoordinator::Opened { search, lane, result: Ok(()) });
            }
            ToWorker::Locate(search, lanes) => {
                self.places.extend(lanes.iter().map(|(lane, url)| ((search, *lane), url.parse().unwrap())))
            }
            ToWorker::Command { search, lane: id, command } => {
                let Some(lane) = self.lanes.get_mut(&(search, id)) else { return };
                let Some(mut answer) = lane.obey(command, now) else { return };
                let peak = self.peaks.entry((search, id)).or_default();
                *peak = lane.counters().bytes.max(*peak);
                self.peak_bytes = self.peak_bytes.max(self.peaks.values().sum());
                if scenario.weaken_termination {
                    (answer.status.idle, answer.status.sent, answer.status.received) = (!lane.can_work(), 0, 0);
                }
                reply(ToCoordinator::Reply { search, lane: id, reply: answer });
            }
            ToWorker::Close(search, lane) => {
                self.lanes.remove(&(search, lane));
                self.peaks.remove(&(search, lane));
            }
            ToWorker::Antichain { run, first, records, .. } => {
                let dump = self.dumps.entry(run).or_default();
                dump.truncate(if first { 0 } else { dump.len() });
                dump.extend(records);
            }
            ToWorker::Ended { run, mut ending, .. } => {
                if let Ending::Exhausted { dump, .. } = &mut ending {
                    *dump = self.dumps.remove(&run).unwrap_or_default();
                }
                let report = |verdict| Report::new("case", "reach", verdict);
                let report = match ending {
                    // The world judges this one, since it knows what every worker has held.
                    Ending::Failed(stop @ Stop::Memory(_)) => Report { stop: stop.cause(), ..report(Verdict::Unknown) },
                    ending => (case.judge)(ending)
                        .map_or_else(|problem| report(Verdict::Error).because(problem), |()| report(Verdict::Safe)),
                };
                reply(ToCoordinator::Finished {
                    run,
                    work: Counters::default(),
                    outcome: Outcome::Task(report.into()),
                });
            }
            ToWorker::Goodbye => outputs.push(Output::Exit),
            _ => {}
        }
    }
}

/// Unlike the clock, it leaves out the time that other processes take.
fn processor_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap()
}
