//! Upper bounds under any linear constraints, by Fourier-Motzkin elimination.
//!
//! Each derived constraint follows from the given ones, and any may be dropped. So a bound is always true, if not
//! always the least.

use crate::linear::{Linear, Unknown};
use std::collections::{BTreeMap, BTreeSet};

/// Each elimination can square their number. Those with the fewest unknowns are kept.
const MAX_CONSTRAINTS: usize = 128;
/// Stands for the sum that is to be bounded.
const OBJECTIVE: Unknown = Unknown::MAX;

/// The constraints have no solution in integers.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Contradiction;

/// `None` if no bound is found.
pub(crate) fn upper_bound(sum: &Linear, mut constraints: Vec<Linear>) -> Result<Option<i128>, Contradiction> {
    constraints.extend(Linear::unknown(OBJECTIVE).plus(-1, sum));
    loop {
        constraints = strongest(constraints)?;
        let unknowns: BTreeSet<Unknown> =
            constraints.iter().flat_map(Linear::unknowns).filter(|&at| at != OBJECTIVE).collect();
        let count =
            |unknown, sign| constraints.iter().filter(|constraint| constraint.factor(unknown).signum() == sign).count();
        match unknowns.into_iter().min_by_key(|&unknown| count(unknown, 1) * count(unknown, -1)) {
            Some(unknown) => constraints = eliminate(unknown, constraints),
            None => return Ok(constraints.first().map(|bound| -bound.constant)),
        }
    }
}

fn strongest(constraints: Vec<Linear>) -> Result<Vec<Linear>, Contradiction> {
    let mut by_terms = BTreeMap::new();
    for Linear { terms, constant } in constraints.into_iter().map(Linear::tightened) {
        if terms.is_empty() && constant > 0 {
            return Err(Contradiction);
        } else if !terms.is_empty() {
            let known = by_terms.entry((terms.len(), terms)).or_insert(constant);
            *known = constant.max(*known);
        }
    }
    Ok(by_terms.into_iter().take(MAX_CONSTRAINTS).map(|((_, terms), constant)| Linear { terms, constant }).collect())
}

fn eliminate(unknown: Unknown, constraints: Vec<Linear>) -> Vec<Linear> {
    let (mut others, bounds): (Vec<_>, Vec<_>) =
        constraints.into_iter().partition(|constraint| constraint.factor(unknown) == 0);
    let (upper, lower): (Vec<_>, Vec<_>) = bounds.iter().partition(|constraint| constraint.factor(unknown) > 0);
    for upper in upper {
        let combine =
            |lower: &&Linear| Linear::default().plus(-lower.factor(unknown), upper)?.plus(upper.factor(unknown), lower);
        others.extend(lower.iter().filter_map(combine));
    }
    others
}
