//! The sections of a file: constants, forbidden states, declarations, processes.

use super::ast::{File, Process, Row};
use super::lexer::Lexeme;
use super::parser::Parser;
use super::tokens::Tokens;
use fencewright_common::syntax::{Cursor, Parse, Parsed};

pub(crate) fn parse<'a>(tokens: &Tokens<'a>) -> Parsed<File<'a>> {
    let cursor = Cursor::new(tokens.list.iter().copied());
    Parser { tokens, cursor, statements: 0, constant_names: Default::default() }.file()
}

impl<'a> Parser<'_, 'a> {
    fn file(&mut self) -> Parsed<File<'a>> {
        let mut file = File::default();
        self.constants(&mut file.constants)?;
        if !matches!(self.peek().text, "predicates" | "data" | "process") {
            self.expect("forbidden").map_err(|error| {
                error.help("a program has `const N = 3`, `forbidden` and `data` if it needs them, and then `process`")
            })?;
            file.forbidden.push(self.row()?);
            while self.eat(";") && (self.sees_cell() || self.sees_count()) {
                file.forbidden.push(self.row()?);
            }
            self.constants(&mut file.constants)?;
        }
        if self.eat("predicates") {
            file.predicates = self.separated(";", Self::condition)?;
            self.constants(&mut file.constants)?;
        }
        if self.eat("data") {
            file.data = self.declarations(false)?;
            self.constants(&mut file.constants)?;
        }
        if self.sees("forbidden") {
            return Err(self.expected("`process`").help("a program has one `forbidden`, which stands before `data`"));
        }
        file.processes.push(self.process()?);
        while !self.sees_end() {
            if !self.sees("process") {
                return Err(self.expected("`;`, `process` or the end of the file"));
            }
            file.processes.push(self.process()?);
        }
        Ok(file)
    }

    fn sees_cell(&self) -> bool {
        (self.sees_name() && !self.sees_constants()) || self.sees("*")
    }

    /// `N at CS` is three labels unless `N` is a constant.
    fn sees_count(&self) -> bool {
        let is_constant = self.constant_names.contains(self.peek().text);
        self.peek().lexeme == Lexeme::Number
            || self.sees("(")
            || (is_constant && matches!(self.ahead(1).text, "at" | "+" | "-" | "/" | "%"))
            || (is_constant && self.ahead(1).text == "*" && self.ahead(2).lexeme == Lexeme::Number)
    }

    fn row(&mut self) -> Parsed<Row<'a>> {
        if self.sees_count() {
            let count = self.expression()?;
            self.expect("at").map_err(|error| error.help("`2 at CS` forbids any two processes at the label `CS`"))?;
            return Ok(Row::Crowd(count, self.name("a label")?));
        }
        let row: Vec<_> = std::iter::from_fn(|| self.sees_cell().then(|| self.advance())).collect();
        if row.is_empty() {
            return Err(self.expected("a label or `*` for each process, or a count as in `2 at CS`"));
        }
        Ok(Row::Labels(row))
    }

    fn process(&mut self) -> Parsed<Process<'a>> {
        let (keyword, start) = (self.peek(), self.cursor.taken);
        self.expect("process")?;
        let copies = if self.eat("(") { Some(self.before(")", Self::expression)?) } else { None };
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
}
