//! The end of a path to a goal, whose beginning was lost with a lane.
//!
//! What covers an element can usually take the same steps. So whatever covers the trail's first element, or leads to
//! something that does, has a path of its own to a goal.

use crate::model::{Expander, Model, Successors};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// A trail goes to every lane, in one message each.
const MAX_BYTES: usize = 1 << 20;

/// Distinct elements, each followed by a successor, and last a goal. The first is the *orphan*.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trail(Vec<Vec<u8>>);

impl Trail {
    /// `ancestors` are a goal and its parents. They count up to the first repetition, and as far as there is room.
    pub(crate) fn new(ancestors: &[Vec<u8>]) -> Self {
        let (mut seen, mut bytes) = (FxHashSet::default(), 0);
        let kept = ancestors.iter().take_while(|&element| {
            bytes += element.len() + 1;
            bytes <= MAX_BYTES && seen.insert(element)
        });
        let mut elements = Vec::from_iter(kept.cloned());
        elements.reverse();
        Self(elements)
    }

    pub(crate) fn is_well_formed(&self, model: &dyn Model) -> bool {
        self.0.iter().all(|element| model.is_well_formed(element))
    }

    pub(crate) fn orphan(&self) -> Option<&[u8]> {
        self.0.first().map(Vec::as_slice)
    }

    pub(crate) fn contains(&self, element: &[u8]) -> bool {
        self.0.iter().any(|own| own == element)
    }

    /// A goal and its ancestors back to `start`, if `start` can keep up with the trail step for step.
    pub(crate) fn follow(&self, start: &[u8], model: &dyn Model, expander: &mut dyn Expander) -> Option<Vec<Vec<u8>>> {
        let (mut path, mut successors) = (vec![start.to_vec()], Successors::default());
        for next in &self.0 {
            let last = path.last()?;
            if model.is_goal(last) {
                break;
            } else if !covers(model, last, next) {
                successors.clear();
                expander.successors(last, &mut successors);
                path.push(successors.iter().find(|successor| covers(model, successor, next))?.to_vec());
            }
        }
        path.reverse();
        model.is_goal(path.first()?).then_some(path)
    }
}

pub(crate) fn covers(model: &dyn Model, a: &[u8], b: &[u8]) -> bool {
    model.order().map_or(a == b, |order| order.covers(a, b))
}
