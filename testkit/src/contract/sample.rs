//! A model's elements, generated without the explorer and without its order.

use super::{Breach, Law, require};
use fencewright_explorer::{Expander, Model, Successors};
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

/// The longest random walk.
const WALK: usize = 40;

#[derive(PartialEq)]
pub(super) struct Expansion {
    /// Sorted, and each once.
    pub(super) elements: Vec<Vec<u8>>,
    /// No bound or limit has hidden any.
    pub(super) is_whole: bool,
}

impl Expansion {
    pub(super) fn of(list: impl FnOnce(&mut Successors)) -> Self {
        let mut out = Successors::default();
        list(&mut out);
        let elements = BTreeSet::from_iter(out.iter()).into_iter().map(<[u8]>::to_vec).collect();
        Self { elements, is_whole: !out.is_truncated() && !out.has_overflowed() }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prospect {
    Goal,
    NoGoal,
    Unknown,
}

/// The part of the model's graph that has been looked at, all through one expander.
pub(super) struct Graph<'a> {
    pub(super) model: &'a dyn Model,
    expander: Box<dyn Expander>,
    expanded: HashMap<Vec<u8>, Rc<Expansion>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(model: &'a Arc<dyn Model>) -> Self {
        Self { model: &**model, expander: model.clone().expander(), expanded: HashMap::new() }
    }

    /// As in the explorer, a goal is never expanded.
    pub(super) fn expand(&mut self, element: &[u8]) -> Result<Rc<Expansion>, Breach> {
        if let Some(known) = self.expanded.get(element) {
            return Ok(known.clone());
        }
        let expansion = Rc::new(Expansion::of(|out| {
            if !self.model.is_goal(element) {
                self.expander.successors(element, out);
            }
        }));
        for next in &expansion.elements {
            require(self.model.is_well_formed(next), Law::WellFormed, &[element, next])?;
        }
        self.expanded.insert(element.to_vec(), expansion.clone());
        Ok(expansion)
    }

    /// Random walks reach deep elements. Some siblings come along, since those often cover each other.
    pub(super) fn sample(&mut self, roots: &[Vec<u8>], size: usize, seed: u64) -> Result<Vec<Vec<u8>>, Breach> {
        let (mut random, mut sample) = (fastrand::Rng::with_seed(seed), BTreeSet::new());
        for _ in 0..size {
            let mut choices = roots.to_vec();
            for _ in 0..WALK {
                random.shuffle(&mut choices);
                let Some(element) = choices.first().filter(|_| sample.len() < size) else { break };
                sample.extend(choices.iter().take(3).cloned());
                choices = self.expand(element)?.elements.clone();
            }
        }
        Ok(sample.into_iter().collect())
    }

    /// Searches breadth first from `starts`, through at most `horizon` elements.
    pub(super) fn prospect(&mut self, starts: &[Vec<u8>], horizon: usize) -> Result<Prospect, Breach> {
        let mut seen: HashSet<Vec<u8>> = starts.iter().cloned().collect();
        let (mut queue, mut at_the_end) = (VecDeque::from(starts.to_vec()), Prospect::NoGoal);
        for _ in 0..horizon {
            let Some(element) = queue.pop_front() else { return Ok(at_the_end) };
            if self.model.is_goal(&element) {
                return Ok(Prospect::Goal);
            }
            let expansion = self.expand(&element)?;
            if !expansion.is_whole {
                at_the_end = Prospect::Unknown;
            }
            queue.extend(expansion.elements.iter().filter(|&next| seen.insert(next.clone())).cloned());
        }
        Ok(Prospect::Unknown)
    }
}
