//! x86: `X86` tests are in Intel's syntax, `X86_64` tests in AT&T's.

use super::{Access, Architecture, Code, Instruction, Link, Register, Step, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Size, Test};
use crate::vocabulary::{AMO, ATOMIC, DATA, Marks, NON_TEMPORAL};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

/// The names of each register's low 1, 2, 4 and 8 bytes.
#[rustfmt::skip]
const REGISTERS: [[&str; 4]; 16] = [
    ["al", "ax", "eax", "rax"], ["bl", "bx", "ebx", "rbx"], ["cl", "cx", "ecx", "rcx"], ["dl", "dx", "edx", "rdx"],
    ["sil", "si", "esi", "rsi"], ["dil", "di", "edi", "rdi"], ["bpl", "bp", "ebp", "rbp"], ["spl", "sp", "esp", "rsp"],
    ["r8b", "r8w", "r8d", "r8"], ["r9b", "r9w", "r9d", "r9"], ["r10b", "r10w", "r10d", "r10"],
    ["r11b", "r11w", "r11d", "r11"], ["r12b", "r12w", "r12d", "r12"], ["r13b", "r13w", "r13d", "r13"],
    ["r14b", "r14w", "r14d", "r14"], ["r15b", "r15w", "r15d", "r15"],
];
const ACCUMULATOR: Register = Register(1);
const LOCKED: Marks = ATOMIC | AMO;

#[rustfmt::skip]
const OPERATIONS: &[&str] = &[
    "mov", "movnti", "add", "sub", "and", "or", "xor", "shl", "cmp", "test", "inc", "dec", "xchg", "xadd", "cmpxchg",
];

pub(crate) fn register(name: &str) -> Option<(Register, Size)> {
    let at = REGISTERS.as_flattened().iter().position(|known| known.eq_ignore_ascii_case(name))?;
    Some((Register(at as u32 / 4 + 1), 1 << (at % 4)))
}

pub(super) fn register_name(register: Register, size: Size) -> &'static str {
    REGISTERS[register.0 as usize - 1][size.ilog2() as usize]
}

#[derive(Clone, Copy)]
enum Operand {
    Register(Register),
    Memory(Temp),
    Immediate(Temp),
}

/// An instruction being put together.
struct Assembly {
    code: Code,
    size: Size,
    marks: Marks,
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    if let Some(condition) = mnemonic.strip_prefix('j').and_then(condition) {
        let taken = code.meets(condition);
        return parser.jump(code, Some(taken)).map(Some);
    }
    match mnemonic {
        "nop" | "nopl" | "nopw" | "pause" | "endbr64" => {
            // The operand of a long `nop` is only padding.
            while mnemonic.starts_with("nop") && !parser.sees_end_of_cell() {
                parser.advance();
            }
            Ok(Some(code.into()))
        }
        "jmp" => parser.jump(code, None).map(Some),
        "mfence" | "sfence" | "lfence" => Ok(parser.fence(mnemonic)),
        "lock" => {
            parser.eat(";");
            let (span, locked) = (parser.here(), parser.word("an instruction")?);
            let unknown = || Diagnostic::new(span, format!("the instruction `{locked}` is not modelled"));
            operation(parser, &locked.to_ascii_lowercase(), LOCKED)?.ok_or_else(unknown).map(Some)
        }
        _ => operation(parser, mnemonic, 0),
    }
}

/// The conditions that need no carry flag.
fn condition(name: &str) -> Option<(Test, bool)> {
    let (name, wanted) = name.strip_prefix('n').map_or((name, true), |name| (name, false));
    Some(match name {
        "e" | "z" => (Test::Eq, wanted),
        "s" => (Test::Mi, wanted),
        "g" | "gt" => (Test::Gt, wanted),
        "ge" => (Test::Ge, wanted),
        "l" | "lt" => (Test::Ge, !wanted),
        "le" => (Test::Gt, !wanted),
        _ => return None,
    })
}

fn operation(parser: &mut Parser, mnemonic: &str, marks: Marks) -> Parsed<Option<Instruction>> {
    let suffixed = [("", None), ("b", Some(1)), ("w", Some(2)), ("l", Some(4)), ("q", Some(8))].into_iter();
    let mut readings = suffixed.filter_map(|(suffix, size)| Some((mnemonic.strip_suffix(suffix)?, size)));
    let Some((name, size)) = readings.find(|(name, _)| OPERATIONS.contains(name)) else { return Ok(None) };

    let (start, mut code) = (parser.here(), Code::default());
    let (mut target, mut target_size) = operand(parser, &mut code)?;
    let (mut source, mut source_size) = if matches!(name, "inc" | "dec") {
        (Operand::Immediate(code.number(1)), None)
    } else {
        parser.expect(",")?;
        operand(parser, &mut code)?
    };
    let first_size = target_size.or(source_size);
    // herd7 writes the memory operand of `cmpxchg` first in both syntaxes, and no other order has a meaning.
    let is_swapped = match name {
        "inc" | "dec" => false,
        "cmpxchg" if matches!(target, Operand::Memory(_)) => false,
        _ => parser.test.architecture == Architecture::X86_64,
    };
    if is_swapped {
        std::mem::swap(&mut target, &mut source);
        std::mem::swap(&mut target_size, &mut source_size);
    }
    // The first register gives the size, unless the mnemonic has; but the count of a shift is always `cl`.
    let size = size.or(if name == "shl" { target_size } else { first_size });
    let fault = |message| Err(Diagnostic::new(parser.since(start), message));
    let exchanges = matches!(name, "xchg" | "xadd" | "cmpxchg");
    match (target, source) {
        (Operand::Memory(_), Operand::Memory(_)) => return fault("only one operand may be in memory"),
        (Operand::Immediate(_), _) if name != "cmp" => return fault("a constant cannot be written"),
        (_, Operand::Immediate(_)) if exchanges => return fault("a constant cannot be exchanged"),
        (Operand::Register(_), _) if name == "cmpxchg" && parser.test.architecture == Architecture::X86_64 => {
            return fault("one operand must be in memory, since herd7 and AT&T's syntax disagree on the order");
        }
        (_, Operand::Memory(_)) if matches!(name, "xadd" | "cmpxchg" | "shl") => {
            return fault("only the destination may be in memory");
        }
        (Operand::Register(_), _) | (_, Operand::Immediate(_)) if name == "movnti" => {
            return fault("this stores a register to memory");
        }
        (Operand::Register(_), _) if marks != 0 && name != "xchg" => {
            return fault("only a write to memory can be locked");
        }
        _ if marks != 0 && matches!(name, "mov" | "movnti" | "cmp" | "test" | "shl") => {
            return fault("this cannot be locked");
        }
        _ => {}
    }
    Ok(Some(Assembly { code, size: size.unwrap_or(4), marks }.finish(name, target, source)))
}

/// With its size, if it is a register.
fn operand(parser: &mut Parser, code: &mut Code) -> Parsed<(Operand, Option<Size>)> {
    let is_intel = parser.test.architecture == Architecture::X86;
    // As in herd7, a bare number is a constant in both syntaxes.
    let after_number = parser.ahead(1 + usize::from(parser.sees("-"))).text;
    if parser.eat("$") || parser.sees_number() && !matches!(after_number, "(" | "[") {
        Ok((Operand::Immediate(code.push(Step::Constant(parser.data_value()?))), None))
    } else if parser.sees("%") || is_intel && parser.sees_register() {
        let size = register(parser.ahead(usize::from(!is_intel)).text).map(|(_, size)| size);
        Ok((Operand::Register(parser.register()?), size))
    } else {
        Ok((Operand::Memory(address(parser, code, is_intel)?), None))
    }
}

fn address(parser: &mut Parser, code: &mut Code, is_intel: bool) -> Parsed<Temp> {
    let displacement = if parser.sees_number() { parser.number()? } else { 0 };
    let close = match () {
        () if parser.eat("[") => "]",
        () if parser.eat("(") => ")",
        () if !parser.sees_word() => return Err(parser.expected("an operand")),
        () => return Ok(code.push(Step::Constant(parser.data_value()?))),
    };
    let is_register = parser.sees("%") || is_intel && parser.sees_register();
    let mut address =
        if is_register { code.read(parser.register()?) } else { code.push(Step::Constant(parser.data_value()?)) };
    if parser.eat(",") {
        let index = code.read(parser.register()?);
        let scale = if parser.eat(",") { parser.number()? } else { 1 };
        let scaled = code.apply_number(Op::Mul, index, scale);
        address = code.apply(Op::Add, address, scaled);
    }
    parser.expect(close).map(|()| code.apply_number(Op::Add, address, displacement))
}

impl Assembly {
    fn finish(mut self, name: &str, target: Operand, source: Operand) -> Instruction {
        match name {
            "mov" | "movnti" => {
                self.marks = if name == "mov" { 0 } else { NON_TEMPORAL };
                let value = self.get(source);
                self.put(target, value);
            }
            "xchg" => {
                self.marks = LOCKED;
                let (old, new) = (self.get(target), self.get(source));
                let written = [self.put(target, new), self.put(source, old)];
                self.code.link(Link::Control, old, written[0]);
                self.code.link(Link::Control, new, written[1]);
            }
            "cmpxchg" => return self.compare_and_exchange(target, source),
            "shl" => return self.shift(target, source),
            _ => self.arithmetic(name, target, source),
        }
        self.code.into()
    }

    fn arithmetic(&mut self, name: &str, target: Operand, source: Operand) {
        let (a, b) = (self.get(target), self.get(source));
        let (op, flags) = match name {
            "add" | "inc" | "xadd" => (Op::Add, Some(Op::AddFlags(self.size))),
            "sub" | "dec" | "cmp" => (Op::Sub, Some(Op::SubFlags(self.size))),
            "and" | "test" => (Op::And, None),
            "or" => (Op::Or, None),
            _ => (Op::Xor, None),
        };
        let flags = flags.map(|flags| self.code.apply(flags, a, b));
        let result = if name == "cmp" { a } else { self.code.apply(op, a, b) };
        let flags = flags.unwrap_or_else(|| self.code.apply_number(Op::SubFlags(self.size), result, 0));
        if name == "xadd" {
            self.put(source, a);
        }
        if !matches!(name, "cmp" | "test") {
            self.put(target, result);
        }
        self.code.write(Register::FLAGS, flags);
    }

    /// The flags are those of the last doubling, and a count of 0 leaves them alone.
    fn shift(mut self, target: Operand, count: Operand) -> Instruction {
        let (value, count) = (self.get(target), self.get(count));
        let count = self.code.apply_number(Op::And, count, if self.size == 8 { 63 } else { 31 });
        let result = self.code.apply(Op::ShiftLeft, value, count);
        self.put(target, result);
        let mut moved = self.code.case(count, true);
        let all_but_last = moved.apply_number(Op::Sub, count, 1);
        let half = moved.apply(Op::ShiftLeft, value, all_but_last);
        let flags = moved.apply(Op::AddFlags(self.size), half, half);
        moved.write(Register::FLAGS, flags);
        Instruction::any_of(vec![moved, self.code.case(count, false)])
    }

    fn compare_and_exchange(mut self, target: Operand, source: Operand) -> Instruction {
        let accumulator = Operand::Register(ACCUMULATOR);
        let (old, expected, new) = (self.get(target), self.get(accumulator), self.get(source));
        let flags = self.code.apply(Op::SubFlags(self.size), expected, old);
        self.code.write(Register::FLAGS, flags);
        let equal = self.code.apply(Op::Equal, expected, old);
        let case = |(is_equal, place, value)| {
            let mut case = Self { code: self.code.case(equal, is_equal), ..self };
            case.put(place, value);
            // A failure writes the old value back. Under a lock, no other thread can tell.
            if !is_equal && self.marks == 0 && matches!(target, Operand::Memory(_)) {
                case.put(target, old);
            }
            case.code
        };
        Instruction::any_of([(true, target, new), (false, accumulator, old)].map(case).into())
    }

    fn get(&mut self, operand: Operand) -> Temp {
        match operand {
            Operand::Immediate(value) => value,
            Operand::Memory(address) => self.code.load(Access { address, size: self.size, marks: self.marks | DATA }),
            Operand::Register(register) => {
                let value = self.code.read_data(register);
                self.code.extend(value, self.size, false)
            }
        }
    }

    /// A write of 4 bytes clears the rest of a register, and a narrower one keeps it.
    fn put(&mut self, operand: Operand, value: Temp) -> Temp {
        match operand {
            Operand::Immediate(_) => value,
            Operand::Memory(address) => self.code.store(Access { address, size: self.size, marks: self.marks }, value),
            Operand::Register(register) => {
                let mut value = self.code.extend(value, self.size, false);
                if self.size < 4 {
                    let old = self.code.read(register);
                    let kept = self.code.apply_number(Op::And, old, -1 << (8 * self.size));
                    value = self.code.apply(Op::Or, kept, value);
                }
                self.code.write(register, value)
            }
        }
    }
}
