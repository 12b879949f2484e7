//! What a conjunction of linear constraints entails. All that it claims is true; for differences it misses nothing.
//!
//! Bounds on differences are kept in a matrix that is closed under shortest paths. Other constraints are kept aside,
//! and consulted through elimination.

use crate::elimination::{Contradiction, upper_bound};
use crate::linear::{Difference, Linear, Unknown, differences};
use std::collections::BTreeSet;

pub(crate) const UNBOUNDED: i64 = i64::MAX;
/// A bound above this is dropped and one below its negation is weakened, so that no sum of three overflows.
pub(crate) const MAX_BOUND: i64 = 1 << 60;
/// Elimination is asked about each pair of the unknowns in the other constraints. With more it is not asked at all.
const MAX_MENTIONED: usize = 32;

#[derive(Clone)]
pub(crate) struct Zone<'a> {
    /// Ascending. The unknown at index i is node i + 1; node 0 is zero.
    unknowns: &'a [Unknown],
    /// At row a and column b, a bound on a - b.
    bounds: Vec<i64>,
    others: Vec<Linear>,
}

fn weakened(bound: i128) -> i64 {
    if bound > MAX_BOUND.into() { UNBOUNDED } else { bound.max((-MAX_BOUND).into()) as i64 }
}

impl<'a> Zone<'a> {
    /// It ignores whatever mentions another unknown.
    pub(crate) fn new(unknowns: &'a [Unknown]) -> Self {
        let nodes = unknowns.len() + 1;
        let bounds = (0..nodes * nodes).map(|at| if at % (nodes + 1) == 0 { 0 } else { UNBOUNDED }).collect();
        Self { unknowns, bounds, others: Vec::new() }
    }

    fn nodes(&self) -> usize {
        self.unknowns.len() + 1
    }

    fn node(&self, unknown: Option<Unknown>) -> Option<usize> {
        unknown.map_or(Some(0), |unknown| Some(self.unknowns.binary_search(&unknown).ok()? + 1))
    }

    fn bound(&self, added: usize, subtracted: usize) -> i64 {
        self.bounds[added * self.nodes() + subtracted]
    }

    fn knows(&self, sum: &Linear) -> bool {
        sum.unknowns().all(|unknown| self.node(Some(unknown)).is_some())
    }

    pub(crate) fn assume(&mut self, constraint: Linear) -> Result<(), Contradiction> {
        let constraint = constraint.tightened();
        if let Some(difference) = constraint.as_difference() {
            return self.narrow(difference, -constraint.constant);
        }
        self.others.extend(self.knows(&constraint).then_some(constraint));
        Ok(())
    }

    fn narrow(&mut self, (added, subtracted): Difference, bound: i128) -> Result<(), Contradiction> {
        let (Some(a), Some(b), bound) = (self.node(added), self.node(subtracted), weakened(bound)) else {
            return Ok(());
        };
        if bound >= self.bound(a, b) {
            return Ok(());
        } else if self.bound(b, a) < -bound {
            return Err(Contradiction);
        }
        for from in 0..self.nodes() {
            for to in 0..self.nodes() {
                let (head, tail) = (self.bound(from, a), self.bound(b, to));
                if head != UNBOUNDED && tail != UNBOUNDED {
                    let at = from * self.nodes() + to;
                    self.bounds[at] = self.bounds[at].min(weakened((head + bound + tail).into()));
                }
            }
        }
        Ok(())
    }

    /// Lets the matrix know what the other constraints say about the differences of their unknowns.
    pub(crate) fn settle(&mut self) -> Result<(), Contradiction> {
        let Some(mentioned) = self.mentioned_with(&Linear::default()) else { return Ok(()) };
        for (added, subtracted) in differences(mentioned.iter().copied()) {
            if let Some(bound) = upper_bound(&Linear::difference(added, subtracted), self.constraints_on(&mentioned))? {
                self.narrow((added, subtracted), bound)?;
            }
        }
        Ok(())
    }

    /// `None` if it knows of none.
    pub(crate) fn upper_bound(&self, sum: &Linear) -> Result<Option<i128>, Contradiction> {
        let Some((added, subtracted)) = sum.as_difference() else {
            let mentioned = self.mentioned_with(sum).filter(|_| self.knows(sum));
            return mentioned.map_or(Ok(None), |mentioned| upper_bound(sum, self.constraints_on(&mentioned)));
        };
        let bound = self.node(added).zip(self.node(subtracted)).map(|(a, b)| self.bound(a, b));
        Ok(bound.filter(|&bound| bound != UNBOUNDED).map(|bound| i128::from(bound) + sum.constant))
    }

    /// Zero, and the unknowns of the sum and of the other constraints, unless they are too many.
    fn mentioned_with(&self, sum: &Linear) -> Option<BTreeSet<Option<Unknown>>> {
        let unknowns = self.others.iter().chain([sum]).flat_map(Linear::unknowns);
        let mentioned: BTreeSet<_> = unknowns.map(Some).chain([None]).collect();
        (mentioned.len() <= MAX_MENTIONED + 1).then_some(mentioned)
    }

    /// The matrix is closed, so its other rows would add nothing.
    fn constraints_on(&self, mentioned: &BTreeSet<Option<Unknown>>) -> Vec<Linear> {
        let bounded = differences(mentioned.iter().copied()).filter_map(|(added, subtracted)| {
            let bound = self.bound(self.node(added)?, self.node(subtracted)?);
            (bound != UNBOUNDED).then(|| Linear::difference(added, subtracted).shifted((-bound).into()))
        });
        bounded.chain(self.others.iter().cloned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    const RANGE: std::ops::RangeInclusive<i128> = -3..=3;

    fn random_sum(random: &mut Rng, is_difference: bool) -> Linear {
        let mut pick = || random.u32(..4).checked_sub(1);
        let (added, subtracted) = (pick(), pick());
        let difference = Linear::difference(added, subtracted.filter(|_| subtracted != added));
        let more = if is_difference { 0 } else { random.i128(-2..=2) };
        difference.plus(more, &Linear::unknown(random.u32(..3))).unwrap().shifted(random.i128(RANGE))
    }

    fn value(sum: &Linear, point: [i128; 3]) -> i128 {
        sum.constant + sum.terms.iter().map(|&(unknown, factor)| factor * point[unknown as usize]).sum::<i128>()
    }

    #[test]
    fn bounds_are_true_and_for_differences_the_least() {
        let (mut random, mut contradictions) = (Rng::with_seed(1), 0);
        let points = RANGE.flat_map(|x| RANGE.flat_map(move |y| RANGE.map(move |z| [x, y, z])));
        for round in 0..3000 {
            let is_difference = round % 2 == 0;
            let mut constraints: Vec<Linear> =
                (0..random.usize(..5)).map(|_| random_sum(&mut random, is_difference)).collect();
            let within =
                |unknown| [Linear::unknown(unknown).shifted(-3), Linear::unknown(unknown).negated().shifted(-3)];
            constraints.extend((0..3).flat_map(within));
            random.shuffle(&mut constraints);
            let sum = random_sum(&mut random, is_difference);

            let solutions =
                points.clone().filter(|&point| constraints.iter().all(|constraint| value(constraint, point) <= 0));
            let greatest = solutions.map(|point| value(&sum, point)).max();
            let mut zone = Zone::new(&[0, 1, 2]);
            let assumed = constraints.iter().try_for_each(|constraint| zone.assume(constraint.clone()));
            let bound =
                assumed.and_then(|()| zone.settle()).and_then(|()| zone.upper_bound(&sum)).ok().map(Option::unwrap);
            contradictions += usize::from(bound.is_none());
            assert!(if is_difference { bound == greatest } else { bound >= greatest }, "{sum:?} under {constraints:?}");
        }
        assert!(contradictions > 100);
    }

    #[test]
    fn sums_are_bounded_through_other_sums() {
        let sum = |factors: [i128; 3], constant| {
            (0..)
                .zip(factors)
                .fold(Linear::constant(constant), |sum, (at, factor)| sum.plus(factor, &Linear::unknown(at)).unwrap())
        };
        let mut zone = Zone::new(&[0, 1, 2]);
        [sum([1, 1, -1], 0), sum([0, -1, 0], 2)].into_iter().for_each(|constraint| zone.assume(constraint).unwrap());
        zone.settle().unwrap();
        assert_eq!(zone.upper_bound(&sum([1, 0, -1], 0)), Ok(Some(-2)));
        assert_eq!(zone.upper_bound(&sum([2, 1, -2], 0)), Ok(Some(-2)));
        assert_eq!(zone.upper_bound(&sum([1, 0, 0], 0)), Ok(None));
    }
}
