//! Most questions compare one unknown with constants. Those need no solver.

use super::terms::{Head, TermId, Terms};
use fencewright_civlc::model::{Binary, Number, Unary};
use std::cmp::Ordering;

/// A test that depends only on how the unknown compares with its root.
struct Comparison {
    root: Number,
    /// How it compares if the test, without its negation, holds.
    order: Ordering,
    is_negated: bool,
}

fn order(left: Number, right: Number) -> Option<Ordering> {
    Some(Binary::Subtract.apply(left, right).ok()?.parts().0.cmp(&0))
}

impl Terms {
    /// `None` unless the tests are of that kind. Otherwise a value that passes them all, if there is one.
    pub(super) fn solve_for_one(&self, tests: &[TermId]) -> Option<Option<Number>> {
        let &[unknown] = &self[*tests.first()?].traits.unknowns[..] else { return None };
        let comparison = |&test: &TermId| {
            let (head, number, is_negated) = self.comparison(test)?;
            let (constant, [part]) = self.split(number) else { return None };
            let root =
                Binary::Divide.apply(Binary::Subtract.apply(Number::ZERO, constant).ok()?, part.coefficient).ok()?;
            let order = if head == Head::IsZero { Ordering::Equal } else { 0.cmp(&part.coefficient.parts().0) };
            (part.powers == [(unknown, 1)]).then_some(Comparison { root, order, is_negated })
        };
        let comparisons = tests.iter().map(comparison).collect::<Option<Vec<_>>>()?;

        // Between two roots nothing changes, so it is enough to try beside each.
        let (mut candidates, range) = (vec![Number::ZERO], self.range_of_atom(unknown));
        for own in &comparisons {
            let whole = Unary::Truncate.apply(own.root).ok()?;
            for step in [0, 1, -1] {
                candidates.push(Binary::Add.apply(whole, step.into()).ok()?);
            }
        }
        if !self[unknown].traits.is_integer {
            for (at, own) in comparisons.iter().enumerate() {
                for other in &comparisons[..=at] {
                    candidates
                        .push(Binary::Divide.apply(Binary::Add.apply(own.root, other.root).ok()?, 2.into()).ok()?);
                }
            }
        }
        candidates.extend(range.into_iter().flat_map(<[_; 2]>::from).map(Number::whole));
        candidates.retain(|it| range.is_none_or(|(least, most)| (least..=most).contains(&it.parts().0)));
        candidates.sort_by_key(|it| (it.parts().1, it.parts().0.unsigned_abs(), it.parts().0 < 0));
        candidates.dedup();
        'candidates: for candidate in candidates {
            for own in &comparisons {
                if (order(candidate, own.root)? == own.order) == own.is_negated {
                    continue 'candidates;
                }
            }
            return Some(Some(candidate));
        }
        Some(None)
    }
}
