//! Each reason for lanes to be at rest, and what the director may conclude from it.

use bytes::Bytes;
use fencewright_explorer::{
    Archive, Checkpoint, Director, Effect, Ending, Expander, Lane, LaneId, Model, NoArchive, Order, Signature,
    Successors, minimal_elements,
};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

/// Counts down from 9 to 0. A smaller number covers a larger one.
struct Countdown {
    has_goal: bool,
}

impl Model for Countdown {
    fn roots(&self, out: &mut Successors) {
        out.push(&[9]);
    }
    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(|element: &[u8], out: &mut Successors| out.push(&[element[0].saturating_sub(1)]))
    }
    fn is_goal(&self, element: &[u8]) -> bool {
        self.has_goal && element == [0]
    }
    fn is_well_formed(&self, element: &[u8]) -> bool {
        element.len() == 1
    }
    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }
}

impl Order for Countdown {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        a <= b
    }
    fn requires(&self, _: &[u8]) -> Signature {
        0
    }
}

#[derive(Clone, Default)]
struct Saved {
    /// The oldest first. An empty one cannot be read.
    committed: Arc<Mutex<Vec<Bytes>>>,
    passed_over: usize,
    writing: Vec<u8>,
    unread: Option<Bytes>,
    backlog: Arc<Mutex<usize>>,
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

/// A director with one lane.
struct Directed {
    director: Director,
    lane: Lane,
    dump: Vec<u8>,
    resumptions: usize,
}

impl Directed {
    fn new(has_goal: bool, archive: impl Archive + 'static) -> Self {
        let lane = Lane::first(Arc::new(Countdown { has_goal }));
        Self { director: Director::new(true, true, Box::new(archive)), lane, dump: Vec::new(), resumptions: 0 }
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

#[test]
fn a_pause_to_save_or_to_load_proves_nothing() {
    let saved = Saved::default();
    let mut first = Directed::new(true, saved.clone());
    first.lane.work(4);
    first.director.checkpoint();
    assert!(first.run(0).is_none() && !saved.is_empty());
    let mut resumed = Directed::new(true, saved);
    assert!(resumed.run(0).is_none());
    assert!(matches!(resumed.run(4), Some(Ending::Goal(elements)) if elements.len() == 10));
}

/// The checkpoint of a search that has worked on about `effort` elements.
fn checkpoint_after(effort: u64) -> Bytes {
    let saved = Saved::default();
    let mut search = Directed::new(true, saved.clone());
    search.lane.work(effort);
    search.director.checkpoint();
    search.run(0);
    saved.committed.lock().unwrap().remove(0)
}

#[test]
fn a_search_runs_on_while_the_disk_is_behind_and_is_saved_as_it_was() {
    let saved = Saved::default();
    *saved.backlog.lock().unwrap() = usize::MAX;
    let mut search = Directed::new(false, saved.clone());
    search.lane.work(4);
    search.director.checkpoint();
    assert!(search.run(0).is_none());
    let before = search.lane.counters().generated;
    assert!(search.run(4).is_none() && saved.is_empty() && search.lane.counters().generated > before);
    *saved.backlog.lock().unwrap() = 0;
    assert!(matches!(search.run(4), Some(Ending::Exhausted { .. })));
    assert_eq!(*saved.committed.lock().unwrap(), [checkpoint_after(4)]);
}

#[test]
fn a_read_error_or_a_broken_chain_of_parents_falls_back_to_the_older_checkpoint_and_then_to_nothing() {
    // A record of this model has nine bytes. The second is the parent of the third.
    let (intact, unreadable) = (checkpoint_after(6), Bytes::new());
    let broken = Bytes::from([&intact[..9], &intact[18..]].concat());
    for (checkpoints, resumptions) in
        [([&intact, &unreadable], 1), ([&intact, &broken], 2), ([&unreadable, &unreadable], 0), ([&broken, &broken], 2)]
    {
        let saved = Saved { committed: Arc::new(Mutex::new(checkpoints.map(Bytes::clone).into())), ..Saved::default() };
        let mut search = Directed::new(true, saved);
        assert!(matches!(search.run(4), Some(Ending::Goal(elements)) if elements.len() == 10));
        assert_eq!(search.resumptions, resumptions);
    }
}

#[test]
fn a_search_that_is_held_or_lacks_room_proves_nothing() {
    let saved = Saved { committed: Arc::new(Mutex::new(vec![checkpoint_after(4)])), ..Saved::default() };
    let mut search = Directed::new(true, saved);
    search.director.set_room(1);
    assert!(search.run(4).is_none() && search.director.lacks_room_for().is_some());
    search.director.set_room(u64::MAX);
    assert!(search.run(0).is_none() && search.resumptions == 1);
    search.director.set_held(true);
    assert!(search.run(4).is_none() && search.director.is_still());
    search.director.set_held(false);
    assert!(matches!(search.run(4), Some(Ending::Goal(_))));
}

#[test]
fn nothing_is_saved_once_a_goal_has_been_found() {
    let saved = Saved::default();
    let mut search = Directed::new(true, saved.clone());
    search.lane.work(u64::MAX);
    search.director.checkpoint();
    assert!(matches!(search.run(0), Some(Ending::Goal(_))) && saved.is_empty());
}

#[test]
fn a_result_waits_for_its_audience_and_a_proof_is_swept_first() {
    for has_goal in [true, false] {
        let mut search = Directed::new(has_goal, NoArchive);
        search.director.set_audience(false);
        assert!(search.run(4).is_none() && search.dump.is_empty());
        search.director.set_audience(true);
        assert_eq!(search.run(4).map(|ending| matches!(ending, Ending::Goal(_))), Some(has_goal));
        assert!(minimal_elements(&search.dump).eq((!has_goal).then_some(&[0][..])));
    }
}
