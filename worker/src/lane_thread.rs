//! One thread that hosts lanes. It takes turns among them, and passes their messages between turns.

use crate::prepared::catch_panic;
use fencewright_explorer::{Command, Envelope, Lane, LaneId};
use fencewright_proto::{SearchId, ToCoordinator};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// For so long after its last turn a lane is taken to be waiting for its peers, and its thread waits with it in naps.
const SHORT_PAUSE: Duration = Duration::from_millis(100);
const NAP: Duration = Duration::from_micros(200);
/// The most elements in one turn. Shorter turns spread news of covers sooner; longer ones make fuller batches.
const MOST_EFFORT: u64 = 1024;
/// Where elements are costly a turn has fewer, since a checkpoint and a time limit wait for its end.
const LONGEST_TURN: Duration = Duration::from_millis(50);

pub(crate) type Key = (SearchId, LaneId);

pub(crate) enum Message {
    Install(Key, Box<Lane>, u32),
    Command(Key, Command),
    Envelope(SearchId, Envelope),
    Close(Key),
    ShutDown,
}

/// Where the lanes' messages go.
pub(crate) trait Post {
    fn report(&self, message: ToCoordinator);
    /// They are all for one worker.
    fn forward(&self, search: SearchId, envelopes: Vec<Envelope>);
}

/// The way to a thread.
#[derive(Clone)]
pub(crate) struct Inbox {
    in_order: flume::Sender<Message>,
    urgent: flume::Sender<Message>,
}

impl Inbox {
    /// Also returns the thread's work, which lasts until it is shut down.
    pub(crate) fn new() -> (Self, impl FnOnce(&dyn Post) + Send) {
        let ((in_order, arrivals), (urgent, overtakers)) = (flume::unbounded(), flume::unbounded());
        let serve = move |post: &dyn Post| {
            LaneThread { post, lanes: BTreeMap::new(), began: Instant::now() }.serve(&arrivals, &overtakers)
        };
        (Self { in_order, urgent }, serve)
    }

    pub(crate) fn send(&self, message: Message) {
        // An urgent command also takes its place in the queue, and so wakes the thread. A lane may hear it twice.
        if let Message::Command(key, command) = &message
            && command.is_urgent()
        {
            _ = self.urgent.send(Message::Command(*key, command.clone()));
        }
        _ = self.in_order.send(message);
    }

    pub(crate) fn waiting(&self) -> usize {
        self.in_order.len()
    }
}

struct LaneThread<'a> {
    post: &'a dyn Post,
    lanes: BTreeMap<Key, Guest>,
    began: Instant,
}

struct Guest {
    lane: Box<Lane>,
    share: u32,
    charged: Duration,
    /// Of its next turn.
    effort: u64,
    /// It does not work before the director has spoken, so that `--shard` spreads from the first step.
    is_directed: bool,
    last_turn: Option<Instant>,
}

impl Guest {
    fn outweighs(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|guest| guest.lane.charge(guest.share, LONGEST_TURN));
        own < others
    }

    /// Whether it only waits for its peers, as it most likely does if it has worked a moment ago.
    fn is_pausing(&self) -> bool {
        self.last_turn.is_some_and(|began| began.elapsed() < SHORT_PAUSE || self.lane.is_ahead())
    }
}

impl LaneThread<'_> {
    fn serve(mut self, arrivals: &flume::Receiver<Message>, overtakers: &flume::Receiver<Message>) {
        let mut has_worked = false;
        loop {
            // An idle lane still has to repeat the batches that were not acknowledged.
            let patience = Duration::from_millis(if self.lanes.is_empty() { 60_000 } else { 200 });
            let awaited = if has_worked { None } else { arrivals.recv_timeout(patience).ok() };
            for message in awaited.into_iter().chain(arrivals.drain()) {
                if !overtakers.try_iter().chain([message]).all(|message| self.handle(message)) {
                    return;
                }
            }
            has_worked = self.give_turn();
            for (&(search, _), guest) in &mut self.lanes {
                guest.lane.transmit(self.began.elapsed(), |envelopes| self.post.forward(search, envelopes));
            }
        }
    }

    fn handle(&mut self, message: Message) -> bool {
        let now = self.began.elapsed();
        match message {
            Message::Install(key, lane, share) => {
                let charged = self.lanes.values().map(|guest| guest.charged).min().unwrap_or_default();
                self.lanes.insert(key, Guest { lane, share, charged, effort: 1, is_directed: false, last_turn: None });
            }
            Message::Command(key @ (search, lane), command) => {
                let reply = self.attend(key, |guest| {
                    guest.is_directed = true;
                    guest.lane.obey(command, now)
                });
                if let Some(reply) = reply.flatten() {
                    self.post.report(ToCoordinator::Reply { search, lane, reply });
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
        let Some((&key, next)) = ready.min_by_key(|(_, guest)| guest.charged) else { return false };
        // What a search does in a leader's pause it sends to other threads, where it takes the leader's time. Searches
        // of equal weight have no leader, and are there to fill each other's pauses.
        let is_owed_time = |other: &Guest| other.charged < next.charged && other.outweighs(next) && other.is_pausing();
        if let Some((&pausing, _)) = self.lanes.iter().find(|(_, other)| is_owed_time(other)) {
            // The pause counts as its own time, so that a search which mostly waits holds up no other.
            self.attend(pausing, |_| std::thread::sleep(NAP));
            return true;
        }
        self.attend(key, |guest| {
            let began = Instant::now();
            guest.last_turn = Some(began);
            guest.lane.work(guest.effort);
            guest.effort = next_effort(guest.effort, began.elapsed());
        });
        true
    }

    /// Does something for a lane and charges it the time. A lane that panics is dropped, and its search fails.
    fn attend<T>(&mut self, key: Key, work: impl FnOnce(&mut Guest) -> T) -> Option<T> {
        let (guest, began) = (self.lanes.get_mut(&key)?, Instant::now());
        let result = catch_panic(|| work(guest));
        guest.charged += guest.lane.charge(guest.share, began.elapsed());
        result
            .map_err(|stop| {
                self.lanes.remove(&key);
                self.post.report(ToCoordinator::Broken { search: key.0, stop });
            })
            .ok()
    }
}

/// It grows only by doubling, since a turn is also short when the lane runs out of work.
fn next_effort(effort: u64, took: Duration) -> u64 {
    let fitting = effort as f64 * LONGEST_TURN.div_duration_f64(took);
    (fitting as u64).clamp(1, MOST_EFFORT.min(2 * effort))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_has_as_many_elements_as_fit_its_time() {
        let settled = |each: Duration| (0..20).fold(1, |effort, _| next_effort(effort, each * effort as u32));
        assert_eq!([0, 1, 1600, 1_000_000].map(Duration::from_micros).map(settled), [MOST_EFFORT, MOST_EFFORT, 31, 1]);
        assert_eq!(next_effort(MOST_EFFORT, 64 * LONGEST_TURN), MOST_EFFORT / 64);
    }
}
