//! Statements.

use super::ast::{
    Arm, Block, Call, Expression, ExpressionKind, Iteration, Label, Loop, Statement, StatementKind as Node,
};
use super::parser::Parser;
use crate::model::Atomicity;
use crate::refusal::{Result, invalid, undeclared, unsupported};
use fencewright_common::Span;
use fencewright_common::syntax::Parse;

impl Parser<'_> {
    pub(super) fn file_item(&mut self) -> Result<Statement> {
        let first = self.peek();
        if self.starts_type(first) || matches!(&*first.text, ";" | "$assume" | "$assert") {
            self.item()
        } else if Self::is_name(first) && self.ahead(1).is("(") {
            unsupported(first.span, format!("`{}(` at file scope without a return type", first.text))
        } else if Self::is_name(first) && self.is_type.get(&first.text).is_none() {
            Err(undeclared(first.span, &first.text))
        } else {
            Err(self.expected("a declaration"))
        }
    }

    pub(super) fn block(&mut self) -> Result<Block> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.sees("}") {
            if self.sees_end() {
                return Err(self.expected("`}`"));
            }
            statements.push(self.item()?);
        }
        Ok(Block { statements, end: self.advance().span })
    }

    /// A declaration or a statement.
    fn item(&mut self) -> Result<Statement> {
        if !self.starts_type(self.peek()) || self.starts_label() {
            return self.statement();
        }
        let start = self.here();
        let kind = self.nested(Self::declaration)?;
        Ok(Statement { kind, span: self.since(start) })
    }

    fn body(&mut self) -> Result<Box<Statement>> {
        self.statement().map(Box::new)
    }

    fn statement(&mut self) -> Result<Statement> {
        let parse = match &*self.peek().text {
            _ if self.starts_label() => Self::labelled,
            "{" => Self::compound,
            "if" => Self::conditional,
            "while" | "do" => Self::while_loop,
            "for" => Self::for_loop,
            "$for" | "$parfor" => Self::iteration,
            "switch" | "$when" | "$atomic" | "$atom" => Self::headed,
            "$choose" => Self::choice,
            _ => Self::simple,
        };
        self.nested(parse)
    }

    fn starts_label(&self) -> bool {
        let first = self.peek();
        first.is("case") || first.is("default") || (self.ahead(1).is(":") && Self::is_name(first))
    }

    fn labelled(&mut self) -> Result<Statement> {
        let (span, mut labels) = (self.here(), Vec::new());
        while self.starts_label() {
            labels.push(match &*self.peek().text {
                "default" => Label::Default(self.advance().span),
                "case" => {
                    self.advance();
                    Label::Case(self.assignment()?)
                }
                _ => Label::Named(self.name()?),
            });
            self.expect(":")?;
        }
        let body = if self.sees("}") { Statement { kind: Node::Empty, span } } else { self.item()? };
        Ok(Statement { kind: Node::Labelled(labels, Box::new(body)), span })
    }

    fn compound(&mut self) -> Result<Statement> {
        Ok(Statement { span: self.here(), kind: Node::Block(self.scoped(Self::block)?) })
    }

    fn conditional(&mut self) -> Result<Statement> {
        let (span, mut arms) = (self.here(), Vec::new());
        let otherwise = loop {
            let start = self.advance().span;
            arms.push(Arm { condition: self.parenthesized()?, span: self.since(start), body: self.statement()? });
            if !self.eat("else") {
                break None;
            } else if !self.sees("if") {
                break Some(self.body()?);
            }
        };
        Ok(Statement { kind: Node::If(arms, otherwise), span })
    }

    fn while_loop(&mut self) -> Result<Statement> {
        let first_body = self.eat("do").then(|| self.statement()).transpose()?;
        let start = self.here();
        self.expect("while")?;
        let (condition, span) = (Some(self.parenthesized()?), self.since(start));
        let tests_first = first_body.is_none();
        let body = match first_body {
            Some(body) => self.expect(";").map(|()| body)?,
            None => self.statement()?,
        };
        Ok(Statement {
            kind: Node::Loop(Box::new(Loop { start: None, condition, step: None, tests_first, body })),
            span,
        })
    }

    fn for_loop(&mut self) -> Result<Statement> {
        let span = self.advance().span;
        self.expect("(")?;
        self.scoped(|this| {
            let start = match this.peek() {
                first if this.starts_type(first) => Some(this.item()?),
                _ => (!this.eat(";")).then(|| this.simple()).transpose()?,
            };
            let (condition, step) = (this.optional(";")?, this.optional(")")?);
            let span = condition.as_ref().map_or(span, |condition| condition.span);
            let body = this.statement()?;
            Ok(Statement { kind: Node::Loop(Box::new(Loop { start, condition, step, tests_first: true, body })), span })
        })
    }

    /// An expression or nothing, and then `close`.
    fn optional(&mut self, close: &str) -> Result<Option<Expression>> {
        self.before(close, |this| (!this.sees(close)).then(|| this.expression()).transpose())
    }

    fn iteration(&mut self) -> Result<Statement> {
        let keyword = self.advance();
        self.expect("(")?;
        self.expect("int")?;
        let (variables, domain) = (self.list_until(":", Self::name)?, self.before(")", Self::expression)?);
        let span = self.since(keyword.span);
        let body = self.scoped(|this| {
            variables.iter().for_each(|name| this.is_type.declare(&name.text, false));
            this.statement()
        })?;
        let iteration = Iteration { is_parallel: keyword.is("$parfor"), variables, domain, body };
        Ok(Statement { kind: Node::Iterate(Box::new(iteration)), span })
    }

    /// A keyword, perhaps an expression, and a statement.
    fn headed(&mut self) -> Result<Statement> {
        let keyword = self.advance();
        let head = (!keyword.text.starts_with("$atom")).then(|| self.parenthesized()).transpose()?;
        let (span, body) = (self.since(keyword.span), self.body()?);
        let kind = match head {
            Some(value) if keyword.is("switch") => Node::Switch(value, body),
            Some(guard) => Node::When(guard, body),
            None => Node::Atomic(if keyword.is("$atom") { Atomicity::Atom } else { Atomicity::Atomic }, body),
        };
        Ok(Statement { kind, span })
    }

    fn choice(&mut self) -> Result<Statement> {
        let (span, mut options, mut default) = (self.advance().span, Vec::new(), None);
        self.expect("{")?;
        while !self.eat("}") {
            let start = self.here();
            if !self.eat("default") {
                options.push(self.statement()?);
                continue;
            }
            self.expect(":")?;
            if default.replace(self.body()?).is_some() {
                return invalid(start, "this `$choose` has a `default` already");
            }
        }
        Ok(Statement { kind: Node::Choose(options, default), span })
    }

    /// A statement that ends in a semicolon and has no other inside it.
    fn simple(&mut self) -> Result<Statement> {
        let start = self.here();
        let kind = if self.sees(";") {
            Node::Empty
        } else if self.eat("break") {
            Node::Break
        } else if self.eat("continue") {
            Node::Continue
        } else if self.eat("goto") {
            Node::Goto(self.name()?)
        } else if self.eat("return") {
            Node::Return((!self.sees(";")).then(|| self.expression()).transpose()?)
        } else {
            Node::Expression(self.expression_statement(start)?)
        };
        let span = self.since(start);
        self.expect(";")?;
        Ok(Statement { kind, span })
    }

    fn expression_statement(&mut self, start: Span) -> Result<Expression> {
        let first = self.peek().text.clone();
        let is_statement_form = matches!(&*first, "$wait" | "$assert" | "$assume") && !self.ahead(1).is("(");
        if is_statement_form {
            // Older CIVL-C writes these without parentheses.
            let callee = Box::new(Expression { kind: ExpressionKind::Name(first), span: self.advance().span });
            let kind = ExpressionKind::Call(Call { callee, arguments: vec![self.assignment()?] });
            return Ok(Expression { kind, span: self.since(start) });
        } else if Self::is_name(self.peek()) && Self::is_name(self.ahead(1)) && self.is_type.get(&first).is_none() {
            return Err(undeclared(start, &first));
        }
        self.expression()
    }
}
