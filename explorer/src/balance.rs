//! Shares out the shards by weight. A lane gets runs of neighbours, so that a wide element reaches few lanes.

use crate::plan::{LaneId, Plan, SHARDS};
use std::collections::{BTreeMap, BTreeSet};

/// Shards move for the sake of balance only if that takes this part off the fullest lane.
const WORTHWHILE_GAIN: f64 = 0.25;
/// With fewer records than this for each lane, the weights are mostly chance.
const RECORDS_TO_JUDGE_BY: u64 = 4096;
/// An empty shard weighs one, so that those too are shared out, but count for little.
const WEIGHT_OF_A_RECORD: u64 = 16;

pub(crate) struct Balance {
    /// For each shard, by the most records that it has been seen to hold.
    weights: Vec<u64>,
    /// The same when the balance was last judged.
    earlier: Vec<u64>,
}

/// A lane that is being given shards.
struct Taker {
    lane: LaneId,
    weight: u64,
}

impl Balance {
    pub(crate) fn new() -> Self {
        Self { weights: vec![1; SHARDS], earlier: vec![1; SHARDS] }
    }

    /// A weight never falls: a shard that is on its way, or lost, will fill again.
    pub(crate) fn note(&mut self, records: &[(u16, u32)]) {
        for &(shard, records) in records {
            if let Some(weight) = self.weights.get_mut(usize::from(shard)) {
                *weight = (1 + WEIGHT_OF_A_RECORD * u64::from(records)).max(*weight);
            }
        }
    }

    /// An owner among `owning` for each shard. Newcomers get their runs in that order.
    ///
    /// Lanes give shards up only to make room for new ones, and those get a sliver from each. So if most shards have to
    /// move in any case, all are laid out anew.
    pub(crate) fn owners_after(&self, plan: &Plan, owning: &[LaneId]) -> Vec<LaneId> {
        let before = plan.owning();
        let newcomers = owning.iter().filter(|lane| before.binary_search(lane).is_err()).count();
        let mut takers = Vec::from_iter(owning.iter().map(|&lane| Taker { lane, weight: 0 }));
        if 2 * newcomers > owning.len() {
            let is_telling = records(&self.weights) >= RECORDS_TO_JUDGE_BY * owning.len() as u64;
            return fill(if is_telling { &self.weights } else { &[1; SHARDS] }, vec![None; SHARDS], &takers);
        }
        let indices = BTreeMap::from_iter(owning.iter().zip(0..));
        let share = if newcomers > 0 { self.weights.iter().sum::<u64>() / owning.len() as u64 } else { u64::MAX };
        let mut is_full = vec![false; owning.len()];
        let keep = |(shard, &weight): (usize, &u64)| {
            let index: usize = *indices.get(&plan.owner(shard))?;
            is_full[index] |= takers[index].weight + weight / 2 >= share;
            (!is_full[index]).then(|| {
                takers[index].weight += weight;
                owning[index]
            })
        };
        let kept = self.weights.iter().enumerate().map(keep).collect();
        takers.sort_by_key(|taker| std::cmp::Reverse(taker.weight));
        fill(&self.weights, kept, &takers)
    }

    /// Other owners, one run of shards for each, if the search has grown and they would share it markedly better.
    ///
    /// A search drifts over the shards, and to follow it costs more than it saves. So the imbalance must have lasted: owners
    /// chosen by the earlier weights must do markedly better on what has come since.
    pub(crate) fn better_owners(&mut self, plan: &Plan) -> Option<Vec<LaneId>> {
        let judged_at = records(&self.earlier);
        if records(&self.weights) < (judged_at + judged_at / 2).max(RECORDS_TO_JUDGE_BY * plan.lanes.len() as u64) {
            return None;
        }
        let earlier = std::mem::replace(&mut self.earlier, self.weights.clone());
        let growth = Vec::from_iter(self.weights.iter().zip(&earlier).map(|(now, then)| now - then));
        let present = Vec::from_iter((0..SHARDS).map(|shard| plan.owner(shard)));
        let mut held = vec![Vec::new(); plan.lanes.len()];
        (0..SHARDS).for_each(|shard| held[usize::from(plan.owners[shard])].push(shard));
        // Each lane stays about where it is.
        let mut middles = Vec::from_iter(held.iter().filter_map(|shards| shards.get(shards.len() / 2).copied()));
        middles.sort_unstable();
        let takers = Vec::from_iter(middles.into_iter().map(|shard| Taker { lane: present[shard], weight: 0 }));
        let cut_by = |weights| fill(weights, vec![None; SHARDS], &takers);
        let is_better = |owners: &[LaneId], weights| {
            fullest(weights, owners) as f64 <= (1.0 - WORTHWHILE_GAIN) * fullest(weights, &present) as f64
        };
        let owners = cut_by(&self.weights);
        (is_better(&owners, &self.weights) && is_better(&cut_by(&earlier), &growth)).then_some(owners)
    }
}

/// Gives the shards without an owner to each of `takers` in turn, until it has the mean of those still to come.
fn fill(weights: &[u64], mut owners: Vec<Option<LaneId>>, takers: &[Taker]) -> Vec<LaneId> {
    let vacant = Vec::from_iter((0..SHARDS).filter(|&shard| owners[shard].is_none()));
    let mut left: u64 = vacant.iter().map(|&shard| weights[shard]).chain(takers.iter().map(|taker| taker.weight)).sum();
    let mut vacant = vacant.into_iter().peekable();
    for (turn, &Taker { lane, mut weight }) in takers.iter().enumerate() {
        let share = left / (takers.len() - turn) as u64;
        while let Some(shard) = vacant.next_if(|&shard| weight + weights[shard] / 2 < share) {
            (owners[shard], weight) = (Some(lane), weight + weights[shard]);
        }
        left -= weight;
    }
    let mut owners = Vec::from_iter(owners.into_iter().flatten());
    give_each_a_shard(&mut owners, takers);
    owners
}

fn records(weights: &[u64]) -> u64 {
    (weights.iter().sum::<u64>() - SHARDS as u64) / WEIGHT_OF_A_RECORD
}

fn fullest(weights: &[u64], owners: &[LaneId]) -> u64 {
    let mut held = BTreeMap::new();
    owners.iter().zip(weights).for_each(|(owner, weight)| *held.entry(owner).or_insert(0) += weight);
    held.into_values().max().unwrap_or(0)
}

/// A few heavy shards can leave a lane without any, and it would then count as drained.
fn give_each_a_shard(owners: &mut [LaneId], takers: &[Taker]) {
    let mut seen = BTreeSet::new();
    let spare = Vec::from_iter((0..owners.len()).filter(|&shard| !seen.insert(owners[shard])));
    let empty = takers.iter().filter(|taker| !seen.contains(&taker.lane));
    empty.zip(spare.into_iter().rev()).for_each(|(taker, shard)| owners[shard] = taker.lane);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::WorkerId;

    fn over(balance: &Balance, plan: &Plan, ids: &[u32]) -> Plan {
        let lanes = Vec::from_iter(ids.iter().copied().map(LaneId));
        plan.followed_by(on_one_worker(&lanes), &balance.owners_after(plan, &lanes))
    }

    fn on_one_worker(lanes: &[LaneId]) -> impl Iterator<Item = (LaneId, WorkerId)> {
        lanes.iter().map(|&lane| (lane, WorkerId(0)))
    }

    fn moved(old: &Plan, new: &Plan) -> usize {
        (0..SHARDS).filter(|&shard| old.owner(shard) != new.owner(shard)).count()
    }

    #[test]
    fn only_the_shards_that_must_move_do() {
        let even = Balance::new();
        let three = over(&even, &Plan::initial(), &[0, 1, 2]);
        let four = over(&even, &three, &[0, 1, 2, 5]);
        assert!(four.is_well_formed());
        assert_eq!(moved(&three, &four), SHARDS / 4);
        assert_eq!(moved(&four, &over(&even, &four, &[0, 2, 5])), SHARDS / 4);
        assert_eq!(moved(&three, &over(&even, &three, &[0, 1, 2])), 0);
    }

    #[test]
    fn lanes_that_more_than_double_get_one_run_each_in_the_order_given() {
        let (even, order) = (Balance::new(), [0, 2, 4, 1, 3].map(LaneId));
        let mut owners = even.owners_after(&over(&even, &Plan::initial(), &[0, 1]), &order);
        owners.dedup();
        assert_eq!(owners, order);
    }

    fn grow(balance: &mut Balance, records: impl Fn(u32) -> u32) {
        balance.note(&Vec::from_iter((0..SHARDS as u16).map(|shard| (shard, records(shard.into())))));
    }

    #[test]
    fn shards_that_stay_uneven_are_shared_out_anew_once() {
        let mut balance = Balance::new();
        let plan = over(&balance, &Plan::initial(), &[0, 1, 2, 3]);
        grow(&mut balance, |shard| 2 * shard);
        assert_eq!(balance.better_owners(&plan), None);
        grow(&mut balance, |shard| 4 * shard);
        let owners = balance.better_owners(&plan).unwrap();
        assert!(fullest(&balance.weights, &owners) * 4 < balance.weights.iter().sum::<u64>() * 101 / 100);
        assert!(owners.is_sorted());

        grow(&mut balance, |shard| 8 * shard);
        assert_eq!(balance.better_owners(&plan.followed_by(on_one_worker(&plan.lanes), &owners)), None);
    }

    #[test]
    fn a_search_that_drifts_over_the_shards_is_not_followed() {
        let mut balance = Balance::new();
        let plan = over(&balance, &Plan::initial(), &[0, 1, 2, 3]);
        for (quarter, records) in [(0, 100), (3, 400), (1, 1600)] {
            grow(&mut balance, |shard| if shard / 1024 == quarter { records } else { 0 });
            assert_eq!(balance.better_owners(&plan), None);
        }
    }

    #[test]
    fn every_lane_gets_a_shard_whatever_the_weights() {
        let mut random = fastrand::Rng::with_seed(1);
        for lanes in [2, 3, 64, 1000, SHARDS as u32] {
            let mut balance = Balance::new();
            balance.note(&Vec::from_iter((0..5).map(|_| (random.u16(..SHARDS as u16), random.u32(..)))));
            let plan = over(&balance, &over(&balance, &Plan::initial(), &[0, 1]), &Vec::from_iter(0..lanes));
            assert!(plan.is_well_formed());
            assert_eq!(plan.owning(), plan.lanes);
        }
    }
}
