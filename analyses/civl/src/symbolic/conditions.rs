//! Tests, in a form that makes the same comparison the same term.

use super::terms::{Head, TermId, Terms};
use crate::fault::{Result, mistyped};
use fencewright_civlc::model::{Binary, Number};

impl Head {
    pub(super) fn is_test(self) -> bool {
        matches!(self, Self::IsZero | Self::IsNegative | Self::Not | Self::All | Self::Exists)
    }
}

impl Terms {
    pub(crate) fn is_test(&self, term: TermId) -> bool {
        self.shape(term).is_some_and(|(head, _)| head.is_test())
    }

    pub(crate) fn compare(&mut self, operator: Binary, left: TermId, right: TermId) -> Result<TermId> {
        let (left, right) =
            if matches!(operator, Binary::Greater | Binary::AtMost) { (right, left) } else { (left, right) };
        let difference = self.subtract(left, right)?;
        match operator {
            Binary::Equal => self.not(difference),
            Binary::Unequal => self.truth(difference),
            Binary::Less | Binary::Greater => self.is_negative(difference),
            Binary::AtMost | Binary::AtLeast => self.is_negative(difference).and_then(|test| self.not(test)),
            _ => mistyped(),
        }
    }

    pub(crate) fn compare_to(&mut self, operator: Binary, left: TermId, right: Number) -> Result<TermId> {
        self.constant(right).and_then(|right| self.compare(operator, left, right))
    }

    /// Whether any term is not zero.
    pub(crate) fn truth(&mut self, term: TermId) -> Result<TermId> {
        if self.is_test(term) { Ok(term) } else { self.not(term).and_then(|is_zero| self.not(is_zero)) }
    }

    /// Whether any term is zero.
    pub(crate) fn not(&mut self, term: TermId) -> Result<TermId> {
        match self.shape(term) {
            Some((Head::Not, &[test])) => Ok(test),
            Some((Head::IsNegative, &[number])) if self.is_integer(number) => {
                let negated = self.scale(number, (-1).into())?;
                self.add_number(negated, -1).and_then(|it| self.is_negative(it))
            }
            Some((head, _)) if head.is_test() => self.apply(Head::Not, &[term]),
            _ => match (self.as_number(term), self.range(term)) {
                (Some(number), _) => self.constant(i64::from(number == Number::ZERO)),
                (_, Some((least, most))) if least > 0 || most < 0 => self.constant(0),
                _ => self.normal(term, true).and_then(|normal| self.apply(Head::IsZero, &[normal])),
            },
        }
    }

    fn is_negative(&mut self, term: TermId) -> Result<TermId> {
        match (self.as_number(term), self.range(term)) {
            (Some(number), _) => self.constant(i64::from(number.parts().0 < 0)),
            (_, Some((least, most))) if least >= 0 || most < 0 => self.constant(i64::from(most < 0)),
            _ => self.normal(term, false).and_then(|normal| self.apply(Head::IsNegative, &[normal])),
        }
    }

    /// A multiple of a term that is not constant. An integer stays one, and a real gets 1 or -1 as its first coefficient.
    fn normal(&mut self, term: TermId, may_negate: bool) -> Result<TermId> {
        let (numerator, denominator) = self.split(term).1[0].coefficient.parts();
        let sign = if may_negate { numerator.signum() } else { 1 };
        let factor = match self.is_integer(term) {
            true => Ok(Number::whole(sign)),
            false => Number::ratio(sign * i128::from(denominator), numerator.saturating_abs()),
        };
        Ok(factor.ok().and_then(|factor| self.scale(term, factor).ok()).unwrap_or(term))
    }

    /// Of tests that are not constant.
    pub(crate) fn all(&mut self, tests: &[TermId]) -> Result<TermId> {
        match *tests {
            [] => self.constant(1),
            [only] => Ok(only),
            _ => self.apply(Head::All, tests),
        }
    }

    /// With the parts of each conjunction in its place, since those may be unrelated.
    pub(crate) fn conjuncts(&self, mut waiting: Vec<TermId>) -> Vec<TermId> {
        let mut found = Vec::new();
        while let Some(test) = waiting.pop() {
            match self.shape(test) {
                Some((Head::All, parts)) => waiting.extend(parts),
                _ => found.push(test),
            }
        }
        found
    }

    /// Whether some value of a bound symbol passes all the tests of one of the cases.
    pub(crate) fn exists(&mut self, bound: TermId, cases: &[Vec<TermId>]) -> Result<TermId> {
        if cases.is_empty() || cases.iter().any(Vec::is_empty) {
            return self.constant(i64::from(!cases.is_empty()));
        }
        let failures = cases.iter().map(|case| self.all(case).and_then(|passes| self.not(passes)));
        let failures = failures.collect::<Result<Vec<_>>>()?;
        let some = self.all(&failures).and_then(|all_fail| self.not(all_fail))?;
        self.apply(Head::Exists, &[bound, some])
    }

    /// The number that a test compares with zero, and whether the test is negated.
    pub(super) fn comparison(&self, test: TermId) -> Option<(Head, TermId, bool)> {
        match self.shape(test)? {
            (Head::Not, &[inner]) => {
                self.comparison(inner).map(|(head, number, is_negated)| (head, number, !is_negated))
            }
            (head @ (Head::IsZero | Head::IsNegative), &[number]) => Some((head, number, false)),
            _ => None,
        }
    }
}
