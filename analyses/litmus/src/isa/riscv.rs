//! RV64I with the A extension, and loads that acquire and stores that release.

use super::{Access, Code, Instruction, Link, Register, Step, Temp, Transfer};
use crate::syntax::Parser;
use crate::value::{Op, Size};
use crate::vocabulary::{ACQUIRE, ACQUIRE_RELEASE, AMO, ATOMIC, EXCLUSIVE, Marks, RELEASE};
use fencewright_common::syntax::{Parse, Parsed};

#[rustfmt::skip]
const ABI_NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7",
    "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
];

pub(super) fn register(name: &str) -> Option<Register> {
    let number = name.strip_prefix(['x', 'X']).and_then(|digits| digits.parse().ok()).filter(|&number| number < 32);
    let name = if name == "fp" { "s0" } else { name };
    number.or_else(|| ABI_NAMES.iter().position(|known| *known == name)).map(|number| Register(number as u32))
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    match mnemonic {
        "nop" => {}
        "fence.i" | "fence.tso" => return Ok(parser.fence(mnemonic)),
        "fence" => return fence(parser).map(Some),
        "j" => return parser.jump(code, None).map(Some),
        "li" | "la" | "lui" | "mv" | "sext.b" | "sext.h" | "sext.w" => {
            let target = parser.before(",", Parser::register)?;
            let value = match mnemonic {
                "li" => code.number(parser.number()?),
                "la" => code.push(Step::Constant(parser.data_value()?)),
                "lui" => code.number(((parser.number()? as i32) << 12).into()),
                _ => code.read_data(parser.register()?),
            };
            let size = ["sext.b", "sext.h", "sext.w"].iter().position(|name| *name == mnemonic).map_or(8, |at| 1 << at);
            let value = code.extend(value, size, true);
            code.write(target, value);
        }
        _ if mnemonic.starts_with('b') => return branch(parser, &mnemonic[1..]),
        _ => match operation(mnemonic) {
            Some(operation) => arithmetic(parser, &mut code, operation)?,
            None => return access(parser, mnemonic),
        },
    }
    Ok(Some(code.into()))
}

/// No test has devices, so the bits for input and output order nothing.
fn fence(parser: &mut Parser) -> Parsed<Instruction> {
    let accesses = |parser: &mut Parser| {
        let written = parser.peek().text.trim_start_matches('i').trim_start_matches('o');
        let known = ["r", "w", "rw"].into_iter().find(|&known| known == written);
        known.ok_or_else(|| parser.expected("`r`, `w` or `rw`")).inspect(|_| _ = parser.advance())
    };
    let (before, after) =
        if parser.sees_end_of_cell() { ("rw", "rw") } else { (parser.before(",", accesses)?, accesses(parser)?) };
    parser.fence(&["fence", before, after].join(".")).ok_or_else(|| parser.expected("a fence"))
}

fn branch(parser: &mut Parser, condition: &str) -> Parsed<Option<Instruction>> {
    let (condition, against_zero) =
        condition.strip_suffix('z').map_or((condition, false), |condition| (condition, true));
    let (op, wanted, is_swapped) = match condition {
        "eq" | "ne" => (Op::Equal, condition == "eq", false),
        "lt" | "ge" => (Op::Less, condition == "lt", false),
        "gt" | "le" => (Op::Less, condition == "gt", true),
        "ltu" | "geu" => (Op::LessUnsigned, condition == "ltu", false),
        "gtu" | "leu" => (Op::LessUnsigned, condition == "gtu", true),
        _ => return Ok(None),
    };
    let mut code = Code::default();
    let a = code.read(parser.before(",", Parser::register)?);
    let b = code.read(if against_zero { Register::ZERO } else { parser.before(",", Parser::register)? });
    let result = if is_swapped { code.apply(op, b, a) } else { code.apply(op, a, b) };
    let taken = code.truth(result, wanted);
    parser.decided_jump(code, taken).map(Some)
}

/// The operation, its size, and whether its last operand is a constant.
fn operation(mnemonic: &str) -> Option<(Op, Size, bool)> {
    let (name, size) = mnemonic.strip_suffix('w').map_or((mnemonic, 8), |name| (name, 4));
    let (name, is_immediate) = match name {
        "sltiu" => ("sltu", true),
        _ => name.strip_suffix('i').map_or((name, false), |name| (name, true)),
    };
    let op = match (name, size, is_immediate) {
        ("add", ..) => Op::Add,
        ("sub", _, false) => Op::Sub,
        ("mul", _, false) => Op::Mul,
        ("sll", ..) => Op::ShiftLeft,
        ("srl", ..) => Op::ShiftRight,
        ("sra", ..) => Op::ShiftRightSigned,
        ("and", 8, _) => Op::And,
        ("or", 8, _) => Op::Or,
        ("xor", 8, _) => Op::Xor,
        ("slt", 8, _) => Op::Less,
        ("sltu", 8, _) => Op::LessUnsigned,
        _ => return None,
    };
    Some((op, size, is_immediate))
}

fn arithmetic(parser: &mut Parser, code: &mut Code, (op, size, is_immediate): (Op, Size, bool)) -> Parsed<()> {
    let target = parser.before(",", Parser::register)?;
    let mut a = code.read(parser.before(",", Parser::register)?);
    let mut b = if is_immediate { code.number(parser.number()?) } else { code.read(parser.register()?) };
    if size == 4 && matches!(op, Op::ShiftLeft | Op::ShiftRight | Op::ShiftRightSigned) {
        (a, b) = (code.extend(a, 4, op == Op::ShiftRightSigned), code.apply_number(Op::And, b, 31));
    }
    let result = code.apply(op, a, b);
    let result = code.extend(result, size, true);
    code.write(target, result);
    Ok(())
}

fn access(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let orderings = [(".aq.rl", ACQUIRE_RELEASE), (".aqrl", ACQUIRE_RELEASE), (".aq", ACQUIRE), (".rl", RELEASE)];
    let ordered = orderings.into_iter().find_map(|(suffix, marks)| Some((mnemonic.strip_suffix(suffix)?, marks)));
    let (name, marks) = ordered.unwrap_or((mnemonic, 0));
    // A load that only releases, or a store that only acquires. The manual promises no order for such an LR or SC.
    let is_inverted = name.starts_with('l') && marks == RELEASE || name.starts_with('s') && marks == ACQUIRE;
    if let Some((name, width @ ("w" | "d"))) = name.split_once('.') {
        return atomic(
            parser,
            name,
            if width == "w" { 4 } else { 8 },
            if is_inverted { ATOMIC } else { marks | ATOMIC },
        );
    }
    let size = match name {
        _ if is_inverted => return Ok(None),
        "lb" | "lbu" | "sb" => 1,
        "lh" | "lhu" | "sh" => 2,
        "lw" | "lwu" | "sw" => 4,
        "ld" | "sd" => 8,
        _ => return Ok(None),
    };
    let mut code = Code::default();
    let (register, access) = (parser.before(",", Parser::register)?, addressed(parser, &mut code, size, marks)?);
    if name.starts_with('l') {
        let value = code.push(Step::Access(access, Transfer::Load));
        let value = code.extend(value, size, !name.ends_with('u'));
        code.write(register, value);
    } else {
        let value = code.read_data(register);
        code.store(access, value);
    }
    Ok(Some(code.into()))
}

fn atomic(parser: &mut Parser, name: &str, size: Size, marks: Marks) -> Parsed<Option<Instruction>> {
    let op = match name {
        "lr" | "sc" | "amoswap" => Op::Replace,
        "amoadd" => Op::Add,
        "amoand" => Op::And,
        "amoor" => Op::Or,
        "amoxor" => Op::Xor,
        "amomax" => Op::Max,
        "amomin" => Op::Min,
        "amomaxu" => Op::MaxUnsigned,
        "amominu" => Op::MinUnsigned,
        _ => return Ok(None),
    };
    let (mut code, target) = (Code::default(), parser.before(",", Parser::register)?);
    let old = if name == "lr" {
        let access = addressed(parser, &mut code, size, marks | EXCLUSIVE)?;
        let old = code.load_exclusive(access);
        code.extend(old, size, true)
    } else {
        let operand = code.read_data(parser.before(",", Parser::register)?);
        let access = addressed(parser, &mut code, size, marks)?;
        if name == "sc" {
            let report = |code: &mut Code, store: Option<Temp>| {
                let status = code.write_status(target, store);
                if let Some(store) = store {
                    code.link(Link::Data, access.address, status);
                    code.link(Link::Control, store, status);
                }
            };
            let store = |code: &mut Code| code.store(Access { marks: marks | EXCLUSIVE, ..access }, operand);
            return Ok(Some(Instruction::any_of(code.store_exclusive(access.address, store, report))));
        }
        let operand = code.extend(operand, size, true);
        code.push(Step::Access(Access { marks: marks | AMO, ..access }, Transfer::Update(op, operand)))
    };
    code.write(target, old);
    Ok(Some(code.into()))
}

/// `8(x5)` or `(x5)`.
fn addressed(parser: &mut Parser, code: &mut Code, size: Size, marks: Marks) -> Parsed<Access> {
    let offset = if parser.sees_number() { parser.number()? } else { 0 };
    parser.expect("(")?;
    let base = code.read(parser.before(")", Parser::register)?);
    Ok(Access { address: code.apply_number(Op::Add, base, offset), size, marks })
}
