//! Each reason for lanes to be at rest, and what the director may conclude from it.

use bytes::Bytes;
use fencewright_explorer::{
    Archive, Director, Effect, Ending, Expander, Lane, LaneId, Model, NoArchive, Order, Signature, Successors,
    minimal_elements,
};
use std::sync::{Arc, Mutex};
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
    committed: Arc<Mutex<Option<Bytes>>>,
    writing: Vec<u8>,
    unread: Option<Bytes>,
}

impl Archive for Saved {
    fn begin(&mut self) {
        self.writing.clear();
    }
    fn append(&mut self, records: &[u8]) {
        self.writing.extend(records);
    }
    fn commit(&mut self, _: bool) {
        *self.committed.lock().unwrap() = Some(self.writing.clone().into());
    }
    fn open(&mut self) -> Option<bool> {
        self.unread = self.committed.lock().unwrap().clone();
        self.unread.as_ref().map(|_| false)
    }
    fn read(&mut self) -> std::io::Result<Option<Bytes>> {
        Ok(self.unread.take())
    }
    fn discard(&mut self) {
        *self.committed.lock().unwrap() = None;
    }
}

/// A director with one lane.
struct Directed {
    director: Director,
    lane: Lane,
    dump: Vec<u8>,
}

impl Directed {
    fn new(has_goal: bool, archive: impl Archive + 'static) -> Self {
        let lane = Lane::first(Arc::new(Countdown { has_goal }));
        Self { director: Director::new(true, true, Box::new(archive)), lane, dump: Vec::new() }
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
    let mut saved = Saved::default();
    let mut first = Directed::new(true, saved.clone());
    first.lane.work(4);
    first.director.checkpoint();
    assert!(first.run(0).is_none() && saved.open().is_some());
    let mut resumed = Directed::new(true, saved);
    assert!(resumed.run(0).is_none());
    assert!(matches!(resumed.run(4), Some(Ending::Goal(elements)) if elements.len() == 10));
}

#[test]
fn nothing_is_saved_once_a_goal_has_been_found() {
    let mut saved = Saved::default();
    let mut search = Directed::new(true, saved.clone());
    search.lane.work(u64::MAX);
    search.director.checkpoint();
    assert!(matches!(search.run(0), Some(Ending::Goal(_))) && saved.open().is_none());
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
