//! The search for a way through one `pure` block that leaves something behind.
//!
//! Other threads could only hinder it, so they stay at their start. An element is a place in the block, the state in
//! which the thread entered it, whether a stable variable has been written, and the locks that have changed since.

use crate::ids::{BlockId, Lists, LockId, PlaceId, StateId, TransitionId, each, flood};
use crate::local::{Graph, held_after};
use crate::locks::{LockSet, MAX_LOCKS};
use crate::net::{Body, Net, Transition};
use crate::syntax::Program;
use crate::witness::{Event, Traceable, Traced};
use fencewright_explorer::{Expander, Model, Path, Successors};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub(crate) struct Purity {
    program: Arc<Program>,
    net: Arc<Net>,
    graph: Arc<Graph>,
    body: Body,
    endless: FxHashSet<PlaceId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Progress {
    place: PlaceId,
    entered: StateId,
    has_written: bool,
    changed: LockSet,
}

impl Progress {
    fn encode(self, bytes: &mut Vec<u8>) {
        const { assert!(MAX_LOCKS == 1 << u8::BITS, "each byte is a lock") };
        bytes.extend([self.place.0, self.entered.0].into_iter().flat_map(u32::to_le_bytes));
        bytes.push(self.has_written.into());
        bytes.extend(self.changed.iter().map(|lock| lock.0 as u8));
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (place, bytes) = bytes.split_first_chunk()?;
        let (entered, bytes) = bytes.split_first_chunk()?;
        let (&has_written, changed) = bytes.split_first()?;
        Some(Self {
            place: PlaceId(u32::from_le_bytes(*place)),
            entered: StateId(u32::from_le_bytes(*entered)),
            has_written: has_written != 0,
            changed: changed.iter().map(|&lock| LockId(lock.into())).collect(),
        })
    }
}

/// The places of a block from which no path leads to its end or out of it.
pub(crate) fn endless_places(net: &Net, block: BlockId) -> FxHashSet<PlaceId> {
    let Body { places, end, .. } = &net.bodies[block];
    let steps = each(places).flat_map(|place| net.outgoing.of(place)).map(|id| net.transitions[id]);
    // Numbered from the block's first place, so that the work is in proportion to the block.
    let within = |place: PlaceId| PlaceId(place.0 - places.start.0);
    let inner = steps.clone().filter(|step| places.contains(&step.to)).map(|step| (within(step.to), step.from));
    let before = Lists::new(within(places.end).index(), inner);
    let exits = steps.filter(|step| !places.contains(&step.to)).map(|step| step.from);
    let mut endless: FxHashSet<PlaceId> = each(places).collect();
    flood(exits.chain([*end]), |place| before.of(within(place)), |place| endless.remove(&place));
    endless
}

impl Purity {
    pub(crate) fn new(program: Arc<Program>, net: Arc<Net>, graph: Arc<Graph>, block: BlockId) -> Self {
        Self { body: net.bodies[block].clone(), endless: endless_places(&net, block), program, net, graph }
    }

    fn steps(&self, progress: Progress) -> impl Iterator<Item = (TransitionId, Progress)> {
        let at_entry = self.graph.states[progress.entered].held;
        self.net.outgoing.of(progress.place).filter_map(move |id| {
            let Transition { to, action, .. } = self.net.transitions[id];
            let changed = held_after(action, at_entry ^ progress.changed)? ^ at_entry;
            let has_written = progress.has_written || action.is_stable_write(&self.program);
            self.body.places.contains(&to).then_some((id, Progress { place: to, has_written, changed, ..progress }))
        })
    }
}

impl Traceable for Purity {
    /// Marks the first stable write, and the last use of each changed lock.
    fn trace(self: Arc<Self>, path: &Path) -> Option<Traced> {
        let (steps, last) = path.retrace(Progress::decode(path.root())?, |&before, element| {
            let after = Progress::decode(element)?;
            let (transition, _) = self.steps(before).find(|(_, next)| *next == after)?;
            Some(((transition, before.changed ^ after.changed, before.has_written != after.has_written), after))
        })?;
        let mut unmarked = if last.place == self.body.end { last.changed } else { LockSet::NONE };
        let mut run = Vec::new();
        for (transition, lock, is_first_write) in steps.into_iter().rev() {
            run.push(Event { transition, is_marked: !(lock & unmarked).is_empty() || is_first_write });
            unmarked = unmarked - lock;
        }
        let before = self.graph.run_to(last.entered).into_iter().chain([self.body.entry]);
        Some(Traced::Run(before.map(Event::plain).chain(run.into_iter().rev()).collect()))
    }
}

impl Model for Purity {
    fn roots(&self, out: &mut Successors) {
        let Transition { from, to: place, .. } = self.net.transitions[self.body.entry];
        for entered in self.graph.at_place.of(from) {
            out.push_with(|bytes| {
                Progress { place, entered, has_written: false, changed: LockSet::NONE }.encode(bytes)
            });
        }
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| {
            for (_, next) in Progress::decode(element).into_iter().flat_map(|progress| self.steps(progress)) {
                out.push_with(|bytes| next.encode(bytes));
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        Progress::decode(element).is_some_and(|Progress { place, has_written, changed, .. }| {
            (place == self.body.end && (has_written || !changed.is_empty()))
                || (has_written && self.endless.contains(&place))
        })
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        Progress::decode(element).is_some_and(|progress| {
            self.body.places.contains(&progress.place) && progress.entered.index() < self.graph.states.len()
        })
    }
}
