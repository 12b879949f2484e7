//! AArch64: loads, stores and exclusives, of one register or a pair.

use super::{immediate, modified, read, sees_immediate, sized, write};
use crate::isa::{Access, Code, Instruction, Link, Register, Step, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Size};
use crate::vocabulary::{ACQUIRE, ACQUIRE_PC, ATOMIC, EXCLUSIVE, Marks, NON_TEMPORAL, RELEASE};
use fencewright_common::syntax::{Parse, Parsed};

const RESERVED: Marks = ATOMIC | EXCLUSIVE;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Load,
    LoadSigned,
    Store,
}

/// What a mnemonic without its size does, how many registers it moves, and the marks of its accesses.
fn form(name: &str) -> Option<(Form, usize, Marks)> {
    Some(match name {
        "ldr" | "ldur" => (Form::Load, 1, 0),
        "ldrs" | "ldurs" => (Form::LoadSigned, 1, 0),
        "ldar" => (Form::Load, 1, ACQUIRE),
        "ldapr" | "ldapur" => (Form::Load, 1, ACQUIRE_PC),
        "ldxr" => (Form::Load, 1, RESERVED),
        "ldaxr" => (Form::Load, 1, RESERVED | ACQUIRE),
        "ldp" => (Form::Load, 2, 0),
        "ldps" => (Form::LoadSigned, 2, 0),
        "ldnp" => (Form::Load, 2, NON_TEMPORAL),
        "ldap" => (Form::Load, 2, ACQUIRE),
        "ldiapp" => (Form::Load, 2, ACQUIRE_PC),
        "ldxp" => (Form::Load, 2, RESERVED),
        "ldaxp" => (Form::Load, 2, RESERVED | ACQUIRE),
        "str" | "stur" => (Form::Store, 1, 0),
        "stlr" | "stlur" => (Form::Store, 1, RELEASE),
        "stxr" => (Form::Store, 1, RESERVED),
        "stlxr" => (Form::Store, 1, RESERVED | RELEASE),
        "stp" => (Form::Store, 2, 0),
        "stnp" => (Form::Store, 2, NON_TEMPORAL),
        "stlp" | "stilp" => (Form::Store, 2, RELEASE),
        "stxp" => (Form::Store, 2, RESERVED),
        "stlxp" => (Form::Store, 2, RESERVED | RELEASE),
        _ => return None,
    })
}

/// What `read` makes of a mnemonic, perhaps without a last letter that gives the size.
pub(super) fn with_size<T>(mnemonic: &str, read: impl Fn(&str) -> Option<T>) -> Option<(T, Option<Size>)> {
    let suffixes = [("", None), ("b", Some(1)), ("h", Some(2)), ("w", Some(4))];
    suffixes.into_iter().find_map(|(suffix, size)| Some((read(mnemonic.strip_suffix(suffix)?)?, size)))
}

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let Some(((form, count, marks), size)) = with_size(mnemonic, form) else { return Ok(None) };
    if !matches!(
        (form, count, size),
        (Form::LoadSigned, 1, Some(_))
            | (Form::LoadSigned, _, Some(4))
            | (Form::Load | Form::Store, _, None)
            | (Form::Load | Form::Store, 1, Some(1 | 2))
    ) {
        return Ok(None);
    }
    let has_status = form == Form::Store && marks & EXCLUSIVE != 0;
    let status = has_status.then(|| parser.before(",", sized)).transpose()?;
    let mut registers = [(Register::ZERO, 8); 2];
    for register in &mut registers[..count] {
        *register = parser.before(",", sized)?;
    }
    let (registers, mut code) = (&registers[..count], Code::default());
    // The registers to be stored are read before the base is written back.
    let stored: Vec<Temp> = registers.iter().filter(|_| form == Form::Store).map(|it| code.read_data(it.0)).collect();
    let (address, is_descending) = address(parser, &mut code)?;
    let access = Access { address, size: size.unwrap_or(registers[0].1), marks };
    let pairing = match mnemonic {
        "ldiapp" | "stilp" => Pairing::Ordered { is_descending },
        _ if marks & EXCLUSIVE != 0 => Pairing::Joined,
        _ => Pairing::Separate,
    };
    // As in herd7, a reservation is for a certain size too.
    let size = i64::from(access.size) * count as i64;
    let reservation = code.apply_number(Op::Add, address, if marks & EXCLUSIVE == 0 { 0 } else { size << 24 });
    if let Some((status, _)) = status {
        let store = |code: &mut Code| access.store_all(code, &stored, pairing);
        let report = |code: &mut Code, store| _ = code.write_status(status, store);
        return Ok(Some(Instruction::any_of(code.store_exclusive(reservation, store, report))));
    }
    if form == Form::Store {
        access.store_all(&mut code, &stored, pairing);
    } else {
        if marks & EXCLUSIVE != 0 {
            code.write(Register::RESERVATION, reservation);
        }
        for (value, &register) in access.load_all(&mut code, count, pairing).into_iter().zip(registers) {
            let value = if form == Form::LoadSigned { code.extend(value, access.size, true) } else { value };
            write(&mut code, register, value);
        }
    }
    Ok(Some(code.into()))
}

/// How the two accesses of a pair are related.
#[derive(Clone, Copy)]
pub(super) enum Pairing {
    Separate,
    /// They are single-copy atomic together.
    Joined,
    Ordered {
        is_descending: bool,
    },
}

impl Access {
    /// The values of so many neighbours.
    pub(super) fn load_all(self, code: &mut Code, count: usize, pairing: Pairing) -> Vec<Temp> {
        self.each(code, count, pairing, |code, access, _| code.load(access))
    }

    /// Stores to neighbours, and returns all their events.
    pub(super) fn store_all(self, code: &mut Code, values: &[Temp], pairing: Pairing) -> Temp {
        match self.each(code, values.len(), pairing, |code, access, at| code.store(access, values[at]))[..] {
            [first, second] => code.both(first, second),
            ref only => only[0],
        }
    }

    fn each(
        self,
        code: &mut Code,
        count: usize,
        pairing: Pairing,
        add: impl Fn(&mut Code, Self, usize) -> Temp,
    ) -> Vec<Temp> {
        let is_descending = matches!(pairing, Pairing::Ordered { is_descending: true });
        let access = |step| {
            let at = if is_descending { count - 1 - step } else { step };
            let address = code.apply_number(Op::Add, self.address, at as i64 * i64::from(self.size));
            add(code, Self { address, ..self }, at)
        };
        let results: Vec<Temp> = (0..count).map(access).collect();
        match (pairing, &results[..]) {
            (Pairing::Joined, &[first, second]) => _ = code.push(Step::Join(first, second)),
            (Pairing::Ordered { .. }, &[first, second]) => code.link(Link::Order, first, second),
            _ => {}
        }
        results
    }
}

/// `[X1]`, `[X1,#4]`, `[X1,W2,SXTW]`, `[X1,#4]!` or `[X1],#4`; and whether the base is written before it is used.
pub(super) fn address(parser: &mut Parser, code: &mut Code) -> Parsed<(Temp, bool)> {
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
    let is_pre_indexed = parser.eat("!");
    if is_pre_indexed {
        code.write(base, address);
    } else if parser.eat(",") {
        let next = code.apply_number(Op::Add, address, immediate(parser)?);
        code.write(base, next);
    }
    Ok((address, is_pre_indexed))
}
