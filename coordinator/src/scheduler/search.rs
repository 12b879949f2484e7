//! What the scheduler knows of one search that has been spread.

use super::timeline::{Rate, Timeline};
use super::worker::{Slot, WorkerId};
use fencewright_common::Size;
use fencewright_explorer::{Counters, Director, LaneId};
use fencewright_proto::{RunId, TaskId};
use std::collections::BTreeSet;
use std::time::Duration;

/// How long a lane that is ready waits for those that are slow to open.
const WAIT_FOR_COMPANY: Duration = Duration::from_secs(1);

pub(super) struct Search {
    pub(super) task: TaskId,
    pub(super) recipe: Vec<u8>,
    pub(super) title: String,
    pub(super) share: u32,
    /// That of its checkpoints, if it has any.
    pub(super) name: Option<u128>,
    /// The run that waits for its ending.
    pub(super) audience: Option<RunId>,
    pub(super) director: Director,
    /// Every lane that it has had, by id.
    pub(super) lanes: Vec<Lane>,
    /// The workers that some of its other workers cannot reach, or that are too small for it.
    pub(super) shunned: BTreeSet<WorkerId>,
    pub(super) began: Duration,
    pub(super) next_tick: Duration,
    /// When its last checkpoint was asked for, and when the next is due; `None` while one is being written.
    pub(super) checkpoint: (Duration, Option<Duration>),
    /// While its lanes stand still for a checkpoint, the time up to which that has been counted.
    pub(super) paused_since: Option<Duration>,
    /// It has been saved for the sake of its last workers, which are all leaving.
    pub(super) is_parked: bool,
    pub(super) room_wanted: RoomWanted,
    /// Since when it has been held, because too much memory is in use on one of its workers.
    pub(super) crowded_since: Option<Duration>,
    /// The memory limit that ends it, as soon as it is saved.
    pub(super) outgrown: Option<Size>,
    pub(super) rate: Rate,
    pub(super) timeline: Timeline,
}

#[derive(Default)]
pub(super) struct RoomWanted {
    /// The most room in which its checkpoint has overflowed.
    pub(super) too_little: u64,
    pub(super) since: Option<Duration>,
    /// The memory of its workers before it lost some, and when it lost the last.
    pub(super) before_loss: Option<(u64, Duration)>,
}

pub(super) struct Lane {
    pub(super) slot: Slot,
    pub(super) worker_name: String,
    pub(super) state: LaneState,
}

#[derive(PartialEq, Eq)]
pub(super) enum LaneState {
    Opening,
    /// Since this time. It waits for the others that are opening.
    Ready(Duration),
    Open,
    /// Its thread is being taken back.
    Leaving,
    Closed,
}

impl LaneState {
    /// Whether the director has yet to hear of the lane.
    pub(super) fn is_coming(&self) -> bool {
        matches!(self, Self::Opening | Self::Ready(_))
    }
}

impl Search {
    pub(super) fn live_lanes(&self) -> impl Iterator<Item = (LaneId, Slot)> {
        (0..)
            .map(LaneId)
            .zip(&self.lanes)
            .filter(|(_, lane)| lane.state != LaneState::Closed)
            .map(|(id, lane)| (id, lane.slot))
    }

    pub(super) fn kept_lanes(&self) -> impl Iterator<Item = (LaneId, Slot)> {
        self.live_lanes().filter(|(id, _)| self.lanes[id.0 as usize].state != LaneState::Leaving)
    }

    pub(super) fn is_opening_lanes(&self) -> bool {
        self.lanes.iter().any(|lane| lane.state.is_coming())
    }

    pub(super) fn is_changing_lanes(&self) -> bool {
        self.lanes.iter().any(|lane| lane.state.is_coming() || lane.state == LaneState::Leaving)
    }

    /// Lanes join together if they can, since each epoch cuts the runs of shards shorter. Tells whether any did.
    pub(super) fn admit_ready_lanes(&mut self, now: Duration) -> bool {
        let is_overdue = |lane: &Lane| matches!(lane.state, LaneState::Ready(since) if now >= since + WAIT_FOR_COMPANY);
        if self.lanes.iter().any(|lane| lane.state == LaneState::Opening) && !self.lanes.iter().any(is_overdue) {
            return false;
        }
        let mut has_admitted = false;
        for (id, lane) in (0..).zip(&mut self.lanes).filter(|(_, lane)| matches!(lane.state, LaneState::Ready(_))) {
            self.director.join(LaneId(id), lane.slot.worker);
            (lane.state, has_admitted) = (LaneState::Open, true);
        }
        has_admitted
    }

    pub(super) fn lanes_on(&self, worker: WorkerId) -> Vec<LaneId> {
        self.live_lanes().filter(|(_, slot)| slot.worker == worker).map(|(id, _)| id).collect()
    }

    pub(super) fn worker_of(&self, lane: LaneId) -> Option<WorkerId> {
        self.lanes.get(lane.0 as usize).filter(|lane| lane.state != LaneState::Closed).map(|lane| lane.slot.worker)
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.live_lanes().map(|(_, slot)| slot)
    }

    pub(super) fn counters(&self) -> impl Iterator<Item = (WorkerId, Counters)> {
        self.director.counters().map(|(lane, counters)| (self.lanes[lane.0 as usize].slot.worker, counters))
    }

    /// The lanes that hold shards, or soon will.
    pub(super) fn open_lanes(&self) -> impl Iterator<Item = (&Lane, Counters)> {
        let lanes = self.director.counters().map(|(lane, counters)| (&self.lanes[lane.0 as usize], counters));
        lanes.filter(|(lane, _)| matches!(lane.state, LaneState::Open | LaneState::Leaving))
    }

    pub(super) fn keep_checkpoints_coming(&mut self, now: Duration, every: Duration) {
        match self.checkpoint {
            (_, Some(due)) if now >= due => {
                self.director.checkpoint();
                self.checkpoint = (now, None);
            }
            // However large the search grows, a checkpoint is being written for at most a tenth of its time.
            (asked, None) if !self.director.is_checkpointing() => {
                self.checkpoint.1 = Some(now + every.max(9 * (now - asked)))
            }
            _ => {}
        }
    }
}
