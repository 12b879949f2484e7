//! Statements.

use super::ast::{Form, Operation, Statement};
use super::cursor::{Cursor, Parsed};
use super::lexer::Lexeme;
use crate::Kind;

/// As written, before the copies of a process are made.
const MAX_STATEMENTS: usize = 1_000_000;

impl<'a> Cursor<'_, 'a> {
    /// One or more statements. A semicolon after the last is allowed.
    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = vec![self.statement()?];
        while self.accept(";") && !matches!(self.peek().text, "}" | "or" | "process" | "") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let mut statement = self.statement_before_else()?;
        let Form::If(_, _, chain) = &mut statement.form else { return Ok(statement) };
        let is_if = |link: &Statement<'a>| matches!(link.form, Form::If(..));
        while chain.last().is_none_or(is_if) && self.accept("else") {
            chain.push(self.statement_before_else()?);
        }
        // Each `if` stands just before its condition, and reaches to the end of the chain.
        let ends = |link: &Statement<'a>| self.tokens.ends(link.shown.start - 1..self.at);
        chain.iter_mut().filter(|link| is_if(link)).for_each(|link| link.ends = ends(link));
        statement.ends = ends(&statement);
        Ok(statement)
    }

    fn statement_before_else(&mut self) -> Parsed<Statement<'a>> {
        self.statements += 1;
        if self.statements > MAX_STATEMENTS {
            let problem = format!("the program has more than the limit of {MAX_STATEMENTS} statements");
            return Err(self.tokens.error(self.peek(), problem));
        }
        let mut labels = Vec::new();
        while self.at_name() && self.ahead(1).text == ":" {
            labels.push(self.advance());
            self.advance();
        }
        let (first, start) = (self.peek(), self.at);
        let mut condition = None;
        let form = self.nested(|cursor| match first.text {
            "if" | "while" => {
                let (form, shown) = cursor.conditional()?;
                condition = Some(shown);
                Ok(form)
            }
            _ => cursor.unconditional(),
        })?;
        Ok(Statement {
            labels,
            first,
            ends: self.tokens.ends(start..self.at),
            shown: condition.unwrap_or(start..self.at),
            form,
        })
    }

    /// An `if` or a `while`, and the tokens of its condition.
    fn conditional(&mut self) -> Parsed<(Form<'a>, std::ops::Range<usize>)> {
        let is_loop = self.advance().text == "while";
        let start = self.at;
        let condition = self.condition()?;
        let shown = start..self.at;
        self.expect(if is_loop { "do" } else { "then" })?;
        let body = Box::new(self.statement()?);
        Ok((if is_loop { Form::While(condition, body) } else { Form::If(condition, body, Vec::new()) }, shown))
    }

    fn unconditional(&mut self) -> Parsed<Form<'a>> {
        if self.accept("goto") {
            Ok(Form::Goto(self.name("a label")?))
        } else if self.accept("either") {
            Ok(Form::Either(self.branches()?))
        } else if self.ahead(1).text == "{" && self.accept("locked") {
            Ok(Form::Locked(self.branches()?))
        } else if self.peek().text == "{" {
            Ok(Form::Block(self.braced("`;` or `}`", Self::statements)?))
        } else {
            self.instruction()
        }
    }

    fn branches(&mut self) -> Parsed<Vec<Vec<Statement<'a>>>> {
        self.braced("`;`, `or` or `}`", |cursor| cursor.separated("or", Self::statements))
    }

    fn braced<T>(&mut self, wanted: &str, inner: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let open = self.peek();
        self.expect("{")?;
        let parsed = inner(self)?;
        if self.accept("}") {
            Ok(parsed)
        } else {
            Err(self.unexpected(wanted).related(open.span, "the block opens here"))
        }
    }

    fn instruction(&mut self) -> Parsed<Form<'a>> {
        let (start, first) = (self.at, self.advance());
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
            "cas" => (Kind::Locked, self.compare_and_swap()?),
            "assume" => {
                self.expect(":")?;
                (Kind::Plain, vec![Operation::Assume(self.condition()?)])
            }
            _ if first.lexeme == Lexeme::Register => {
                self.expect(":=")?;
                (Kind::Plain, vec![Operation::Assign(first, self.expression()?)])
            }
            _ => {
                self.at = start;
                let error = self.unexpected("a statement");
                let is_assignment = self.at_name() && self.ahead(1).text == ":=";
                return Err(if is_assignment { error.help("memory is written with `write: x := 1`") } else { error });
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
        let address = self.address()?;
        self.expect("=")?;
        Ok(Operation::Expect(address, self.expression()?))
    }

    fn write(&mut self) -> Parsed<Operation<'a>> {
        self.expect(":")?;
        let address = self.address()?;
        self.expect(":=")?;
        Ok(Operation::Store(address, self.expression()?))
    }

    fn compare_and_swap(&mut self) -> Parsed<Vec<Operation<'a>>> {
        self.expect("(")?;
        let address = self.address()?;
        self.expect(",")?;
        let old = self.expression()?;
        self.expect(",")?;
        let new = self.expression()?;
        self.expect(")")?;
        Ok(vec![Operation::Expect(address.clone(), old), Operation::Store(address, new)])
    }
}
