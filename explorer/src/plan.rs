//! Which lane owns which shard.

use crate::trail::Trail;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(crate) const SHARD_BITS: u32 = 12;
pub(crate) const SHARDS: usize = 1 << SHARD_BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard(u16);

impl Shard {
    pub(crate) fn of(key: u64) -> Self {
        Self((key % SHARDS as u64) as u16)
    }

    pub(crate) fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// Names a lane within its search. An id is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LaneId(pub u32);

impl LaneId {
    /// The lane that a search starts on.
    pub const FIRST: Self = Self(0);
}

/// Names one attachment of a worker. Its lanes reach each other cheaply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct WorkerId(pub u64);

/// Self-contained, so that a lane which missed some plans can still adopt the newest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) epoch: u32,
    /// The epoch in which the search last began again from nothing.
    pub(crate) born: u32,
    pub(crate) lanes: Vec<LaneId>,
    /// For each lane.
    pub(crate) workers: Vec<WorkerId>,
    /// For each shard, an index into `lanes`.
    pub(crate) owners: Vec<u16>,
    /// For each shard, the last epoch that began with its loss.
    pub(crate) lost_in: Vec<u32>,
    /// What is known of a path to a goal, if the search has had to go back for the rest.
    pub(crate) trail: Option<Arc<Trail>>,
}

impl Plan {
    pub(crate) fn initial() -> Self {
        Self {
            epoch: 0,
            born: 0,
            lanes: vec![LaneId::FIRST],
            workers: vec![WorkerId(0)],
            owners: vec![0; SHARDS],
            lost_in: vec![0; SHARDS],
            trail: None,
        }
    }

    pub(crate) fn is_well_formed(&self) -> bool {
        self.owners.len() == SHARDS
            && self.lost_in.len() == SHARDS
            && self.workers.len() == self.lanes.len()
            && self.lanes.is_sorted_by(|a, b| a < b)
            && self.owners.iter().all(|&owner| usize::from(owner) < self.lanes.len())
    }

    pub(crate) fn owner(&self, shard: usize) -> LaneId {
        self.lanes[usize::from(self.owners[shard])]
    }

    /// The lanes that own a shard, sorted.
    pub(crate) fn owning(&self) -> Vec<LaneId> {
        let mut owns = vec![false; self.lanes.len()];
        self.owners.iter().for_each(|&owner| owns[usize::from(owner)] = true);
        self.lanes.iter().zip(owns).filter(|&(_, owns)| owns).map(|(&lane, _)| lane).collect()
    }

    /// The next plan, over the sorted `lanes`, with one of them as the owner of each shard.
    pub(crate) fn followed_by(&self, lanes: impl Iterator<Item = (LaneId, WorkerId)>, owners: &[LaneId]) -> Self {
        let (lanes, workers): (Vec<_>, _) = lanes.unzip();
        let owners = owners.iter().map(|owner| lanes.partition_point(|lane| lane < owner) as u16).collect();
        Self { epoch: self.epoch + 1, lanes, workers, owners, ..self.clone() }
    }
}
