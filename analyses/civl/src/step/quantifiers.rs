//! `$forall` and `$exists`. One with few instances is a loop. Otherwise its variable is a symbol, and its body is evaluated
//! once for each way of answering the questions about that.

use super::Reader;
use crate::fault::{Detour, Fault, Result, question_in, unsupported};
use crate::state::Value;
use crate::symbolic::{Head, Symbol, TermId};
use fencewright_civlc::model::{Binary, Quantifier};

/// Of quantifiers' bodies in one step.
const MAX_INSTANCES: u32 = 1 << 20;
/// A symbolic range that is surely no longer is made concrete, which spares the solver a quantifier.
const SHORT_RANGE: i128 = 64;
const MAX_CASES: usize = 256;

impl Reader<'_> {
    pub(super) fn quantify(&mut self, quantifier: &Quantifier) -> Result<Value> {
        let Some([low, high]) = &quantifier.range else { return self.quantify_over_symbol(quantifier, None) };
        let range = [self.evaluate(low)?, self.evaluate(high)?];
        for (end, operator, limit) in
            [(range[0], Binary::AtLeast, -SHORT_RANGE), (range[1], Binary::AtMost, SHORT_RANGE)]
        {
            if let Value::Term(end) = end
                && (self.reasoner.terms.symbols(end).any(|it| matches!(it, Symbol::Bound(_)))
                    || !self.is_surely(end, operator, limit)?)
            {
                return self.quantify_over_symbol(quantifier, Some(range));
            }
        }
        if let Value::Term(is_empty) = self.compute(range[0], Binary::Greater, range[1])?
            && self.decide(is_empty)?
        {
            return Ok(quantifier.is_universal.into());
        }
        // The instances that are left to the solver.
        let mut open = Vec::new();
        for value in self.as_integer(range[0])?..=self.as_integer(range[1])? {
            if self.instance(quantifier, value.into(), &mut open)? {
                return Ok((!quantifier.is_universal).into());
            }
        }
        let none_decides = self.reasoner.terms.all(&open)?;
        self.outcome(quantifier, none_decides)
    }

    fn outcome(&mut self, quantifier: &Quantifier, none_decides: TermId) -> Result<Value> {
        let test = if quantifier.is_universal { none_decides } else { self.reasoner.terms.not(none_decides)? };
        Ok(self.value(test))
    }

    /// Whether it surely decides the whole. If it may, `open` gets the test that it does not.
    fn instance(&mut self, quantifier: &Quantifier, value: Value, open: &mut Vec<TermId>) -> Result<bool> {
        self.instances += 1;
        if self.instances > MAX_INSTANCES {
            return unsupported(format!("quantifiers with more than {MAX_INSTANCES} instances"));
        }
        self.check_work()?;
        self.bound.push(value);
        let body = self.evaluate(&quantifier.body);
        self.bound.pop();
        match body? {
            Value::Term(term) => {
                let terms = &mut self.reasoner.terms;
                let test = if quantifier.is_universal { terms.truth(term) } else { terms.not(term) }?;
                open.extend(terms.is_test(test).then_some(test));
                Ok(self.value(test) == Value::ZERO)
            }
            body => Ok(self.as_truth(body)? != quantifier.is_universal),
        }
    }

    fn quantify_over_symbol(&mut self, quantifier: &Quantifier, range: Option<[Value; 2]>) -> Result<Value> {
        let (symbol, outer) = (Symbol::Bound(self.outer_quantifiers + self.bound.len() as u32), self.supposed.len());
        let variable = self.reasoner.terms.apply(Head::Unknown(symbol, quantifier.ty), &[])?;
        let (mut waiting, mut deciding, mut faults) = (vec![Vec::new()], Vec::new(), Vec::<(_, Box<Fault>)>::new());
        while let Some(mut case) = waiting.pop() {
            if waiting.len() + deciding.len() + faults.len() > MAX_CASES {
                return unsupported(format!("a quantifier whose body has more than {MAX_CASES} symbolic cases"));
            }
            let mut open = Vec::new();
            self.supposed.extend(&case);
            let decides = self
                .is_within(variable, range)
                .and_then(|is_within| Ok(is_within && self.instance(quantifier, Value::Term(variable), &mut open)?));
            self.supposed.truncate(outer);
            let own =
                question_in(&decides).filter(|&[test, _]| self.reasoner.terms.symbols(test).any(|it| it == symbol));
            match (own, decides) {
                (Some(answers), _) => waiting.extend(answers.map(|it| [&case[..], &[it]].concat())),
                (_, Ok(true)) => deciding.push(case),
                (_, Ok(false)) => {
                    if let Some(&test) = open.first() {
                        case.push(self.reasoner.terms.not(test)?);
                        deciding.push(case);
                    }
                }
                (_, Err(fault)) if fault.detour.as_ref().is_none_or(|it| *it == Detour::Excluded) => {
                    faults.push((case, fault))
                }
                (_, Err(fault)) => return Err(fault),
            }
        }
        for (case, fault) in faults {
            if self.reasoner.terms.exists(variable, &[case]).and_then(|happens| self.decide(happens))? {
                return Err(fault);
            }
        }
        let none_decides =
            self.reasoner.terms.exists(variable, &deciding).and_then(|it| self.reasoner.terms.not(it))?;
        self.outcome(quantifier, none_decides)
    }

    fn is_within(&mut self, variable: TermId, range: Option<[Value; 2]>) -> Result<bool> {
        let Some([low, high]) = range else { return Ok(true) };
        let (low, high) = (self.term(low)?, self.term(high)?);
        Ok(self.holds(low, Binary::AtMost, variable)? && self.holds(variable, Binary::AtMost, high)?)
    }
}
