//! The values in registers and memory, and arithmetic on them.

use serde::{Deserialize, Serialize};

/// A position in [`Test::variables`](crate::test::Test::variables).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct VariableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Value {
    Int(i64),
    /// So many bytes into a variable. Where that lies is unknown, but it is no number that the test mentions.
    Address(VariableId, i32),
    /// The address of an instruction, by its thread and its position there.
    Code(u8, u32),
    /// A value that reads and writes only pass round in a circle, so that any would do.
    Free(u32),
    /// The result of a division by zero, or of arithmetic that depends on where a variable lies.
    Undefined,
}

/// A width in bytes: 1, 2, 4 or 8.
pub(crate) type Size = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Remainder,
    And,
    Or,
    Xor,
    AndNot,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Equal,
    Less,
    LessUnsigned,
    Max,
    Min,
    MaxUnsigned,
    MinUnsigned,
    /// The second operand.
    Replace,
    /// Whether the first operand is an address; the second is ignored.
    IsAddress,
    /// These two ignore their second operand. With a size of 4 they leave an address as it is, since tests for many
    /// architectures keep pointers in 32 bits.
    ZeroExtend(Size),
    SignExtend(Size),
    /// Like `ZeroExtend`, but no address fits.
    Truncate(Size),
    /// Within each group of this size, reverses the order of its units, whose bits are the second operand.
    Reverse(Size),
    /// The flags N, Z, C and V of a sum or a difference, as bits 3 to 0.
    AddFlags(Size),
    SubFlags(Size),
    /// Whether flags meet a condition; the second operand is ignored.
    Meets(Test),
}

/// A condition on the flags, in Arm's names. Each has a negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Eq,
    Cs,
    Mi,
    Vs,
    Hi,
    Ge,
    Gt,
    Always,
}

/// The flags after comparing values that differ, but in an unknown order. Z is clear.
const UNORDERED: i64 = 16;

impl Value {
    /// Whether it is other than 0, if it is definite.
    pub(crate) fn truth(self) -> Option<bool> {
        self.is_definite().then_some(self != Self::Int(0))
    }

    /// Whether a real run could have it.
    pub(crate) fn is_definite(self) -> bool {
        !matches!(self, Self::Free(_) | Self::Undefined)
    }
}

impl Op {
    pub(crate) fn is_extension(self) -> bool {
        matches!(self, Self::ZeroExtend(_) | Self::SignExtend(_) | Self::Truncate(_))
    }

    /// `None` when the result depends on a free value.
    pub(crate) fn apply(self, a: Value, b: Value) -> Option<Value> {
        use Value::{Address, Free, Int, Undefined};
        let moved = |variable, offset: i32, by: i64| {
            i32::try_from(i64::from(offset).wrapping_add(by)).map_or(Undefined, |offset| Address(variable, offset))
        };
        Some(match (self, a, b) {
            (Self::Meets(test), Int(UNORDERED), _) if !matches!(test, Test::Eq | Test::Always) => Undefined,
            (Self::Div | Self::Remainder, _, Int(0)) => Undefined,
            (_, Int(a), Int(b)) => Int(self.on_numbers(a, b)),
            (Self::Replace, ..) => b,
            (_, Free(_), _) | (_, _, Free(_)) => return None,
            (_, Undefined, _) | (_, _, Undefined) => Undefined,
            (Self::ZeroExtend(4) | Self::SignExtend(4), ..) => a,
            (Self::Add, Address(variable, offset), Int(by)) | (Self::Add, Int(by), Address(variable, offset)) => {
                moved(variable, offset, by)
            }
            (Self::Sub, Address(variable, offset), Int(by)) => moved(variable, offset, by.wrapping_neg()),
            (Self::Sub | Self::SubFlags(_) | Self::Less | Self::LessUnsigned, Address(x, a), Address(y, b))
                if x == y =>
            {
                Int(self.on_numbers(a.into(), b.into()))
            }
            (Self::Equal, ..) => Int((a == b).into()),
            (Self::IsAddress, ..) => Int(1),
            // An address is above null.
            (Self::SubFlags(size), _, Int(0)) | (Self::SubFlags(size), Int(0), _) => {
                Int(Self::SubFlags(size).on_numbers((a > b).into(), (a < b).into()))
            }
            (Self::SubFlags(_), ..) => Int(UNORDERED),
            (Self::Xor, ..) if a == b => Int(0),
            (Self::Or | Self::Xor, address, Int(0)) | (Self::Or | Self::Xor, Int(0), address) => address,
            (Self::And, ..) if a == b => a,
            (Self::And | Self::Mul, _, Int(0)) | (Self::And | Self::Mul, Int(0), _) => Int(0),
            _ => Undefined,
        })
    }

    fn on_numbers(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.wrapping_div(b),
            Self::Remainder => a.wrapping_rem(b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::AndNot => a & !b,
            Self::ShiftLeft => a.wrapping_shl(b as u32),
            Self::ShiftRight => (a as u64).wrapping_shr(b as u32) as i64,
            Self::ShiftRightSigned => a.wrapping_shr(b as u32),
            Self::Equal => (a == b).into(),
            Self::Less => (a < b).into(),
            Self::LessUnsigned => ((a as u64) < b as u64).into(),
            Self::Max => a.max(b),
            Self::Min => a.min(b),
            Self::MaxUnsigned => (a as u64).max(b as u64) as i64,
            Self::MinUnsigned => (a as u64).min(b as u64) as i64,
            Self::Replace => b,
            Self::IsAddress => 0,
            Self::ZeroExtend(size) | Self::Truncate(size) => zero_extend(a, size),
            Self::Reverse(size) => {
                (0..64).fold(0, |all, bit| all | (a >> bit & 1) << (bit ^ (8 * i64::from(size) - b)))
            }
            Self::SignExtend(size) => sign_extend(a, size),
            Self::AddFlags(size) => flags(a, b, 0, size),
            Self::SubFlags(size) => flags(a, !b, 1, size),
            Self::Meets(test) => test.holds([8, 4, 2, 1].map(|bit| a & bit != 0)).into(),
        }
    }
}

impl Test {
    fn holds(self, [negative, zero, carry, overflow]: [bool; 4]) -> bool {
        match self {
            Self::Eq => zero,
            Self::Cs => carry,
            Self::Mi => negative,
            Self::Vs => overflow,
            Self::Hi => carry && !zero,
            Self::Ge => negative == overflow,
            Self::Gt => negative == overflow && !zero,
            Self::Always => true,
        }
    }
}

pub(crate) fn zero_extend(number: i64, size: Size) -> i64 {
    number & (u64::MAX >> (64 - 8 * size)) as i64
}

pub(crate) fn sign_extend(number: i64, size: Size) -> i64 {
    number << (64 - 8 * size) >> (64 - 8 * size)
}

fn flags(a: i64, b: i64, carry: i128, size: Size) -> i64 {
    let unsigned = |number| i128::from(zero_extend(number, size) as u64);
    let signed = |number| i128::from(sign_extend(number, size));
    let sum = (unsigned(a) + unsigned(b) + carry) as i64;
    let carries = unsigned(sum) != unsigned(a) + unsigned(b) + carry;
    let overflows = signed(sum) != signed(a) + signed(b) + carry;
    [signed(sum) < 0, signed(sum) == 0, carries, overflows]
        .into_iter()
        .fold(0, |flags, flag| flags << 1 | i64::from(flag))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_of_a_difference_compare_its_operands() {
        let corners = [0, 1, -1, 5, i32::MIN, i32::MAX];
        for (a, b) in corners.into_iter().flat_map(|a| corners.map(|b| (a, b))) {
            let meets = |test| Op::Meets(test).on_numbers(Op::SubFlags(4).on_numbers(a.into(), b.into()), 0) == 1;
            let expected = [a == b, a >= b, a > b, a as u32 >= b as u32, a as u32 > b as u32];
            assert_eq!([Test::Eq, Test::Ge, Test::Gt, Test::Cs, Test::Hi].map(meets), expected, "{a} and {b}");
        }
    }
}
