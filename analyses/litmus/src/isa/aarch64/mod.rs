//! AArch64: its operands, branches and barriers.

mod arithmetic;
mod atomics;
mod bits;
mod memory;

use super::{Code, Instruction, Register, Step, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Size, Test};
use crate::vocabulary::{BRANCH, COMMIT};
use fencewright_common::syntax::{Parse, Parsed};

/// A register, and the width by which it is named.
type Sized = (Register, Size);

const LINK: Register = Register(31);

pub(super) fn register(name: &str) -> Option<Sized> {
    let is = |known: &str| name.eq_ignore_ascii_case(known);
    let (size, number) = match name.split_at_checked(1)? {
        _ if is("xzr") || is("wzr") => return Some((Register::ZERO, if is("xzr") { 8 } else { 4 })),
        _ if is("sp") || is("lr") => (8, if is("sp") { 31 } else { 30 }),
        ("X" | "x", digits) => (8, digits.parse().ok().filter(|&number| number < 31)?),
        ("W" | "w", digits) => (4, digits.parse().ok().filter(|&number| number < 31)?),
        _ => return None,
    };
    Some((Register::numbered(number)?, size))
}

/// Also `W%name` and `X%name`, for a named register.
fn sized(parser: &mut Parser) -> Parsed<Sized> {
    let is_narrow = parser.peek().text.starts_with(['W', 'w']);
    let _ = parser.ahead(1).text == "%" && (parser.eat("W") || parser.eat("X"));
    Ok((parser.register()?, if is_narrow { 4 } else { 8 }))
}

pub(super) fn immediate(parser: &mut Parser) -> Parsed<i64> {
    parser.eat("#");
    parser.number()
}

pub(super) fn sees_immediate(parser: &Parser) -> bool {
    parser.sees("#") || parser.sees_number()
}

fn read(code: &mut Code, (register, size): Sized) -> Temp {
    let value = code.read(register);
    code.extend(value, size, false)
}

fn write(code: &mut Code, (register, size): Sized, value: Temp) -> Temp {
    let value = code.extend(value, size, false);
    code.write(register, value)
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    for family in [memory::instruction, arithmetic::instruction, control, atomics::instruction, bits::instruction] {
        if let Some(mut instruction) = family(parser, mnemonic)? {
            instruction.alternatives.iter_mut().for_each(Code::truncate_addresses);
            return Ok(Some(instruction));
        }
    }
    Ok(None)
}

fn control(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    if let Some(condition) = mnemonic.strip_prefix("b.").and_then(condition) {
        let taken = code.meets(condition);
        return parser.decided_jump(code, taken).map(Some);
    }
    match mnemonic {
        "nop" => _ = code.event(0, None),
        "b" => {
            code.event(0, None);
            return parser.jump(code, None).map(Some);
        }
        "bl" => {
            link(&mut code);
            return parser.jump(code, None).map(Some);
        }
        "br" => return Ok(Some(Parser::jump_to(code, parser.register()?))),
        "ret" => {
            return Ok(Some(Parser::jump_to(code, if parser.sees_end_of_cell() { LINK } else { parser.register()? })));
        }
        "blr" => {
            let address = code.read(parser.register()?);
            code.event(COMMIT | BRANCH, Some(address));
            link(&mut code);
            code.push(Step::JumpTo(address));
        }
        "adr" => {
            let (register, address) = (parser.before(",", Parser::register)?, code.push(Step::CodeAddress(None)));
            code.write(register, address);
            return Ok(Some(Instruction { target: Some(parser.label()?), ..code.into() }));
        }
        "cbz" | "cbnz" | "tbz" | "tbnz" => {
            let mut value = read(&mut code, parser.before(",", sized)?);
            if mnemonic.starts_with('t') {
                parser.eat("#");
                value = code.apply_number(Op::And, value, 1 << parser.before(",", |parser| parser.number_below(64))?);
            }
            let taken = code.truth(value, mnemonic.ends_with("nz"));
            return parser.decided_jump(code, taken).map(Some);
        }
        "isb" => return Ok((parser.eat("SY"), parser.fence(mnemonic)).1),
        "dmb" | "dsb" => {
            let fence = parser.fence(&[mnemonic, parser.peek().text].join("."));
            let fence = fence.ok_or_else(|| parser.expected("the option of a barrier, such as SY or ISHLD"))?;
            return Ok((parser.advance(), Some(fence)).1);
        }
        _ => return Ok(None),
    }
    Ok(Some(code.into()))
}

fn link(code: &mut Code) {
    let next = code.push(Step::CodeAddress(Some(1)));
    code.write(LINK, next);
}

pub(super) fn condition(name: &str) -> Option<(Test, bool)> {
    Some(match name {
        "eq" | "ne" => (Test::Eq, name == "eq"),
        "cs" | "hs" | "cc" | "lo" => (Test::Cs, name.ends_with('s')),
        "mi" | "pl" => (Test::Mi, name == "mi"),
        "vs" | "vc" => (Test::Vs, name == "vs"),
        "hi" | "ls" => (Test::Hi, name == "hi"),
        "ge" | "lt" => (Test::Ge, name == "ge"),
        "gt" | "le" => (Test::Gt, name == "gt"),
        "al" => (Test::Always, true),
        _ => return None,
    })
}

fn bit_number(parser: &mut Parser, size: Size) -> Parsed<i64> {
    parser.eat("#");
    parser.number_below(8 * usize::from(size)).map(|bit| bit as i64)
}

fn constant_shift(parser: &mut Parser) -> Parsed<usize> {
    if !parser.eat(",") {
        return Ok(0);
    }
    if !parser.eat("LSL") && !parser.eat("lsl") {
        return Err(parser.expected("`LSL`"));
    }
    parser.eat("#");
    parser.number_below(64)
}

fn extension(name: &str) -> Option<(Size, bool)> {
    let (sign, width) = name.split_once("xt")?;
    let size = ["b", "h", "w", "x"].iter().position(|known| *known == width)?;
    matches!(sign, "s" | "u").then_some((1 << size, sign == "s"))
}

fn shift(name: &str) -> Option<Op> {
    let shifts = [("lsl", Op::ShiftLeft), ("lsr", Op::ShiftRight), ("asr", Op::ShiftRightSigned)];
    shifts.into_iter().find_map(|(known, op)| (known == name).then_some(op))
}

/// Applies the shift or the extension that may follow a register of `size` bytes.
fn modified(parser: &mut Parser, code: &mut Code, value: Temp, size: Size) -> Parsed<Temp> {
    if !parser.eat(",") {
        return Ok(value);
    }
    let name = parser.peek().text.to_ascii_lowercase();
    if name == "ror" {
        parser.advance();
        let amount = code.number(bit_number(parser, size)?);
        return Ok(bits::extract(code, [value; 2], amount, size));
    }
    let (value, op) = match (extension(&name), shift(&name)) {
        (Some((size, is_signed)), _) => (code.extend(value, size, is_signed), Op::ShiftLeft),
        (_, Some(op)) => (code.extend(value, size, op == Op::ShiftRightSigned), op),
        _ => return Err(parser.expected("a shift or an extension")),
    };
    parser.advance();
    let amount = if parser.eat("#") || parser.sees_number() { parser.number_below(64)? } else { 0 };
    Ok(code.apply_number(op, value, amount as i64))
}
