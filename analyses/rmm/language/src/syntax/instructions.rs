//! The statements that hold no others.

use super::ast::{Atomic, Form, Operation, Update};
use super::lexer::Lexeme;
use super::parser::{Parser, is_name};
use super::tokens::Token;
use crate::Kind;
use fencewright_common::syntax::{Parse, Parsed};

impl<'a> Parser<'_, 'a> {
    pub(super) fn instruction(&mut self) -> Parsed<Form<'a>> {
        if self.sees_assertion() {
            return self.assertion();
        } else if self.sees_atomic() {
            return self.atomic(None);
        }
        let (start, first) = (self.cursor.clone(), self.advance());
        let (kind, operations) = match first.text {
            "nop" => (Kind::Plain, vec![]),
            "fence" => (Kind::Fence, vec![]),
            "ssfence" => (Kind::StoreFence, vec![]),
            "llfence" => (Kind::LoadFence, vec![]),
            "read" => (Kind::Plain, vec![self.read()?]),
            "syncrd" => (Kind::SyncRead, vec![self.read()?]),
            "write" => (Kind::Plain, vec![self.write()?]),
            "syncwr" => (Kind::SyncWrite, vec![self.write()?]),
            "locked" | "slocked" => {
                self.expect("write")?;
                (if first.text == "locked" { Kind::Locked } else { Kind::StoreLocked }, vec![self.write()?])
            }
            "assume" => {
                self.expect(":")?;
                (Kind::Plain, vec![Operation::Assume(self.condition()?)])
            }
            _ if first.lexeme == Lexeme::Register => {
                self.expect(":=")?;
                if self.sees_atomic() {
                    return self.atomic(Some(first));
                }
                (Kind::Plain, vec![Operation::Assign(first, self.expression()?)])
            }
            _ => {
                self.cursor = start;
                let error = self.expected("a statement");
                return Err(match self.ahead(1).text {
                    ":=" | "[" if self.sees_name() && first.text != "assert" => {
                        error.help("memory is written with `write: x := 1`")
                    }
                    _ if first.text == "assert" => error.help("an assertion reads `assert: $r = 1`"),
                    _ => error,
                });
            }
        };
        Ok(Form::Instruction(kind, operations))
    }

    fn read(&mut self) -> Parsed<Operation<'a>> {
        self.expect(":")?;
        if self.peek().lexeme == Lexeme::Register {
            let register = self.advance();
            self.expect(":=")?;
            return Ok(Operation::Load(register, self.address()?));
        }
        Ok(Operation::Expect(self.before("=", Self::address)?, self.expression()?))
    }

    fn write(&mut self) -> Parsed<Operation<'a>> {
        self.expect(":")?;
        Ok(Operation::Store(self.before(":=", Self::address)?, self.expression()?))
    }

    /// `assert:` is a label if a statement follows. No condition starts as a statement does.
    pub(super) fn sees_assertion(&self) -> bool {
        let starts_condition = |first: Token<'_>, second: &str| match first.lexeme {
            Lexeme::Register => second != ":=",
            Lexeme::Word if is_name(first) => !matches!(second, ":" | "("),
            _ => first.lexeme == Lexeme::Number || matches!(first.text, "not" | "true" | "false" | "[" | "(" | "-"),
        };
        self.sees("assert")
            && match self.ahead(1).text {
                ":" => starts_condition(self.ahead(2), self.ahead(3).text),
                next => next == "(",
            }
    }

    fn assertion(&mut self) -> Parsed<Form<'a>> {
        self.advance();
        let is_call = self.advance().text == "(";
        let (start, condition) = (self.cursor.taken, self.condition()?);
        let written = start..self.cursor.taken;
        if is_call {
            self.expect(")")?;
        }
        Ok(Form::Assert(condition, written))
    }

    fn sees_atomic(&self) -> bool {
        self.sees("cas") || (matches!(self.peek().text, "xchg" | "faa") && self.ahead(1).text == "(")
    }

    fn atomic(&mut self, result: Option<Token<'a>>) -> Parsed<Form<'a>> {
        let name = self.advance();
        self.expect("(")?;
        let (address, value) = (self.before(",", Self::address)?, self.expression()?);
        let update = match name.text {
            "xchg" => Update::Exchange(value),
            "faa" => Update::Add(value),
            _ => {
                self.expect(",")?;
                Update::CompareAndSwap { old: value, new: self.expression()? }
            }
        };
        self.expect(")")?;
        Ok(Form::Atomic(Atomic { result, address, update }.into()))
    }
}
