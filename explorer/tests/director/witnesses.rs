//! A goal whose chain of parents is broken gets a whole path, without the whole search again.

use crate::{Directed, Saved, checkpoint_of, without_record};
use bytes::Bytes;
use fencewright_explorer::{Ending, Expander, Model, Order, Place, Signature, Successors};
use std::sync::Arc;

/// Two ladders, from 99 down to 0 and from 199 down to 100. A rung of the second covers that of the first, but waits for it.
struct Ladders {
    root: u8,
}

impl Model for Ladders {
    fn roots(&self, out: &mut Successors) {
        out.push(&[self.root]);
    }
    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(|element: &[u8], out: &mut Successors| out.push(&[element[0].saturating_sub(1)]))
    }
    fn is_goal(&self, element: &[u8]) -> bool {
        element[0].is_multiple_of(100)
    }
    fn is_well_formed(&self, element: &[u8]) -> bool {
        element.len() == 1
    }
    fn rank(&self, element: &[u8]) -> u16 {
        (element[0] / 100).into()
    }
    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash((element[0] % 100).into())
    }
    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }
}

impl Order for Ladders {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        a[0] % 100 == b[0] % 100 && a >= b
    }
    fn requires(&self, _: &[u8]) -> Signature {
        0
    }
}

/// Some way down the first ladder, without 98.
fn broken() -> Bytes {
    without_record(&checkpoint_of(Ladders { root: 99 }, 20), 1)
}

fn assert_descends(ending: Option<Ending>, from: u8) {
    let Some(Ending::Goal(path)) = ending else { panic!("{ending:?}") };
    assert_eq!(path.concat(), Vec::from_iter((from - from % 100..=from).rev()));
}

#[test]
fn what_covers_the_lost_parent_or_its_child_takes_its_place() {
    for cover in [198, 197] {
        let checkpoint = [broken(), checkpoint_of(Ladders { root: cover }, 0)].concat().into();
        let mut search = Directed::new(Ladders { root: 99 }, Saved::holding(&[&checkpoint]));
        assert_descends(search.run(20), cover);
        assert_eq!(search.resumptions, 1);
    }
}

#[test]
fn without_a_cover_the_search_begins_again_but_only_as_far_as_the_gap() {
    let mut search = Directed::new(Ladders { root: 99 }, Saved::holding(&[&broken()]));
    assert_descends(search.run(20), 99);
    assert!(search.lane.counters().stored <= 4, "{:?}", search.lane.counters());
}
