//! Which lane owns which shard.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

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

/// Self-contained, so that a lane which missed some plans can still adopt the newest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) epoch: u32,
    /// The epoch in which the search last began again from nothing.
    pub(crate) born: u32,
    pub(crate) lanes: Vec<LaneId>,
    /// For each shard, an index into `lanes`.
    pub(crate) owners: Vec<u16>,
    /// For each shard, the last epoch that began with its loss.
    pub(crate) lost_in: Vec<u32>,
}

impl Plan {
    pub(crate) fn initial() -> Self {
        Self { epoch: 0, born: 0, lanes: vec![LaneId::FIRST], owners: vec![0; SHARDS], lost_in: vec![0; SHARDS] }
    }

    pub(crate) fn is_well_formed(&self) -> bool {
        self.owners.len() == SHARDS
            && self.lost_in.len() == SHARDS
            && self.lanes.is_sorted_by(|a, b| a < b)
            && self.owners.iter().all(|&owner| usize::from(owner) < self.lanes.len())
    }

    pub(crate) fn owner(&self, shard: usize) -> LaneId {
        self.lanes[usize::from(self.owners[shard])]
    }

    /// The next plan, over the sorted `lanes`: equal shares for `owning`, moving as few shards as that allows.
    pub(crate) fn rebalanced(&self, lanes: Vec<LaneId>, owning: &[LaneId]) -> Self {
        let held = |lane: &LaneId| {
            let index = self.lanes.binary_search(lane).ok();
            self.owners.iter().filter(|&&owner| Some(usize::from(owner)) == index).count()
        };
        // The spare shards stay with those who have them, or a plan without a change of lanes would move some.
        let mut fullest_first = owning.to_vec();
        fullest_first.sort_by_cached_key(|lane| std::cmp::Reverse(held(lane)));
        let share = |rank: usize| SHARDS / owning.len() + usize::from(rank < SHARDS % owning.len());
        let mut room: BTreeMap<LaneId, usize> =
            (0..).zip(fullest_first).map(|(rank, lane)| (lane, share(rank))).collect();

        let keep = |shard| {
            let owner = self.owner(shard);
            let room = room.get_mut(&owner).filter(|room| **room > 0)?;
            *room -= 1;
            Some(owner)
        };
        let kept: Vec<Option<LaneId>> = (0..SHARDS).map(keep).collect();
        let mut vacancies = room.into_iter().flat_map(|(lane, room)| std::iter::repeat_n(lane, room));
        let index = |owner: LaneId| lanes.partition_point(|&lane| lane < owner) as u16;
        let owners = kept.into_iter().filter_map(|owner| owner.or_else(|| vacancies.next())).map(index).collect();
        Self { epoch: self.epoch + 1, born: self.born, lanes, owners, lost_in: self.lost_in.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn over(plan: &Plan, ids: &[u32]) -> Plan {
        let lanes: Vec<_> = ids.iter().copied().map(LaneId).collect();
        plan.rebalanced(lanes.clone(), &lanes)
    }

    fn moved(old: &Plan, new: &Plan) -> usize {
        (0..SHARDS).filter(|&shard| old.owner(shard) != new.owner(shard)).count()
    }

    #[test]
    fn only_the_shards_that_must_move_do() {
        let three = over(&Plan::initial(), &[0, 1, 2]);
        let four = over(&three, &[0, 1, 2, 5]);
        assert!(four.is_well_formed());
        assert_eq!(moved(&three, &four), SHARDS / 4);
        assert_eq!(moved(&four, &over(&four, &[0, 2, 5])), SHARDS / 4);
        assert_eq!(moved(&three, &over(&three, &[0, 1, 2])), 0);
    }
}
