//! The thread that runs a [`Scheduler`], and the handles through which everything else reaches it.

use crate::scheduler::{Checkpointing, Scheduler, TimeLimits, WorkerId};
use crate::store::{Store, StoreError};
use fencewright_analysis::Catalog;
use fencewright_proto::rpc::{JobUpdate, WatchRequest};
use fencewright_proto::{ToCoordinator, ToWorker};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use tonic::Status;

/// When this many events wait, whoever brings the next one waits too.
const QUEUE_LENGTH: usize = 1024;
/// A watcher without new results hears of the progress this often.
const PROGRESS_EVERY: Duration = Duration::from_millis(200);

/// Takes a worker's messages. It must not block.
type Outlet = Box<dyn FnMut(ToWorker) + Send>;

/// Something to do on the scheduler's thread.
type Event = Box<dyn FnOnce(&mut Runtime) + Send>;

struct Watcher {
    request: WatchRequest,
    reply: flume::Sender<Result<JobUpdate, Status>>,
    due: Instant,
}

#[derive(Clone)]
pub struct Coordinator {
    catalog: Catalog,
    events: flume::Sender<Event>,
    next_worker: Arc<AtomicU64>,
}

/// One worker's way to the coordinator.
#[derive(Clone)]
pub struct Attachment {
    id: WorkerId,
    events: flume::Sender<Event>,
}

/// Waits while the coordinator is behind. Once it has stopped, the event is dropped.
async fn post(events: &flume::Sender<Event>, event: impl FnOnce(&mut Runtime) + Send + 'static) {
    _ = events.send_async(Box::new(event)).await;
}

impl Coordinator {
    pub fn start(catalog: Catalog, store: Store, checkpointing: Option<Checkpointing>) -> Result<Self, StoreError> {
        let scheduler = Scheduler::new(catalog, store, checkpointing, fastrand::u64(..))?;
        let (events, inbox) = flume::bounded(QUEUE_LENGTH);
        std::thread::spawn(move || {
            Runtime { scheduler, outlets: HashMap::new(), watchers: Vec::new(), closer: None }.run(&inbox)
        });
        Ok(Self { catalog, events, next_worker: Arc::default() })
    }

    pub fn catalog(&self) -> Catalog {
        self.catalog
    }

    /// Connects a worker. Its first message must be its `Hello`.
    pub async fn attach<O: FnMut(ToWorker) + Send + 'static>(
        &self,
        outlet: impl FnOnce(Attachment) -> O,
    ) -> Attachment {
        let id = WorkerId(self.next_worker.fetch_add(1, Ordering::Relaxed));
        let attachment = Attachment { id, events: self.events.clone() };
        let outlet = Box::new(outlet(attachment.clone()));
        post(&self.events, move |runtime| _ = runtime.outlets.insert(id, outlet)).await;
        attachment
    }

    /// For the tasks that are submitted from now on.
    pub async fn limit_time(&self, limits: TimeLimits) {
        post(&self.events, move |runtime| runtime.scheduler.limit_time(limits)).await;
    }

    /// Checkpoints the running searches and stops. The unfinished jobs stay in the store.
    pub async fn close(&self) {
        let close = |runtime: &mut Runtime, reply| {
            runtime.closer = Some(reply);
            runtime.scheduler.close();
        };
        _ = self.ask(close).await;
    }

    /// Returns if the scheduler's thread ends, which only a bug or [`close`](Self::close) makes it do.
    pub async fn ended(&self) {
        while !self.events.is_disconnected() {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }

    /// Runs `call` on the scheduler's thread, which does nothing else meanwhile.
    pub async fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Scheduler) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        self.ask(|runtime, reply| _ = reply.send(call(&mut runtime.scheduler))).await?
    }

    pub(crate) async fn wait_for_update(&self, request: WatchRequest) -> Result<JobUpdate, Status> {
        let due = Instant::now() + PROGRESS_EVERY;
        self.ask(move |runtime, reply| runtime.watchers.push(Watcher { request, reply, due })).await?
    }

    /// Waits until `event` has used its sender, now or later, or has dropped it.
    async fn ask<T: Send + 'static>(
        &self,
        event: impl FnOnce(&mut Runtime, flume::Sender<T>) + Send + 'static,
    ) -> Result<T, Status> {
        let (reply, answer) = flume::bounded(1);
        post(&self.events, |runtime| event(runtime, reply)).await;
        answer.recv_async().await.map_err(|_| Status::unavailable("the coordinator is stopping"))
    }
}

impl Attachment {
    /// Blocks while the coordinator is behind.
    pub fn send(&self, message: ToCoordinator) {
        let id = self.id;
        _ = self.events.send(Box::new(move |runtime| runtime.scheduler.hear(id, message)));
    }

    pub(crate) async fn send_async(&self, message: ToCoordinator) {
        let id = self.id;
        post(&self.events, move |runtime| runtime.scheduler.hear(id, message)).await;
    }

    pub(crate) async fn detach(self) {
        let detach = move |runtime: &mut Runtime| {
            runtime.outlets.remove(&self.id);
            runtime.scheduler.lose(self.id);
        };
        post(&self.events, detach).await;
    }
}

struct Runtime {
    scheduler: Scheduler,
    outlets: HashMap<WorkerId, Outlet>,
    watchers: Vec<Watcher>,
    closer: Option<flume::Sender<()>>,
}

impl Runtime {
    fn run(mut self, inbox: &flume::Receiver<Event>) {
        let began = Instant::now();
        let mut wake = began;
        while !self.scheduler.is_closed() {
            let first = match inbox.recv_deadline(wake) {
                Err(flume::RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            let (saved, watching) = (self.scheduler.totals.finished(), self.watchers.len());
            // Whatever has piled up is handled together, so that its results share one write to disk.
            self.scheduler.set_time(began.elapsed());
            first.into_iter().chain(inbox.drain()).for_each(|event| event(&mut self));
            let next = self.scheduler.advance();
            for (worker, message) in self.scheduler.take_messages() {
                if let Some(outlet) = self.outlets.get_mut(&worker) {
                    outlet(message);
                }
            }
            self.answer_watchers(saved != self.scheduler.totals.finished() || watching != self.watchers.len());
            wake = self.watchers.iter().map(|watcher| watcher.due).fold(Instant::now() + next, Instant::min);
        }
        // The store is closed before anybody is told.
        drop(self.scheduler);
    }

    fn answer_watchers(&mut self, may_have_news: bool) {
        let now = Instant::now();
        self.watchers.retain(|watcher| {
            let is_due = now >= watcher.due;
            let update = (is_due || may_have_news).then(|| self.scheduler.watch(&watcher.request));
            let is_news = |update: &JobUpdate| {
                !update.results.is_empty() || update.status.as_ref().is_some_and(|job| job.finished == job.total)
            };
            let answer = update.filter(|update| is_due || update.as_ref().map_or(true, is_news));
            answer.map(|answer| _ = watcher.reply.send(answer)).is_none()
        });
    }
}
