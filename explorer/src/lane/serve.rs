//! A lane's answers to the director.

use super::Lane;
use crate::explorer::Ending;
use crate::frontier::ALL_RANKS;
use crate::link::Link;
use crate::message::{Answer, Command, Lineage, Mode, Reply, Request, Status};
use crate::plan::LaneId;
use crate::record::{Record, Standing};
use crate::store::Id;
use fencewright_common::Stop;
use std::time::Duration;

const DUMP_CHUNK_BYTES: usize = 1 << 20;
/// A longer path is fetched in pieces, each of which fits a message.
const PATH_CHUNK_BYTES: usize = 16 << 20;

/// As many as fill `room`.
fn owned_records<'a>(all: impl Iterator<Item = (Id, Record<'a>)>, room: usize) -> Answer {
    let mut records = Vec::new();
    for (id, record) in all.filter(|(_, record)| record.standing.is_owned()) {
        if records.len() >= room {
            return Answer::Dump { records: records.into(), next: Some(id) };
        }
        record.append_to(&mut records);
    }
    Answer::Dump { records: records.into(), next: None }
}

impl Lane {
    /// Obeys a command, unless a later one has overtaken it.
    pub fn obey(&mut self, command: Command, now: Duration) -> Option<Reply> {
        if let Some(plan) = command.plan.filter(|plan| plan.epoch > self.epoch()) {
            self.adopt(plan);
        }
        if command.round < self.round || (command.epoch != self.epoch() && self.failure.is_none()) {
            return None;
        }
        let is_new_round = std::mem::replace(&mut self.round, command.round) < command.round;
        (self.mode, self.horizon, self.progress) = (command.mode, command.horizon, command.progress);
        // A repeated `Mark` may come when other lanes already run again.
        match command.request {
            Request::Mark if is_new_round => self.store.take_snapshot(),
            Request::Mark | Request::Save { .. } => {}
            _ => self.store.drop_snapshot(),
        }
        let answer = match command.request {
            Request::Status | Request::Mark => Answer::Done,
            Request::Ancestors(fingerprint) => Answer::Ancestors(self.ancestors(fingerprint, PATH_CHUNK_BYTES)),
            Request::Repair { trail, missing } => self.repair(&trail, missing).map_or(Answer::Done, Answer::Ancestors),
            Request::Dump { from } => self.dump(from),
            Request::Save { from, room } => self.save(from, room as usize),
            Request::Load(_) if self.is_congested() => Answer::Busy,
            Request::Load(records) => {
                self.each_record(&records, Self::load);
                Answer::Done
            }
        };
        let deaf_peer = if is_new_round { self.find_deaf_peer(now) } else { None };
        Some(Reply { round: command.round, status: Status { deaf_peer, ..self.status() }, answer })
    }

    fn status(&self) -> Status {
        let links = || self.peers.iter().flat_map(|peers| &peers.links);
        Status {
            idle: !self.has_work(ALL_RANKS) && links().all(|link| link.queued_bytes() == 0),
            sent: links().map(Link::sent).sum(),
            received: links().map(|link| link.received).sum(),
            settled: self.is_settled(),
            truncated: self.truncated,
            goal: self.goal.clone(),
            deaf_peer: None,
            failure: self.failure.clone(),
            counters: self.counters(),
            waiting: self.frontier.by_rank(),
            taken: self.frontier.taken(),
            filled_shards: self.peers.as_ref().map_or_else(Vec::new, |peers| peers.filled_shards()),
        }
    }

    fn find_deaf_peer(&mut self, now: Duration) -> Option<LaneId> {
        let peers = self.peers.as_mut()?;
        peers
            .links
            .iter_mut()
            .zip(&peers.plan.lanes)
            .filter_map(|(link, &peer)| link.count_round(now).then_some(peer))
            .min()
    }

    fn dump(&self, from: Id) -> Answer {
        debug_assert!(from > 0 || self.keeps_to_its_shards());
        owned_records(self.store.records(from), DUMP_CHUNK_BYTES)
    }

    fn save(&mut self, from: Id, room: usize) -> Answer {
        let piece = self.store.snapshot(from).map(|records| owned_records(records, room));
        piece.unwrap_or_else(|| {
            self.failure.get_or_insert(Stop::internal("a lane lost its part of a checkpoint"));
            Answer::Busy
        })
    }

    fn load(&mut self, record: Record<'_>) {
        let Some(peers) = &mut self.peers else { return };
        let place = self.model.place(record.element);
        let copy = record.copy().filter(|_| place.is_wide());
        copy.into_iter().for_each(|copy| peers.announce(place, copy));
        let stays = if peers.forward(place.shard, record) { copy.filter(|_| peers.needs(place)) } else { Some(record) };
        stays.into_iter().for_each(|record| self.take_in(record));
    }

    /// How a search that never left its first lane ended, if it has. With `keep` the ending holds the antichain.
    pub(crate) fn ending(&mut self, keep: bool) -> Option<Ending> {
        if self.has_work(ALL_RANKS) {
            return None;
        }
        if let Some(failure) = self.failure.take() {
            return Some(Ending::Failed(failure));
        }
        if let Some(Lineage { mut elements, parent }) = self.goal.take() {
            elements.extend(self.ancestors(parent, usize::MAX).elements);
            elements.reverse();
            return Some(Ending::Goal(elements));
        }
        let mut dump = Vec::new();
        if keep {
            self.mode = Mode::Sweep;
            self.work(u64::MAX);
            let minimal = self.store.records(0).filter(|(_, record)| record.standing.is_minimal());
            for (id, record) in minimal {
                debug_assert!(
                    record.standing == Standing::Expanded && !self.store.is_superseded(id),
                    "a closed antichain"
                );
                record.append_to(&mut dump);
            }
        }
        Some(Ending::Exhausted { truncated: self.truncated, dump })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::Counters;
    use crate::model::{Expander, Model, Successors};
    use crate::prospect::Progress;
    use std::sync::Arc;

    /// One root, with no successors.
    struct Promising;

    impl Model for Promising {
        fn roots(&self, out: &mut Successors) {
            out.push_with(|bytes| bytes.push(0));
        }
        fn expander(self: Arc<Self>) -> Box<dyn Expander> {
            Box::new(|_: &[u8], _: &mut Successors| {})
        }
        fn is_goal(&self, _: &[u8]) -> bool {
            false
        }
        fn is_well_formed(&self, _: &[u8]) -> bool {
            true
        }
        fn rank(&self, _: &[u8]) -> u16 {
            1
        }
        fn promising_below(&self) -> Option<f64> {
            Some(0.5)
        }
    }

    #[test]
    fn a_lane_that_is_behind_gets_the_time_that_its_whole_search_has_earned() {
        let (mut lane, second) = (Lane::first(Arc::new(Promising)), Duration::from_secs(1));
        let by_itself = lane.charge(1, second);
        let counters = Counters { frontier: 1, stored: 10, ..Counters::default() };
        let (progress, mode) = (Some(Progress { counters, truncated: false }), Mode::Run);
        let command =
            Command { round: 1, epoch: 0, plan: None, mode, horizon: ALL_RANKS, progress, request: Request::Status };
        lane.obey(command, Duration::ZERO).unwrap();
        assert_eq!(512 * lane.charge(1, second), by_itself);
    }

    #[test]
    fn a_lane_is_ahead_only_while_it_runs_and_the_horizon_holds_its_work_back() {
        let is_ahead = |mode, horizon| {
            let mut lane = Lane::first(Arc::new(Promising));
            let request = Request::Status;
            let command = Command { round: 1, epoch: 0, plan: None, mode, horizon, progress: None, request };
            lane.obey(command, Duration::ZERO).unwrap();
            lane.is_ahead()
        };
        assert_eq!([is_ahead(Mode::Run, 0), is_ahead(Mode::Run, 1), is_ahead(Mode::Pause, 0)], [true, false, false]);
    }
}
