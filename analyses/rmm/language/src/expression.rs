//! Arithmetic and conditions over registers, which are named by an `R`.
//!
//! RMM only adds and subtracts, so an expression is a flat sum. It is evaluated in 128 bits and cannot overflow.

use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression<R = usize> {
    pub constant: i128,
    /// A sign and a register.
    pub terms: Vec<(i8, R)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition<R = usize> {
    /// The expression compares so with zero.
    Sign(Expression<R>, Ordering),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<R> Default for Expression<R> {
    fn default() -> Self {
        Self { constant: 0, terms: Vec::new() }
    }
}

impl<R: Copy> Expression<R> {
    pub(crate) fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub(crate) fn resolve<E>(&self, register: &impl Fn(R) -> Result<usize, E>) -> Result<Expression, E> {
        let terms = self.terms.iter().map(|&(sign, name)| Ok((sign, register(name)?))).collect::<Result<_, E>>()?;
        Ok(Expression { constant: self.constant, terms })
    }

    pub(crate) fn visit_registers(&self, visit: &mut impl FnMut(R)) {
        self.terms.iter().for_each(|&(_, register)| visit(register));
    }
}

impl Expression {
    fn exact(&self, registers: &[i64]) -> i128 {
        let term = |&(sign, register): &(i8, usize)| i128::from(sign) * i128::from(registers[register]);
        self.constant + self.terms.iter().map(term).sum::<i128>()
    }

    /// `None` if the value is beyond 64 bits, and so outside every finite domain.
    pub(crate) fn value(&self, registers: &[i64]) -> Option<i64> {
        self.exact(registers).try_into().ok()
    }
}

impl<R: Copy> Condition<R> {
    pub(crate) fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub(crate) fn resolve<E>(&self, register: &impl Fn(R) -> Result<usize, E>) -> Result<Condition, E> {
        let each = |parts: &[Self]| parts.iter().map(|part| part.resolve(register)).collect::<Result<_, E>>();
        Ok(match self {
            Self::Sign(expression, sign) => Condition::Sign(expression.resolve(register)?, *sign),
            Self::Not(inner) => inner.resolve(register)?.negated(),
            Self::All(parts) => Condition::All(each(parts)?),
            Self::Any(parts) => Condition::Any(each(parts)?),
        })
    }

    pub(crate) fn visit_registers(&self, visit: &mut impl FnMut(R)) {
        self.visit_comparisons(&mut |expression| expression.visit_registers(visit));
    }

    /// Visits each expression that it compares with zero.
    pub fn visit_comparisons(&self, visit: &mut impl FnMut(&Expression<R>)) {
        match self {
            Self::Sign(expression, _) => visit(expression),
            Self::Not(inner) => inner.visit_comparisons(visit),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.visit_comparisons(visit)),
        }
    }
}

impl Condition {
    pub(crate) fn holds(&self, registers: &[i64]) -> bool {
        match self {
            Self::Sign(expression, sign) => expression.exact(registers).cmp(&0) == *sign,
            Self::Not(inner) => !inner.holds(registers),
            Self::All(parts) => parts.iter().all(|part| part.holds(registers)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(registers)),
        }
    }
}
