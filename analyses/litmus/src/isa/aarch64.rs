//! AArch64: branches, barriers and arithmetic on the general-purpose registers.

use super::{Code, Instruction, Link, Register, Temp, aarch64_memory};
use crate::syntax::Parser;
use crate::value::{Op, Size, Test};
use fencewright_common::syntax::{Parse, Parsed};

/// A register, and the width by which it is named.
pub(super) type Sized = (Register, Size);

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

/// Also `W%name` and `X%name`, for a symbolic register.
pub(super) fn sized(parser: &mut Parser) -> Parsed<Sized> {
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

pub(super) fn read(code: &mut Code, (register, size): Sized) -> Temp {
    let value = code.read(register);
    code.extend(value, size, false)
}

pub(super) fn write(code: &mut Code, (register, size): Sized, value: Temp) -> Temp {
    let value = code.extend(value, size, false);
    code.write(register, value)
}

pub(super) fn instruction<'a>(parser: &mut Parser<'a>, mnemonic: &str) -> Parsed<Option<Instruction<'a>>> {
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
        "csel" | "csinc" | "csinv" | "csneg" | "cset" | "csetm" | "cinc" => return select(parser, mnemonic).map(Some),
        "mov" | "movz" | "movn" | "movk" | "sxtb" | "sxth" | "sxtw" | "uxtb" | "uxth" => {
            transfer(parser, &mut code, mnemonic)?
        }
        _ => match arithmetic(parser, mnemonic)? {
            None => return aarch64_memory::instruction(parser, mnemonic),
            instruction => return Ok(instruction),
        },
    }
    Ok(Some(code.into()))
}

fn condition(name: &str) -> Option<(Test, bool)> {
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

/// Only the chosen register is read, so the result depends on it for its data and on the flags by a pick.
fn select<'a>(parser: &mut Parser<'a>, mnemonic: &str) -> Parsed<Instruction<'a>> {
    let target = parser.before(",", sized)?;
    let (sources, is_alias) = match mnemonic {
        "cset" | "csetm" => ([Register::ZERO; 2], true),
        "cinc" => ([parser.before(",", sized)?.0; 2], true),
        _ => ([parser.before(",", sized)?.0, parser.before(",", sized)?.0], false),
    };
    let (test, wanted) =
        condition(&parser.peek().text.to_ascii_lowercase()).ok_or_else(|| parser.expected("a condition"))?;
    parser.advance();
    let mut code = Code::default();
    let holds = code.meets((test, wanted != is_alias));
    let case = |is_first: bool| {
        let mut code = code.case(holds, is_first);
        let (choice, source) = (code.predicate(holds), sources[usize::from(!is_first)]);
        let chosen = code.read_data(source);
        let value = match mnemonic {
            _ if is_first => chosen,
            "csel" => chosen,
            "csinv" | "csetm" => code.apply_number(Op::Xor, chosen, -1),
            "csneg" => code.apply_number(Op::Mul, chosen, -1),
            _ => code.apply_number(Op::Add, chosen, 1),
        };
        let written = write(&mut code, target, value);
        code.link(Link::Control, choice, if source == Register::ZERO { written } else { chosen });
        code
    };
    Ok(Instruction::any_of(vec![case(true), case(false)]))
}

fn transfer(parser: &mut Parser, code: &mut Code, mnemonic: &str) -> Parsed<()> {
    let target = parser.before(",", sized)?;
    let value = if let Some((size, is_signed)) = extension(mnemonic) {
        let value = code.read(sized(parser)?.0);
        code.extend(value, size, is_signed)
    } else if mnemonic == "mov" && !sees_immediate(parser) {
        read(code, sized(parser)?)
    } else {
        let (number, shift) = (immediate(parser)?, constant_shift(parser)?);
        let shifted = code.number(if mnemonic == "movn" { !(number << shift) } else { number << shift });
        if mnemonic == "movk" {
            let old = code.read_data(target.0);
            let kept = code.apply_number(Op::AndNot, old, 0xffff << shift);
            code.apply(Op::Or, kept, shifted)
        } else {
            shifted
        }
    };
    write(code, target, value);
    Ok(())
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
pub(super) fn modified(parser: &mut Parser, code: &mut Code, value: Temp, size: Size) -> Parsed<Temp> {
    if !parser.eat(",") {
        return Ok(value);
    }
    let name = parser.peek().text.to_ascii_lowercase();
    let (value, op) = match (extension(&name), shift(&name)) {
        (Some((size, is_signed)), _) => (code.extend(value, size, is_signed), Op::ShiftLeft),
        (_, Some(op)) => (code.extend(value, size, op == Op::ShiftRightSigned), op),
        _ => return Err(parser.expected("a shift or an extension")),
    };
    parser.advance();
    let amount = if parser.eat("#") || parser.sees_number() { parser.number_below(64)? } else { 0 };
    Ok(code.apply_number(op, value, amount as i64))
}

fn arithmetic<'a>(parser: &mut Parser<'a>, mnemonic: &str) -> Parsed<Option<Instruction<'a>>> {
    // Aliases leave out the target or the first operand, which is then the zero register.
    let (name, has_target, has_first) = match mnemonic {
        "cmp" => ("subs", false, true),
        "cmn" => ("adds", false, true),
        "tst" => ("ands", false, true),
        "neg" => ("sub", true, false),
        "negs" => ("subs", true, false),
        "mvn" => ("orn", true, false),
        _ => (mnemonic, true, true),
    };
    let op = match (name, shift(name)) {
        (_, Some(op)) => op,
        ("add" | "adds", _) => Op::Add,
        ("sub" | "subs", _) => Op::Sub,
        ("and" | "ands" | "bic" | "bics", _) => Op::And,
        ("orr" | "orn", _) => Op::Or,
        ("eor" | "eon", _) => Op::Xor,
        ("mul", _) => Op::Mul,
        _ => return Ok(None),
    };
    let (mut code, named) = (Code::default(), parser.before(",", sized)?);
    let (size, zero) = (named.1, (Register::ZERO, named.1));
    let (target, first) = match (has_target, has_first) {
        (true, true) => (named, parser.before(",", sized)?),
        (true, false) => (named, zero),
        (false, _) => (zero, named),
    };
    let mut a = read(&mut code, first);
    let mut b = if sees_immediate(parser) {
        code.number(immediate(parser)? << constant_shift(parser)?)
    } else {
        let second = sized(parser)?;
        let value = if second == first { a } else { read(&mut code, second) };
        modified(parser, &mut code, value, size)?
    };
    if matches!(name, "bic" | "bics" | "orn" | "eon") {
        b = code.apply_number(Op::Xor, b, -1);
    }
    if shift(name).is_some() {
        a = code.extend(a, size, op == Op::ShiftRightSigned);
        b = code.apply_number(Op::And, b, i64::from(size) * 8 - 1);
    }
    if name.ends_with('s') {
        let flags = match op {
            Op::Add => code.apply(Op::AddFlags(size), a, b),
            Op::Sub => code.apply(Op::SubFlags(size), a, b),
            _ => {
                let result = code.apply(op, a, b);
                code.apply_number(Op::AddFlags(size), result, 0)
            }
        };
        code.write(Register::FLAGS, flags);
    }
    if target.0 != Register::ZERO {
        let result = code.apply(op, a, b);
        write(&mut code, target, result);
    }
    Ok(Some(code.into()))
}
