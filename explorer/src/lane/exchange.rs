//! Records on their way between lanes.

use super::Lane;
use super::pace::Moment;
use super::peers::Peers;
use crate::frontier::ALL_RANKS;
use crate::message::{Envelope, Mode};
use crate::place::Place;
use crate::record::{Record, Standing, records};
use crate::store::Id;
use fencewright_common::Stop;
use std::time::Duration;

/// More early envelopes than this are dropped; their senders repeat them.
const MAX_EARLY_ENVELOPES: usize = 1024;

impl Lane {
    /// Sends a candidate to its owner, who keeps it unless it is covered.
    pub(super) fn route(&mut self, candidate: Record<'_>) {
        let peers = self.peers.as_mut().filter(|peers| peers.links.len() > 1);
        // Only the owner looks for a cover. Most are recent and lie there, and a query in vain costs more than sending.
        if !peers.is_some_and(|peers| peers.forward(self.model.place(candidate.element).shard, candidate)) {
            self.admit(candidate);
        }
    }

    fn admit(&mut self, candidate: Record<'_>) {
        // Each is checked again before it is expanded.
        let is_known = match self.mode {
            Mode::Halt => self.store.find(candidate.element).is_some(),
            _ => self.store.covers(candidate.element),
        };
        if !is_known {
            self.keep(candidate.with(Standing::Pending));
        }
    }

    /// Copies a wide element to the lanes that it reaches. That waits for its expansion, which many never see.
    pub(super) fn announce(&mut self, id: Id, place: Place) {
        if let Some(peers) = self.peers.as_mut().filter(|_| place.is_wide()) {
            peers.announce(place, self.store.get(id).with(Standing::Announced));
        }
    }

    pub fn receive(&mut self, envelope: Envelope) {
        let epoch = self.epoch();
        if envelope.epoch > epoch {
            self.early.extend((self.early.len() < MAX_EARLY_ENVELOPES).then_some(envelope));
            return;
        }
        let Some(peers) = self.peers.as_mut().filter(|_| envelope.epoch == epoch) else { return };
        let Ok(sender) = peers.plan.lanes.binary_search(&envelope.from) else { return };
        if let Some(batch) = peers.links[sender].receive(envelope) {
            self.each_record(&batch, Self::take_in);
        }
    }

    /// Checks bytes from outside. One bad record fails the search, since what it stood for is lost.
    pub(super) fn each_record(&mut self, batch: &[u8], take: fn(&mut Self, Record<'_>)) {
        for record in records(batch) {
            match record.filter(|record| self.model.is_well_formed(record.element)) {
                Some(record) => take(self, record),
                None => return self.failure = Some(Stop::internal("a malformed batch of constraints arrived")),
            }
        }
    }

    pub(super) fn take_in(&mut self, record: Record<'_>) {
        match record.standing {
            Standing::Candidate => self.admit(record),
            Standing::Pending | Standing::Expanded => self.take_over(record),
            Standing::Announced => self.keep(record.with(Standing::Replica)),
            Standing::Replica if self.store.find(record.element).is_some() => {}
            // Every lane that gives up a shard sends its own, so they would multiply with each epoch.
            Standing::Relied if self.store.has_relied_on(record.element) => {}
            Standing::Replica | Standing::Relied | Standing::Retired => self.keep(record),
            Standing::Dropped => {}
        }
    }

    /// Becomes the owner of a record. It is kept even if it is covered, since it may be a parent.
    fn take_over(&mut self, record: Record<'_>) {
        let Some(id) = self.store.find(record.element) else { return self.keep(record) };
        let id = self.store.find_with(record.element, Standing::is_minimal).unwrap_or(id);
        let before = self.store.get(id).standing;
        let standing = if before == Standing::Expanded { before } else { record.standing };
        // A copy that was derived here is the younger, and its parent may descend from the one that arrives.
        self.store.update(id, standing, record.parent);
        if before != standing && standing == Standing::Expanded {
            self.count_expanded(self.shard(record.element));
        }
        if (before, standing) == (Standing::Replica, Standing::Pending) {
            self.frontier.push(self.model.rank(record.element), id);
        }
    }

    /// Passes `send` every envelope that is due, those for one worker together.
    ///
    /// Call it after working or receiving, and now and then when idle.
    pub fn transmit(&mut self, now: Duration, mut send: impl FnMut(Vec<Envelope>)) {
        let moment = Moment { time: now, generated: self.generated };
        let is_busy = self.has_work(ALL_RANKS) && !self.is_congested();
        let Some(Peers { plan, links, routes, .. }) = &mut self.peers else { return };
        for route in routes {
            if is_busy && !route.is_due(links, moment) {
                continue;
            }
            let mut envelopes = Vec::new();
            for &peer in &route.peers {
                let (from, to, epoch) = (self.id, plan.lanes[peer], plan.epoch);
                links[peer].transmit(now, |acknowledged, batch| {
                    envelopes.push(Envelope { from, to, epoch, acknowledged, batch });
                });
            }
            route.last_used = moment;
            if !envelopes.is_empty() {
                send(envelopes);
            }
        }
    }

    pub(super) fn epoch(&self) -> u32 {
        self.peers.as_ref().map_or(0, |peers| peers.plan.epoch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::{Command, Request};
    use crate::model::{Expander, Model, Successors};
    use crate::plan::{LaneId, Plan, SHARDS, WorkerId};
    use crate::record::Fingerprint;
    use std::sync::Arc;

    /// Elements of one byte, with no successors.
    struct Bytes;

    impl Model for Bytes {
        fn roots(&self, _: &mut Successors) {}
        fn expander(self: Arc<Self>) -> Box<dyn Expander> {
            Box::new(Self)
        }
        fn is_goal(&self, _: &[u8]) -> bool {
            false
        }
        fn is_well_formed(&self, element: &[u8]) -> bool {
            element.len() == 1
        }
    }

    impl Expander for Bytes {
        fn successors(&mut self, _: &[u8], _: &mut Successors) {}
    }

    fn failure_after(batch: Vec<u8>) -> Option<String> {
        let (lanes, mut lane) = ((0..2).map(|id| (LaneId(id), WorkerId(0))), Lane::first(Arc::new(Bytes)));
        let plan = Some(Arc::new(Plan::initial().followed_by(lanes, &[LaneId(0); SHARDS])));
        lane.receive(Envelope {
            from: LaneId(1),
            to: LaneId(0),
            epoch: 1,
            acknowledged: u64::MAX,
            batch: Some((0, batch.into())),
        });
        lane.obey(
            Command {
                round: 1,
                epoch: 1,
                plan,
                mode: Mode::Run,
                horizon: ALL_RANKS,
                progress: None,
                request: Request::Status,
            },
            Duration::ZERO,
        )?
        .status
        .failure
        .inspect(|failure| assert!(failure.is_internal()))
        .map(|failure| failure.to_string())
    }

    #[test]
    fn a_relied_record_is_kept_once_however_many_lanes_pass_it_on() {
        let mut lane = Lane::joining(LaneId(1), Arc::new(Bytes));
        for element in [[1], [2], [1], [2], [1]] {
            lane.take_in(Record { standing: Standing::Relied, parent: Fingerprint::NONE, element: &element });
        }
        assert_eq!(Vec::from_iter(lane.store.records(0).map(|(_, record)| record.element[0])), [1, 2]);
    }

    #[test]
    fn a_record_that_is_handed_over_again_is_owned_once_however_many_replicas_it_has() {
        let mut lane = Lane::joining(LaneId(1), Arc::new(Bytes));
        let record = |standing| Record { standing, parent: Fingerprint::NONE, element: &[1] };
        lane.keep(record(Standing::Replica));
        lane.keep(record(Standing::Expanded));
        lane.take_in(record(Standing::Expanded));
        assert_eq!(lane.counters().stored, 1);
    }

    #[test]
    fn a_halted_lane_keeps_each_new_candidate_once() {
        let mut lane = Lane::joining(LaneId(1), Arc::new(Bytes));
        lane.mode = Mode::Halt;
        for element in [[1], [2], [1]] {
            lane.admit(Record { standing: Standing::Candidate, parent: Fingerprint::NONE, element: &element });
        }
        assert_eq!((lane.counters().stored, lane.can_work()), (2, false));
    }

    #[test]
    fn a_malformed_batch_fails_the_search() {
        let encode = |element: &[u8]| {
            let mut batch = Vec::new();
            Record { standing: Standing::Candidate, parent: Fingerprint::NONE, element }.append_to(&mut batch);
            batch
        };
        assert_eq!(failure_after(encode(&[1])), None);
        let torn = (1..encode(&[1]).len()).map(|length| encode(&[1])[..length].to_vec());
        for batch in torn.chain([encode(&[1, 2]), vec![0xff; 64]]) {
            assert!(failure_after(batch.clone()).is_some_and(|failure| failure.contains("malformed")), "{batch:?}");
        }
    }
}
