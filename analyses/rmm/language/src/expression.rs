//! Arithmetic and conditions over registers.
//!
//! An expression is a flat sum, in which all that is constant has been folded. It is evaluated in 128 bits, and has no
//! value if it goes beyond them or divides by zero. A step that needs such a value blocks.

use std::cmp::Ordering;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Expression {
    pub constant: i128,
    /// A factor and a register.
    pub terms: Vec<(i64, usize)>,
    /// The summands that are not linear, each with its sign.
    pub(crate) products: Vec<(i8, Product)>,
}

/// Evaluated from left to right. A long chain is a list, so that it is not deep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Product {
    pub(crate) first: Expression,
    pub(crate) rest: Vec<(Operator, Expression)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Times,
    /// Rounds down.
    Quotient,
    /// Has the sign of the divisor, so that `($i - 1) % N` is an index.
    Remainder,
}

/// Until names are resolved, it compares the `E` of the syntax tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition<E = Expression> {
    /// The expression compares so with zero.
    Sign(E, Ordering),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Operator {
    pub(crate) fn apply(self, left: i128, right: i128) -> Option<i128> {
        let divided = || {
            let (quotient, rest) = (left.checked_div(right)?, left.checked_rem(right)?);
            let was_rounded_up = rest != 0 && (rest < 0) != (right < 0);
            Some(if was_rounded_up { (quotient - 1, rest + right) } else { (quotient, rest) })
        };
        match self {
            Self::Times => left.checked_mul(right),
            Self::Quotient => Some(divided()?.0),
            Self::Remainder => Some(divided()?.1),
        }
    }
}

impl Expression {
    pub(crate) fn number(constant: i128) -> Self {
        Self { constant, ..Self::default() }
    }

    pub(crate) fn register(register: usize) -> Self {
        Self { terms: vec![(1, register)], ..Self::default() }
    }

    /// `sign` is 1 or -1. Folding keeps factors and constants so small that this cannot overflow.
    pub(crate) fn plus(mut self, sign: i8, other: Self) -> Self {
        self.constant += i128::from(sign) * other.constant;
        self.terms.extend(other.terms.into_iter().map(|(factor, register)| (i64::from(sign) * factor, register)));
        self.products.extend(other.products.into_iter().map(|(own, product)| (sign * own, product)));
        self
    }

    /// Whether `constant` and `terms` are all of it.
    pub fn is_linear(&self) -> bool {
        self.products.is_empty()
    }

    /// `None` if it reads a register, or has no value.
    pub(crate) fn as_constant(&self) -> Option<i128> {
        self.evaluate(&|_| None)
    }

    pub(crate) fn visit_registers(&self, visit: &mut impl FnMut(usize)) {
        self.terms.iter().for_each(|&(_, register)| visit(register));
        for (_, Product { first, rest }) in &self.products {
            first.visit_registers(visit);
            rest.iter().for_each(|(_, operand)| operand.visit_registers(visit));
        }
    }

    /// Visits the right side of each `/` and `%`, after the divisors within it.
    pub fn visit_divisors(&self, visit: &mut impl FnMut(&Self)) {
        for (_, Product { first, rest }) in &self.products {
            first.visit_divisors(visit);
            for (operator, operand) in rest {
                operand.visit_divisors(visit);
                if *operator != Operator::Times {
                    visit(operand);
                }
            }
        }
    }

    fn evaluate(&self, read: &impl Fn(usize) -> Option<i64>) -> Option<i128> {
        let mut sum = self.constant;
        for &(factor, register) in &self.terms {
            sum = sum.checked_add(i128::from(factor) * i128::from(read(register)?))?;
        }
        for (sign, Product { first, rest }) in &self.products {
            let step = |left, (operator, right): &(Operator, Self)| operator.apply(left, right.evaluate(read)?);
            let product = rest.iter().try_fold(first.evaluate(read)?, step)?;
            sum = sum.checked_add(product.checked_mul((*sign).into())?)?;
        }
        Some(sum)
    }

    pub(crate) fn exact(&self, registers: &[i64]) -> Option<i128> {
        self.evaluate(&|register| Some(registers[register]))
    }

    /// `None` if it has no value, or one beyond 64 bits and so outside every finite domain.
    pub(crate) fn value(&self, registers: &[i64]) -> Option<i64> {
        self.exact(registers)?.try_into().ok()
    }
}

impl<E> Condition<E> {
    pub(crate) fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub(crate) fn resolve<F>(&self, expression: &impl Fn(&E) -> Result<Expression, F>) -> Result<Condition, F> {
        let each = |parts: &[Self]| parts.iter().map(|part| part.resolve(expression)).collect::<Result<_, F>>();
        Ok(match self {
            Self::Sign(difference, sign) => Condition::Sign(expression(difference)?, *sign),
            Self::Not(inner) => inner.resolve(expression)?.negated(),
            Self::All(parts) => Condition::All(each(parts)?),
            Self::Any(parts) => Condition::Any(each(parts)?),
        })
    }

    /// Visits each expression that it compares with zero.
    pub fn visit_comparisons(&self, visit: &mut impl FnMut(&E)) {
        match self {
            Self::Sign(expression, _) => visit(expression),
            Self::Not(inner) => inner.visit_comparisons(visit),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.visit_comparisons(visit)),
        }
    }
}

impl Condition {
    pub(crate) fn visit_registers(&self, visit: &mut impl FnMut(usize)) {
        self.visit_comparisons(&mut |expression| expression.visit_registers(visit));
    }

    /// If it needs an expression that has no value, neither it nor its negation holds.
    pub(crate) fn holds(&self, registers: &[i64]) -> bool {
        self.truth(registers) == Some(true)
    }

    /// `&&` and `||` stop at the first part that decides them.
    pub(crate) fn truth(&self, registers: &[i64]) -> Option<bool> {
        let unless = |parts: &[Self], usual| {
            parts.iter().map(|part| part.truth(registers)).find(|&truth| truth != Some(usual)).unwrap_or(Some(usual))
        };
        match self {
            Self::Sign(expression, sign) => Some(expression.exact(registers)?.cmp(&0) == *sign),
            Self::Not(inner) => inner.truth(registers).map(|truth| !truth),
            Self::All(parts) => unless(parts, true),
            Self::Any(parts) => unless(parts, false),
        }
    }

    /// Whether its constants alone rule out that it has this truth value.
    pub(crate) fn is_never(&self, truth: bool) -> bool {
        match (self, truth) {
            (Self::Sign(expression, sign), _) => {
                expression.as_constant().is_some_and(|value| (value.cmp(&0) == *sign) != truth)
            }
            (Self::Not(inner), _) => inner.is_never(!truth),
            (Self::All(parts), true) | (Self::Any(parts), false) => parts.iter().any(|part| part.is_never(truth)),
            (Self::All(parts) | Self::Any(parts), _) => parts.iter().all(|part| part.is_never(truth)),
        }
    }
}
