//! Constants. Every address is a number, so all expressions are worked out here.

use super::operators;
use super::types::Type;
use super::{Fault, Lexeme, Outcome, Parser};
use crate::arithmetic::from_float;
use crate::debug::unescaped;
use crate::{Address, Memory, Operator, Value};
use fencewright_common::syntax::Parse;

/// They promise something about the operands, and change no result.
#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "nuw", "nsw", "nusw", "exact", "disjoint", "nneg", "samesign", "inbounds", "volatile", "fast", "nnan", "ninf", "nsz",
    "arcp", "contract", "afn", "reassoc",
];

const UNMODELLED: [&str; 7] = ["blockaddress", "dso_local_equivalent", "no_cfi", "splat", "select", "icmp", "none"];

impl Parser<'_, '_> {
    pub(super) fn skip_flags(&mut self) -> Outcome<()> {
        while FLAGS.contains(&self.peek().text) || self.sees("inrange") {
            if self.advance().text == "inrange" && self.sees("(") {
                self.skip_item()?;
            }
        }
        Ok(())
    }

    pub(super) fn sees_constant_expression(&self) -> bool {
        let word = self.peek().text;
        word == "getelementptr" || operators::binary(word).is_some() || operators::conversion(word, 64).is_some()
    }

    pub(super) fn sees_value(&self) -> bool {
        let words = ["null", "true", "false", "undef", "poison", "zeroinitializer", "[", "{", "<"];
        matches!(self.peek().lexeme, Lexeme::Local | Lexeme::Global | Lexeme::Number)
            || words.iter().chain(&UNMODELLED).any(|word| self.sees(word))
            || self.sees_constant_expression()
    }

    /// Writes a constant of any type over zeros.
    pub(super) fn constant_into(&mut self, memory: &mut Memory, address: Address, ty: Type) -> Outcome<()> {
        let mut write = |at: usize, size, value: Value| {
            memory.write(address.moved(at as i64), size, value.bits.into(), |_| Value::default());
        };
        if ["zeroinitializer", "undef", "poison"].iter().any(|word| self.eat(word)) {
            return Ok(());
        } else if !matches!(ty, Type::Compound(_)) {
            write(0, self.width_of(ty)?.div_ceil(8), self.scalar_constant(ty)?);
            return Ok(());
        } else if self.is(Lexeme::Text) {
            let bytes = unescaped(self.advance().text.trim_start_matches('c').trim_matches('"'));
            bytes.into_iter().enumerate().for_each(|(at, byte)| write(at, 1, u64::from(byte).into()));
            return Ok(());
        }
        let is_packed = self.eat("<");
        let close = if self.eat("[") { "]" } else { self.expect("{").map(|()| "}")? };
        for index in 0.. {
            if self.eat(close) {
                break;
            } else if index > 0 {
                self.expect(",")?;
            }
            let (_, offset) = self.part_of(ty, index)?.ok_or_else(|| self.error("the type has no more parts"))?;
            let part = self.ty()?;
            self.nested(|it| it.constant_into(memory, address.moved(offset as i64), part))?;
        }
        if is_packed { self.expect(">") } else { Ok(()) }
    }

    pub(super) fn scalar_constant(&mut self, ty: Type) -> Outcome<Value> {
        let (width, token) = (self.width_of(ty)?, self.peek());
        let value = match (token.lexeme, token.text) {
            (Lexeme::Global, _) => {
                let name = self.name(Lexeme::Global, "a name")?;
                return Ok(Value::from(self.address_of(name)?.0).truncated(width));
            }
            _ if self.sees_constant_expression() => {
                return Ok(self.nested(Self::constant_expression)?.truncated(width));
            }
            (Lexeme::Number, text) => number(text, ty, width).ok_or_else(|| self.expected("a number"))?.into(),
            (_, "null" | "false" | "zeroinitializer") => 0.into(),
            (_, "true") => 1.into(),
            (_, "undef" | "poison") => Value::UNDEFINED,
            (_, word) if UNMODELLED.contains(&word) => {
                return Err(Fault::Unsupported(format!("the constant `{word}`")));
            }
            _ => return Err(self.expected("a value")),
        };
        self.advance();
        Ok(value.truncated(width))
    }

    /// With its width.
    fn typed_constant(&mut self) -> Outcome<(Value, u8)> {
        self.skip_flags()?;
        let ty = self.ty()?;
        Ok((self.scalar_constant(ty)?, self.width_of(ty)?))
    }

    fn constant_expression(&mut self) -> Outcome<Value> {
        let word = self.advance().text;
        self.skip_flags()?;
        self.expect("(")?;
        let (operator, width, a, b) = if word == "getelementptr" {
            return self.before(")", Self::constant_address);
        } else if let Some(operator) = operators::binary(word) {
            let (a, width) = self.before(",", Self::typed_constant)?;
            (Some(operator), width, a, self.typed_constant()?.0)
        } else {
            let ((a, width), to) = (self.before("to", Self::typed_constant)?, self.ty()?);
            (operators::conversion(word, self.width_of(to)?), width, a, Value::default())
        };
        self.expect(")")?;
        Ok(operator.and_then(|it: Operator| it.apply(width, a, b)).unwrap_or(Value::UNDEFINED))
    }

    fn constant_address(&mut self) -> Outcome<Value> {
        let mut walk = Walk::over(self.before(",", Self::ty)?);
        let mut address = Address(self.typed_constant()?.0.bits);
        while self.eat(",") {
            let (index, width) = self.typed_constant()?;
            let (scale, offset) = self.step(&mut walk, Some(index.bits))?;
            address = address.moved(index.signed(width).wrapping_mul(scale).wrapping_add(offset));
        }
        Ok(address.0.into())
    }

    /// Follows one index of a `getelementptr`, which moves the address by the index times a scale, and by an offset.
    pub(super) fn step(&mut self, walk: &mut Walk, index: Option<u64>) -> Outcome<(i64, i64)> {
        let element = if std::mem::take(&mut walk.is_at_start) { Some(walk.ty) } else { self.element_of(walk.ty) };
        if let Some(element) = element {
            walk.ty = element;
            return Ok((self.size_of(element)? as i64, 0));
        } else if let Type::Vector(_) = walk.ty {
            return Err(Fault::Unsupported("a vector".into()));
        }
        let field = index.map(|index| self.part_of(walk.ty, index)).transpose()?.flatten();
        let (field, offset) = field.ok_or_else(|| self.error("the type has no such field"))?;
        walk.ty = field;
        Ok((0, offset as i64))
    }
}

/// The type that the indices of a `getelementptr` have led to.
pub(super) struct Walk {
    ty: Type,
    is_at_start: bool,
}

impl Walk {
    pub(super) fn over(ty: Type) -> Self {
        Self { ty, is_at_start: true }
    }
}

fn number(text: &str, ty: Type, width: u8) -> Option<u64> {
    match (ty, text.strip_prefix("0x")) {
        (Type::Float(_), Some(digits)) => {
            Some(from_float(f64::from_bits(u64::from_str_radix(digits, 16).ok()?), width))
        }
        (Type::Float(_), None) => Some(from_float(text.parse().ok()?, width)),
        _ => text.parse::<i128>().ok().map(|number| number as u64),
    }
}
