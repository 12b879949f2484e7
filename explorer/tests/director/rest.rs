//! Each reason for lanes to be at rest, and what the director may conclude from it.

use crate::{Directed, Saved, checkpoint_of, without_record};
use bytes::Bytes;
use fencewright_explorer::{
    Archive, Ending, Expander, Model, NoArchive, Order, Signature, Successors, minimal_elements,
};
use std::sync::Arc;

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

#[test]
fn a_pause_to_save_or_to_load_proves_nothing() {
    let saved = Saved::default();
    let mut first = Directed::new(Countdown { has_goal: true }, saved.clone());
    first.lane.work(4);
    first.director.checkpoint();
    assert!(first.run(0).is_none() && !saved.is_empty());
    let mut resumed = Directed::new(Countdown { has_goal: true }, saved);
    assert!(resumed.run(0).is_none());
    assert!(matches!(resumed.run(4), Some(Ending::Goal(elements)) if elements.len() == 10));
}

#[test]
fn a_search_runs_on_while_the_disk_is_behind_and_is_saved_as_it_was() {
    let saved = Saved::default();
    *saved.backlog.lock().unwrap() = usize::MAX;
    let mut search = Directed::new(Countdown { has_goal: false }, saved.clone());
    search.lane.work(4);
    search.director.checkpoint();
    assert!(search.run(0).is_none());
    let before = search.lane.counters().generated;
    assert!(search.run(4).is_none() && saved.is_empty() && search.lane.counters().generated > before);
    *saved.backlog.lock().unwrap() = 0;
    assert!(matches!(search.run(4), Some(Ending::Exhausted { .. })));
    assert_eq!(*saved.committed.lock().unwrap(), [checkpoint_of(Countdown { has_goal: true }, 4)]);
}

#[test]
fn a_read_error_or_a_broken_chain_of_parents_falls_back_to_the_older_checkpoint_and_then_to_nothing() {
    // The second record is the parent of the third.
    let (intact, unreadable) = (checkpoint_of(Countdown { has_goal: true }, 6), Bytes::new());
    let broken = without_record(&intact, 1);
    for (checkpoints, resumptions) in
        [([&intact, &unreadable], 1), ([&intact, &broken], 2), ([&unreadable, &unreadable], 0), ([&broken, &broken], 2)]
    {
        let saved = Saved::holding(&checkpoints);
        let mut search = Directed::new(Countdown { has_goal: true }, saved);
        assert!(matches!(search.run(4), Some(Ending::Goal(elements)) if elements.len() == 10));
        assert_eq!(search.resumptions, resumptions);
    }
}

#[test]
fn a_search_that_is_held_or_lacks_room_proves_nothing() {
    let saved = Saved::holding(&[&checkpoint_of(Countdown { has_goal: true }, 4)]);
    let mut search = Directed::new(Countdown { has_goal: true }, saved);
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
    let mut search = Directed::new(Countdown { has_goal: true }, saved.clone());
    search.lane.work(u64::MAX);
    search.director.checkpoint();
    assert!(matches!(search.run(0), Some(Ending::Goal(_))) && saved.is_empty());
}

#[test]
fn a_result_waits_for_its_audience_and_a_proof_is_swept_first() {
    for has_goal in [true, false] {
        let mut search = Directed::new(Countdown { has_goal }, NoArchive);
        search.director.set_audience(false);
        assert!(search.run(4).is_none() && search.dump.is_empty());
        assert_eq!(search.director.has_found_goal(), has_goal);
        search.director.set_audience(true);
        assert_eq!(search.run(4).map(|ending| matches!(ending, Ending::Goal(_))), Some(has_goal));
        assert!(minimal_elements(&search.dump).eq((!has_goal).then_some(&[0][..])));
    }
}
