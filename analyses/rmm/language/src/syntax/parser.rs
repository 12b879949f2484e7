//! The sections of a file: forbidden states, declarations, processes.

use super::ast::{Declaration, File, Process};
use super::cursor::{Cursor, Parsed};
use super::lexer::Lexeme;
use super::tokens::{Token, Tokens};
use crate::Domain;

pub(crate) fn parse<'a>(tokens: &Tokens<'a>) -> Parsed<File<'a>> {
    Cursor::new(tokens).file()
}

impl<'a> Cursor<'_, 'a> {
    fn file(&mut self) -> Parsed<File<'a>> {
        self.expect("forbidden").map_err(|error| error.help("a program starts with its forbidden states"))?;
        let mut forbidden = vec![self.row()?];
        while self.accept(";") && self.at_cell() {
            forbidden.push(self.row()?);
        }
        let predicates = if self.accept("predicates") { self.separated(";", Self::condition)? } else { Vec::new() };
        let data = if self.accept("data") { self.declarations(false)? } else { Vec::new() };
        let mut processes = vec![self.process()?];
        while self.peek().lexeme != Lexeme::End {
            if self.peek().text != "process" {
                return Err(self.unexpected("`;`, `process` or the end of the file"));
            }
            processes.push(self.process()?);
        }
        Ok(File { forbidden, predicates, data, processes })
    }

    fn at_cell(&self) -> bool {
        self.at_name() || self.peek().text == "*"
    }

    fn row(&mut self) -> Parsed<Vec<Token<'a>>> {
        let row: Vec<_> = std::iter::from_fn(|| self.at_cell().then(|| self.advance())).collect();
        if row.is_empty() { Err(self.unexpected("a label or `*` for each process")) } else { Ok(row) }
    }

    fn process(&mut self) -> Parsed<Process<'a>> {
        let (keyword, start) = (self.peek(), self.at);
        self.expect("process")?;
        let mut copies = 1;
        if self.accept("(") {
            let count = self.peek();
            let positive = usize::try_from(self.constant()?).ok().filter(|&copies| copies > 0);
            copies = positive.ok_or_else(|| self.tokens.error(count, "a process needs at least one copy"))?;
            self.expect(")")?;
        }
        let (mut data, mut registers) = (Vec::new(), Vec::new());
        while !self.accept("text") {
            if self.accept("data") {
                data.extend(self.declarations(false)?);
            } else if self.accept("registers") {
                registers.extend(self.declarations(true)?);
            } else {
                return Err(self.unexpected("`data`, `registers` or `text`"));
            }
        }
        let body = self.statements()?;
        Ok(Process { keyword, copies, length: self.at - start, data, registers, body })
    }

    fn declarations(&mut self, of_registers: bool) -> Parsed<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        while self.at_name() || self.peek().lexeme == Lexeme::Register {
            if self.at_name() == of_registers || self.ahead(1).text == "(" {
                return Err(self.unexpected(if of_registers {
                    "a register such as `$r`"
                } else {
                    "a variable's name"
                }));
            }
            declarations.push(self.declaration()?);
            self.accept(",");
        }
        Ok(declarations)
    }

    fn declaration(&mut self) -> Parsed<Declaration<'a>> {
        let name = self.advance();
        self.expect("=")
            .map_err(|error| error.help("a declaration reads `x = 0 : [0:1]`, or `x = *` for any value"))?;
        let value = self.peek();
        let initial = if self.accept("*") { None } else { Some(self.constant()?) };
        let domain = if self.accept(":") { self.domain()? } else { Domain::Integers };
        match initial {
            Some(initial) if !domain.contains(initial) => {
                Err(self.tokens.error(value, format!("the initial value {initial} is outside the domain {domain}")))
            }
            _ => Ok(Declaration { name, initial, domain }),
        }
    }

    fn domain(&mut self) -> Parsed<Domain> {
        let first = self.peek();
        if self.accept("Z") {
            return Ok(Domain::Integers);
        }
        if !self.accept("[") {
            return Err(self.unexpected("a domain such as `[0:1]` or `Z`"));
        }
        let low = self.constant()?;
        self.expect(":")?;
        let high = self.constant()?;
        self.expect("]")?;
        let domain = Domain::Range { low, high };
        if low > high { Err(self.tokens.error(first, format!("the domain {domain} is empty"))) } else { Ok(domain) }
    }
}
