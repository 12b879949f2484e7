//! The events of a simulated cluster, in the order of their time.

use crate::archive::MemoryArchive;
use crate::scenario::MANY_THREADS;
use crate::worker::{Input, Letter, Output, Worker};
use crate::{Case, Costs, Fault, MemoryLimit, Scenario};
use fastrand::Rng;
use fencewright_common::{Limits, Report, Size, Source, Stats, StopCause, Task, TaskOptions};
use fencewright_coordinator::{Checkpointing, Scheduler, Store, WorkerId};
use fencewright_proto::rpc::{SubmitRequest, WatchRequest};
use fencewright_proto::{Hello, SearchId, ToCoordinator, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A job that takes longer in simulated time counts as hung.
const HANG: Duration = Duration::from_secs(3600);
const IDLE_TURN: Duration = Duration::from_millis(200);
/// The scheduler rightly blames a task for a third crash, so there are no more than two.
const MAX_CRASHES: usize = 2;

#[derive(Debug)]
pub struct Summary {
    pub time: Duration,
    /// Of all workers together.
    pub processor_time: Duration,
    pub stats: Stats,
    /// Those that came before the job was done.
    pub faults: Vec<Fault>,
    pub resumed: bool,
    /// A job ended at a memory limit that was really too small.
    pub ran_out_of_memory: bool,
    pub lanes_taken_back: usize,
    /// The most lanes that one crash took with it.
    pub most_lanes_lost: usize,
}

enum Event {
    ToScheduler(WorkerId, ToCoordinator),
    ToWorker(WorkerId, ToWorker),
    Letter(usize, Letter),
    /// Of a worker's processor.
    Turn(usize, usize),
    Wake,
    Fault(Fault),
    Submit {
        priority: i32,
    },
    /// The coordinator notices that a connection is dead.
    Lose(WorkerId),
    Reattach(usize),
}

/// By the name of the search.
type Archives = Arc<Mutex<BTreeMap<u128, MemoryArchive>>>;

struct World<'a> {
    case: &'a Case,
    scenario: &'a Scenario,
    random: Rng,
    now: Duration,
    events: BTreeMap<(Duration, u64), Event>,
    next_event: u64,
    scheduler: Scheduler,
    wake: Option<Duration>,
    archives: Archives,
    jobs: Vec<WatchRequest>,
    workers: Vec<Worker>,
    /// The attachments whose streams still deliver, with their workers.
    connected: BTreeMap<WorkerId, usize>,
    cuts: BTreeSet<(usize, usize)>,
    faults: Vec<Fault>,
    draining: BTreeSet<WorkerId>,
    processor_time: Duration,
    /// The most that any worker has held.
    peak_bytes: u64,
    lanes_taken_back: usize,
    most_lanes_lost: usize,
}

/// Runs one job, and its rival if it has one, to the end. The error says how it went wrong.
pub fn simulate(case: &Case, scenario: &Scenario) -> Result<Summary, String> {
    let archives = Archives::default();
    let scheduler = start_scheduler(Store::in_memory().unwrap(), scenario, &archives, 0);
    let (now, events, next_event, wake, workers, connected, cuts, faults) = Default::default();
    let (jobs, draining, processor_time, peak_bytes, lanes_taken_back, most_lanes_lost) = Default::default();
    let random = Rng::with_seed(!scenario.seed);
    World {
        case,
        scenario,
        random,
        now,
        events,
        next_event,
        scheduler,
        wake,
        archives,
        jobs,
        workers,
        connected,
        cuts,
        faults,
        draining,
        processor_time,
        peak_bytes,
        lanes_taken_back,
        most_lanes_lost,
    }
    .run()
}

fn start_scheduler(store: Store, scenario: &Scenario, archives: &Archives, seed: u64) -> Scheduler {
    let checkpointing = scenario.checkpoint_every.map(|every| {
        let archives = archives.clone();
        let named = move |name| Box::new(archives.lock().unwrap().entry(name).or_default().clone()) as _;
        Checkpointing { archives: Box::new(named), every, folder: None }
    });
    Scheduler::new(fencewright_analyses::CATALOG, store, checkpointing, seed).unwrap()
}

impl World<'_> {
    fn run(mut self) -> Result<Summary, String> {
        (0..self.scenario.workers).for_each(|_| self.join());
        // The job comes once the first workers are there.
        let start = self.events.keys().next_back().map_or(Duration::ZERO, |&(last, _)| last);
        while self.events.keys().next().is_some_and(|&(at, _)| at <= start) {
            self.step();
        }
        self.scenario.faults.iter().for_each(|&(after, fault)| self.schedule(start + after, Event::Fault(fault)));
        if let Some(rival) = self.scenario.rival {
            self.schedule(start + rival.after, Event::Submit { priority: rival.priority });
        }
        self.submit(0);

        while self.now < HANG {
            // A result that has to wait for a checkpoint or for the store appears when the scheduler wakes.
            let may_have_finished = match self.events.values().next() {
                Some(Event::ToScheduler(_, ToCoordinator::Finished { .. })) => true,
                Some(Event::Wake) => self.scenario.rival.is_some() || self.scenario.memory.is_some(),
                _ => false,
            };
            self.step();
            if let Some(reports) = may_have_finished.then(|| self.reports()).flatten() {
                return self.judge(reports, start);
            }
        }
        Err(format!("a hang: {:?}", Vec::from_iter(self.jobs.iter().map(|job| self.scheduler.watch(job)))))
    }

    fn submit(&mut self, priority: i32) {
        let options = TaskOptions { shard: self.scenario.shard, ..TaskOptions::default() };
        let memory = if let Some(MemoryLimit::OfTasks(size)) = self.scenario.memory { Some(size) } else { None };
        // Each has a text of its own, so that none reuses the result or the checkpoints of another.
        let key = self.jobs.len().to_string();
        let task = Task::new("reach", Source::new("case", &key), options, Limits { memory, ..Limits::default() });
        let tasks = vec![serde_json::to_string(&task).unwrap()];
        let request = SubmitRequest { key, total: 1, tasks, priority, ..Default::default() };
        self.jobs.push(WatchRequest { job: self.scheduler.submit(request).unwrap().job, ..WatchRequest::default() });
        self.advance();
    }

    /// Once every job has one.
    fn reports(&self) -> Option<Vec<Report>> {
        let report =
            |job| Some(serde_json::from_str(&self.scheduler.watch(job).unwrap().results.pop()?.report).unwrap());
        self.jobs.iter().map(report).collect()
    }

    fn judge(self, mut reports: Vec<Report>, start: Duration) -> Result<Summary, String> {
        for report in &reports {
            match (&report.stop, &report.reason) {
                (Some(StopCause::Memory { bytes }), _) if self.peak_bytes > bytes.0 => {}
                (Some(stop), _) => {
                    return Err(format!("{stop:?}, though no worker held over {} bytes", self.peak_bytes));
                }
                (None, Some(problem)) => return Err(problem.clone()),
                (None, None) => {}
            }
        }
        Ok(Summary {
            time: self.now - start,
            processor_time: self.processor_time,
            faults: self.faults,
            resumed: reports.iter().flat_map(|report| &report.notes).any(|note| note.contains("resumed from")),
            ran_out_of_memory: reports.iter().any(|report| report.stop.is_some()),
            lanes_taken_back: self.lanes_taken_back,
            most_lanes_lost: self.most_lanes_lost,
            stats: reports.swap_remove(0).stats,
        })
    }

    fn schedule(&mut self, at: Duration, event: Event) {
        self.next_event += 1;
        self.events.insert((at, self.next_event), event);
    }

    fn step(&mut self) {
        let ((now, _), event) = self.events.pop_first().expect("the scheduler always wakes again");
        self.now = now;
        self.scheduler.set_time(now);
        match event {
            Event::ToScheduler(id, message) if self.connected.contains_key(&id) => {
                self.scheduler.hear(id, message);
                self.advance();
            }
            Event::ToWorker(id, order) if self.connected.contains_key(&id) => {
                self.deliver(self.connected[&id], Input::Order(order))
            }
            Event::Letter(worker, letter) => self.deliver(worker, Input::Letter(letter)),
            Event::Turn(worker, processor) if self.workers[worker].processors[processor].next_turn == Some(now) => {
                self.turn(worker, processor)
            }
            Event::Wake if self.wake == Some(now) => {
                self.wake = None;
                self.advance();
            }
            Event::Fault(fault) => self.strike(fault),
            Event::Submit { priority } => self.submit(priority),
            Event::Lose(id) => {
                self.scheduler.lose(id);
                self.advance();
            }
            Event::Reattach(worker) if self.workers[worker].is_alive => {
                self.attach(worker, self.workers[worker].hello.clone())
            }
            _ => {}
        }
    }

    fn advance(&mut self) {
        let wake = self.now + self.scheduler.advance();
        if self.wake.is_none_or(|earlier| wake < earlier) {
            self.wake = Some(wake);
            self.schedule(wake, Event::Wake);
        }
        let orders = self.scheduler.take_messages();
        self.count_lanes_taken_back(&orders);
        for (id, order) in orders {
            let Some(&worker) = self.connected.get(&id) else { continue };
            if let ToWorker::Command { search, lane, command } = order {
                self.send_unreliably(|| {
                    Event::ToWorker(id, ToWorker::Command { search, lane, command: command.clone() })
                });
            } else {
                self.send_in_order(worker, 1, Event::ToWorker(id, order));
            }
        }
    }

    /// Those that are closed, on a worker that is in no trouble, while their search goes on.
    fn count_lanes_taken_back(&mut self, orders: &[(WorkerId, ToWorker)]) {
        let mut closed = BTreeMap::<SearchId, usize>::new();
        for (worker, order) in orders.iter().filter(|_| self.cuts.is_empty()) {
            match order {
                ToWorker::Close(search, _) if !self.draining.contains(worker) => {
                    *closed.entry(*search).or_default() += 1
                }
                ToWorker::Command { search, .. } => self.lanes_taken_back += closed.remove(search).unwrap_or(0),
                _ => {}
            }
        }
    }

    fn delay(&mut self) -> Duration {
        let stretch = if self.random.usize(..50) == 0 { 50 } else { 1 };
        self.scenario.network.latency + (self.scenario.network.jitter * stretch).mul_f64(self.random.f64())
    }

    fn send_in_order(&mut self, worker: usize, direction: usize, event: Event) {
        let at = (self.now + self.delay()).max(self.workers[worker].stream_clock[direction]);
        self.workers[worker].stream_clock[direction] = at;
        self.schedule(at, event);
    }

    /// Commands and replies really travel in order, but their logic does not rely on it.
    fn send_unreliably(&mut self, event: impl Fn() -> Event) {
        let copies = usize::from(self.random.f64() >= self.scenario.network.loss)
            + usize::from(self.random.f64() < self.scenario.network.duplication);
        for _ in 0..copies {
            let at = self.now + self.delay();
            self.schedule(at, event());
        }
    }

    fn deliver(&mut self, worker: usize, input: Input) {
        let processor = self.workers[worker].processor_for(&input);
        self.workers[worker].processors[processor].inbox.push_back(input);
        self.plan_turn(worker, processor, self.now);
    }

    fn plan_turn(&mut self, index: usize, processor: usize, earliest: Duration) {
        let Worker { is_alive, processors, .. } = &mut self.workers[index];
        let at = earliest.max(processors[processor].busy_until);
        if *is_alive && processors[processor].next_turn.is_none_or(|planned| at < planned) {
            processors[processor].next_turn = Some(at);
            self.schedule(at, Event::Turn(index, processor));
        }
    }

    fn turn(&mut self, index: usize, processor: usize) {
        let (worker, mut outputs, began) = (&mut self.workers[index], Vec::new(), self.now);
        worker.processors[processor].next_turn = None;
        if !worker.is_alive || began < worker.processors[processor].busy_until {
            return self.plan_turn(index, processor, began);
        }
        let (cost, has_work) = worker.turn(processor, self.case, self.scenario, began, &mut outputs);
        let id = worker.id;
        self.processor_time += cost;
        self.peak_bytes = self.peak_bytes.max(worker.peak_bytes);
        // What a turn sends leaves when the turn is over.
        (worker.processors[processor].busy_until, self.now) = (began + cost, began + cost);
        for output in outputs {
            match output {
                Output::Coordinator(ToCoordinator::Reply { search, lane, reply }) => {
                    self.send_unreliably(|| {
                        Event::ToScheduler(id, ToCoordinator::Reply { search, lane, reply: reply.clone() })
                    });
                }
                Output::Coordinator(message) => self.send_in_order(index, 0, Event::ToScheduler(id, message)),
                Output::Letter(to, _) if self.cuts.contains(&(index, to)) => {}
                Output::Letter(to, letter) => self.send_unreliably(|| Event::Letter(to, letter.clone())),
                Output::Exit => self.kill(index),
            }
        }
        self.plan_turn(index, processor, self.now + if has_work { Duration::ZERO } else { IDLE_TURN });
        let is_in_use = |worker: &Worker| worker.lane_count() >= MANY_THREADS && worker.holders() >= MANY_THREADS / 4;
        let may_crash = index == 0 && !self.is_measured() && self.connected.contains_key(&id);
        if may_crash && is_in_use(&self.workers[0]) && self.random.usize(..4) == 0 {
            self.strike_between(Fault::Crash, 0, 0);
        }
        self.now = began;
    }

    fn is_measured(&self) -> bool {
        matches!(self.scenario.costs, Costs::Measured(_))
    }

    fn join(&mut self) {
        let (index, most) = (self.workers.len(), self.scenario.most_threads);
        let threads = self.random.usize(1..=most);
        let threads = if self.is_measured() || (index == 0 && most >= MANY_THREADS) { most } else { threads };
        let memory = if let Some(MemoryLimit::OfWorkers(size)) = self.scenario.memory { size } else { Size(u64::MAX) };
        self.attach(
            index,
            Hello {
                name: format!("w{index}"),
                incarnation: 1 + index as u64,
                build: 0,
                threads,
                memory,
                url: index.to_string(),
            },
        );
    }

    fn attach(&mut self, index: usize, hello: Hello) {
        let id = WorkerId(self.next_event);
        let fresh = Worker::new(hello.clone(), id, if self.is_measured() { hello.threads } else { 1 });
        match self.workers.get_mut(index) {
            Some(worker) => _ = self.connected.remove(&std::mem::replace(worker, fresh).id),
            None => self.workers.push(fresh),
        }
        self.connected.insert(id, index);
        self.send_in_order(index, 0, Event::ToScheduler(id, ToCoordinator::Hello(hello)));
    }

    /// Ends a worker's stream. The coordinator notices a little later.
    fn disconnect(&mut self, index: usize) {
        let (id, at) = (self.workers[index].id, self.now + self.delay());
        self.connected.remove(&id);
        self.schedule(at, Event::Lose(id));
    }

    fn kill(&mut self, index: usize) {
        self.workers[index].is_alive = false;
        self.disconnect(index);
        if !self.workers.iter().any(|worker| worker.is_alive) {
            self.join();
        }
    }

    fn strike(&mut self, fault: Fault) {
        let attached: Vec<usize> = self.connected.values().copied().collect();
        let (Some(&victim), Some(&other)) = (self.random.choice(&attached), self.random.choice(&attached)) else {
            return;
        };
        self.strike_between(fault, victim, other);
    }

    fn strike_between(&mut self, fault: Fault, victim: usize, other: usize) {
        let (id, later) = (self.workers[victim].id, self.now + 20 * self.delay());
        let losses =
            self.faults.iter().filter(|&&earlier| matches!(earlier, Fault::Crash | Fault::CutFromCoordinator)).count();
        match fault {
            Fault::Crash | Fault::CutFromCoordinator if losses == MAX_CRASHES => return,
            Fault::Join => self.join(),
            Fault::Drain => {
                self.draining.insert(id);
                self.send_in_order(victim, 0, Event::ToScheduler(id, ToCoordinator::Drain));
            }
            Fault::Crash => {
                self.most_lanes_lost = self.most_lanes_lost.max(self.workers[victim].lane_count());
                self.kill(victim);
            }
            Fault::Freeze => self.workers[victim].processors.iter_mut().for_each(|it| it.busy_until = later),
            Fault::CutFromCoordinator => {
                self.disconnect(victim);
                self.schedule(later, Event::Reattach(victim));
            }
            Fault::CutFromPeer if victim == other => return,
            Fault::CutFromPeer => {
                self.cuts.extend([(victim, other), (other, victim)].into_iter().take(self.random.usize(1..=2)))
            }
            Fault::CoordinatorCrash => self.restart_coordinator(),
        }
        self.faults.push(fault);
    }

    fn restart_coordinator(&mut self) {
        let placeholder = start_scheduler(Store::in_memory().unwrap(), self.scenario, &self.archives, 0);
        let store = std::mem::replace(&mut self.scheduler, placeholder).into_store();
        self.scheduler = start_scheduler(store, self.scenario, &self.archives, self.random.u64(..));
        self.scheduler.set_time(self.now);
        for index in std::mem::take(&mut self.connected).into_values() {
            let at = self.now + 5 * self.delay();
            self.schedule(at, Event::Reattach(index));
        }
    }
}
