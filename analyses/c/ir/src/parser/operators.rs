//! The names of operators, and of memory orders.

use crate::arithmetic::Number::{Float, Integer};
use crate::arithmetic::Sign::{Signed, Unsigned};
use crate::arithmetic::{EQUAL, FloatOperator, GREATER, LESS, Overflow, UNORDERED};
use crate::{Operator, Order};

pub(super) fn binary(word: &str) -> Option<Operator> {
    Some(match word {
        "add" => Operator::Add,
        "sub" => Operator::Subtract,
        "mul" => Operator::Multiply,
        "sdiv" => Operator::Divide(Signed),
        "udiv" => Operator::Divide(Unsigned),
        "srem" => Operator::Remainder(Signed),
        "urem" => Operator::Remainder(Unsigned),
        "and" => Operator::And,
        "or" => Operator::Or,
        "xor" => Operator::Xor,
        "shl" => Operator::ShiftLeft,
        "ashr" => Operator::ShiftRight(Signed),
        "lshr" => Operator::ShiftRight(Unsigned),
        "fadd" => Operator::Float(FloatOperator::Add),
        "fsub" => Operator::Float(FloatOperator::Subtract),
        "fmul" => Operator::Float(FloatOperator::Multiply),
        "fdiv" => Operator::Float(FloatOperator::Divide),
        "frem" => Operator::Float(FloatOperator::Remainder),
        _ => return None,
    })
}

/// After `atomicrmw`.
pub(super) fn update(word: &str) -> Option<Operator> {
    match word {
        "xchg" => Some(Operator::Second),
        // Only the runtime has this.
        "arrive" => Some(Operator::Arrive),
        "nand" => Some(Operator::Nand),
        "min" => Some(Operator::Least(Signed)),
        "max" => Some(Operator::Greatest(Signed)),
        "add" | "sub" | "and" | "or" | "xor" | "fadd" | "fsub" => binary(word),
        _ => intrinsic(word).filter(|_| word.starts_with('u')),
    }
}

/// After `llvm.`.
pub(super) fn intrinsic(word: &str) -> Option<Operator> {
    Some(match word {
        "smin" => Operator::Least(Signed),
        "umin" => Operator::Least(Unsigned),
        "smax" => Operator::Greatest(Signed),
        "umax" => Operator::Greatest(Unsigned),
        "abs" => Operator::Absolute,
        "ctpop" => Operator::CountOnes,
        "ctlz" => Operator::LeadingZeros,
        "cttz" => Operator::TrailingZeros,
        "bswap" => Operator::SwapBytes,
        _ => return None,
    })
}

/// For `sadd` and its kin: the result, and whether it overflows.
pub(super) fn with_overflow(word: &str) -> Option<[Operator; 2]> {
    let (sign, operation) = word.split_at_checked(1)?;
    let result = match operation {
        "add" => Overflow::Sum,
        "sub" => Overflow::Difference,
        "mul" => Overflow::Product,
        _ => return None,
    };
    Some([binary(operation)?, Operator::Overflows(if sign == "s" { Signed } else { Unsigned }, result)])
}

pub(super) fn conversion(word: &str, width: u8) -> Option<Operator> {
    let (from, to) = match word {
        "trunc" | "zext" | "bitcast" | "ptrtoint" | "ptrtoaddr" | "inttoptr" | "addrspacecast" => {
            (Integer(Unsigned), Integer(Unsigned))
        }
        "sext" => (Integer(Signed), Integer(Signed)),
        "sitofp" => (Integer(Signed), Float),
        "uitofp" => (Integer(Unsigned), Float),
        "fptosi" | "fptoui" => (Float, Integer(Signed)),
        "fpext" | "fptrunc" => (Float, Float),
        _ => return None,
    };
    Some(Operator::Convert(from, to, width))
}

pub(super) fn comparison(predicate: &str, is_of_floats: bool) -> Option<Operator> {
    let relations = |name| match name {
        "eq" => Some(EQUAL),
        "ne" => Some(LESS | GREATER),
        "lt" => Some(LESS),
        "le" => Some(LESS | EQUAL),
        "gt" => Some(GREATER),
        "ge" => Some(GREATER | EQUAL),
        _ => None,
    };
    let (number, relations) = match (is_of_floats, predicate.split_at_checked(1)?) {
        (false, ("s", rest)) => (Integer(Signed), relations(rest)?),
        (false, ("u", rest)) => (Integer(Unsigned), relations(rest)?),
        (false, _) => (Integer(Unsigned), relations(predicate)?),
        (true, ("o", "rd")) => (Float, LESS | EQUAL | GREATER),
        (true, ("u", "no")) => (Float, UNORDERED),
        (true, ("o", rest)) => (Float, relations(rest)?),
        (true, ("u", rest)) => (Float, UNORDERED | relations(rest)?),
        (true, _) => return None,
    };
    Some(Operator::Compare(number, relations))
}

pub(super) fn order(word: &str) -> Option<Order> {
    Some(match word {
        "unordered" | "monotonic" => Order::Relaxed,
        "acquire" => Order::Acquire,
        "release" => Order::Release,
        "acq_rel" => Order::AcquireRelease,
        "seq_cst" => Order::Sequential,
        _ => return None,
    })
}
