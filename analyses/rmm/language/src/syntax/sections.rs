//! The sections of a file: forbidden states, declarations, processes.

use super::ast::{Declaration, File, Process};
use super::lexer::Lexeme;
use super::parser::Parser;
use super::tokens::{Token, Tokens};
use crate::Domain;
use fencewright_common::syntax::{Cursor, Parse, Parsed};

pub(crate) fn parse<'a>(tokens: &Tokens<'a>) -> Parsed<File<'a>> {
    Parser { tokens, cursor: Cursor::new(tokens.list.iter().copied()), statements: 0 }.file()
}

impl<'a> Parser<'_, 'a> {
    fn file(&mut self) -> Parsed<File<'a>> {
        self.expect("forbidden").map_err(|error| error.help("a program starts with its forbidden states"))?;
        let mut forbidden = vec![self.row()?];
        while self.eat(";") && self.sees_cell() {
            forbidden.push(self.row()?);
        }
        let predicates = if self.eat("predicates") { self.separated(";", Self::condition)? } else { Vec::new() };
        let data = if self.eat("data") { self.declarations(false)? } else { Vec::new() };
        let mut processes = vec![self.process()?];
        while !self.sees_end() {
            if !self.sees("process") {
                return Err(self.expected("`;`, `process` or the end of the file"));
            }
            processes.push(self.process()?);
        }
        Ok(File { forbidden, predicates, data, processes })
    }

    fn sees_cell(&self) -> bool {
        self.sees_name() || self.sees("*")
    }

    fn row(&mut self) -> Parsed<Vec<Token<'a>>> {
        let row: Vec<_> = std::iter::from_fn(|| self.sees_cell().then(|| self.advance())).collect();
        if row.is_empty() { Err(self.expected("a label or `*` for each process")) } else { Ok(row) }
    }

    fn process(&mut self) -> Parsed<Process<'a>> {
        let (keyword, start) = (self.peek(), self.cursor.taken);
        self.expect("process")?;
        let mut copies = 1;
        if self.eat("(") {
            let count = self.peek();
            let positive = usize::try_from(self.constant()?).ok().filter(|&copies| copies > 0);
            copies = positive.ok_or_else(|| self.tokens.error(count, "a process needs at least one copy"))?;
            self.expect(")")?;
        }
        let (mut data, mut registers) = (Vec::new(), Vec::new());
        while !self.eat("text") {
            if self.eat("data") {
                data.extend(self.declarations(false)?);
            } else if self.eat("registers") {
                registers.extend(self.declarations(true)?);
            } else {
                return Err(self.expected("`data`, `registers` or `text`"));
            }
        }
        let body = self.statements()?;
        Ok(Process { keyword, copies, length: self.cursor.taken - start, data, registers, body })
    }

    fn declarations(&mut self, of_registers: bool) -> Parsed<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        while self.sees_name() || self.peek().lexeme == Lexeme::Register {
            if self.sees_name() == of_registers || self.ahead(1).text == "(" {
                let wanted = if of_registers { "a register such as `$r`" } else { "a variable's name" };
                return Err(self.expected(wanted));
            }
            declarations.push(self.declaration()?);
            self.eat(",");
        }
        Ok(declarations)
    }

    fn declaration(&mut self) -> Parsed<Declaration<'a>> {
        let name = self.advance();
        self.expect("=")
            .map_err(|error| error.help("a declaration reads `x = 0 : [0:1]`, or `x = *` for any value"))?;
        let value = self.peek();
        let initial = if self.eat("*") { None } else { Some(self.constant()?) };
        let domain = if self.eat(":") { self.domain()? } else { Domain::Integers };
        match initial {
            Some(initial) if !domain.contains(initial) => {
                Err(self.tokens.error(value, format!("the initial value {initial} is outside the domain {domain}")))
            }
            _ => Ok(Declaration { name, initial, domain }),
        }
    }

    fn domain(&mut self) -> Parsed<Domain> {
        let first = self.peek();
        if self.eat("Z") {
            return Ok(Domain::Integers);
        }
        if !self.eat("[") {
            return Err(self.expected("a domain such as `[0:1]` or `Z`"));
        }
        let (low, high) = (self.before(":", Self::constant)?, self.before("]", Self::constant)?);
        let domain = Domain::Range { low, high };
        if low > high { Err(self.tokens.error(first, format!("the domain {domain} is empty"))) } else { Ok(domain) }
    }
}
