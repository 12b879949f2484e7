//! 32-bit Arm. A register always holds its value with the sign extended.

use super::aarch64::{condition, immediate, sees_immediate};
use super::{Access, Code, Instruction, Link, Register, Step, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Size, Test};
use crate::vocabulary::{ACQUIRE, ATOMIC, EXCLUSIVE, Marks, RELEASE};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

/// The registers after `R12`. As in herd7, `FP` is one of its own.
const SPECIAL: [&str; 3] = ["SP", "LR", "FP"];
const LINK: Register = Register(15);
const RESERVED: Marks = ATOMIC | EXCLUSIVE;

#[derive(Clone, Copy)]
enum Form {
    /// With whether it sets the flags.
    Arithmetic(Op, bool),
    Compare,
    Move,
    MoveTop,
    Load(Size, Marks),
    Store(Size, Marks),
    LoadDouble,
    /// With the offset of the first word.
    LoadMultiple(i64),
}

pub(super) fn register(name: &str) -> Option<Register> {
    let name = if name.eq_ignore_ascii_case("ip") { "R12" } else { name };
    let special = SPECIAL.iter().position(|known| known.eq_ignore_ascii_case(name)).map(|at| 13 + at as u16);
    Register::numbered(special.or_else(|| name.strip_prefix(['R', 'r'])?.parse().ok().filter(|&number| number < 15))?)
}

pub(super) fn register_name(Register(number): Register) -> String {
    number.checked_sub(14).map_or_else(|| format!("R{}", number - 1), |at| SPECIAL[at as usize].into())
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    if let Some(condition) = mnemonic.strip_prefix('b').and_then(condition) {
        let taken = code.meets(condition);
        return parser.decided_jump(code, taken).map(Some);
    }
    Ok(Some(match mnemonic {
        "nop" => code.into(),
        "b" | "bl" => {
            if mnemonic == "bl" {
                let next = code.push(Step::CodeAddress(Some(1)));
                code.write(LINK, next);
            }
            parser.jump(code, None)?
        }
        "bx" => Parser::jump_to(code, parser.register()?),
        "cbz" | "cbnz" => {
            let value = code.read(parser.before(",", Parser::register)?);
            let taken = code.truth(value, mnemonic == "cbnz");
            parser.decided_jump(code, taken)?
        }
        "isb" | "dmb" | "dsb" => {
            let is_full = parser.eat("SY") || parser.eat("sy") || parser.sees_end_of_cell();
            let name = if is_full { mnemonic.into() } else { [mnemonic, parser.advance().text].join(".") };
            parser.fence(&name).ok_or_else(|| parser.error("expected the option of a barrier, such as ST or ISH"))?
        }
        _ => return conditional(parser, mnemonic),
    }))
}

/// As in herd7, the condition of such an instruction is no dependency.
fn conditional(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let suffixed = || {
        let (name, suffix) = mnemonic.split_at_checked(mnemonic.len().checked_sub(2)?)?;
        Some((form(name)?, Some(condition(suffix)?)))
    };
    let Some((form, condition)) = form(mnemonic).map(|form| (form, None)).or_else(suffixed) else { return Ok(None) };
    let (mut code, mut skipped) = (Code::default(), None);
    if let Some(condition) = condition {
        let holds = code.meets(condition);
        (code, skipped) = (code.case(holds, true), Some(code.case(holds, false)));
    }
    let mut alternatives = operation(parser, code, form)?;
    alternatives.extend(skipped);
    Ok(Some(Instruction::any_of(alternatives)))
}

fn form(name: &str) -> Option<Form> {
    let op = |name: &str| {
        let ops = [("add", Op::Add), ("sub", Op::Sub), ("and", Op::And), ("orr", Op::Or), ("eor", Op::Xor)];
        ops.into_iter()
            .chain([("bic", Op::AndNot), ("mul", Op::Mul)])
            .find_map(|(known, op)| (known == name).then_some(op))
    };
    Some(match name {
        "cmp" => Form::Compare,
        "mov" | "movw" => Form::Move,
        "movt" => Form::MoveTop,
        "ldr" => Form::Load(4, 0),
        "ldrh" => Form::Load(2, 0),
        "ldrb" => Form::Load(1, 0),
        "lda" => Form::Load(4, ACQUIRE),
        "ldrex" => Form::Load(4, RESERVED),
        "ldaex" => Form::Load(4, RESERVED | ACQUIRE),
        "str" => Form::Store(4, 0),
        "strh" => Form::Store(2, 0),
        "strb" => Form::Store(1, 0),
        "stl" => Form::Store(4, RELEASE),
        "strex" => Form::Store(4, RESERVED),
        "stlex" => Form::Store(4, RESERVED | RELEASE),
        "ldrd" => Form::LoadDouble,
        "ldm" | "ldmia" => Form::LoadMultiple(0),
        "ldmib" => Form::LoadMultiple(4),
        _ => match op(name) {
            Some(op) => Form::Arithmetic(op, false),
            None => Form::Arithmetic(op(name.strip_suffix('s')?)?, true),
        },
    })
}

fn operation(parser: &mut Parser, mut code: Code, form: Form) -> Parsed<Vec<Code>> {
    let (start, first) = (parser.here(), parser.before(",", Parser::register)?);
    match form {
        Form::Move => {
            let value = operand(parser, &mut code)?;
            write(&mut code, first, value);
        }
        Form::MoveTop => {
            let old = code.read(first);
            let low = code.extend(old, 2, false);
            let value = code.apply_number(Op::Or, low, immediate(parser)? << 16);
            write(&mut code, first, value);
        }
        Form::Compare => {
            let (a, b) = (code.read(first), operand(parser, &mut code)?);
            let flags = code.apply(Op::SubFlags(4), a, b);
            code.write(Register::FLAGS, flags);
        }
        Form::Arithmetic(op, sets_flags) => {
            let (a, b) = (code.read(parser.before(",", Parser::register)?), operand(parser, &mut code)?);
            let result = code.apply(op, a, b);
            write(&mut code, first, result);
            if sets_flags {
                set_flags(&mut code, op, [a, b], result);
            }
        }
        Form::Load(size, marks) => {
            let access = Access { address: address(parser, &mut code)?, size, marks };
            let value = if marks & EXCLUSIVE == 0 { code.load(access) } else { code.load_exclusive(access) };
            write(&mut code, first, value);
        }
        Form::Store(size, marks) if marks & EXCLUSIVE == 0 => {
            let (value, address) = (code.read_data(first), address(parser, &mut code)?);
            code.store(Access { address, size, marks }, value);
        }
        Form::Store(size, marks) => {
            let value = code.read_data(parser.before(",", Parser::register)?);
            let access = Access { address: address(parser, &mut code)?, size, marks };
            let inputs = code.both(access.address, value);
            let report = |code: &mut Code, store| {
                let status = code.write_status(first, store);
                code.link(Link::Data, inputs, status);
            };
            return Ok(code.store_exclusive(access.address, |code| code.store(access, value), report));
        }
        Form::LoadDouble => {
            let second = match parser.sees("[") {
                true => Some(Register(first.0 + 1)).filter(|&next| next <= LINK),
                false => Some(parser.before(",", Parser::register)?),
            };
            let second = second.ok_or_else(|| Diagnostic::new(start, "no register follows this one"))?;
            let address = address(parser, &mut code)?;
            load_words(&mut code, address, 0, &[first, second]);
        }
        Form::LoadMultiple(offset) => {
            let mut registers = parser.expect("{").and_then(|()| parser.list_until("}", Parser::register))?;
            parser.within_limit(registers.len(), 16, "registers in a list")?;
            registers.sort_unstable();
            let address = code.read(first);
            load_words(&mut code, address, offset, &registers);
        }
    }
    Ok(vec![code])
}

fn write(code: &mut Code, register: Register, value: Temp) {
    let value = code.extend(value, 4, true);
    code.write(register, value);
}

fn set_flags(code: &mut Code, op: Op, [a, b]: [Temp; 2], result: Temp) {
    let flags = match op {
        Op::Add => code.apply(Op::AddFlags(4), a, b),
        Op::Sub => code.apply(Op::SubFlags(4), a, b),
        _ => {
            // The carry and the overflow stay as they were, but carry no dependency.
            let [carry, overflow] = [Test::Cs, Test::Vs].map(|test| code.meets((test, true)));
            let (carry, own) =
                (code.apply_number(Op::ShiftLeft, carry, 1), code.apply_number(Op::AddFlags(4), result, 0));
            let kept = code.apply(Op::Or, carry, overflow);
            let flags = code.apply(Op::Or, own, kept);
            code.credit(flags, result)
        }
    };
    code.write(Register::FLAGS, flags);
}

fn load_words(code: &mut Code, base: Temp, offset: i64, registers: &[Register]) {
    for (&register, offset) in registers.iter().zip((offset..).step_by(4)) {
        let address = code.apply_number(Op::Add, base, offset);
        let value = code.load(Access { address, size: 4, marks: 0 });
        write(code, register, value);
    }
}

/// `#1`, `R1` or `R1,lsl #2`.
fn operand(parser: &mut Parser, code: &mut Code) -> Parsed<Temp> {
    if sees_immediate(parser) {
        return Ok(code.number(immediate(parser)?));
    }
    let value = code.read(parser.register()?);
    if !parser.eat(",") {
        return Ok(value);
    }
    parser.require(parser.peek().text.eq_ignore_ascii_case("lsl"), "`LSL`")?;
    parser.eat("#");
    Ok(code.apply_number(Op::ShiftLeft, value, parser.number_below(32)? as i64))
}

/// `[R1]`, `[R1,operand]`, or as in herd7 just `R1`.
fn address(parser: &mut Parser, code: &mut Code) -> Parsed<Temp> {
    if !parser.eat("[") {
        return Ok(code.read(parser.register()?));
    }
    let mut address = code.read(parser.register()?);
    if parser.eat(",") {
        let offset = operand(parser, code)?;
        address = code.apply(Op::Add, address, offset);
    }
    parser.expect("]").map(|()| address)
}
