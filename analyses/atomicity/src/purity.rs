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
use fencewright_explorer::{Path, TypedModel};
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
pub(crate) struct Progress {
    place: PlaceId,
    entered: StateId,
    has_written: bool,
    changed: LockSet,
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
}

impl Traceable for Purity {
    /// Marks the first stable write, and the last use of each changed lock.
    fn trace(self: Arc<Self>, path: &Path) -> Option<Traced> {
        let (steps, last) = self.follow(path)?;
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

impl TypedModel for Purity {
    type State = Progress;
    /// With the lock that it changes, and whether it is the first stable write.
    type Step = (TransitionId, LockSet, bool);

    fn starts(&self) -> impl Iterator<Item = Progress> {
        let Transition { from, to: place, .. } = self.net.transitions[self.body.entry];
        let entries = self.graph.at_place.of(from);
        entries.map(move |entered| Progress { place, entered, has_written: false, changed: LockSet::NONE })
    }

    fn steps(&self, &before: &Progress) -> Option<impl Iterator<Item = (Self::Step, Progress)>> {
        let at_entry = self.graph.states[before.entered].held;
        Some(self.net.outgoing.of(before.place).filter_map(move |id| {
            let Transition { to, action, .. } = self.net.transitions[id];
            let changed = held_after(action, at_entry ^ before.changed)? ^ at_entry;
            let has_written = before.has_written || action.is_stable_write(&self.program);
            let step = (id, before.changed ^ changed, before.has_written != has_written);
            self.body.places.contains(&to).then_some((step, Progress { place: to, has_written, changed, ..before }))
        }))
    }

    fn is_goal_state(&self, &Progress { place, has_written, changed, .. }: &Progress) -> bool {
        (place == self.body.end && (has_written || !changed.is_empty()))
            || (has_written && self.endless.contains(&place))
    }

    fn encode(&self, progress: &Progress, bytes: &mut Vec<u8>) {
        const { assert!(MAX_LOCKS == 1 << u8::BITS, "each byte is a lock") };
        bytes.extend([progress.place.0, progress.entered.0].into_iter().flat_map(u32::to_le_bytes));
        bytes.push(progress.has_written.into());
        bytes.extend(progress.changed.iter().map(|lock| lock.0 as u8));
    }

    fn decode(&self, bytes: &[u8]) -> Option<Progress> {
        let (place, bytes) = bytes.split_first_chunk()?;
        let (entered, bytes) = bytes.split_first_chunk()?;
        let (&has_written, changed) = bytes.split_first()?;
        let (place, entered) = (PlaceId(u32::from_le_bytes(*place)), StateId(u32::from_le_bytes(*entered)));
        let changed = changed.iter().map(|&lock| LockId(lock.into())).collect();
        let fits = self.body.places.contains(&place) && entered.index() < self.graph.states.len();
        fits.then_some(Progress { place, entered, has_written: has_written != 0, changed })
    }
}
