//! Reads a path's assumptions as equations, whichever instructions have made them.

use super::path::{Expr, ExprId, Path};
use crate::value::{Op, Test, Value};

/// An instruction is mostly contradicted by the very next ones, as a compare-and-swap is by the branch after it.
const RECENT_ASSUMPTIONS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Unknown(ExprId),
    Known(Value),
}

/// That two values are equal, or that they differ.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    /// An unknown one comes first.
    pub sides: [Side; 2],
    pub are_equal: bool,
}

impl Comparison {
    pub(super) fn is_between(self, a: Side, b: Side) -> bool {
        self.sides == [a, b] || self.sides == [b, a]
    }

    fn contradicts(self, other: Self) -> bool {
        match (self.sides, other.sides) {
            (_, [a, b]) if self.is_between(a, b) => self.are_equal != other.are_equal,
            ([a, Side::Known(_)], [b, Side::Known(_)]) => a == b && self.are_equal && other.are_equal,
            _ => false,
        }
    }
}

impl Path {
    /// False if that is plainly impossible.
    pub(super) fn assume(&mut self, condition: ExprId, holds: bool) -> bool {
        if let Some(truth) = self.constant(condition).and_then(Value::truth) {
            return truth == holds;
        }
        let new = self.comparison(condition, holds);
        let mut recent = self.assumptions.iter().rev().take(RECENT_ASSUMPTIONS);
        let is_possible = !recent.any(|&(condition, holds)| self.comparison(condition, holds).contradicts(new));
        self.assumptions.push((condition, holds));
        is_possible
    }

    /// One that follows from an assumption.
    pub(super) fn comparison(&self, condition: ExprId, holds: bool) -> Comparison {
        let side = |id| self.constant(id).filter(|value| value.is_definite()).map_or(Side::Unknown(id), Side::Known);
        let between = |a, b| match [side(a), side(b)] {
            [known @ Side::Known(_), other] => Comparison { sides: [other, known], are_equal: holds },
            sides => Comparison { sides, are_equal: holds },
        };
        let is_truth = |id| matches!(self.expression(id), Expr::Apply(Op::Equal | Op::Meets(_), ..));
        // Flags say only whether the low bytes are equal.
        let fit = |size, a, b| {
            let extensions = [Op::ZeroExtend(size), Op::SignExtend(size)];
            size == 8 || extensions.into_iter().any(|op| self.is_left_alone_by(op, a) && self.is_left_alone_by(op, b))
        };
        match self.expression(condition) {
            Expr::Apply(Op::Equal, a, b) if is_truth(a) && self.constant(b) == Some(Value::Int(0)) => {
                return self.comparison(a, !holds);
            }
            Expr::Apply(Op::Equal, a, b) => return between(a, b),
            Expr::Apply(Op::Meets(Test::Eq), flags, _) => match self.expression(flags) {
                Expr::Apply(Op::SubFlags(size), a, b) if fit(size, a, b) => return between(a, b),
                _ => {}
            },
            _ => {}
        }
        Comparison { sides: [Side::Unknown(condition), Side::Known(Value::Int(0))], are_equal: !holds }
    }
}
