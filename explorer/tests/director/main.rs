//! A director with one lane, and checkpoints in memory.

mod rest;
mod witnesses;

use bytes::Bytes;
use fencewright_explorer::{Archive, Checkpoint, Director, Effect, Ending, Lane, LaneId, Model, WorkerId};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

#[derive(Clone, Default)]
struct Saved {
    /// The oldest first. An empty one cannot be read.
    committed: Arc<Mutex<Vec<Bytes>>>,
    passed_over: usize,
    writing: Vec<u8>,
    unread: Option<Bytes>,
    backlog: Arc<Mutex<usize>>,
}

impl Saved {
    fn holding(checkpoints: &[&Bytes]) -> Self {
        Self { committed: Arc::new(Mutex::new(checkpoints.iter().copied().cloned().collect())), ..Self::default() }
    }
}

impl Archive for Saved {
    fn begin(&mut self) {
        self.writing.clear();
    }
    fn append(&mut self, records: &[u8]) {
        self.writing.extend(records);
    }
    fn commit(&mut self, _: bool) {
        self.committed.lock().unwrap().push(self.writing.clone().into());
    }
    fn backlog(&self) -> usize {
        *self.backlog.lock().unwrap()
    }
    fn is_empty(&self) -> bool {
        self.committed.lock().unwrap().is_empty()
    }
    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        self.unread = self.committed.lock().unwrap().iter().rev().nth(self.passed_over).cloned();
        Poll::Ready(self.unread.as_ref().map(|records| Checkpoint { truncated: false, bytes: records.len() as u64 }))
    }
    fn read(&mut self) -> Poll<std::io::Result<Option<Bytes>>> {
        let records = self.unread.take();
        Poll::Ready(if records == Some(Bytes::new()) { Err(std::io::Error::other("unreadable")) } else { Ok(records) })
    }
    fn pass_over(&mut self) {
        self.passed_over += 1;
    }
    fn discard(&mut self) {
        panic!("a director removes no checkpoint");
    }
}

struct Directed {
    director: Director,
    lane: Lane,
    dump: Vec<u8>,
    resumptions: usize,
}

impl Directed {
    fn new(model: impl Model + 'static, archive: impl Archive + 'static) -> Self {
        let lane = Lane::first(Arc::new(model));
        let director = Director::new(WorkerId(0), true, true, Box::new(archive));
        Self { director, lane, dump: Vec::new(), resumptions: 0 }
    }

    /// Enough rounds for anything, in each of which the lane works on about `effort` elements.
    fn run(&mut self, effort: u64) -> Option<Ending> {
        for now in (0..100).map(Duration::from_millis) {
            self.director.tick(now);
            for effect in self.director.take_effects() {
                match effect {
                    Effect::Send(_, command) => {
                        self.director.hear(LaneId::FIRST, self.lane.obey(command, now).unwrap())
                    }
                    Effect::Antichain { records, .. } => self.dump.extend(records),
                    Effect::Resumed => self.resumptions += 1,
                    Effect::End(ending) => return Some(ending),
                    Effect::Release(_) | Effect::Cut(..) => panic!("{effect:?}"),
                }
            }
            self.lane.work(effort);
        }
        None
    }
}

/// The checkpoint of a search that has worked on about `effort` elements.
fn checkpoint_of(model: impl Model + 'static, effort: u64) -> Bytes {
    let saved = Saved::default();
    let mut search = Directed::new(model, saved.clone());
    search.lane.work(effort);
    search.director.checkpoint();
    search.run(0);
    saved.committed.lock().unwrap().remove(0)
}

/// For a model whose elements have one byte, so that a record has nine.
fn without_record(checkpoint: &[u8], index: usize) -> Bytes {
    [&checkpoint[..9 * index], &checkpoint[9 * (index + 1)..]].concat().into()
}
