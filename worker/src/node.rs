//! A worker's state for one attachment to a coordinator. Dropping it abandons everything that it runs.

use crate::attempt::attempt_all;
use crate::pool::{Outlets, Pool};
use crate::prepared::Prepared;
use crate::run::{Run, RunHandle};
use dashmap::DashMap;
use fencewright_analysis::Catalog;
use fencewright_common::{Budget, Limits, Report, Size, Stop};
use fencewright_explorer::{Counters, Envelope, Lane, LaneId, Model};
use fencewright_proto::{Assignment, Outcome, RunId, SearchId, TaskId, ToCoordinator, ToWorker};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Capacity {
    pub threads: usize,
    pub memory: Size,
}

pub struct Node {
    catalog: Catalog,
    capacity: Capacity,
    /// Says that a thread could not start. [`Node::handle`] may be on the thread of the very scheduler that is to hear it.
    refusals: flume::Sender<ToCoordinator>,
    pool: Arc<Pool>,
    tasks: HashMap<TaskId, Arc<Prepared>>,
    /// Each run removes itself when it ends.
    runs: Arc<DashMap<RunId, RunHandle>>,
    searches: HashMap<SearchId, Hosted>,
}

/// A search with lanes here. They share one model.
struct Hosted {
    model: Arc<OnceLock<Result<Arc<dyn Model>, Stop>>>,
    /// For building the model.
    budget: Budget,
    lanes: BTreeSet<LaneId>,
}

impl Node {
    /// A worker on its own, whose lanes have only each other to talk to.
    pub fn local(
        catalog: Catalog,
        capacity: Capacity,
        to_coordinator: impl Fn(ToCoordinator) + Send + Sync + 'static,
    ) -> Self {
        Self::new(catalog, capacity, Outlets { coordinator: Arc::new(to_coordinator), peer: Arc::new(|_, _, _| {}) })
    }

    pub(crate) fn new(catalog: Catalog, capacity: Capacity, outlets: Outlets) -> Self {
        let pool = Arc::new(Pool::new(capacity.threads, outlets));
        let ((refusals, waiting), to_coordinator) = (flume::unbounded(), pool.outlets.coordinator.clone());
        std::thread::spawn(move || waiting.into_iter().for_each(&*to_coordinator));
        Self {
            catalog,
            capacity,
            refusals,
            pool,
            tasks: HashMap::new(),
            runs: Arc::default(),
            searches: HashMap::new(),
        }
    }

    /// Where envelopes from other workers go.
    pub(crate) fn letterbox(&self) -> impl Fn(SearchId, Envelope) + Send + Sync + use<> {
        let pool = Arc::downgrade(&self.pool);
        move |search, envelope| pool.upgrade().into_iter().for_each(|pool| pool.deliver(search, envelope.clone()))
    }

    /// Never blocks.
    pub fn handle(&mut self, message: ToWorker) {
        match message {
            ToWorker::Learn(id, task) => _ = self.tasks.insert(id, Arc::new(Prepared::new(self.catalog, task))),
            ToWorker::Forget(id) => _ = self.tasks.remove(&id),
            ToWorker::Run(assignment) => self.start(assignment),
            ToWorker::Try(tasks) => {
                let (catalog, memory, to_coordinator) =
                    (self.catalog, self.capacity.memory, self.pool.outlets.coordinator.clone());
                let runs = Vec::from_iter(tasks.iter().map(|&(run, _)| run));
                if spawn("tasks", move || attempt_all(catalog, tasks, memory).into_iter().for_each(&*to_coordinator))
                    .is_err()
                {
                    runs.into_iter().for_each(|run| _ = self.refusals.send(ToCoordinator::Declined { run }));
                }
            }
            ToWorker::Stop(run, _)
            | ToWorker::Width(run, _)
            | ToWorker::PartDone { run, .. }
            | ToWorker::Antichain { run, .. }
            | ToWorker::Ended { run, .. } => _ = self.runs.get(&run).map(|run| run.notify(message)),
            ToWorker::Adopt { run, recipe, search, thread } => self.adopt(run, &recipe, search, thread),
            ToWorker::Open { search, lane, thread, task, recipe, share } => {
                self.open(search, lane, thread, task, recipe, share)
            }
            ToWorker::Locate(search, lanes) => self.pool.locate(search, lanes),
            ToWorker::Command { search, lane, command } => self.pool.command(search, lane, command),
            ToWorker::Close(search, lane) => self.close(search, lane),
            ToWorker::Goodbye => {}
        }
    }

    fn start(&mut self, assignment: Assignment) {
        let Some(prepared) = self.tasks.get(&assignment.task).cloned() else { return };
        // A part has no clock of its own: it is withdrawn when its task's time is up.
        let limits = Limits {
            seconds: prepared.task.limits.seconds.filter(|_| assignment.part.is_none()),
            ..prepared.task.limits
        };
        let budget = Budget::new(&limits, self.capacity.memory, assignment.used);
        let (id, runs) = (assignment.run, self.runs.clone());
        let (run, handle) = Run::new(id, budget, prepared.task.options.shard, self.pool.outlets.coordinator.clone());
        self.runs.insert(id, handle);
        let (task, is_part) = (prepared.task.clone(), assignment.part.is_some());
        let started = spawn("task", move || {
            run.execute(&prepared, assignment.part.as_deref(), assignment.used);
            runs.remove(&id);
        });
        if let Err(stop) = started {
            self.runs.remove(&id);
            let outcome =
                if is_part { Outcome::Part(Err(stop)) } else { Outcome::Task(Report::failed(&task, stop).into()) };
            _ = self.refusals.send(ToCoordinator::Finished { run: id, work: Counters::default(), outcome });
        }
    }

    fn host(&mut self, search: SearchId, lane: LaneId, thread: usize, limits: Limits) -> &Hosted {
        self.pool.expect(search, lane, thread);
        let budget = Budget::new(&Limits { seconds: None, ..limits }, self.capacity.memory, Duration::ZERO);
        let hosted = self.searches.entry(search).or_insert_with(|| Hosted {
            model: Arc::default(),
            budget,
            lanes: BTreeSet::new(),
        });
        hosted.lanes.insert(lane);
        hosted
    }

    fn adopt(&mut self, run: RunId, recipe: &[u8], search: SearchId, thread: usize) {
        let Some((started, lane)) = self.runs.get(&run).and_then(|run| run.take_handover(recipe)) else {
            // The run has just ended. The coordinator must not wait for this lane to be saved.
            _ = self.refusals.send(ToCoordinator::Broken { search, stop: Stop::Cancelled });
            return;
        };
        self.host(search, LaneId::FIRST, thread, Limits::default()).model.get_or_init(|| Ok(started.model));
        if let Err(stop) = self.pool.install(search, LaneId::FIRST, lane, started.share) {
            _ = self.refusals.send(ToCoordinator::Broken { search, stop });
        }
    }

    fn open(&mut self, search: SearchId, id: LaneId, thread: usize, task: TaskId, recipe: Vec<u8>, share: u32) {
        let Some(prepared) = self.tasks.get(&task).cloned() else { return };
        let Hosted { model, budget, .. } = self.host(search, id, thread, prepared.task.limits);
        let (model, budget) = (model.clone(), budget.clone());
        let (pool, to_coordinator) = (self.pool.clone(), self.pool.outlets.coordinator.clone());
        let started = spawn("model", move || {
            let result = model
                .get_or_init(|| prepared.model(&recipe, &budget))
                .clone()
                .and_then(|model| pool.install(search, id, Lane::joining(id, model), share));
            to_coordinator(ToCoordinator::Opened { search, lane: id, result });
        });
        if started.is_err() {
            _ = self.refusals.send(ToCoordinator::Opened { search, lane: id, result: started });
        }
    }

    fn close(&mut self, search: SearchId, lane: LaneId) {
        self.pool.close(search, lane);
        let Some(hosted) = self.searches.get_mut(&search) else { return };
        hosted.lanes.remove(&lane);
        if hosted.lanes.is_empty() {
            hosted.budget.stop(Stop::Cancelled);
            self.searches.remove(&search);
            self.pool.forget(search);
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.runs.iter().for_each(|run| run.notify(ToWorker::Stop(*run.key(), Stop::Cancelled)));
        self.searches.values().for_each(|hosted| hosted.budget.stop(Stop::Cancelled));
        self.pool.shut_down();
    }
}

/// The stack has room for the deepest nesting that the front ends allow.
pub(crate) fn thread(name: &str) -> std::thread::Builder {
    std::thread::Builder::new().name(name.into()).stack_size(16 << 20)
}

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Stop> {
    let refused = |error| Stop::Other(format!("the system starts no further thread: {error}; try fewer --threads"));
    thread(name).spawn(work).map(drop).map_err(refused)
}
