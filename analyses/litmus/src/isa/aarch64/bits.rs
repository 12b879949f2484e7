//! AArch64: bit fields, rotations and reversals.

use super::{bit_number, read, sees_immediate, sized, write};
use crate::isa::{Code, Instruction, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Size};
use fencewright_common::syntax::{Parse, Parsed};

#[rustfmt::skip]
const MNEMONICS: &[&str] = &[
    "abs", "rbit", "rev", "rev16", "rev32", "rev64", "ror", "extr", "sbfm", "ubfm", "sbfx", "ubfx",
];

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    if !MNEMONICS.contains(&mnemonic) {
        return Ok(None);
    }
    let (mut code, target) = (Code::default(), parser.before(",", sized)?);
    let (size, value) = (target.1, read(&mut code, sized(parser)?));
    let result = match mnemonic {
        "abs" => {
            let value = code.extend(value, size, true);
            let negated = code.apply_number(Op::Mul, value, -1);
            code.apply(Op::Max, value, negated)
        }
        "rbit" => code.apply_number(Op::Reverse(size), value, 1),
        "rev" | "rev64" => code.apply_number(Op::Reverse(size), value, 8),
        "rev16" => code.apply_number(Op::Reverse(2), value, 8),
        "rev32" => code.apply_number(Op::Reverse(4), value, 8),
        "ror" | "extr" => {
            parser.expect(",")?;
            let low = if mnemonic == "extr" { read(&mut code, parser.before(",", sized)?) } else { value };
            let amount = match mnemonic == "extr" || sees_immediate(parser) {
                true => code.number(bit_number(parser, size)?),
                false => read(&mut code, sized(parser)?),
            };
            extract(&mut code, [value, low], amount, size)
        }
        _ => field(parser, &mut code, mnemonic, value, size)?,
    };
    write(&mut code, target, result);
    Ok(Some(code.into()))
}

/// The register's worth of bits that begins so far up in a pair of registers.
pub(super) fn extract(code: &mut Code, [high, low]: [Temp; 2], amount: Temp, size: Size) -> Temp {
    let last_bit = 8 * i64::from(size) - 1;
    let amount = code.apply_number(Op::And, amount, last_bit);
    // In two steps, since a shift by the whole width would be one by nothing.
    let (rest, high) = (code.apply_number(Op::Xor, amount, last_bit), code.apply_number(Op::ShiftLeft, high, 1));
    let (high, low) = (code.apply(Op::ShiftLeft, high, rest), code.apply(Op::ShiftRight, low, amount));
    code.apply(Op::Or, high, low)
}

fn field(parser: &mut Parser, code: &mut Code, mnemonic: &str, value: Temp, size: Size) -> Parsed<Temp> {
    let bits = 8 * i64::from(size);
    let rotation = parser.expect(",").and_then(|()| parser.before(",", |parser| bit_number(parser, size)))?;
    let top = if mnemonic.ends_with('m') {
        bit_number(parser, size)?
    } else {
        parser.eat("#");
        let width = parser.number_below((bits - rotation + 1) as usize)? as i64;
        if width == 0 { return Err(parser.error("a field cannot be empty")) } else { rotation + width - 1 }
    };
    let down = if mnemonic.starts_with('s') { Op::ShiftRightSigned } else { Op::ShiftRight };
    let raised = code.apply_number(Op::ShiftLeft, value, 63 - top);
    let field = code.apply_number(down, raised, 63 - top);
    Ok(match top >= rotation {
        true => code.apply_number(down, field, rotation),
        false => code.apply_number(Op::ShiftLeft, field, bits - rotation),
    })
}
