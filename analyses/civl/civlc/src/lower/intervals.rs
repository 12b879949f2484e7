//! Interval reasoning about integers that never change. A bound that is found is sure, but may not be the best.

use crate::model::{Binary, Expression, Place, Program, Role, Type, Unary, VariableId, Width};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// Enough for a chain of this many inputs that bound each other, in the worst order.
const ROUNDS: usize = 32;

/// Both ends count. An end beyond 64 bits is no bound.
#[derive(Clone, Copy, PartialEq)]
struct Interval(i128, i128);

const FAR: i128 = 1 << 63;
const ANY: Interval = Interval(-FAR, FAR);

/// What must hold of some variables, or `None` if the condition cannot hold at all.
type Facts = Option<Vec<(VariableId, Interval)>>;

pub(super) struct Bounds<'a> {
    program: &'a Program,
    known: FxHashMap<VariableId, Interval>,
}

impl Interval {
    fn meet(self, other: Self) -> Option<Self> {
        Some(Self(self.0.max(other.0), self.1.min(other.1))).filter(|both| both.0 <= both.1)
    }

    fn negated(self) -> Self {
        Self(-self.1, -self.0)
    }

    fn plus(self, other: Self) -> Self {
        let low = if self.0 == -FAR || other.0 == -FAR { -FAR } else { (self.0 + other.0).clamp(-FAR, FAR - 1) };
        let high = if self.1 == FAR || other.1 == FAR { FAR } else { (self.1 + other.1).clamp(1 - FAR, FAR) };
        Self(low, high)
    }

    /// For an operation that takes its extremes at the corners.
    fn corners(self, other: Self, operation: fn(i128, i128) -> i128) -> Self {
        if [self.0, self.1, other.0, other.1].iter().any(|end| end.abs() == FAR) {
            return ANY;
        }
        let corners = [(self.0, other.0), (self.0, other.1), (self.1, other.0), (self.1, other.1)];
        let (low, high) = corners
            .map(|(a, b)| operation(a, b))
            .into_iter()
            .fold((FAR, -FAR), |(low, high), value| (low.min(value), high.max(value)));
        Self(low.clamp(-FAR, FAR - 1), high.clamp(1 - FAR, FAR))
    }
}

impl<'a> Bounds<'a> {
    /// At first only the types of the inputs are known.
    pub(super) fn new(program: &'a Program, inputs: &[VariableId]) -> Self {
        let of_type = |&input: &VariableId| match program.types[program[input].ty] {
            Type::Boolean => (input, Interval(0, 1)),
            Type::Integer { is_unsigned: true, .. } => (input, Interval(0, FAR)),
            _ => (input, ANY),
        };
        Self { program, known: inputs.iter().map(of_type).collect() }
    }

    pub(super) fn range(&self, variable: VariableId) -> Option<RangeInclusive<i64>> {
        let Interval(low, high) = self.of_variable(variable);
        (-FAR < low && high < FAR).then_some(low as i64..=high as i64)
    }

    pub(super) fn is_never_zero(&self, expression: &Expression) -> bool {
        self.interval(expression).is_some_and(|Interval(low, high)| low > 0 || high < 0)
    }

    /// Learns that all the conditions hold. `None` if they cannot.
    pub(super) fn tighten(&mut self, conditions: &[Expression]) -> Option<()> {
        for _ in 0..ROUNDS {
            let mut has_changed = false;
            for condition in conditions {
                for (variable, allowed) in self.facts(condition, true)? {
                    let (old, new) = (self.of_variable(variable), self.of_variable(variable).meet(allowed)?);
                    has_changed |= old != new;
                    self.known.insert(variable, new);
                }
            }
            if !has_changed {
                break;
            }
        }
        Some(())
    }

    fn is_tracked(&self, variable: VariableId) -> bool {
        self.program[variable].is_constant && self.program.types.is_integer(self.program[variable].ty)
    }

    fn of_variable(&self, variable: VariableId) -> Interval {
        self.known.get(&variable).copied().unwrap_or(ANY)
    }

    /// Whether it is sure to be a value of this width.
    fn fits(&self, expression: &Expression, width: Width) -> bool {
        let of = |width: Width| Interval(width.least(), width.most());
        let by_type = match expression {
            Expression::Load(Place::Variable(variable))
                if self.program[*variable].role == Role::Input
                    || self.program.types.width(self.program[*variable].ty) == Some(width) =>
            {
                self.program.types.width(self.program[*variable].ty).map(of)
            }
            Expression::Unary(Unary::Wrap(inner), _) => Some(of(*inner)),
            _ => None,
        };
        let Interval(low, high) = self.interval(expression).unwrap_or(ANY);
        let unbounded = |end: i128| if end.abs() == FAR { end * FAR } else { end };
        let Interval(low, high) = by_type
            .unwrap_or(Interval(i128::MIN, i128::MAX))
            .meet(Interval(unbounded(low), unbounded(high)))
            .unwrap_or(of(width));
        width.least() <= low && high <= width.most()
    }

    /// `None` unless the value is surely an integer.
    fn interval(&self, expression: &Expression) -> Option<Interval> {
        match expression {
            Expression::Number(number) => {
                number.integer().filter(|&value| value != i64::MIN).map(|value| Interval(value.into(), value.into()))
            }
            Expression::Load(Place::Variable(variable)) if self.is_tracked(*variable) => {
                Some(self.of_variable(*variable))
            }
            Expression::Unary(Unary::Fit(..) | Unary::Length, operand) => self.interval(operand),
            Expression::Unary(Unary::Wrap(width), operand) if self.fits(operand, *width) => self.interval(operand),
            Expression::Binary(operator, operands) => {
                let (left, right) = (self.interval(&operands[0])?, self.interval(&operands[1])?);
                Some(match operator {
                    Binary::Add => left.plus(right),
                    Binary::Subtract => left.plus(right.negated()),
                    Binary::Multiply => left.corners(right, |a, b| a * b),
                    Binary::Quotient if right.0 > 0 => left.corners(right, |a, b| a / b),
                    Binary::Divide => return None,
                    _ => ANY,
                })
            }
            _ => None,
        }
    }

    /// What follows if the condition has this truth value.
    fn facts(&self, condition: &Expression, holds: bool) -> Facts {
        match condition {
            Expression::Unary(Unary::Not, operand) => self.facts(operand, !holds),
            Expression::And(operands) | Expression::Or(operands) => {
                let (left, right) = (self.facts(&operands[0], holds), self.facts(&operands[1], holds));
                let are_both = matches!(condition, Expression::And(_)) == holds;
                if are_both { Some([left?, right?].concat()) } else { hull(left, right) }
            }
            Expression::Binary(operator, operands) if operator.compares() => {
                let (Some(left), Some(right)) = (self.interval(&operands[0]), self.interval(&operands[1])) else {
                    return Some(Vec::new());
                };
                // The differences, left minus right, that the comparison leaves.
                let allows = |order| operator.accepts(order) == Some(holds);
                let level = i128::from(!allows(std::cmp::Ordering::Equal));
                let low = if allows(std::cmp::Ordering::Less) { -FAR } else { level };
                let high = if allows(std::cmp::Ordering::Greater) { FAR } else { -level };
                let difference = Interval(low, high);
                let facts = self.within(&operands[0], right.plus(difference))?;
                Some([facts, self.within(&operands[1], left.plus(difference.negated()))?].concat())
            }
            Expression::Number(number) if (number.integer() != Some(0)) != holds => None,
            _ => Some(Vec::new()),
        }
    }

    /// What follows if an integer lies in the interval.
    fn within(&self, expression: &Expression, allowed: Interval) -> Facts {
        let allowed = self.interval(expression).unwrap_or(ANY).meet(allowed)?;
        let (operator, [left, right]) = match expression {
            Expression::Load(Place::Variable(variable)) => return Some(vec![(*variable, allowed)]),
            Expression::Unary(Unary::Fit(..) | Unary::Length, operand) => return self.within(operand, allowed),
            Expression::Unary(Unary::Wrap(width), operand) if self.fits(operand, *width) => {
                return self.within(operand, allowed);
            }
            Expression::Binary(operator, operands) => (operator, &**operands),
            _ => return Some(Vec::new()),
        };
        let (of_left, of_right) = (self.interval(left).unwrap_or(ANY), self.interval(right).unwrap_or(ANY));
        // A factor is no further from zero than the product, if the other factor is positive.
        let factor = |other: Interval| if other.0 > 0 { Interval(allowed.0.min(0), allowed.1.max(0)) } else { ANY };
        let (for_left, for_right) = match operator {
            Binary::Add => (allowed.plus(of_right.negated()), allowed.plus(of_left.negated())),
            Binary::Subtract => (allowed.plus(of_right), of_left.plus(allowed.negated())),
            Binary::Multiply => (factor(of_right), factor(of_left)),
            _ => return Some(Vec::new()),
        };
        Some([self.within(left, for_left)?, self.within(right, for_right)?].concat())
    }
}

/// What follows if either holds.
fn hull(one: Facts, other: Facts) -> Facts {
    let merged = |facts: Facts| {
        facts?.into_iter().try_fold(FxHashMap::default(), |mut merged, (variable, allowed)| {
            let known = merged.entry(variable).or_insert(ANY);
            *known = allowed.meet(*known)?;
            Some(merged)
        })
    };
    match (merged(one), merged(other)) {
        (Some(one), Some(other)) => {
            let widened = |(variable, a): (VariableId, Interval)| {
                other.get(&variable).map(|b| (variable, Interval(a.0.min(b.0), a.1.max(b.1))))
            };
            Some(one.into_iter().filter_map(widened).collect())
        }
        (one, other) => one.or(other).map(Vec::from_iter),
    }
}
