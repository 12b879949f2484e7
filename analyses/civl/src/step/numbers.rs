//! Arithmetic and decisions on numbers that may be symbolic.

use super::Reader;
use crate::fault::{Detour, Result, detour, mistyped, no_value, unsupported};
use crate::state::{ProcessId, RegionId, Value};
use crate::symbolic::{Head, TermId};
use fencewright_civlc::model::{Binary, NoValue, Number, Unary};

/// If nothing bounds a value that must be concrete, so many are tried, in case one of them leads to a violation.
const FEW_VALUES: i128 = 16;
/// Of one that has a bound.
const MAX_VALUES: i128 = 1 << 12;

impl Reader<'_> {
    pub(super) fn term(&mut self, value: Value) -> Result<TermId> {
        match value {
            Value::Number(number) => self.reasoner.terms.constant(number),
            Value::Term(term) => Ok(term),
            _ => mistyped(),
        }
    }

    pub(super) fn value(&self, term: TermId) -> Value {
        self.reasoner.terms.as_number(term).map_or(Value::Term(term), Value::Number)
    }

    pub(super) fn facts(&self) -> Result<Vec<TermId>> {
        if self.footprint.is_estimate {
            return unsupported("");
        }
        Ok(self.reasoner.terms.conjuncts([&self.state.facts[..], &self.supposed].concat()))
    }

    /// Whether a term is not zero. If it may be either, that is a [question](Detour::Question).
    pub(super) fn decide(&mut self, term: TermId) -> Result<bool> {
        let test = self.reasoner.terms.truth(term)?;
        if let Some(number) = self.reasoner.terms.as_number(test) {
            return Ok(number != Number::ZERO);
        }
        match self.reasoner.judge(&self.facts()?, test)? {
            Some(holds) => Ok(holds),
            None => detour(Detour::Question([test, self.reasoner.terms.not(test)?]), ""),
        }
    }

    pub(super) fn holds(&mut self, left: TermId, operator: Binary, right: TermId) -> Result<bool> {
        self.reasoner.terms.compare(operator, left, right).and_then(|test| self.decide(test))
    }

    pub(super) fn is(&mut self, term: TermId, operator: Binary, whole: i128) -> Result<bool> {
        self.reasoner.terms.compare_to(operator, term, Number::whole(whole)).and_then(|test| self.decide(test))
    }

    /// This asks no question, and so is false if it may be either.
    pub(super) fn is_surely(&mut self, term: TermId, operator: Binary, whole: i128) -> Result<bool> {
        let test = self.reasoner.terms.compare_to(operator, term, Number::whole(whole))?;
        self.reasoner.proves(&self.facts()?, test)
    }

    /// Of an integer. Its questions halve the values that are left, until there is one.
    #[cold]
    pub(super) fn concrete(&mut self, term: TermId) -> Result<i128> {
        if !self.reasoner.terms.is_integer(term) {
            return mistyped();
        } else if self.is(term, Binary::Less, 0)? {
            return self
                .reasoner
                .terms
                .constant(-1)
                .and_then(|it| self.reasoner.terms.subtract(it, term))
                .and_then(|mirrored| self.concrete(mirrored))
                .map(|mirrored| -1 - mirrored);
        }
        let (mut low, mut high) = (0, FEW_VALUES);
        if !self.is(term, Binary::Less, high)? {
            high = if self.is_surely(term, Binary::Less, MAX_VALUES)? { MAX_VALUES } else { 1 << 64 };
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if high - low > MAX_VALUES
                && !self.is_surely(term, Binary::Less, middle)?
                && !self.is_surely(term, Binary::AtLeast, middle)?
            {
                break;
            }
            *if self.is(term, Binary::Less, middle)? { &mut high } else { &mut low } = middle;
        }
        if high - low == 1 && self.is_surely(term, Binary::Equal, low)? {
            return Ok(low);
        }
        unsupported(format!(
            "an index, size or shift with more than {MAX_VALUES} symbolic values; bound it with `$assume`"
        ))
    }

    #[cold]
    pub(super) fn no_value<T>(&self, cause: NoValue) -> Result<T> {
        if cause == NoValue::DivisionByZero && !self.rules.checks_division {
            detour(Detour::Excluded, "")
        } else {
            no_value(cause)
        }
    }

    #[cold]
    pub(super) fn symbolic_unary(&mut self, operator: Unary, term: TermId) -> Result<Value> {
        let result = match operator {
            Unary::Not => self.reasoner.terms.not(term)?,
            Unary::Truncate if !self.reasoner.terms.is_integer(term) => {
                self.reasoner.terms.apply(Head::Truncate, &[term])?
            }
            Unary::Fit(least, most)
                if self.is(term, Binary::Less, least.into())? || self.is(term, Binary::Greater, most.into())? =>
            {
                return no_value(Unary::MISFIT);
            }
            Unary::Wrap(_) if !self.reasoner.terms.is_integer(term) => return mistyped(),
            Unary::Wrap(width) => {
                let wrapped = self.reasoner.terms.wrap(term, width)?;
                let fits = wrapped == term
                    || self.is_surely(term, Binary::AtLeast, width.least())?
                        && self.is_surely(term, Binary::AtMost, width.most())?;
                if fits { term } else { wrapped }
            }
            Unary::Length if self.is(term, Binary::Less, 0)? => {
                // The assumptions about an input often come after the arrays that it sizes.
                let is_at_file_scope = (self.process, self.frame.region) == (ProcessId::MAIN, RegionId::ROOT);
                return match is_at_file_scope && self.frame.caller.is_none() {
                    true => detour(Detour::Excluded, ""),
                    false => operator.apply((-1).into()).or_else(no_value).map(Value::Number),
                };
            }
            Unary::Step if !self.decide(term)? => {
                return operator.apply(Number::ZERO).or_else(no_value).map(Value::Number);
            }
            Unary::Distance(bits) if self.is(term, Binary::AtLeast, bits.into())? => {
                return operator.apply(i64::from(bits).into()).or_else(no_value).map(Value::Number);
            }
            Unary::Truncate | Unary::Fit(..) | Unary::Length | Unary::Step | Unary::Distance(_) => term,
        };
        Ok(self.value(result))
    }

    /// Of any two numbers.
    #[inline]
    pub(super) fn compute(&mut self, left: Value, operator: Binary, right: Value) -> Result<Value> {
        match (left, right) {
            (Value::Number(left), Value::Number(right)) => {
                operator.apply(left, right).or_else(|cause| self.no_value(cause)).map(Value::Number)
            }
            _ => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                self.symbolic_binary(left, operator, right).map(|result| self.value(result))
            }
        }
    }

    #[cold]
    fn symbolic_binary(&mut self, left: TermId, operator: Binary, right: TermId) -> Result<TermId> {
        if matches!(operator, Binary::Divide | Binary::Quotient | Binary::Remainder) && !self.decide(right)? {
            return self.no_value(NoValue::DivisionByZero);
        }
        let terms = &mut self.reasoner.terms;
        match operator {
            Binary::Add => terms.add(left, right),
            Binary::Subtract => terms.subtract(left, right),
            // What is done to the product next drops its high bits.
            Binary::Multiply | Binary::MultiplyLow => terms.multiply(left, right),
            Binary::Divide => terms.divide(left, right),
            _ if operator.compares() => terms.compare(operator, left, right),
            _ if !terms.is_integer(left) || !terms.is_integer(right) => mistyped(),
            Binary::Quotient => terms.quotient(Head::Quotient, left, right),
            Binary::Remainder => {
                let whole = terms.quotient(Head::Quotient, left, right).and_then(|it| terms.multiply(it, right))?;
                terms.subtract(left, whole)
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                let distance = Number::whole(self.concrete(right)?);
                let (factor, terms) =
                    (Binary::ShiftLeft.apply(Number::ONE, distance).or_else(no_value)?, &mut self.reasoner.terms);
                let factor = terms.constant(factor)?;
                if operator == Binary::ShiftLeft {
                    terms.multiply(left, factor)
                } else {
                    terms.quotient(Head::FloorQuotient, left, factor)
                }
            }
            _ => {
                let Some(common) = self.common_bits(left, right)? else {
                    return self.reasoner.terms.bitwise(operator, left, right);
                };
                // A sum counts the common bits twice.
                let terms = &mut self.reasoner.terms;
                let excess = terms.scale(common, (1 + i64::from(operator == Binary::BitXor)).into())?;
                if operator == Binary::BitAnd {
                    Ok(common)
                } else {
                    terms.add(left, right).and_then(|sum| terms.subtract(sum, excess))
                }
            }
        }
    }

    /// `None` if plain arithmetic cannot express them.
    fn common_bits(&mut self, left: TermId, right: TermId) -> Result<Option<TermId>> {
        let terms = &mut self.reasoner.terms;
        let values = |term: TermId| terms.range(term).map_or(i128::MAX, |(least, most)| most.saturating_sub(least));
        let (wide, narrow) = if values(left) < values(right) { (right, left) } else { (left, right) };
        if left == right {
            return Ok(Some(left));
        } else if [left, right].map(|term| terms.range(term)) == [Some((0, 1)); 2] {
            return terms.multiply(left, right).map(Some);
        }
        let mask = match terms.as_number(narrow).and_then(Number::as_whole) {
            Some(mask) => mask,
            None if self.is_surely(narrow, Binary::AtLeast, 0)?
                && self.is_surely(narrow, Binary::Less, FEW_VALUES)? =>
            {
                self.concrete(narrow)?
            }
            None => return Ok(None),
        };
        self.reasoner.terms.mask(wide, mask).map(Some)
    }
}
