//! Declarations of constants, variables and registers.

use super::ast::{Bounds, Declaration, Expression, Initial};
use super::lexer::Lexeme;
use super::parser::{Parser, is_name};
use super::tokens::Token;
use fencewright_common::syntax::{Parse, Parsed};

impl<'a> Parser<'_, 'a> {
    /// `const` is also a name, but none that another name and `=` could follow.
    pub(super) fn sees_constants(&self) -> bool {
        self.sees("const") && is_name(self.ahead(1)) && self.ahead(2).text == "="
    }

    /// Any number of `const` sections.
    pub(super) fn constants(&mut self, constants: &mut Vec<(Token<'a>, Expression<'a>)>) -> Parsed<()> {
        while self.sees_constants() {
            self.advance();
            while self.sees_name() && !self.sees_constants() {
                let name = self.advance();
                self.expect("=").map_err(|error| error.help("a constant is declared as in `const N = 3`"))?;
                constants.push((name, self.expression()?));
                self.constant_names.insert(name.text);
                _ = self.eat(",") || self.eat(";");
            }
        }
        Ok(())
    }

    pub(super) fn declarations(&mut self, of_registers: bool) -> Parsed<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        while (self.sees_name() && !self.sees_constants()) || self.peek().lexeme == Lexeme::Register {
            if self.sees_name() == of_registers || self.ahead(1).text == "(" {
                let wanted = if of_registers { "a register such as `$r`" } else { "a variable's name" };
                return Err(self.expected(wanted));
            }
            declarations.push(self.declaration(of_registers)?);
            self.eat(",");
        }
        Ok(declarations)
    }

    fn declaration(&mut self, is_register: bool) -> Parsed<Declaration<'a>> {
        let name = self.advance();
        if is_register && self.sees("[") {
            return Err(self.error("a register cannot be an array").help("declare the array under `data`"));
        }
        let length = if self.eat("[") { Some(self.before("]", Self::expression)?) } else { None };
        self.expect("=").map_err(|error| {
            error.help("a declaration reads `x = 0 : [0:1]` or `a[4] = 0 : [0:1]`, with `= *` for any value")
        })?;
        let first = self.peek();
        let initial = match first.text {
            "[" if length.is_some() => return Err(self.expected("a value").help("a list is written `{1, 2, 3}`")),
            _ if self.eat("{") => Initial::List(first, self.list_until("}", Self::initial_value)?),
            _ => Initial::Same(self.initial_value()?),
        };
        let domain = if self.eat(":") { self.domain()? } else { None };
        Ok(Declaration { name, length, initial, domain })
    }

    fn initial_value(&mut self) -> Parsed<Option<Expression<'a>>> {
        if self.eat("*") { Ok(None) } else { self.expression().map(Some) }
    }

    fn domain(&mut self) -> Parsed<Option<Bounds<'a>>> {
        let bracket = self.peek();
        if self.eat("Z") {
            return Ok(None);
        }
        if !self.eat("[") {
            return Err(self.expected("a domain such as `[0:1]` or `Z`"));
        }
        let (low, high) = (self.before(":", Self::expression)?, self.before("]", Self::expression)?);
        Ok(Some(Bounds { bracket, low, high }))
    }
}
