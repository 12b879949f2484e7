//! Exact arithmetic. CIVL's integers and reals are the mathematical ones, so what does not fit here has no verdict.

use std::fmt;

/// A fraction in its lowest terms. It is packed, since every cell of a state has room for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
pub struct Number {
    numerator: i128,
    denominator: u64,
}

/// The values of an integer type of C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Width {
    pub bytes: u8,
    pub is_unsigned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    DivisionByZero,
    /// The program is at fault, in this way.
    Invalid(&'static str),
    /// The program needs this.
    Unsupported(&'static str),
}

type Outcome = Result<Number, NoValue>;

const TOO_LARGE: NoValue = NoValue::Unsupported(Number::TOO_LARGE);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Truncate,
    /// The value itself, if it lies in this range. Beyond it C does not say what becomes of it.
    Fit(i64, i64),
    /// The value of this width that has the same low bits.
    Wrap(Width),
    /// The value itself, if an array can have that length.
    Length,
    /// The value itself, if a range can have that step.
    Step,
    /// The value itself, if it is not too far to shift an unsigned integer of so many bits.
    Distance(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Of integers, modulo 2 to the 64th.
    MultiplyLow,
    /// Of integers, towards zero.
    Quotient,
    /// Of reals.
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Width {
    pub fn least(self) -> i128 {
        if self.is_unsigned { 0 } else { -self.count() / 2 }
    }

    pub fn most(self) -> i128 {
        self.least() + self.count() - 1
    }

    pub fn count(self) -> i128 {
        1 << (8 * self.bytes)
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(integer: i64) -> Self {
        Self::whole(integer.into())
    }
}

impl Number {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);
    pub(crate) const TOO_LARGE: &str = "a number beyond 128 bits, or with a denominator beyond 64 bits";

    #[inline]
    pub const fn whole(numerator: i128) -> Self {
        Self { numerator, denominator: 1 }
    }

    pub fn ratio(numerator: i128, denominator: i128) -> Outcome {
        if denominator == 0 {
            return Err(NoValue::DivisionByZero);
        }
        let (mut divisor, mut rest) = denominator.checked_abs().zip(numerator.checked_abs()).ok_or(TOO_LARGE)?;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let divisor = divisor * denominator.signum();
        Ok(Self { numerator: numerator / divisor, denominator: (denominator / divisor).try_into().or(Err(TOO_LARGE))? })
    }

    #[inline]
    pub fn as_whole(self) -> Option<i128> {
        (self.denominator == 1).then_some(self.numerator)
    }

    /// Only one that fits.
    #[inline]
    pub fn integer(self) -> Option<i64> {
        self.as_whole()?.try_into().ok()
    }

    pub fn parts(self) -> (i128, u64) {
        (self.numerator, self.denominator)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_whole() {
            Some(integer) => integer.fmt(formatter),
            None => (self.numerator as f64 / self.denominator as f64).fmt(formatter),
        }
    }
}

impl Unary {
    pub const MISFIT: NoValue =
        NoValue::Unsupported("a real that does not fit its integer type, or a cast to `char` that loses bits");

    pub fn apply(self, operand: Number) -> Outcome {
        match self {
            Self::Not => Ok(i64::from(operand == Number::ZERO).into()),
            Self::Truncate => Ok(Number::whole(operand.numerator / i128::from(operand.denominator))),
            Self::Fit(least, most) if !(least.into()..=most.into()).contains(&{ operand.numerator }) => {
                Err(Self::MISFIT)
            }
            Self::Wrap(width) => {
                Ok(Number::whole((operand.numerator.wrapping_sub(width.least()) & (width.count() - 1)) + width.least()))
            }
            Self::Length if operand.numerator < 0 => Err(NoValue::Invalid("the length of an array is negative")),
            Self::Step if operand == Number::ZERO => Err(NoValue::Invalid("the step of a range is zero")),
            Self::Distance(bits) if operand.numerator >= bits.into() => {
                Err(NoValue::Invalid("an unsigned integer is shifted by its width or more"))
            }
            Self::Fit(..) | Self::Length | Self::Step | Self::Distance(_) => Ok(operand),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, left: Number, right: Number) -> Outcome {
        match (left.as_whole(), right.as_whole()) {
            (Some(left), Some(right)) if self != Self::Divide => self.on_integers(left, right).map(Number::whole),
            _ => self.on_fractions(left, right),
        }
    }

    /// Whether a comparison holds of operands in this order. `None` for any other operator.
    #[inline]
    pub fn accepts(self, order: std::cmp::Ordering) -> Option<bool> {
        Some(match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            _ => return None,
        })
    }

    pub fn compares(self) -> bool {
        self.accepts(std::cmp::Ordering::Equal).is_some()
    }

    #[inline]
    fn on_integers(self, left: i128, right: i128) -> Result<i128, NoValue> {
        match self {
            Self::Quotient | Self::Remainder if right == 0 => return Err(NoValue::DivisionByZero),
            Self::ShiftLeft | Self::ShiftRight if right < 0 => {
                return Err(NoValue::Invalid("a shift by a negative count"));
            }
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::MultiplyLow => Some(left.wrapping_mul(right) & i128::from(u64::MAX)),
            Self::Quotient => left.checked_div(right),
            Self::Remainder => Some(left.wrapping_rem(right)),
            Self::ShiftLeft => Some(left << right.min(127)).filter(|shifted| shifted >> right.min(127) == left),
            Self::ShiftRight => Some(left >> right.min(127)),
            Self::BitAnd => Some(left & right),
            Self::BitOr => Some(left | right),
            Self::BitXor => Some(left ^ right),
            _ => self.accepts(left.cmp(&right)).map(i128::from),
        }
        .ok_or(TOO_LARGE)
    }

    fn on_fractions(self, left: Number, right: Number) -> Outcome {
        let product = |one: i128, other: i128| one.checked_mul(other).ok_or(TOO_LARGE);
        let (a, b) =
            (product(left.numerator, right.denominator.into())?, product(right.numerator, left.denominator.into())?);
        let common = product(left.denominator.into(), right.denominator.into())?;
        match self {
            Self::Add => Number::ratio(a.checked_add(b).ok_or(TOO_LARGE)?, common),
            Self::Subtract => Number::ratio(a.checked_sub(b).ok_or(TOO_LARGE)?, common),
            Self::Multiply => Number::ratio(product(left.numerator, right.numerator)?, common),
            Self::Divide => Number::ratio(a, b),
            _ => match self.accepts(a.cmp(&b)) {
                Some(holds) => Ok(i64::from(holds).into()),
                None => Err(NoValue::Unsupported("a fraction used as an integer")),
            },
        }
    }
}
