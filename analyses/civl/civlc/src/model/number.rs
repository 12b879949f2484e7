//! Exact arithmetic. CIVL's integers and reals are the mathematical ones, so what does not fit here has no verdict.

use std::fmt;

/// A fraction in its lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number {
    numerator: i64,
    denominator: u32,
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
    /// The value itself, if it lies in this range. Beyond it C wraps around and CIVL does not.
    Fit(i64, i64),
    /// The value itself, if an array can have that length.
    Length,
    /// The value itself, if a range can have that step.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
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

impl From<i64> for Number {
    #[inline]
    fn from(numerator: i64) -> Self {
        Self { numerator, denominator: 1 }
    }
}

impl Number {
    pub const ZERO: Self = Self { numerator: 0, denominator: 1 };
    pub(crate) const TOO_LARGE: &str = "a number beyond 64 bits, or with a denominator beyond 32 bits";

    pub fn ratio(numerator: i128, denominator: i128) -> Outcome {
        if denominator == 0 {
            return Err(NoValue::DivisionByZero);
        }
        let (mut divisor, mut rest) = (denominator.abs(), numerator.abs());
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let divisor = divisor * denominator.signum();
        match ((numerator / divisor).try_into(), (denominator / divisor).try_into()) {
            (Ok(numerator), Ok(denominator)) => Ok(Self { numerator, denominator }),
            _ => Err(TOO_LARGE),
        }
    }

    #[inline]
    pub fn integer(self) -> Option<i64> {
        (self.denominator == 1).then_some(self.numerator)
    }

    pub fn parts(self) -> (i64, u32) {
        (self.numerator, self.denominator)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.integer() {
            Some(integer) => integer.fmt(formatter),
            None => (self.numerator as f64 / f64::from(self.denominator)).fmt(formatter),
        }
    }
}

impl Unary {
    pub fn apply(self, operand: Number) -> Outcome {
        match self {
            Self::Not => Ok(i64::from(operand == Number::ZERO).into()),
            Self::Truncate => Ok((operand.numerator / i64::from(operand.denominator)).into()),
            Self::Fit(least, most) if !(least..=most).contains(&operand.numerator) => {
                Err(NoValue::Unsupported("a value that wraps around in a `char` or an unsigned type"))
            }
            Self::Length if operand.numerator < 0 => Err(NoValue::Invalid("the length of an array is negative")),
            Self::Step if operand == Number::ZERO => Err(NoValue::Invalid("the step of a range is zero")),
            Self::Fit(..) | Self::Length | Self::Step => Ok(operand),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, left: Number, right: Number) -> Outcome {
        match (left.integer(), right.integer()) {
            (Some(left), Some(right)) if self != Self::Divide => self.on_integers(left, right).map(Number::from),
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
    fn on_integers(self, left: i64, right: i64) -> Result<i64, NoValue> {
        match self {
            Self::Quotient | Self::Remainder if right == 0 => return Err(NoValue::DivisionByZero),
            Self::ShiftLeft | Self::ShiftRight if right < 0 => {
                return Err(NoValue::Invalid("a shift by a negative count"));
            }
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Quotient => left.checked_div(right),
            Self::Remainder => Some(left.wrapping_rem(right)),
            Self::ShiftLeft => (i128::from(left) << right.min(64)).try_into().ok(),
            Self::ShiftRight => Some(left >> right.min(63)),
            Self::BitAnd => Some(left & right),
            Self::BitOr => Some(left | right),
            Self::BitXor => Some(left ^ right),
            _ => self.accepts(left.cmp(&right)).map(i64::from),
        }
        .ok_or(TOO_LARGE)
    }

    fn on_fractions(self, left: Number, right: Number) -> Outcome {
        let product = |numerator: i64, denominator: u32| i128::from(numerator) * i128::from(denominator);
        let (a, b) = (product(left.numerator, right.denominator), product(right.numerator, left.denominator));
        let common = product(left.denominator.into(), right.denominator);
        match self {
            Self::Add => Number::ratio(a + b, common),
            Self::Subtract => Number::ratio(a - b, common),
            Self::Multiply => Number::ratio(i128::from(left.numerator) * i128::from(right.numerator), common),
            Self::Divide => Number::ratio(a, b),
            _ => match self.accepts(a.cmp(&b)) {
                Some(holds) => Ok(i64::from(holds).into()),
                None => Err(NoValue::Unsupported("a fraction used as an integer")),
            },
        }
    }
}
