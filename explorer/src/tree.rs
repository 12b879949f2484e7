//! A depth-first search of a tree of choices, in pieces.
//!
//! Such a search stores nothing, so it spreads as a model whose elements are [intervals](Interval) of its tree. To
//! *sweep* one is to search it with a limited effort; what is left are its successors. Efforts are in about
//! nanoseconds, but are counted and never timed, so a sweep ends at the same place on every worker.

use fencewright_common::{Budget, Stop};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What it costs to try one option.
const EFFORT_OF_A_STEP: u64 = 128;
const EFFORT_BETWEEN_LOOKS: u64 = 1 << 18;

/// About as much as the usual element of a search takes.
pub const EFFORT_OF_AN_ELEMENT: u64 = 1 << 10;

/// A node of the tree: the option taken at each choice, from the root, that has more than one.
pub type Position = Vec<u32>;

/// The leaves from the first under one node, up to the first under another, or else to the end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interval {
    pub from: Position,
    pub to: Option<Position>,
}

pub struct Cursor<'a> {
    pub budget: &'a Budget,
    interval: &'a Interval,
    position: Position,
    /// For each digit of the position.
    levels: Vec<Level>,
    /// Besides the work that the search counts by itself.
    effort: u64,
    limit: u64,
    next_look: u64,
}

/// One choice, as far as it lies in the interval.
#[derive(Clone, Copy)]
pub struct Level {
    /// `None` if there is nothing to choose.
    depth: Option<usize>,
    start: u32,
    end: u32,
    /// Whether its first option is on the way to the interval's `from`, and its last on the way to its `to`.
    is_on_from: bool,
    is_on_to: bool,
}

impl Level {
    pub fn options(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl<'a> Cursor<'a> {
    pub fn new(interval: &'a Interval, limit: u64, budget: &'a Budget) -> Self {
        let (position, levels) = (Vec::new(), Vec::new());
        Self { budget, interval, position, levels, effort: 0, limit, next_look: EFFORT_BETWEEN_LOOKS }
    }

    pub fn position(&self) -> &[u32] {
        &self.position
    }

    pub fn spend(&mut self, effort: u64) {
        self.effort += effort;
    }

    /// Begins a choice below the present position.
    pub fn open(&self, count: usize) -> Level {
        let (depth, count) = (self.position.len(), count as u32);
        if count <= 1 {
            return Level { depth: None, start: 0, end: count, is_on_from: false, is_on_to: false };
        }
        let (is_on_from, is_on_to) = self.levels.last().map_or((true, true), |above| {
            let taken = self.position[depth - 1];
            (above.is_on_from && taken == above.start, above.is_on_to && taken + 1 == above.end)
        });
        let start = self.interval.from.get(depth).filter(|_| is_on_from);
        let to = self.interval.to.as_deref().filter(|_| is_on_to).and_then(|to| to.get(depth..));
        let (end, is_on_to) = match to {
            Some(&[last]) => (last, false),
            Some(&[digit, ..]) => (digit.saturating_add(1), true),
            _ => (count, false),
        };
        let is_on_from = start.is_some();
        Level { depth: Some(depth), start: start.map_or(0, |start| *start), end: end.min(count), is_on_from, is_on_to }
    }

    /// Goes to an option of a choice that is open. False if the effort is spent, with `work` that is counted elsewhere.
    pub fn take(&mut self, level: Level, option: usize, work: u64) -> Result<bool, Stop> {
        self.effort += EFFORT_OF_A_STEP;
        let Some(depth) = level.depth else { return Ok(true) };
        self.position.truncate(depth);
        self.levels.truncate(depth);
        self.position.push(option as u32);
        self.levels.push(level);
        if self.effort >= self.next_look {
            self.next_look = self.effort + EFFORT_BETWEEN_LOOKS;
            self.budget.check()?;
        }
        // Only after an option is done with, so that every sweep gets somewhere.
        Ok(self.effort + work <= self.limit || option as u32 == level.start)
    }

    /// From the present position to the end of the interval, in two if possible. It is cut as near the root as can be.
    pub fn rest(self) -> Vec<Interval> {
        let (from, to) = (self.position, self.interval.to.clone());
        let Some(depth) = self.levels.iter().zip(&from).position(|(level, taken)| taken + 1 < level.end) else {
            return vec![Interval { from, to }];
        };
        let middle = [&from[..depth], &[(from[depth] + self.levels[depth].end).div_ceil(2)]].concat();
        vec![Interval { from, to: Some(middle.clone()) }, Interval { from: middle, to }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a tree whose shape follows from the seed.
    fn visit(seed: u64, depth: u32, cursor: &mut Cursor, leaves: &mut Vec<u64>) -> bool {
        if depth == 0 {
            leaves.push(seed);
            return true;
        }
        let mut random = fastrand::Rng::with_seed(seed);
        let seeds: Vec<u64> = (0..random.usize(..5)).map(|_| random.u64(..)).collect();
        let level = cursor.open(seeds.len());
        level.options().all(|at| cursor.take(level, at, 0).unwrap() && visit(seeds[at], depth - 1, cursor, leaves))
    }

    #[test]
    fn the_pieces_have_each_leaf_once() {
        let leaves = |seed, effort| {
            let (budget, mut waiting, mut leaves, mut sweeps) =
                (Budget::unlimited(), vec![Interval::default()], Vec::new(), 0);
            while let Some(interval) = waiting.pop() {
                let mut cursor = Cursor::new(&interval, effort, &budget);
                sweeps += 1;
                if !visit(seed, 7, &mut cursor, &mut leaves) {
                    waiting.extend(cursor.rest().into_iter().rev());
                }
            }
            (leaves, sweeps)
        };
        let mut sweeps = 0;
        for (seed, steps) in (0..40).flat_map(|seed| [0, 5, 20, 100].map(|steps| (seed, steps))) {
            let pieces = leaves(seed, steps * EFFORT_OF_A_STEP);
            assert_eq!(pieces.0, leaves(seed, u64::MAX).0, "seed {seed}, {steps} steps");
            sweeps += pieces.1;
        }
        assert!(sweeps > 2000, "{sweeps}");
    }
}
