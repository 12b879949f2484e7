//! AArch64: moves, selects, and arithmetic on the general-purpose registers.

use super::{condition, constant_shift, extension, immediate, modified, read, sees_immediate, shift, sized, write};
use crate::isa::{Code, Instruction, Link, Register};
use crate::syntax::Parser;
use crate::value::Op;
use fencewright_common::syntax::{Parse, Parsed};

/// Where the flags lie in the system register `NZCV`.
const FLAGS_SHIFT: i64 = 28;

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    match mnemonic {
        "csel" | "csinc" | "csinv" | "csneg" | "cset" | "csetm" | "cinc" => return select(parser, mnemonic).map(Some),
        "mov" | "movz" | "movn" | "movk" | "sxtb" | "sxth" | "sxtw" | "uxtb" | "uxth" => {
            transfer(parser, &mut code, mnemonic)?;
        }
        "mrs" => {
            let (target, flags) = (parser.before(",", sized)?, code.read(flags_register(parser)?));
            let value = code.apply_number(Op::ShiftLeft, flags, FLAGS_SHIFT);
            write(&mut code, target, value);
        }
        "msr" => {
            let (flags, value) = (parser.before(",", flags_register)?, code.read(parser.register()?));
            let value = code.apply_number(Op::ShiftRight, value, FLAGS_SHIFT);
            let value = code.apply_number(Op::And, value, 0b1111);
            code.write(flags, value);
        }
        _ if multiply(parser, &mut code, mnemonic)? => {}
        _ => return arithmetic(parser, mnemonic),
    }
    Ok(Some(code.into()))
}

fn flags_register(parser: &mut Parser) -> Parsed<Register> {
    let is_flags = parser.peek().text.eq_ignore_ascii_case("nzcv");
    parser.require(is_flags, "`NZCV`, the only system register that is modelled").map(|_| Register::FLAGS)
}

/// False if the mnemonic is not of this kind.
fn multiply(parser: &mut Parser, code: &mut Code, mnemonic: &str) -> Parsed<bool> {
    let long = mnemonic.strip_prefix(['s', 'u']).and_then(|name| name.strip_suffix('l'));
    let (op, has_addend) = match long.unwrap_or(mnemonic) {
        "mul" => (Op::Add, false),
        "mneg" => (Op::Sub, false),
        "madd" => (Op::Add, true),
        "msub" => (Op::Sub, true),
        _ => return Ok(false),
    };
    let (target, a, b) = (parser.before(",", sized)?, parser.before(",", sized)?, sized(parser)?);
    let [a, b] = [a, b].map(|factor| {
        let value = read(code, factor);
        code.extend(value, if long.is_some() { 4 } else { 8 }, mnemonic.starts_with('s'))
    });
    let addend = if has_addend { parser.expect(",").and_then(|()| sized(parser))? } else { (Register::ZERO, 8) };
    let (addend, product) = (read(code, addend), code.apply(Op::Mul, a, b));
    let result = code.apply(op, addend, product);
    write(code, target, result);
    Ok(true)
}

/// Only the chosen register is read, so the result depends on it for its data and on the flags by a pick.
fn select(parser: &mut Parser, mnemonic: &str) -> Parsed<Instruction> {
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

fn arithmetic(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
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
