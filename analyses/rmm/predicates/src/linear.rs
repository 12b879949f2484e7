//! Sums of integer unknowns. As a constraint, a sum says that it is at most zero.

use serde::{Deserialize, Serialize};

pub(crate) type Unknown = u32;
/// The unknown that is added and the one that is subtracted. `None` stands for zero.
pub(crate) type Difference = (Option<Unknown>, Option<Unknown>);

/// With these limits no single operation below can overflow.
const MAX_FACTOR: i128 = 1 << 24;
const MAX_CONSTANT: i128 = 1 << 100;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Linear {
    /// Ascending, and no factor is zero.
    pub(crate) terms: Vec<(Unknown, i128)>,
    pub(crate) constant: i128,
}

impl Linear {
    pub(crate) fn unknown(unknown: Unknown) -> Self {
        Self { terms: vec![(unknown, 1)], constant: 0 }
    }

    pub(crate) fn constant(constant: i128) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub(crate) fn unknowns(&self) -> impl Iterator<Item = Unknown> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    pub(crate) fn factor(&self, unknown: Unknown) -> i128 {
        self.terms.iter().find(|term| term.0 == unknown).map_or(0, |term| term.1)
    }

    pub(crate) fn is_in_range(&self) -> bool {
        (-MAX_CONSTANT..=MAX_CONSTANT).contains(&self.constant)
            && self.terms.iter().all(|(_, factor)| *factor != 0 && (-MAX_FACTOR..=MAX_FACTOR).contains(factor))
    }

    /// `self + factor * other`, or `None` if the numbers grow too large.
    pub(crate) fn plus(mut self, factor: i128, other: &Self) -> Option<Self> {
        self.constant = self.constant.checked_add(factor.checked_mul(other.constant)?)?;
        for &(unknown, own) in &other.terms {
            match self.terms.binary_search_by_key(&unknown, |term| term.0) {
                Ok(at) => self.terms[at].1 += factor * own,
                Err(at) => self.terms.insert(at, (unknown, factor * own)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        self.is_in_range().then_some(self)
    }

    pub(crate) fn shifted(mut self, by: i128) -> Self {
        self.constant += by;
        self
    }

    pub(crate) fn negated(&self) -> Self {
        Self {
            terms: self.terms.iter().map(|&(unknown, factor)| (unknown, -factor)).collect(),
            constant: -self.constant,
        }
    }

    /// With `value` for each unknown.
    pub(crate) fn substitute(&self, value: impl Fn(Unknown) -> Self) -> Option<Self> {
        self.terms
            .iter()
            .try_fold(Self::constant(self.constant), |sum, &(unknown, factor)| sum.plus(factor, &value(unknown)))
    }

    /// The same constraint on integers, with the smallest factors.
    pub(crate) fn tightened(mut self) -> Self {
        let divisor = self.terms.iter().fold(0, |divisor, term| greatest_common_divisor(divisor, term.1.abs()));
        if divisor > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
            self.constant = -(-self.constant).div_euclid(divisor);
        }
        self
    }

    /// `None` if there is more to it than that and a constant.
    pub(crate) fn as_difference(&self) -> Option<Difference> {
        match self.terms[..] {
            [] => Some((None, None)),
            [(added, 1)] => Some((Some(added), None)),
            [(subtracted, -1)] => Some((None, Some(subtracted))),
            [(added, 1), (subtracted, -1)] | [(subtracted, -1), (added, 1)] => Some((Some(added), Some(subtracted))),
            _ => None,
        }
    }

    pub(crate) fn difference(added: Option<Unknown>, subtracted: Option<Unknown>) -> Self {
        let mut terms: Vec<_> =
            [(added, 1), (subtracted, -1)].iter().filter_map(|&(at, factor)| Some((at?, factor))).collect();
        terms.sort_unstable();
        Self { terms, constant: 0 }
    }
}

/// Each with each other one.
pub(crate) fn differences(ends: impl Iterator<Item = Option<Unknown>> + Clone) -> impl Iterator<Item = Difference> {
    ends.clone().flat_map(move |a| ends.clone().map(move |b| (a, b))).filter(|(a, b)| a != b)
}

fn greatest_common_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
