//! The threads that host lanes, and where each lane of a search is.

use crate::lane_thread::{Inbox, Message, Post};
use crate::node::spawn;
use dashmap::DashMap;
use fencewright_common::Stop;
use fencewright_explorer::{Command, Envelope, Lane, LaneId};
use fencewright_proto::{SearchId, ToCoordinator};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// Beyond this many waiting messages, envelopes from other workers are dropped. Their senders repeat them.
const MAX_WAITING: usize = 4096;

pub(crate) type ToCoordinatorFn = Arc<dyn Fn(ToCoordinator) + Send + Sync>;
/// Takes a worker's URL. It must not block, and may lose envelopes.
pub(crate) type ToPeerFn = Arc<dyn Fn(&str, SearchId, Vec<Envelope>) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Outlets {
    pub(crate) coordinator: ToCoordinatorFn,
    pub(crate) peer: ToPeerFn,
}

enum Whereabouts {
    Thread(usize),
    Url(String),
}

pub(crate) struct Pool {
    /// A thread starts when it gets its first lane.
    threads: Vec<OnceLock<Inbox>>,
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
            let ((inbox, serve), pool) = (Inbox::new(), self.clone());
            spawn("lanes", move || serve(&*pool))?;
            // Another lane's thread may have been first.
            slot.set(inbox).unwrap_or_else(|spare| spare.send(Message::ShutDown));
        }
        slot.wait().send(Message::Install((search, id), lane.into(), share));
        Ok(())
    }

    pub(crate) fn command(&self, search: SearchId, lane: LaneId, command: Command) {
        if let Some(inbox) = self.inbox(search, lane) {
            inbox.send(Message::Command((search, lane), command));
        }
    }

    pub(crate) fn deliver(&self, search: SearchId, envelope: Envelope) {
        if let Some(inbox) = self.inbox(search, envelope.to).filter(|inbox| inbox.waiting() < MAX_WAITING) {
            inbox.send(Message::Envelope(search, envelope));
        }
    }

    pub(crate) fn close(&self, search: SearchId, lane: LaneId) {
        let place = self.directory.get_mut(&search).and_then(|mut lanes| lanes.remove(&lane));
        if let Some(inbox) = place.and_then(|place| self.inbox_at(&place)) {
            inbox.send(Message::Close((search, lane)));
        }
    }

    pub(crate) fn forget(&self, search: SearchId) {
        self.directory.remove(&search);
    }

    pub(crate) fn shut_down(&self) {
        self.is_shut_down.write().into_iter().for_each(|mut is_shut_down| *is_shut_down = true);
        self.threads.iter().filter_map(OnceLock::get).for_each(|inbox| inbox.send(Message::ShutDown));
    }

    fn inbox(&self, search: SearchId, lane: LaneId) -> Option<&Inbox> {
        self.inbox_at(self.directory.get(&search)?.get(&lane)?)
    }

    fn inbox_at(&self, place: &Whereabouts) -> Option<&Inbox> {
        let Whereabouts::Thread(thread) = place else { return None };
        self.threads[thread % self.threads.len()].get()
    }
}

impl Post for Pool {
    fn report(&self, message: ToCoordinator) {
        (self.outlets.coordinator)(message);
    }

    fn forward(&self, search: SearchId, envelopes: Vec<Envelope>) {
        let Some(lanes) = self.directory.get(&search) else { return };
        if let Some(Whereabouts::Url(url)) = envelopes.iter().find_map(|envelope| lanes.get(&envelope.to)) {
            return (self.outlets.peer)(url, search, envelopes);
        }
        for envelope in envelopes {
            if let Some(inbox) = lanes.get(&envelope.to).and_then(|place| self.inbox_at(place)) {
                inbox.send(Message::Envelope(search, envelope));
            }
        }
    }
}
