//! The search for executions as a model of the explorer, which brings threads, workers and checkpoints.
//!
//! Its elements are the intervals of the tree, and the tally of each. The explorer keeps a set, and a tally bears the
//! name of its interval, so one that is swept again after a loss still counts once.

use super::{Swept, Tally, sweep};
use crate::automaton::Automaton;
use crate::setting::Setting;
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::tree::{EFFORT_OF_AN_ELEMENT, Interval, Position};
use fencewright_explorer::{Expander, Model, Successors, minimal_elements};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
enum Element {
    /// With the number of its sweeps that were interrupted.
    Piece(Interval, u32),
    Tally(Position, Tally),
    /// The sweep of this ends the search, as by a violation. It is the goal.
    Decisive(Interval),
}

pub(crate) struct Spread {
    pub setting: Setting,
    pub roots: Vec<Interval>,
    /// Of one sweep.
    pub effort: u64,
    pub budget: Budget,
}

impl Spread {
    /// The interval that is to be swept again, to see why it has ended the search.
    pub(crate) fn decisive(goal: &[u8]) -> Result<Interval, Stop> {
        if let Ok(Element::Decisive(interval)) = codec::decode(goal) { Ok(interval) } else { Err(malformed()) }
    }

    /// Of a search that is over.
    pub(crate) fn tally(dump: &[u8]) -> Result<Tally, Stop> {
        let mut all = Tally::default();
        for element in minimal_elements(dump) {
            if let Element::Tally(_, tally) = codec::decode(element).map_err(|_| malformed())? {
                all.add(tally);
            }
        }
        Ok(all)
    }

    fn expand(&self, automaton: &mut Automaton, interval: Interval, interruptions: u32, out: &mut Successors) {
        out.weigh(self.effort / EFFORT_OF_AN_ELEMENT);
        let mut push = |element| out.push(&codec::encode(&element));
        match sweep(automaton, &interval, self.effort, &self.budget) {
            Ok(Swept::Done(tally, rest)) => {
                rest.into_iter().for_each(|piece| push(Element::Piece(piece, 0)));
                push(Element::Tally(interval.from, tally));
            }
            // The search may go on elsewhere, or later from a checkpoint. Either then sweeps the whole interval.
            Err(_) if self.budget.check().is_err() => push(Element::Piece(interval, interruptions.wrapping_add(1))),
            _ => push(Element::Decisive(interval)),
        }
    }
}

fn malformed() -> Stop {
    Stop::internal("the search has kept a malformed element")
}

impl Model for Spread {
    fn roots(&self, out: &mut Successors) {
        self.roots.iter().for_each(|root| out.push(&codec::encode(&Element::Piece(root.clone(), 0))));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut automaton = Automaton::new(self.setting.clone());
        Box::new(move |element: &[u8], out: &mut Successors| {
            if let Ok(Element::Piece(interval, interruptions)) = codec::decode(element) {
                self.expand(&mut automaton, interval, interruptions, out);
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        matches!(codec::decode(element), Ok(Element::Decisive(_)))
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        codec::decode::<Element>(element).is_ok()
    }
}
