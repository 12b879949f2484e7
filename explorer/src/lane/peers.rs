//! A lane's view of the others in one epoch. Lanes go by their index in the plan.

use super::pace::Route;
use crate::link::Link;
use crate::place::{Place, Span};
use crate::plan::{LaneId, Plan, SHARDS, Shard};
use crate::record::Record;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Peers {
    pub(super) plan: Arc<Plan>,
    pub(super) links: Vec<Link>,
    pub(super) routes: Vec<Route>,
    me: usize,
    reached: Reached,
    /// For each shard that this lane owns, how many of its records have been expanded.
    expanded: Vec<u32>,
}

impl Peers {
    /// `None` if the plan is malformed or is not for this lane.
    pub(super) fn new(plan: Arc<Plan>, lane: LaneId) -> Option<Self> {
        let me = plan.lanes.binary_search(&lane).ok().filter(|_| plan.is_well_formed())?;
        let links = plan.lanes.iter().map(|_| Link::default()).collect();
        Some(Self {
            links,
            routes: Route::all(&plan, me),
            plan,
            me,
            reached: Reached::default(),
            expanded: vec![0; SHARDS],
        })
    }

    pub(super) fn owner(&self, shard: Shard) -> usize {
        usize::from(self.plan.owners[shard.index()])
    }

    pub(super) fn owns(&self, shard: Shard) -> bool {
        self.owner(shard) == self.me
    }

    /// Sends the record to the shard's owner, unless that is this lane.
    pub(super) fn forward(&mut self, shard: Shard, record: Record<'_>) -> bool {
        let owner = self.owner(shard);
        if owner != self.me {
            self.links[owner].push(record);
        }
        owner != self.me
    }

    /// Sends a copy of a wide element to the other lanes where it can cover.
    pub(super) fn announce(&mut self, place: Place, record: Record<'_>) {
        self.announce_to(place, record, |_| true);
    }

    pub(super) fn announce_to(&mut self, place: Place, record: Record<'_>, mut is_in_need: impl FnMut(LaneId) -> bool) {
        let Self { plan, links, me, reached, .. } = self;
        for peer in reached.lanes(place, plan).iter().map(|&peer| usize::from(peer)) {
            if peer != *me && is_in_need(plan.lanes[peer]) {
                links[peer].push(record);
            }
        }
    }

    /// Whether the element can cover on `lane`.
    pub(super) fn is_reached(&mut self, place: Place, lane: LaneId) -> bool {
        let lanes = self.reached.lanes(place, &self.plan);
        lanes.binary_search_by_key(&lane, |&peer| self.plan.lanes[usize::from(peer)]).is_ok()
    }

    /// Whether the element can cover on this lane.
    pub(super) fn needs(&mut self, place: Place) -> bool {
        self.is_reached(place, self.plan.lanes[self.me])
    }

    pub(super) fn count_expanded(&mut self, shard: Shard) {
        self.expanded[shard.index()] = self.expanded[shard.index()].saturating_add(1);
    }

    /// The shards that hold any expanded records here, with their number.
    pub(super) fn filled_shards(&self) -> Vec<(u16, u32)> {
        (0..).zip(self.expanded.iter().copied()).filter(|&(_, records)| records > 0).collect()
    }

    pub(super) fn is_congested(&self) -> bool {
        self.links.iter().any(Link::is_congested)
    }

    pub(super) fn queued_bytes(&self) -> usize {
        self.links.iter().map(Link::queued_bytes).sum()
    }
}

/// For each span that has been met, the lanes that own part of it, sorted.
#[derive(Default)]
struct Reached(FxHashMap<Span, Box<[u16]>>);

impl Reached {
    fn lanes(&mut self, place: Place, plan: &Plan) -> &[u16] {
        self.0.entry(place.span()).or_insert_with(|| {
            let mut lanes = Vec::from_iter(place.span().shards().map(|shard| plan.owners[shard]));
            lanes.sort_unstable();
            lanes.dedup();
            lanes.into()
        })
    }
}
