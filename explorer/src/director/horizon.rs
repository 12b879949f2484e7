//! Keeps the lanes at about the same rank.
//!
//! A lane that runs ahead expands what the others would have covered, and fills their indexes with the successors,
//! which slows them further. So no lane goes beyond the ranks that give all of them work for a few rounds.

use crate::frontier::ALL_RANKS;
use crate::message::Status;
use std::collections::BTreeMap;

/// With fewer, lanes whose share of a rank is small stand idle.
const ROUNDS_OF_WORK: u64 = 3;
/// With less than this for each lane, waiting would cost more than it saves.
const LEAST_FOR_EACH_LANE: u64 = 64;

#[derive(Default)]
pub(super) struct Horizon {
    /// What the lanes that have answered in this round have waiting, by rank.
    waiting: BTreeMap<u16, u64>,
    lanes: u64,
    /// How many elements they have ever taken from their frontiers.
    taken: u64,
    taken_before: u64,
}

impl Horizon {
    pub(super) fn note(&mut self, status: &Status) {
        for &(rank, count) in &status.waiting {
            *self.waiting.entry(rank).or_default() += u64::from(count);
        }
        (self.lanes, self.taken) = (self.lanes + 1, self.taken.saturating_add(status.taken));
    }

    /// The highest rank for the next round.
    pub(super) fn advance(&mut self) -> u16 {
        let Self { waiting, lanes, taken, taken_before } =
            std::mem::replace(self, Self { taken_before: self.taken, ..Self::default() });
        let last_round = taken.saturating_sub(taken_before);
        let mut wanted = last_round.saturating_mul(ROUNDS_OF_WORK).max(LEAST_FOR_EACH_LANE * lanes);
        let enough = waiting.into_iter().find(|&(_, count)| {
            wanted = wanted.saturating_sub(count);
            wanted == 0
        });
        enough.map_or(ALL_RANKS, |(rank, _)| rank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_round(horizon: &mut Horizon, taken: u64) -> u16 {
        for waiting in [vec![(1, 100), (3, 1000)], vec![(2, 100), (4, 1000)]] {
            horizon.note(&Status { waiting, taken, ..Status::default() });
        }
        horizon.advance()
    }

    #[test]
    fn it_recedes_as_the_lanes_take_more_in_a_round() {
        let mut horizon = Horizon::default();
        assert_eq!([0, 100, 400, 1400, 1400].map(|taken| after_round(&mut horizon, taken)), [2, 3, 4, ALL_RANKS, 2]);
    }
}
