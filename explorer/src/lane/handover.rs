//! What a lane does when the plan changes: it passes on the shards that moved, and makes up for those that were lost.
//!
//! Each lane holds a replica of every expanded wide element that reaches one of its shards, so the lanes end as an
//! antichain. The element's owner sees to that: when it expands the element, and for each lane that a new plan brings
//! within reach. If it is lost before those have arrived, the director counts all shards as lost.
//!
//! A successor is dropped on the strength of a cover. If the cover is narrow it shares the successor's shard, so
//! deriving again the successors that belong to lost shards restores it. If it is wide, the lane with the successor's
//! shard has a copy, and proposes that again when the cover's shard is lost. Where no owner answers for such a copy,
//! because the element is lost or still pending, it is *relied* on, and goes along with any shard that is given up.

use super::Lane;
use super::peers::Peers;
use crate::frontier::Frontier;
use crate::link::Link;
use crate::place::Place;
use crate::plan::{LaneId, Plan, SHARDS, Shard};
use crate::record::{Record, Standing, records};
use crate::store::{Id, Store};
use fencewright_common::Stop;
use std::sync::Arc;

/// The expanded records in `next..end` still owe their successors to the `lost` shards.
pub(super) struct Recovery {
    lost: Vec<bool>,
    next: Id,
    end: Id,
}

struct Handover {
    peers: Peers,
    /// The epoch that this lane is leaving. A shard counts as lost if it was lost later.
    since: u32,
    /// Whether the expanded records owe successors.
    is_recovering: bool,
    /// Those of the epoch just before the new one, if this lane has seen it.
    former_peers: Option<Peers>,
    /// The lanes that take over from this one, and so need what it has relied on. Sorted.
    heirs: Vec<LaneId>,
    /// Routed last, when no replica of a lost shard can cover them any more.
    candidates: Vec<u8>,
}

impl Lane {
    pub(super) fn adopt(&mut self, plan: Arc<Plan>) {
        let is_sound = plan.trail.as_ref().is_none_or(|trail| trail.is_well_formed(&*self.model));
        let Some(peers) = Peers::new(plan, self.id).filter(|_| is_sound) else {
            return self.failure = Some(Stop::internal("a malformed shard map arrived"));
        };
        if self.epoch() < peers.plan.born {
            let (generated, round, early) = (self.generated, self.round, std::mem::take(&mut self.early));
            *self = Self { generated, round, early, ..Self::joining(self.id, self.model.clone()) };
        }
        let lost = self.lost_shards(&peers.plan);
        let (since, is_recovering, heirs) = (self.epoch(), !lost.is_empty(), self.heirs(&peers.plan));
        let mut former_peers = self.peers.take();
        let links = former_peers.as_mut().map(|old| (std::mem::take(&mut old.links), old.plan.clone()));
        former_peers = former_peers.filter(|_| since + 1 == peers.plan.epoch);
        let mut handover = Handover { peers, since, is_recovering, former_peers, heirs, candidates: Vec::new() };
        if handover.heirs.is_empty() {
            self.review_store(&mut handover);
        } else {
            self.sort_out_store(&mut handover);
        }
        if let Some((links, plan)) = links {
            for (link, &peer) in links.into_iter().zip(&plan.lanes) {
                for batch in link.into_unacknowledged() {
                    records(&batch).flatten().for_each(|record| self.send_again(record, peer, &mut handover));
                }
            }
        }

        let Handover { peers, candidates, .. } = handover;
        self.peers = Some(peers);
        self.recovery = is_recovering.then(|| Recovery { lost, next: 0, end: self.store.end() });
        records(&candidates).flatten().for_each(|candidate| self.route(candidate));
        self.propose_roots();
        self.peers.iter_mut().flat_map(|peers| &mut peers.links).for_each(Link::end_handover);
        self.swept_to = 0;
        std::mem::take(&mut self.early).into_iter().for_each(|envelope| self.receive(envelope));
        debug_assert!(self.keeps_to_its_shards());
    }

    /// Otherwise the loss of this lane would take work that nobody derives again.
    pub(super) fn keeps_to_its_shards(&self) -> bool {
        let mut owned = self.store.records(0).filter(|(_, record)| record.standing.is_owned());
        self.peers.as_ref().is_none_or(|peers| owned.all(|(_, record)| peers.owns(self.shard(record.element))))
    }

    /// The shards lost since this lane's plan, and those that an unfinished recovery is for. Empty if there are none.
    fn lost_shards(&mut self, plan: &Plan) -> Vec<bool> {
        let (epoch, unfinished) = (self.epoch(), self.recovery.take());
        let is_lost =
            |shard: usize| plan.lost_in[shard] > epoch || unfinished.as_ref().is_some_and(|old| old.lost[shard]);
        if (0..SHARDS).any(is_lost) { (0..SHARDS).map(is_lost).collect() } else { Vec::new() }
    }

    fn heirs(&self, new: &Plan) -> Vec<LaneId> {
        let owned = |&shard: &usize| match &self.peers {
            Some(old) => old.plan.owner(shard) == self.id,
            None => self.id == LaneId::FIRST,
        };
        // An unfinished handover may have been for a lane that has passed the shards on in its turn.
        let is_unsettled = !self.is_settled();
        let shards = (0..SHARDS).filter(|shard| is_unsettled || owned(shard));
        let mut heirs = Vec::from_iter(shards.map(|shard| new.owner(shard)).filter(|&lane| lane != self.id));
        heirs.sort_unstable();
        heirs.dedup();
        heirs
    }

    /// For a lane that keeps all its shards, and with them its index.
    fn review_store(&mut self, handover: &mut Handover) {
        let mut given_up = Vec::new();
        for (id, record) in self.store.records(0).filter(|(_, record)| record.standing != Standing::Dropped) {
            let place = self.model.place(record.element);
            let copy = handover.share(record, place);
            if record.standing.is_owned() {
                handover.count(record, place.shard);
            } else if copy.is_some_and(|copy| copy.standing != record.standing) {
                given_up.push((id, record.parent));
            }
        }
        given_up.into_iter().for_each(|(id, parent)| self.store.update(id, Standing::Relied, parent));
        self.parents = None;
    }

    /// Builds the store anew from what stays, which also frees the memory of what goes.
    fn sort_out_store(&mut self, handover: &mut Handover) {
        let old = std::mem::replace(&mut self.store, Store::new(self.model.clone())).without_index();
        (self.frontier, self.parents) = (Frontier::default(), None);
        for (_, record) in old.records(0).filter(|(_, record)| record.standing != Standing::Dropped) {
            let place = self.model.place(record.element);
            let copy = handover.share(record, place);
            if record.standing.is_owned() && !handover.pass_on(record, place.shard) {
                handover.count(record, place.shard);
                self.keep(record);
            } else if let Some(copy) = copy.filter(|it| it.standing == Standing::Relied || handover.peers.needs(place))
            {
                self.keep_copy(copy);
            }
        }
    }

    /// A pending record may leave a copy of which there is one already.
    fn keep_copy(&mut self, copy: Record<'_>) {
        if copy.standing == Standing::Relied { self.take_in(copy) } else { self.keep(copy) }
    }

    /// Handles a record from a batch of the old epoch that may not have arrived.
    fn send_again(&mut self, record: Record<'_>, to: LaneId, handover: &mut Handover) {
        let place = self.model.place(record.element);
        match record.standing {
            Standing::Candidate => record.append_to(&mut handover.candidates),
            Standing::Replica | Standing::Announced if !handover.is_lost(place.shard) => {
                if let Ok(peer) = handover.peers.plan.lanes.binary_search(&to) {
                    handover.peers.links[peer].push(record.with(Standing::Replica));
                }
            }
            Standing::Replica | Standing::Announced | Standing::Relied | Standing::Dropped => {}
            Standing::Pending | Standing::Expanded | Standing::Retired => {
                // It is in no store as owned, so nobody else tells the lanes that need it now, this one among them.
                if let Some(copy) = record.copy().filter(|_| place.is_wide()) {
                    handover.peers.announce(place, copy);
                    self.take_in(copy);
                }
                if !handover.pass_on(record, place.shard) {
                    handover.count(record, place.shard);
                    self.take_in(record);
                }
            }
        }
    }

    pub(super) fn recover_one(&mut self) {
        let Some(recovery) = &mut self.recovery else { return };
        let id = recovery.next;
        let Some((record, next)) = self.store.get_with_next(id).filter(|_| id < recovery.end) else {
            return self.recovery = None;
        };
        recovery.next = next;
        if record.standing.has_been_expanded() {
            self.expand(id, self.shard(record.element), |lane, successor| {
                lane.recovery.as_ref().is_some_and(|recovery| recovery.lost[lane.shard(successor).index()])
            });
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.peers.iter().flat_map(|peers| &peers.links).all(Link::is_settled)
    }
}

impl Handover {
    fn is_lost(&self, shard: Shard) -> bool {
        self.peers.plan.lost_in[shard.index()] > self.since
    }

    fn count(&mut self, record: Record<'_>, shard: Shard) {
        if record.standing.has_been_expanded() {
            self.peers.count_expanded(shard);
        }
    }

    /// Sends a wide record to the lanes that need a copy from this one, and returns that copy.
    fn share<'a>(&mut self, record: Record<'a>, place: Place) -> Option<Record<'a>> {
        let copy = match record.standing {
            Standing::Replica | Standing::Relied => self.check_replica(record, place.shard),
            _ => record.copy().filter(|_| place.is_wide())?,
        };
        if record.standing == Standing::Expanded {
            // The others have just given up their replicas from lost shards, also of what survived here.
            let is_lost = self.is_lost(place.shard);
            let mut former = self.former_peers.as_mut().filter(|_| !is_lost);
            self.peers.announce_to(place, copy, |lane| former.as_mut().is_none_or(|old| !old.is_reached(place, lane)));
        } else if copy.standing == Standing::Relied {
            self.peers.announce_to(place, copy, |lane| self.heirs.binary_search(&lane).is_ok());
        }
        Some(copy)
    }

    /// What a replica is from now on. If nobody answers for it any more, it is proposed again.
    fn check_replica<'a>(&mut self, replica: Record<'a>, shard: Shard) -> Record<'a> {
        if !self.is_lost(shard) {
            return replica;
        }
        replica.with(Standing::Candidate).append_to(&mut self.candidates);
        replica.with(Standing::Relied)
    }

    /// Sends an owned record to its owner, unless that is this lane. One that still owes successors goes as pending.
    fn pass_on(&mut self, record: Record<'_>, shard: Shard) -> bool {
        let owes = record.standing.has_been_expanded() && self.is_recovering;
        self.peers.forward(shard, if owes { record.with(Standing::Pending) } else { record })
    }
}
