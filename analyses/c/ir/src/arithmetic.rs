//! Values of up to 64 bits, and what can be computed from them.

use serde::{Deserialize, Serialize};

/// A number, a pointer or a float. It is zero beyond its width, and wherever it is undefined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Value {
    pub bits: u64,
    /// The bits that come from uninitialised memory. Copying them is harmless, but nothing may depend on them.
    pub undefined: u64,
}

impl From<u64> for Value {
    fn from(bits: u64) -> Self {
        Self { bits, undefined: 0 }
    }
}

impl Value {
    pub const UNDEFINED: Self = Self { bits: 0, undefined: u64::MAX };

    pub fn defined(self) -> Option<u64> {
        (self.undefined == 0).then_some(self.bits)
    }

    #[inline]
    pub fn truncated(self, width: u8) -> Self {
        self.map(|bits| bits & (u64::MAX >> (64 - width)))
    }

    #[inline]
    pub fn signed(self, width: u8) -> i64 {
        sign_extended(self.bits, width)
    }

    /// With its lowest `size` bytes in the place of those of `self` from the byte `at` on.
    pub fn with_bytes(self, at: u8, size: u8, part: Self) -> Self {
        let (kept, part) = (!(u64::MAX >> (64 - 8 * size) << (8 * at)), part.truncated(8 * size));
        Self {
            bits: self.bits & kept | part.bits << (8 * at),
            undefined: self.undefined & kept | part.undefined << (8 * at),
        }
    }

    pub fn bytes(self, at: u8, size: u8) -> Self {
        self.map(|bits| bits >> (8 * at)).truncated(8 * size)
    }

    fn map(self, change: impl Fn(u64) -> u64) -> Self {
        Self { bits: change(self.bits), undefined: change(self.undefined) }
    }
}

/// Those that need one operand ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Second,
    And,
    Nand,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight(Sign),
    Add,
    Subtract,
    Multiply,
    Divide(Sign),
    Remainder(Sign),
    Least(Sign),
    Greatest(Sign),
    /// Whether the relation of the operands is one of these.
    Compare(Number, Relations),
    Overflows(Sign, Overflow),
    Absolute,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    SwapBytes,
    /// Adds a thread to the set of those at a barrier, and empties the set if that fills it. The second operand is 64
    /// times the size of a full set, plus the thread's number.
    Arrive,
    Float(FloatOperator),
    /// To so many bits.
    Convert(Number, Number, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Integer(Sign),
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Sum,
    Difference,
    Product,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

pub(crate) type Relations = u8;

pub(crate) const LESS: Relations = 1;
pub(crate) const EQUAL: Relations = 2;
pub(crate) const GREATER: Relations = 4;
pub(crate) const UNORDERED: Relations = 8;

impl Operator {
    /// For operands of so many bits. `None` if it divides by zero, or shifts by as many bits or more.
    pub fn apply(self, width: u8, a: Value, b: Value) -> Option<Value> {
        let (either, distance) = (a.undefined | b.undefined, b.defined().filter(|&it| it < width.into()));
        let value = match (self, distance) {
            (Self::Second, _) => b,
            (Self::And, _) => {
                Value { bits: a.bits & b.bits, undefined: either & (a.bits | a.undefined) & (b.bits | b.undefined) }
            }
            (Self::Or, _) => Value { bits: a.bits | b.bits, undefined: either & !(a.bits | b.bits) },
            (Self::Xor, _) => Value { bits: (a.bits ^ b.bits) & !either, undefined: either },
            (Self::ShiftLeft, Some(distance)) => a.map(|bits| bits << distance),
            (Self::ShiftRight(sign), Some(distance)) => a.map(|bits| (sign.widen(bits, width) >> distance) as u64),
            (Self::ShiftLeft | Self::ShiftRight(_), None) if b.undefined == 0 => return None,
            (Self::Convert(Number::Integer(sign), Number::Integer(_), _), _) => {
                a.map(|bits| sign.widen(bits, width) as u64)
            }
            // One bit that differs is enough.
            (Self::Compare(Number::Integer(_), relations), _)
                if (relations == EQUAL || relations == LESS | GREATER) && (a.bits ^ b.bits) & !either != 0 =>
            {
                u64::from(relations != EQUAL).into()
            }
            _ if either != 0 => Value::UNDEFINED,
            _ => self.compute(width, a.bits, b.bits)?.into(),
        };
        Some(value.truncated(match self {
            Self::Compare(..) | Self::Overflows(..) => 1,
            Self::Convert(.., width) => width,
            _ => width,
        }))
    }

    /// Whether [`apply`](Self::apply) has a result for any first operand, with this second one.
    pub(crate) fn is_total(self, width: u8, b: Option<u64>) -> bool {
        let may_fail = matches!(self, Self::Divide(_) | Self::Remainder(_) | Self::ShiftLeft | Self::ShiftRight(_));
        !may_fail || b.is_some_and(|b| self.apply(width, 0.into(), b.into()).is_some())
    }

    fn compute(self, width: u8, a: u64, b: u64) -> Option<u64> {
        let both = |sign: Sign| (sign.widen(a, width), sign.widen(b, width));
        let with = |sign, operation: fn(i128, i128) -> Option<i128>| operation(both(sign).0, both(sign).1);
        let (x, y) = (to_float(a, width), to_float(b, width));
        Some(match self {
            Self::Nand => !(a & b),
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide(sign) => with(sign, i128::checked_div)? as u64,
            Self::Remainder(sign) => with(sign, i128::checked_rem)? as u64,
            Self::Least(sign) => both(sign).0.min(both(sign).1) as u64,
            Self::Greatest(sign) => both(sign).0.max(both(sign).1) as u64,
            Self::Compare(number, relations) => {
                let order = match number {
                    Number::Integer(sign) => Some(both(sign).0.cmp(&both(sign).1)),
                    Number::Float => x.partial_cmp(&y),
                };
                u64::from(relations & order.map_or(UNORDERED, |order| 1 << (order as i8 + 1)) != 0)
            }
            Self::Overflows(sign, result) => {
                let exact = match result {
                    Overflow::Sum => with(sign, i128::checked_add),
                    Overflow::Difference => with(sign, i128::checked_sub),
                    Overflow::Product => with(sign, i128::checked_mul),
                };
                let kept = |exact: i128| sign.widen(Value::from(exact as u64).truncated(width).bits, width);
                u64::from(exact.is_none_or(|exact| kept(exact) != exact))
            }
            Self::Absolute => sign_extended(a, width).unsigned_abs(),
            Self::CountOnes => a.count_ones().into(),
            Self::LeadingZeros => u64::from(a.leading_zeros()) + u64::from(width) - 64,
            Self::TrailingZeros => a.trailing_zeros().min(width.into()).into(),
            Self::SwapBytes => a.swap_bytes() >> (64 - width),
            Self::Arrive => Some(a | 1 << (b % 64)).filter(|set| u64::from(set.count_ones()) != b / 64).unwrap_or(0),
            Self::Float(operator) => from_float(operator.apply(x, y), width),
            Self::Convert(Number::Float, Number::Float, to) => from_float(x, to),
            Self::Convert(Number::Float, ..) => x as i128 as u64,
            Self::Convert(Number::Integer(sign), _, 32) => (both(sign).0 as f32).to_bits().into(),
            Self::Convert(Number::Integer(sign), ..) => (both(sign).0 as f64).to_bits(),
            Self::Second | Self::And | Self::Or | Self::Xor | Self::ShiftLeft | Self::ShiftRight(_) => {
                unreachable!("these are computed bit by bit")
            }
        })
    }
}

impl FloatOperator {
    /// A `double` has enough digits for the result to round as that of two `float`s does.
    fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x * y,
            Self::Divide => x / y,
            Self::Remainder => x % y,
        }
    }
}

impl Sign {
    fn widen(self, bits: u64, width: u8) -> i128 {
        if self == Self::Signed { sign_extended(bits, width).into() } else { bits.into() }
    }
}

fn sign_extended(bits: u64, width: u8) -> i64 {
    ((bits << (64 - width)) as i64) >> (64 - width)
}

fn to_float(bits: u64, width: u8) -> f64 {
    if width == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

/// All workers must agree on the bits of a NaN.
pub(crate) fn from_float(float: f64, width: u8) -> u64 {
    match (float.is_nan(), width) {
        (true, 32) => f32::NAN.to_bits().into(),
        (true, _) => f64::NAN.to_bits(),
        (false, 32) => (float as f32).to_bits().into(),
        (false, _) => float.to_bits(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bit_field_of_an_uninitialised_word_can_be_set_and_read() {
        let apply = |operator: Operator, a, b: u64| operator.apply(8, a, b.into()).unwrap();
        let word = apply(Operator::Or, apply(Operator::And, Value::UNDEFINED.truncated(8), 0xf8), 5);
        let field = apply(Operator::ShiftRight(Sign::Signed), apply(Operator::ShiftLeft, word, 5), 5);
        assert_eq!((word.defined(), field.defined()), (None, Some(-3i8 as u8 as u64)));
        let is = |value| apply(Operator::Compare(Number::Integer(Sign::Unsigned), EQUAL), word, value).defined();
        assert_eq!([is(4), is(5), apply(Operator::Add, word, 0).defined()], [Some(0), None, None]);
    }
}
