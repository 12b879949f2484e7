//! A lane's view of the others in one epoch. Lanes go by their index in the plan.

use crate::link::Link;
use crate::place::{Place, Span};
use crate::plan::{LaneId, Plan, SHARDS, Shard};
use crate::record::Record;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Peers {
    pub(super) plan: Arc<Plan>,
    pub(super) links: Vec<Link>,
    me: usize,
    /// For each span that has been met, the other lanes that own part of it, sorted.
    reached: FxHashMap<Span, Box<[u16]>>,
    /// For each shard, how many of its records this lane owns.
    pub(super) records: Vec<u32>,
}

impl Peers {
    /// `None` if the plan is malformed or is not for this lane.
    pub(super) fn new(plan: Arc<Plan>, lane: LaneId) -> Option<Self> {
        let me = plan.lanes.binary_search(&lane).ok().filter(|_| plan.is_well_formed())?;
        let links = plan.lanes.iter().map(|_| Link::default()).collect();
        Some(Self { links, plan, me, reached: FxHashMap::default(), records: vec![0; SHARDS] })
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
        for &peer in reached.entry(place.span()).or_insert_with(|| others_in(plan, place.span(), *me)).iter() {
            if is_in_need(plan.lanes[usize::from(peer)]) {
                links[usize::from(peer)].push(record);
            }
        }
    }

    /// Whether `lane` is another one where the element can cover.
    pub(super) fn is_reached(&mut self, place: Place, lane: LaneId) -> bool {
        let Self { plan, me, reached, .. } = self;
        let others = reached.entry(place.span()).or_insert_with(|| others_in(plan, place.span(), *me));
        others.binary_search_by_key(&lane, |&peer| plan.lanes[usize::from(peer)]).is_ok()
    }

    /// The shards that hold any records here, with their number.
    pub(super) fn filled_shards(&self) -> Vec<(u16, u32)> {
        (0..).zip(self.records.iter().copied()).filter(|&(_, records)| records > 0).collect()
    }

    pub(super) fn is_congested(&self) -> bool {
        self.links.iter().any(Link::is_congested)
    }

    pub(super) fn queued_bytes(&self) -> usize {
        self.links.iter().map(Link::queued_bytes).sum()
    }
}

fn others_in(plan: &Plan, span: Span, me: usize) -> Box<[u16]> {
    let mut lanes = Vec::from_iter(span.shards().map(|shard| plan.owners[shard]).filter(|&it| usize::from(it) != me));
    lanes.sort_unstable();
    lanes.dedup();
    lanes.into()
}
