//! AArch64: compare-and-swap, swap, and the atomic operations on memory.

use super::memory::{Pairing, address, with_size};
use super::{Sized, sized, write};
use crate::isa::{Access, Code, Instruction, Link, Register, Temp};
use crate::syntax::Parser;
use crate::value::Op;
use crate::vocabulary::{ACQUIRE, ATOMIC, Marks, NO_RETURN, RELEASE};
use fencewright_common::syntax::{Parse, Parsed};

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Of so many registers.
    CompareAndSwap(usize),
    /// An operation, and whether it has a register for the old value.
    Atomic(Op, bool),
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let reading = with_size(mnemonic, ordered_form);
    let is_sound = |((form, _), size): &_| {
        matches!((form, size), (_, None) | (Form::CompareAndSwap(1) | Form::Atomic(..), Some(1 | 2)))
    };
    let Some(((form, marks), size)) = reading.filter(is_sound) else { return Ok(None) };
    let (inputs, outputs) = match form {
        Form::CompareAndSwap(count) => (count, count),
        Form::Atomic(_, returns) => (1, returns.into()),
    };
    let registers = (0..inputs + outputs).map(|_| parser.before(",", sized)).collect::<Parsed<Vec<_>>>()?;
    let (mut code, (first, second)) = (Code::default(), registers.split_at(inputs));
    let operands: Vec<Temp> = first.iter().map(|register| code.read_data(register.0)).collect();
    let access = Access { address: address(parser, &mut code)?.0, size: size.unwrap_or(first[0].1), marks };
    Ok(Some(match form {
        Form::CompareAndSwap(_) => access.compare_and_swap(&code, &operands, first, second),
        Form::Atomic(op, _) => {
            access.atomic(&mut code, op, operands[0], second.first().copied().unwrap_or((Register::ZERO, 8)));
            code.into()
        }
    }))
}

fn ordered_form(name: &str) -> Option<(Form, Marks)> {
    let orderings = [("", 0), ("a", ACQUIRE), ("l", RELEASE), ("al", ACQUIRE | RELEASE)].into_iter();
    let mut readings = orderings.filter_map(|(suffix, marks)| Some((form(name.strip_suffix(suffix)?)?, marks)));
    readings.find(|&(form, marks)| !matches!(form, Form::Atomic(_, false)) || marks & ACQUIRE == 0)
}

fn form(name: &str) -> Option<Form> {
    let (direction, operation) = name.split_at_checked(2)?;
    let op = match operation {
        _ if name == "cas" => return Some(Form::CompareAndSwap(1)),
        _ if name == "casp" => return Some(Form::CompareAndSwap(2)),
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

impl Access {
    /// A read whose value is thrown away is no acquire, and no `DMB LD` orders it.
    fn reading(self, target: Register, marks: Marks) -> Self {
        let marks = if target == Register::ZERO { ATOMIC | NO_RETURN } else { marks | self.marks & ACQUIRE };
        Self { marks, ..self }
    }

    fn writing(self) -> Self {
        Self { marks: ATOMIC | self.marks & RELEASE, ..self }
    }

    fn atomic(self, code: &mut Code, op: Op, operand: Temp, target: Sized) {
        let old = code.load(self.reading(target.0, ATOMIC));
        if op == Op::Replace {
            let store = code.store(self.writing(), operand);
            code.link(Link::Order, old, store);
        } else {
            let [a, b] = [old, operand].map(|value| code.extend(value, self.size, matches!(op, Op::Max | Op::Min)));
            let new = code.apply(op, a, b);
            code.store(self.writing(), new);
        }
        write(code, target, old);
    }

    /// The architecture allows two patterns of dependencies for a failure and two for a success, so that each is two
    /// executions. They differ in what the registers for the old value depend on.
    fn compare_and_swap(self, code: &Code, expected: &[Temp], targets: &[Sized], new: &[Sized]) -> Instruction {
        let case = |(succeeds, is_picked): (bool, bool)| {
            let mut code = code.clone();
            let expected: Vec<Temp> = expected.iter().map(|&value| code.extend(value, self.size, false)).collect();
            let reading = self.reading(targets[0].0, if succeeds { ATOMIC } else { 0 });
            let old = reading.load_all(&mut code, targets.len(), Pairing::Joined);
            let mut equal = code.apply(Op::Equal, old[0], expected[0]);
            if let (Some(&old), Some(&expected)) = (old.get(1), expected.get(1)) {
                let also = code.apply(Op::Equal, old, expected);
                equal = code.apply(Op::And, equal, also);
            }
            let mut code = code.case(equal, succeeds);
            let choice = code.predicate(equal);
            if succeeds {
                let values: Vec<Temp> = new.iter().map(|register| code.read_data(register.0)).collect();
                let stores = self.writing().store_all(&mut code, &values, Pairing::Joined);
                code.link(Link::Control, choice, stores);
            }
            for (&target, &value) in targets.iter().zip(if succeeds && is_picked { &expected } else { &old }) {
                let written = write(&mut code, target, value);
                if is_picked {
                    code.link(Link::Control, choice, written);
                }
            }
            code
        };
        Instruction::any_of([(true, true), (true, false), (false, true), (false, false)].map(case).into())
    }
}
