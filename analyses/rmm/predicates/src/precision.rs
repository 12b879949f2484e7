//! Which predicates the abstraction has, and how a path that cannot be taken adds to them.
//!
//! Predicates taken from such a path one by one tend to count the rounds of a loop for ever. So a family that the path
//! depends on gets all of them at once: each cell and each difference of two, against each number near zero or near
//! one of the program's. If that was there already, "near" doubles. Only other sums come from the path itself.

use crate::cells::Cells;
use crate::linear::{Linear, Unknown, differences};
use crate::steps::Step;
use crate::zone::{MAX_BOUND, UNBOUNDED};
use fencewright_common::Stop;
use fencewright_rmm::Program;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

const MAX_DEPTH: usize = 32;
const MAX_REACH: i64 = 1 << 24;
const MAX_UNKNOWNS: usize = 160;
/// Each of these costs an elimination in every step.
const MAX_SUMS_FROM_A_PATH: usize = 8;
const MAX_SUMS_FROM_HINTS: usize = 64;
/// How many choices of unknowns are tried for one hint, and for all.
const MAX_INSTANCES_OF_A_HINT: usize = 1 << 16;
const MAX_INSTANCES: usize = 1 << 20;
/// A family's scale keeps this many of the program's numbers.
const MAX_ANCHORS: usize = 1 << 16;

/// Part of a recipe. Checkpoints are found by its bytes.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Precision {
    /// How many writes to one variable a buffer keeps.
    pub(crate) depth: usize,
    /// For each family that has predicates, how far from an anchor a number counts as near.
    reaches: BTreeMap<usize, i64>,
    /// Constraints that are no differences.
    sums: BTreeSet<Linear>,
}

/// The predicates, by their sums. A state has for each sum the least number that it is known not to exceed.
pub(crate) struct Predicates {
    /// Ascending: all that the sums mention.
    pub(crate) unknowns: Vec<Unknown>,
    /// Each with the index of its scale.
    pub(crate) sums: Vec<(Linear, usize)>,
    scales: Vec<Scale>,
}

/// The numbers that a sum is compared with: those within reach of an anchor.
struct Scale {
    reach: i64,
    anchors: BTreeSet<i64>,
}

impl Scale {
    fn new(reach: i64, constants: impl Iterator<Item = i128>) -> Self {
        let anchors =
            constants.filter_map(|constant| i64::try_from(constant.abs()).ok()).filter(|&anchor| anchor < MAX_BOUND);
        Self { reach, anchors: anchors.chain([0]).flat_map(|anchor| [anchor, -anchor]).collect() }
    }
}

impl Predicates {
    /// The strongest predicate on a sum that follows from this bound.
    pub(crate) fn round_up(&self, scale: usize, bound: i128) -> i64 {
        let (Scale { reach, anchors }, bound) =
            (&self.scales[scale], bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
        anchors.range(bound.saturating_sub(*reach)..).next().map_or(UNBOUNDED, |anchor| bound.max(anchor - reach))
    }
}

impl Precision {
    pub(crate) fn none() -> Self {
        Self { depth: 1, reaches: BTreeMap::new(), sums: BTreeSet::new() }
    }

    pub(crate) fn fits(&self, cells: &Cells) -> bool {
        let is_tracked = |unknown| {
            cells.unknowns(self.depth).contains(&unknown) && self.reaches.contains_key(&cells.family(unknown))
        };
        (1..=MAX_DEPTH).contains(&self.depth)
            && self.reaches.iter().all(|(&family, reach)| family < cells.count() && (1..=MAX_REACH).contains(reach))
            && self.sums.iter().all(|sum| sum.is_in_range() && sum.unknowns().all(is_tracked))
    }

    pub(crate) fn predicates(&self, program: &Program, cells: &Cells) -> Result<Predicates, Stop> {
        let is_tracked = |&unknown: &Unknown| self.reaches.contains_key(&cells.family(unknown));
        let unknowns: Vec<Unknown> = cells.unknowns(self.depth).filter(is_tracked).collect();
        if unknowns.len() > MAX_UNKNOWNS {
            return Err(Stop::Other(format!("the abstraction would have to relate more than {MAX_UNKNOWNS} values")));
        }
        let hints = hints(program);
        let (mut sums, mut scales) = (Vec::new(), Vec::new());
        for (&family, &reach) in &self.reaches {
            let members = unknowns.iter().copied().filter(|&unknown| cells.family(unknown) == family).map(Some);
            let pairs = differences([None].into_iter().chain(members));
            sums.extend(pairs.map(|(a, b)| (Linear::difference(a, b), scales.len())));
            let constants = cells.constants(family).take(MAX_ANCHORS).chain(hints.iter().map(|hint| hint.constant));
            scales.push(Scale::new(reach, constants));
        }

        let is_new = |sum: &Linear| {
            sum.as_difference()
                .is_none_or(|ends| matches!(ends, (Some(a), Some(b)) if cells.family(a) != cells.family(b)))
        };
        let hinted = hints.iter().flat_map(|hint| instances(hint, &unknowns).take(MAX_INSTANCES_OF_A_HINT));
        let hinted: BTreeSet<Linear> = hinted.take(MAX_INSTANCES).filter(is_new).take(MAX_SUMS_FROM_HINTS).collect();
        let others = self.sums.iter().chain(&hinted);
        let bare = others.clone().map(|sum| Linear { constant: 0, ..sum.clone() });
        let bare: BTreeSet<Linear> = bare.flat_map(|sum| [sum.negated(), sum]).collect();
        sums.extend(bare.into_iter().map(|sum| (sum, scales.len())));
        scales.push(Scale::new(self.reaches.values().copied().max().unwrap_or(1), others.map(|sum| sum.constant)));
        Ok(Predicates { unknowns, sums, scales })
    }

    /// The path needed a stray write.
    pub(crate) fn deepen(&mut self) -> Result<(), Stop> {
        self.depth += 1;
        let too_deep =
            || Stop::Other(format!("no proof was found that keeps {MAX_DEPTH} buffered writes to each variable"));
        (self.depth <= MAX_DEPTH).then_some(()).ok_or_else(too_deep)
    }

    /// The guards in `core`, each as the numbers of a step and of its guard, cannot all hold on this path.
    pub(crate) fn refine(&mut self, cells: &Cells, path: &[Step], core: &[(usize, usize)]) -> Result<(), Stop> {
        let unknowns = core.iter().flat_map(|&(step, guard)| path[step].guards[guard].unknowns());
        let families: BTreeSet<usize> = unknowns.map(|unknown| cells.family(unknown)).collect();
        let before = self.clone();
        let is_known = families.iter().all(|family| self.reaches.contains_key(family));
        for &family in &families {
            let reach = self.reaches.entry(family).or_insert(1);
            *reach = if is_known { MAX_REACH.min(2 * *reach) } else { *reach };
        }

        // What each guard asks of the values at each earlier step; and what the steps' assignments make true.
        let earlier = core.iter().flat_map(|&(step, guard)| {
            let mut steps = path[..step].iter().rev();
            let pull_back =
                move |guard: &Linear| steps.next().and_then(|step| guard.substitute(|unknown| step.value(unknown)));
            std::iter::successors(Some(path[step].guards[guard].clone()), pull_back)
        });
        let assigned = path.iter().flat_map(|step| &step.assigned).filter_map(|(&unknown, value)| {
            (families.contains(&cells.family(unknown)) && value.factor(unknown) == 0).then_some(())?;
            Linear::unknown(unknown).plus(-1, value)
        });
        let is_new = |sum: &Linear| {
            sum.as_difference().is_none()
                && self.sums.iter().all(|known| ![&sum.terms, &sum.negated().terms].contains(&&known.terms))
        };
        let by_terms = |sum: Linear| ((sum.terms.len(), sum.terms.clone().min(sum.negated().terms)), sum);
        let new: BTreeMap<_, _> = earlier.chain(assigned).map(Linear::tightened).filter(is_new).map(by_terms).collect();
        self.sums.extend(new.into_values().take(MAX_SUMS_FROM_A_PATH));
        (*self != before)
            .then_some(())
            .ok_or_else(|| Stop::Other("no predicate was found that rules out a false run".into()))
    }
}

/// The comparisons of the `predicates` section, over unknowns that count from 0.
fn hints(program: &Program) -> Vec<Linear> {
    let mut hints = Vec::new();
    for predicate in &program.predicates {
        predicate.visit_comparisons(&mut |sum| {
            let add = |sum: Linear, &(factor, name): &(i64, usize)| {
                sum.plus(factor.into(), &Linear::unknown(name as Unknown))
            };
            hints.extend(sum.terms.iter().try_fold(Linear::constant(sum.constant), add));
        });
    }
    hints
}

/// The hint with each choice of different unknowns for its own.
fn instances(hint: &Linear, unknowns: &[Unknown]) -> impl Iterator<Item = Linear> {
    // The last term chooses first, and each one before it has one unknown fewer to choose from.
    let options = move |term: usize| (unknowns.len() + term + 1).saturating_sub(hint.terms.len());
    let count = (0..hint.terms.len()).map(options).fold(1, usize::saturating_mul);
    (0..count).map(move |mut choice| {
        let mut picks = Vec::new();
        for term in 0..hint.terms.len() {
            picks.push(choice % options(term));
            choice /= options(term);
        }
        let (mut terms, mut free) = (hint.terms.clone(), unknowns.to_vec());
        terms.iter_mut().zip(picks).rev().for_each(|(term, pick)| term.0 = free.remove(pick));
        terms.sort_unstable();
        Linear { terms, constant: hint.constant }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hint(terms: Unknown) -> Linear {
        Linear { terms: (0..terms).map(|at| (at, i128::from(at) + 1)).collect(), constant: 0 }
    }

    /// The order decides which sums a state has bounds for, so checkpoints depend on it.
    #[test]
    fn the_first_term_of_a_hint_changes_fastest() {
        let chosen = |sum: Linear| [1, 2].map(|factor| sum.terms.iter().find(|term| term.1 == factor).unwrap().0);
        let all: Vec<_> = instances(&hint(2), &[5, 6, 7]).map(chosen).collect();
        assert_eq!(all, [[6, 5], [7, 5], [5, 6], [7, 6], [5, 7], [6, 7]]);
    }

    #[test]
    fn a_long_hint_has_an_instance_only_with_enough_unknowns() {
        let unknowns = Vec::from_iter(0..30);
        assert!(instances(&hint(30), &unknowns).next().is_some());
        assert!(instances(&hint(31), &unknowns).next().is_none());
    }
}
