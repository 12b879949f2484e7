//! The threads that host lanes. Each takes turns among its lanes, and passes their messages between turns.

use crate::node::spawn;
use crate::prepared::catch_panic;
use dashmap::DashMap;
use fencewright_common::Stop;
use fencewright_explorer::{Command, Envelope, Lane, LaneId, Search};
use fencewright_proto::{SearchId, ToCoordinator};
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Elements in one turn. Shorter turns spread news of covers sooner; longer ones make fuller batches.
const TURN: u64 = 1024;
/// Beyond this many waiting messages, envelopes from other workers are dropped. Their senders repeat them.
const MAX_WAITING: usize = 4096;

pub(crate) type ToCoordinatorFn = Arc<dyn Fn(ToCoordinator) + Send + Sync>;
/// Takes a worker's URL. It must not block, and may lose envelopes.
pub(crate) type ToPeerFn = Arc<dyn Fn(&str, SearchId, Envelope) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Outlets {
    pub(crate) coordinator: ToCoordinatorFn,
    pub(crate) peer: ToPeerFn,
}

type Key = (SearchId, LaneId);

enum Whereabouts {
    Thread(usize),
    Url(String),
}

enum Message {
    Install(Key, Box<Lane>, u32),
    Command(Key, Command),
    Envelope(SearchId, Envelope),
    Close(Key),
    ShutDown,
}

pub(crate) struct Pool {
    /// A thread starts when it gets its first lane.
    threads: Vec<OnceLock<flume::Sender<Message>>>,
    directory: DashMap<SearchId, HashMap<LaneId, Whereabouts>>,
    is_shut_down: std::sync::RwLock<bool>,
    pub(crate) outlets: Outlets,
}

impl Pool {
    pub(crate) fn new(threads: usize, outlets: Outlets) -> Self {
        Self { threads: vec![OnceLock::new(); threads], directory: DashMap::new(), is_shut_down: false.into(), outlets }
    }

    /// Notes that a lane will be installed on this thread.
    pub(crate) fn expect(&self, search: SearchId, lane: LaneId, thread: usize) {
        self.directory.entry(search).or_default().insert(lane, Whereabouts::Thread(thread));
    }

    pub(crate) fn locate(&self, search: SearchId, urls: Vec<(LaneId, String)>) {
        if let Some(mut lanes) = self.directory.get_mut(&search) {
            lanes.extend(urls.into_iter().map(|(lane, url)| (lane, Whereabouts::Url(url))));
        }
    }

    /// Does nothing if the lane has been closed since it was expected.
    pub(crate) fn install(self: &Arc<Self>, search: SearchId, id: LaneId, lane: Lane, share: u32) -> Result<(), Stop> {
        // Both guards are held until the message is sent, so that a close or a shutdown comes after it.
        let (Ok(is_shut_down), Some(lanes)) = (self.is_shut_down.read(), self.directory.get(&search)) else {
            return Ok(());
        };
        let Some(&Whereabouts::Thread(thread)) = lanes.get(&id).filter(|_| !*is_shut_down) else { return Ok(()) };
        let slot = &self.threads[thread % self.threads.len()];
        if slot.get().is_none() {
            let ((sender, inbox), pool) = (flume::unbounded(), self.clone());
            spawn("lanes", move || LaneThread { pool, lanes: BTreeMap::new(), began: Instant::now() }.serve(&inbox))?;
            // Another lane's thread may have been first.
            slot.set(sender).unwrap_or_else(|spare| _ = spare.send(Message::ShutDown));
        }
        _ = slot.wait().send(Message::Install((search, id), lane.into(), share));
        Ok(())
    }

    pub(crate) fn command(&self, search: SearchId, lane: LaneId, command: Command) {
        if let Some(inbox) = self.inbox(search, lane) {
            _ = inbox.send(Message::Command((search, lane), command));
        }
    }

    pub(crate) fn deliver(&self, search: SearchId, envelope: Envelope) {
        if let Some(inbox) = self.inbox(search, envelope.to).filter(|inbox| inbox.len() < MAX_WAITING) {
            _ = inbox.send(Message::Envelope(search, envelope));
        }
    }

    pub(crate) fn close(&self, search: SearchId, lane: LaneId) {
        let place = self.directory.get_mut(&search).and_then(|mut lanes| lanes.remove(&lane));
        if let Some(inbox) = place.and_then(|place| self.inbox_at(&place)) {
            _ = inbox.send(Message::Close((search, lane)));
        }
    }

    pub(crate) fn forget(&self, search: SearchId) {
        self.directory.remove(&search);
    }

    pub(crate) fn shut_down(&self) {
        self.is_shut_down.write().into_iter().for_each(|mut is_shut_down| *is_shut_down = true);
        self.threads.iter().filter_map(OnceLock::get).for_each(|inbox| _ = inbox.send(Message::ShutDown));
    }

    fn inbox(&self, search: SearchId, lane: LaneId) -> Option<&flume::Sender<Message>> {
        self.inbox_at(self.directory.get(&search)?.get(&lane)?)
    }

    fn inbox_at(&self, place: &Whereabouts) -> Option<&flume::Sender<Message>> {
        let Whereabouts::Thread(thread) = place else { return None };
        self.threads[thread % self.threads.len()].get()
    }

    fn send(&self, search: SearchId, envelope: Envelope) {
        let Some(lanes) = self.directory.get(&search) else { return };
        match lanes.get(&envelope.to) {
            Some(Whereabouts::Url(url)) => (self.outlets.peer)(url, search, envelope),
            Some(place) => _ = self.inbox_at(place).map(|inbox| inbox.send(Message::Envelope(search, envelope))),
            None => {}
        }
    }
}

/// One thread of the pool.
struct LaneThread {
    pool: Arc<Pool>,
    lanes: BTreeMap<Key, Guest>,
    began: Instant,
}

struct Guest {
    lane: Box<Lane>,
    share: u32,
    charged: Duration,
    /// It does not work before the director has spoken, so that `--shard` spreads from the first step.
    is_directed: bool,
}

impl LaneThread {
    fn serve(mut self, inbox: &flume::Receiver<Message>) {
        let mut has_worked = false;
        loop {
            // An idle lane still has to repeat the batches that were not acknowledged.
            let patience = Duration::from_millis(if self.lanes.is_empty() { 60_000 } else { 200 });
            let awaited = if has_worked { None } else { inbox.recv_timeout(patience).ok() };
            for message in awaited.into_iter().chain(inbox.drain()) {
                if !self.handle(message) {
                    return;
                }
            }
            has_worked = self.give_turn();
            for (&(search, _), guest) in &mut self.lanes {
                guest.lane.transmit(self.began.elapsed(), |envelope| self.pool.send(search, envelope));
            }
        }
    }

    fn handle(&mut self, message: Message) -> bool {
        let now = self.began.elapsed();
        match message {
            Message::Install(key, lane, share) => {
                let charged = self.lanes.values().map(|guest| guest.charged).min().unwrap_or_default();
                self.lanes.insert(key, Guest { lane, share, charged, is_directed: false });
            }
            Message::Command(key @ (search, lane), command) => {
                let reply = self.attend(key, |guest| {
                    guest.is_directed = true;
                    guest.lane.obey(command, now)
                });
                if let Some(reply) = reply.flatten() {
                    (self.pool.outlets.coordinator)(ToCoordinator::Reply { search, lane, reply });
                }
            }
            Message::Envelope(search, envelope) => {
                _ = self.attend((search, envelope.to), |guest| guest.lane.receive(envelope))
            }
            Message::Close(key) => _ = self.lanes.remove(&key),
            Message::ShutDown => return false,
        }
        true
    }

    fn give_turn(&mut self) -> bool {
        let ready = self.lanes.iter().filter(|(_, guest)| guest.is_directed && guest.lane.can_work());
        let Some((&key, _)) = ready.min_by_key(|(_, guest)| guest.charged) else { return false };
        self.attend(key, |guest| guest.lane.work(TURN));
        true
    }

    /// Does something for a lane and charges it the time. A lane that panics is dropped, and its search fails.
    fn attend<T>(&mut self, key: Key, work: impl FnOnce(&mut Guest) -> T) -> Option<T> {
        let (guest, began) = (self.lanes.get_mut(&key)?, Instant::now());
        let result = catch_panic(|| work(guest));
        guest.charged += Search::charge(guest.share, guest.lane.is_truncated(), began.elapsed());
        result
            .map_err(|stop| {
                self.lanes.remove(&key);
                (self.pool.outlets.coordinator)(ToCoordinator::Broken { search: key.0, stop });
            })
            .ok()
    }
}
