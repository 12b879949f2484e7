//! The paper's decision procedure, on the exported PNML: all interleavings, with a colour on every token.
//!
//! A token is blue if the watched execution of the block is among its causes, and yellow if that is so by way of
//! another thread. The run turns red when that execution takes a yellow token. Loops are no obstacle here.

use rustc_hash::FxBuildHasher;
use std::collections::{HashMap, HashSet};

const MAX_MARKINGS: usize = 10_000;

/// A set of places.
type Places = u128;

#[derive(Default)]
struct Transition {
    thread: u32,
    line: u32,
    deed: String,
    takes: Places,
    gives: Places,
}

#[derive(Default)]
pub(crate) struct Net {
    transitions: Vec<Transition>,
    initial: Places,
    error: Places,
    must_break: Places,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Colours {
    None,
    Watching { thread: u32, blue: Places, yellow: Places },
    Red,
}

impl Net {
    /// `None` if it has too many places.
    pub(crate) fn from_pnml(xml: &str) -> Option<Self> {
        let document = roxmltree::Document::parse(xml).unwrap();
        let all = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
        let (mut net, mut places, mut transitions) = (Self::default(), HashMap::new(), HashMap::new());
        for place in all("place") {
            let (id, bit) = (place.attribute("id").unwrap(), Places::checked_shl(1, places.len() as u32)?);
            assert!(places.insert(id, bit).is_none(), "{id} is not unique");
            let bit_if = |condition| if condition { bit } else { 0 };
            net.initial |= bit_if(place.children().any(|child| child.has_tag_name("initialMarking")));
            net.error |= bit_if(id == "ERR");
            net.must_break |= bit_if(id.ends_with(".must_break"));
        }
        for transition in all("transition") {
            let name = transition.descendants().find(|node| node.is_text()).unwrap().text().unwrap();
            let (thread, rest) = name.strip_prefix("thread ").unwrap().split_once(", line ").unwrap();
            let (line, deed) = rest.split_once(": ").unwrap();
            let (thread, line) = (thread.parse().unwrap(), line.parse().unwrap());
            transitions.insert(transition.attribute("id").unwrap(), net.transitions.len());
            net.transitions.push(Transition { thread, line, deed: deed.into(), takes: 0, gives: 0 });
        }
        for arc in all("arc") {
            let [source, target] = ["source", "target"].map(|end| arc.attribute(end).unwrap());
            match places.get(source) {
                Some(place) => net.transitions[transitions[target]].takes |= place,
                None => net.transitions[transitions[source]].gives |= places[target],
            }
        }
        Some(net)
    }

    pub(crate) fn can_mark_error(&self) -> Option<bool> {
        self.can_reach(|_, _| vec![Colours::None], |marking, _| marking & self.error != 0)
    }

    /// The block is given by its first and last lines.
    pub(crate) fn is_atomic(&self, first: u32, last: u32) -> Option<bool> {
        let paint = |step: &Transition, colours| match colours {
            _ if step.deed == "checks purity" => vec![],
            Colours::None if step.line == first && step.deed == "enters the block" => {
                vec![Colours::None, Colours::Watching { thread: step.thread, blue: step.gives, yellow: 0 }]
            }
            Colours::Watching { thread, blue, yellow } => {
                let is_own = step.thread == thread;
                if is_own && !(first + 1..last).contains(&step.line) {
                    return vec![];
                }
                let is_blue = step.takes & blue != 0;
                let is_yellow = step.takes & yellow != 0 || (is_blue && !is_own);
                let moved = |places: Places, is_on| places & !step.takes | if is_on { step.gives } else { 0 };
                let watching =
                    Colours::Watching { thread, blue: moved(blue, is_blue), yellow: moved(yellow, is_yellow) };
                vec![if is_own && is_yellow { Colours::Red } else { watching }]
            }
            _ => vec![colours],
        };
        let is_goal = |marking, colours| colours == Colours::Red && marking & self.must_break == 0;
        self.can_reach(paint, is_goal).map(|found| !found)
    }

    /// `None` if there are too many markings.
    fn can_reach(
        &self,
        paint: impl Fn(&Transition, Colours) -> Vec<Colours>,
        is_goal: impl Fn(Places, Colours) -> bool,
    ) -> Option<bool> {
        let (mut pending, mut seen) = (vec![(self.initial, Colours::None)], HashSet::<_, FxBuildHasher>::default());
        while let Some((marking, colours)) = pending.pop() {
            if is_goal(marking, colours) {
                return Some(true);
            }
            (seen.len() < MAX_MARKINGS).then_some(())?;
            for step in self.transitions.iter().filter(|step| step.takes & !marking == 0) {
                assert_eq!(marking & !step.takes & step.gives, 0, "the net is not 1-safe");
                let next =
                    paint(step, colours).into_iter().map(|colours| (marking & !step.takes | step.gives, colours));
                pending.extend(next.filter(|&next| seen.insert(next)));
            }
        }
        Some(false)
    }
}
