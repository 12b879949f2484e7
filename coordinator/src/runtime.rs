//! The thread that runs a [`Scheduler`], and the handles through which everything else reaches it.

use crate::scheduler::{Checkpointing, Scheduler, WorkerId};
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

enum Event {
    Attach(WorkerId, Outlet),
    Message(WorkerId, ToCoordinator),
    Detach(WorkerId),
    Call(Box<dyn FnOnce(&mut Scheduler) + Send>),
    Watch(Watcher),
    Close(flume::Sender<()>),
}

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

fn stopped<E>(_: E) -> Status {
    Status::unavailable("the coordinator is stopping")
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
        let attachment =
            Attachment { id: WorkerId(self.next_worker.fetch_add(1, Ordering::Relaxed)), events: self.events.clone() };
        let attach = Event::Attach(attachment.id, Box::new(outlet(attachment.clone())));
        _ = self.events.send_async(attach).await;
        attachment
    }

    /// Checkpoints the running searches and stops. The unfinished jobs stay in the store.
    pub async fn close(&self) {
        let (done, is_done) = flume::bounded(1);
        _ = self.events.send_async(Event::Close(done)).await;
        _ = is_done.recv_async().await;
    }

    /// Returns if the scheduler's thread ends, which only a bug or [`close`](Self::close) makes it do.
    pub async fn ended(&self) {
        while !self.events.is_disconnected() {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }

    pub(crate) async fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Scheduler) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let (reply, answer) = flume::bounded(1);
        self.events
            .send_async(Event::Call(Box::new(move |scheduler| _ = reply.send(call(scheduler)))))
            .await
            .map_err(stopped)?;
        answer.recv_async().await.map_err(stopped)?
    }

    pub(crate) async fn wait_for_update(&self, request: WatchRequest) -> Result<JobUpdate, Status> {
        let (reply, answer) = flume::bounded(1);
        self.events
            .send_async(Event::Watch(Watcher { request, reply, due: Instant::now() + PROGRESS_EVERY }))
            .await
            .map_err(stopped)?;
        answer.recv_async().await.map_err(stopped)?
    }
}

impl Attachment {
    /// Blocks while the coordinator is behind.
    pub fn send(&self, message: ToCoordinator) {
        _ = self.events.send(Event::Message(self.id, message));
    }

    pub(crate) async fn send_async(&self, message: ToCoordinator) {
        _ = self.events.send_async(Event::Message(self.id, message)).await;
    }

    pub(crate) async fn detach(self) {
        _ = self.events.send_async(Event::Detach(self.id)).await;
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
            first.into_iter().chain(inbox.drain()).for_each(|event| self.handle(event));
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

    fn handle(&mut self, event: Event) {
        match event {
            Event::Attach(worker, outlet) => _ = self.outlets.insert(worker, outlet),
            Event::Message(worker, message) => self.scheduler.hear(worker, message),
            Event::Detach(worker) => {
                self.outlets.remove(&worker);
                self.scheduler.lose(worker);
            }
            Event::Call(call) => call(&mut self.scheduler),
            Event::Watch(watcher) => self.watchers.push(watcher),
            Event::Close(closer) => {
                self.closer = Some(closer);
                self.scheduler.close();
            }
        }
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
