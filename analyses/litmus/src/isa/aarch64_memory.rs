//! AArch64: loads, stores, exclusives and atomics.

use super::aarch64::{Sized, immediate, modified, read, sees_immediate, sized, write};
use super::{Access, Code, Instruction, Link, Register, Temp};
use crate::syntax::Parser;
use crate::value::Op;
use crate::vocabulary::{ACQUIRE, ACQUIRE_PC, ATOMIC, Marks, NO_RETURN, NON_TEMPORAL, RELEASE};
use fencewright_common::syntax::{Parse, Parsed};

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Load,
    LoadSigned,
    Store,
    LoadPair,
    StorePair,
    LoadExclusive,
    StoreExclusive,
    CompareAndSwap,
    /// An atomic operation, and whether it has a register for the old value.
    Atomic(Op, bool),
}

pub(super) fn instruction<'a>(parser: &mut Parser<'a>, mnemonic: &str) -> Parsed<Option<Instruction<'a>>> {
    let suffixed = [("", None), ("b", Some(1)), ("h", Some(2)), ("w", Some(4))].into_iter();
    let mut readings = suffixed.filter_map(|(suffix, size)| Some((form(mnemonic.strip_suffix(suffix)?)?, size)));
    let Some(((form, marks), size)) = readings.next() else { return Ok(None) };
    let is_pair = matches!(form, Form::LoadPair | Form::StorePair);
    if is_pair && size.is_some() || if form == Form::LoadSigned { size.is_none() } else { size == Some(4) } {
        return Ok(None);
    }

    let first = parser.before(",", sized)?;
    let has_second = is_pair || matches!(form, Form::StoreExclusive | Form::CompareAndSwap | Form::Atomic(_, true));
    let second = if has_second { parser.before(",", sized)? } else { (Register::ZERO, first.1) };
    let size = size.unwrap_or(second.1);
    let mut code = Code::default();
    // The registers to be stored are read before the base is written back.
    let stored = match form {
        Form::Store | Form::StorePair | Form::Atomic(..) | Form::CompareAndSwap => Some(code.read_data(first.0)),
        _ => None,
    };
    let also_stored = matches!(form, Form::StorePair | Form::StoreExclusive).then(|| code.read_data(second.0));
    let address = address(parser, &mut code)?;
    let access = Access { address, size, marks };
    match (form, stored, also_stored) {
        (Form::CompareAndSwap, Some(expected), _) => {
            return Ok(Some(access.compare_and_swap(code, expected, first, second)));
        }
        (Form::Atomic(op, _), Some(operand), _) => access.atomic(&mut code, op, operand, second),
        (Form::StoreExclusive, _, Some(value)) => {
            return Ok(Some(Instruction::any_of(code.store_exclusive(access, value, first.0, false))));
        }
        (_, Some(value), also_stored) => {
            code.store(access, value);
            if let Some(value) = also_stored {
                let address = code.apply_number(Op::Add, address, size.into());
                code.store(Access { address, ..access }, value);
            }
        }
        _ => {
            let value = if form == Form::LoadExclusive { code.load_exclusive(access) } else { code.load(access) };
            let value = code.extend(value, size, form == Form::LoadSigned);
            write(&mut code, first, value);
            if is_pair {
                let address = code.apply_number(Op::Add, address, size.into());
                let value = code.load(Access { address, ..access });
                write(&mut code, second, value);
            }
        }
    }
    Ok(Some(code.into()))
}

fn form(name: &str) -> Option<(Form, Marks)> {
    Some(match name {
        "ldr" | "ldur" => (Form::Load, 0),
        "ldrs" | "ldurs" => (Form::LoadSigned, 0),
        "ldar" => (Form::Load, ACQUIRE),
        "ldapr" | "ldapur" => (Form::Load, ACQUIRE_PC),
        "str" | "stur" => (Form::Store, 0),
        "stlr" | "stlur" => (Form::Store, RELEASE),
        "ldp" => (Form::LoadPair, 0),
        "stp" => (Form::StorePair, 0),
        "stnp" => (Form::StorePair, NON_TEMPORAL),
        "ldxr" => (Form::LoadExclusive, ATOMIC),
        "ldaxr" => (Form::LoadExclusive, ATOMIC | ACQUIRE),
        "stxr" => (Form::StoreExclusive, ATOMIC),
        "stlxr" => (Form::StoreExclusive, ATOMIC | RELEASE),
        _ => {
            let orderings = [("", 0), ("a", ACQUIRE), ("l", RELEASE), ("al", ACQUIRE | RELEASE)].into_iter();
            let mut readings =
                orderings.filter_map(|(suffix, marks)| Some((atomic_form(name.strip_suffix(suffix)?)?, marks)));
            readings.find(|&(form, marks)| !matches!(form, Form::Atomic(_, false)) || marks & ACQUIRE == 0)?
        }
    })
}

fn atomic_form(name: &str) -> Option<Form> {
    let (direction, operation) = name.split_at_checked(2)?;
    let op = match operation {
        _ if name == "cas" => return Some(Form::CompareAndSwap),
        _ if name == "swp" => return Some(Form::Atomic(Op::Replace, true)),
        "add" => Op::Add,
        "clr" => Op::AndNot,
        "eor" => Op::Xor,
        "set" => Op::Or,
        "smax" => Op::Max,
        "smin" => Op::Min,
        "umax" => Op::MaxUnsigned,
        "umin" => Op::MinUnsigned,
        _ => return None,
    };
    matches!(direction, "ld" | "st").then_some(Form::Atomic(op, direction == "ld"))
}

/// `[X1]`, `[X1,#4]`, `[X1,W2,SXTW]`, `[X1,#4]!` or `[X1],#4`.
fn address(parser: &mut Parser, code: &mut Code) -> Parsed<Temp> {
    parser.expect("[")?;
    let base = sized(parser)?.0;
    let mut address = code.read(base);
    if parser.eat(",") {
        let offset = if sees_immediate(parser) {
            code.number(immediate(parser)?)
        } else {
            let index = sized(parser)?;
            let value = read(code, index);
            modified(parser, code, value, index.1)?
        };
        address = code.apply(Op::Add, address, offset);
    }
    parser.expect("]")?;
    if parser.eat("!") {
        code.write(base, address);
    } else if parser.eat(",") {
        let next = code.apply_number(Op::Add, address, immediate(parser)?);
        code.write(base, next);
    }
    Ok(address)
}

/// Arm's atomic instructions.
impl Access {
    /// A read whose value is thrown away is no acquire, and no `DMB LD` orders it.
    fn load(&self, code: &mut Code, target: Register, marks: Marks) -> Temp {
        let marks = if target == Register::ZERO { ATOMIC | NO_RETURN } else { marks | self.marks & ACQUIRE };
        code.load(Self { marks, ..*self })
    }

    fn store(&self, code: &mut Code, value: Temp) -> Temp {
        code.store(Self { marks: ATOMIC | self.marks & RELEASE, ..*self }, value)
    }

    fn atomic(&self, code: &mut Code, op: Op, operand: Temp, target: Sized) {
        let old = self.load(code, target.0, ATOMIC);
        if op == Op::Replace {
            let store = self.store(code, operand);
            code.link(Link::Order, old, store);
        } else {
            let [a, b] = [old, operand].map(|value| code.extend(value, self.size, matches!(op, Op::Max | Op::Min)));
            let new = code.apply(op, a, b);
            self.store(code, new);
        }
        write(code, target, old);
    }

    /// The architecture allows two patterns of dependencies for a failure and two for a success, so that each is two
    /// executions. They differ in what the register for the old value depends on.
    fn compare_and_swap<'a>(&self, code: Code, expected: Temp, target: Sized, new: Sized) -> Instruction<'a> {
        let case = |(succeeds, is_picked): (bool, bool)| {
            let mut code = code.clone();
            let expected = code.extend(expected, self.size, false);
            let old = self.load(&mut code, target.0, if succeeds { ATOMIC } else { 0 });
            let equal = code.apply(Op::Equal, old, expected);
            let mut code = code.case(equal, succeeds);
            let choice = code.predicate(equal);
            if succeeds {
                let value = code.read_data(new.0);
                let store = self.store(&mut code, value);
                code.link(Link::Control, choice, store);
            }
            let written = write(&mut code, target, if succeeds && is_picked { expected } else { old });
            if is_picked {
                code.link(Link::Control, choice, written);
            }
            code
        };
        Instruction::any_of([(true, true), (true, false), (false, true), (false, false)].map(case).into())
    }
}
