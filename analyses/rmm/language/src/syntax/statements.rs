//! Statements: their labels, and those that hold others.

use super::ast::{Form, Statement};
use super::parser::Parser;
use fencewright_common::syntax::{Parse, Parsed};

/// As written, before the copies of a process are made.
const MAX_STATEMENTS: usize = 1_000_000;

impl<'a> Parser<'_, 'a> {
    /// One or more statements. A semicolon after the last is allowed.
    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = vec![self.statement()?];
        while self.eat(";") && !matches!(self.peek().text, "}" | "or" | "process" | "") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let mut statement = self.statement_before_else()?;
        let Form::If(_, _, chain) = &mut statement.form else { return Ok(statement) };
        let is_if = |link: &Statement<'a>| matches!(link.form, Form::If(..));
        while chain.last().is_none_or(is_if) && self.eat("else") {
            chain.push(self.statement_before_else()?);
        }
        // Each `if` stands just before its condition, and reaches to the end of the chain.
        let ends = |link: &Statement<'a>| self.tokens.ends(link.shown.start - 1..self.cursor.taken);
        chain.iter_mut().filter(|link| is_if(link)).for_each(|link| link.ends = ends(link));
        statement.ends = ends(&statement);
        Ok(statement)
    }

    fn statement_before_else(&mut self) -> Parsed<Statement<'a>> {
        self.statements += 1;
        self.within_limit(self.statements, MAX_STATEMENTS, "statements")?;
        let mut labels = Vec::new();
        while self.sees_name() && self.ahead(1).text == ":" && !self.sees_assertion() {
            labels.push(self.advance());
            self.advance();
        }
        let (first, start) = (self.peek(), self.cursor.taken);
        let (form, shown) = self.nested(|parser| match first.text {
            "if" | "while" => parser.conditional(),
            _ => Ok((parser.unconditional()?, start..parser.cursor.taken)),
        })?;
        Ok(Statement { labels, first, ends: self.tokens.ends(start..self.cursor.taken), shown, form })
    }

    /// An `if` or a `while`, and the tokens of its condition.
    fn conditional(&mut self) -> Parsed<(Form<'a>, std::ops::Range<usize>)> {
        let is_loop = self.advance().text == "while";
        let start = self.cursor.taken;
        let condition = self.condition()?;
        let shown = start..self.cursor.taken;
        self.expect(if is_loop { "do" } else { "then" })?;
        let body = Box::new(self.statement()?);
        Ok((if is_loop { Form::While(condition, body) } else { Form::If(condition, body, Vec::new()) }, shown))
    }

    fn unconditional(&mut self) -> Parsed<Form<'a>> {
        if self.eat("goto") {
            Ok(Form::Goto(self.name("a label")?))
        } else if self.eat("either") {
            Ok(Form::Either(self.branches()?))
        } else if self.ahead(1).text == "{" && self.eat("locked") {
            Ok(Form::Locked(self.branches()?))
        } else if self.sees("{") {
            Ok(Form::Block(self.braced("`;` or `}`", Self::statements)?))
        } else {
            self.instruction()
        }
    }

    fn branches(&mut self) -> Parsed<Vec<Vec<Statement<'a>>>> {
        self.braced("`;`, `or` or `}`", |parser| parser.separated("or", Self::statements))
    }

    fn braced<T>(&mut self, wanted: &str, inner: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let open = self.peek();
        self.expect("{")?;
        let parsed = inner(self)?;
        if self.eat("}") { Ok(parsed) } else { Err(self.expected(wanted).related(open.span, "the block opens here")) }
    }
}
