//! Power: the fixed-point loads, stores and arithmetic, branches on the first field of the condition register, the
//! reservations and the barriers.

use super::{Access, Code, Instruction, Link, Register, Step, Temp, Transfer};
use crate::syntax::Parser;
use crate::value::{Op, Size, Test};
use crate::vocabulary::{ATOMIC, EXCLUSIVE};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

const R0: Register = Register(1);

pub(super) fn register(name: &str) -> Option<Register> {
    Register::numbered(name.strip_prefix(['r', 'R'])?.parse().ok().filter(|&number| number < 32)?)
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    if let Some(condition) = mnemonic.strip_prefix('b').and_then(condition) {
        let taken = code.meets(condition);
        return parser.decided_jump(code, taken).map(Some);
    }
    match mnemonic {
        "nop" => {}
        "b" => return parser.jump(code, None).map(Some),
        "hwsync" => return Ok(parser.fence("sync")),
        "sync" | "lwsync" | "isync" | "eieio" => return Ok(parser.fence(mnemonic)),
        "cmpw" | "cmpwi" | "cmpd" | "cmpdi" | "cmplw" | "cmplwi" | "cmpld" | "cmpldi" => {
            compare(parser, &mut code, mnemonic)?;
        }
        "lwarx" | "ldarx" | "stwcx." | "stdcx." => return reservation(parser, mnemonic).map(Some),
        _ => {
            if !arithmetic(parser, &mut code, mnemonic)? && !access(parser, &mut code, mnemonic)? {
                return Ok(None);
            }
        }
    }
    Ok(Some(code.into()))
}

fn condition(name: &str) -> Option<(Test, bool)> {
    Some(match name {
        "eq" | "ne" => (Test::Eq, name == "eq"),
        "ge" | "nl" | "lt" => (Test::Ge, name != "lt"),
        "gt" | "le" | "ng" => (Test::Gt, name == "gt"),
        _ => return None,
    })
}

fn source(parser: &mut Parser, code: &mut Code) -> Parsed<Temp> {
    parser.expect(",")?;
    Ok(code.read(parser.register()?))
}

/// In an address or a sum, `r0` stands for 0.
fn base(code: &mut Code, register: Register) -> Temp {
    code.read(if register == R0 { Register::ZERO } else { register })
}

fn constant(parser: &mut Parser) -> Parsed<i64> {
    parser.expect(",").and_then(|()| parser.number())
}

fn compare(parser: &mut Parser, code: &mut Code, mnemonic: &str) -> Parsed<()> {
    if parser.eat("cr0") {
        parser.expect(",")?;
    }
    let a = code.read(parser.register()?);
    let b = if mnemonic.ends_with('i') { code.number(constant(parser)?) } else { source(parser, code)? };
    let size = if mnemonic.contains('w') { 4 } else { 8 };
    // Branches test a signed order, which is the unsigned one once the top bits are flipped.
    let bias = if mnemonic.contains('l') { 1 << (8 * size - 1) } else { 0 };
    let [a, b] = [a, b].map(|value| code.apply_number(Op::Xor, value, bias));
    let flags = code.apply(Op::SubFlags(size), a, b);
    code.write(Register::FLAGS, flags);
    Ok(())
}

/// False if the mnemonic is not of this kind.
fn arithmetic(parser: &mut Parser, code: &mut Code, mnemonic: &str) -> Parsed<bool> {
    let (name, records) = mnemonic.strip_suffix('.').map_or((mnemonic, false), |name| (name, true));
    let op = match name {
        "add" | "addi" | "addis" | "li" | "lis" | "mr" => Op::Add,
        "sub" | "subf" | "subi" | "neg" => Op::Sub,
        "and" | "rlwinm" | "rlwimi" | "clrldi" => Op::And,
        "andi" if records => Op::And,
        "or" | "ori" | "nor" => Op::Or,
        "xor" | "xori" => Op::Xor,
        "mullw" | "mulli" => Op::Mul,
        "divw" => Op::Div,
        "extsw" => Op::SignExtend(4),
        _ => return Ok(false),
    };
    let target = parser.register()?;
    let shift = if matches!(name, "lis" | "addis") { 16 } else { 0 };
    let result = match name {
        "li" | "lis" => code.number(constant(parser)? << shift),
        "addi" | "addis" | "subi" => {
            let a = base(code, parser.expect(",").and_then(|()| parser.register())?);
            code.apply_number(op, a, constant(parser)? << shift)
        }
        _ => {
            let a = source(parser, code)?;
            operate(parser, code, name, op, target, a)?
        }
    };
    code.write(target, result);
    if records {
        let flags = code.apply_number(Op::SubFlags(8), result, 0);
        code.write(Register::FLAGS, flags);
    }
    Ok(true)
}

/// Reads the operands after the first source, which is `a`.
fn operate(parser: &mut Parser, code: &mut Code, name: &str, op: Op, target: Register, a: Temp) -> Parsed<Temp> {
    let mut bit_number = |bits| parser.expect(",").and_then(|()| parser.number_below(bits));
    Ok(match name {
        "mr" => a,
        "neg" => code.apply_number(Op::Mul, a, -1),
        "extsw" => code.apply(op, a, a),
        "clrldi" => code.apply_number(op, a, (u64::MAX >> bit_number(64)?) as i64),
        "rlwinm" | "rlwimi" => {
            let (shift, first, last) = (bit_number(32)? as i64, bit_number(32)?, bit_number(32)?);
            // Bits are numbered from the top, and a mask wraps round if its ends are in the wrong order.
            let (from_first, to_last) = ((u64::MAX >> (32 + first)) as i64, -1i64 << (31 - last));
            let mask = if first <= last { from_first & to_last } else { from_first | to_last };
            let word = code.extend(a, 4, false);
            let (up, down) =
                (code.apply_number(Op::ShiftLeft, word, shift), code.apply_number(Op::ShiftRight, word, 32 - shift));
            let rotated = code.apply(Op::Or, up, down);
            let rotated = code.extend(rotated, 4, false);
            let doubled = code.apply_number(Op::Mul, rotated, 1 << 32 | 1);
            let inserted = code.apply_number(Op::And, doubled, mask);
            let old = code.read(if name == "rlwimi" { target } else { Register::ZERO });
            let kept = code.apply_number(Op::AndNot, old, mask);
            code.apply(Op::Or, inserted, kept)
        }
        _ if name.ends_with('i') => code.apply_number(op, a, constant(parser)?),
        _ => {
            let (b, size) = (source(parser, code)?, if name.ends_with('w') { 4 } else { 8 });
            let [a, b] = if name == "subf" { [b, a] } else { [a, b] }.map(|value| code.extend(value, size, true));
            let result = code.apply(op, a, b);
            if name == "nor" { code.apply_number(Op::Xor, result, -1) } else { result }
        }
    })
}

/// `lwz r1,0(r2)`, with `x` for a sum of two registers and `u` to leave the address in the base.
fn access(parser: &mut Parser, code: &mut Code, mnemonic: &str) -> Parsed<bool> {
    let (name, is_indexed) = mnemonic.strip_suffix('x').map_or((mnemonic, false), |name| (name, true));
    let (name, updates) = name.strip_suffix('u').map_or((name, false), |name| (name, true));
    let size: Size = match name {
        "lbz" | "stb" => 1,
        "lhz" | "lha" | "sth" => 2,
        "lwz" | "lwa" | "stw" => 4,
        "ld" | "std" => 8,
        _ => return Ok(false),
    };
    let (start, register, is_load) = (parser.here(), parser.register()?, name.starts_with('l'));
    let (base, address) = if is_indexed { indexed(parser, code)? } else { displaced(parser, code)? };
    if updates && (base == R0 || is_load && base == register) {
        return Err(Diagnostic::new(parser.since(start), "this base cannot be updated"));
    }
    let access = Access { address, size, marks: 0 };
    if is_load {
        let value = code.push(Step::Access(access, Transfer::Load));
        let value = code.extend(value, size, name.ends_with('a'));
        code.write(register, value);
    } else {
        let value = code.read_data(register);
        code.store(access, value);
    }
    if updates {
        code.write(base, address);
    }
    Ok(true)
}

/// `,8(r2)` or `,8,r2`: the base and the address. As in herd7, the base may be `r0`.
fn displaced(parser: &mut Parser, code: &mut Code) -> Parsed<(Register, Temp)> {
    let offset = constant(parser)?;
    let register = match parser.eat(",") {
        true => parser.register()?,
        false => parser.expect("(").and_then(|()| parser.before(")", Parser::register))?,
    };
    let base = code.read(register);
    Ok((register, code.apply_number(Op::Add, base, offset)))
}

fn indexed(parser: &mut Parser, code: &mut Code) -> Parsed<(Register, Temp)> {
    parser.expect(",")?;
    let register = if parser.eat("0") { R0 } else { parser.register()? };
    let (base, index) = (base(code, register), source(parser, code)?);
    Ok((register, code.apply(Op::Add, base, index)))
}

fn reservation(parser: &mut Parser, mnemonic: &str) -> Parsed<Instruction> {
    let (mut code, register) = (Code::default(), parser.register()?);
    let (address, size) = (indexed(parser, &mut code)?.1, if mnemonic.contains('w') { 4 } else { 8 });
    let access = Access { address, size, marks: ATOMIC | EXCLUSIVE };
    if mnemonic.starts_with('l') {
        let value = code.load_exclusive(access);
        code.write(register, value);
        return Ok(code.into());
    }
    let value = code.read_data(register);
    let inputs = code.both(address, value);
    let report = |code: &mut Code, store: Option<Temp>| {
        let failed = code.number(store.is_none().into());
        let flags = code.apply_number(Op::SubFlags(8), failed, 0);
        let written = code.write(Register::FLAGS, flags);
        code.link(Link::Data, inputs, written);
    };
    Ok(Instruction::any_of(code.store_exclusive(address, |code| code.store(access, value), report)))
}
