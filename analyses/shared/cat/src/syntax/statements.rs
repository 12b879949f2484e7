//! Statements.

use super::parser::Parser;
use super::{Block, Check, Expr, Lexeme, Procedure, Property, Role, Statement, Symbol};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

impl Parser<'_> {
    /// Statements, up to the first token that begins none.
    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.nested(|parser| {
            let mut block = Block::new();
            loop {
                let start = parser.here();
                let Some(statements) = parser.statements()? else { return Ok(block) };
                block.extend(statements.into_iter().map(|statement| (statement, parser.place_since(start))));
            }
        })
    }

    fn block_to_end(&mut self) -> Parsed<Block> {
        let block = self.block()?;
        if self.eat("end") { Ok(block) } else { Err(self.expected("a statement or `end`")) }
    }

    /// What one written statement stands for, if one begins here.
    fn statements(&mut self) -> Parsed<Option<Vec<Statement>>> {
        let rule: fn(&mut Self) -> Parsed<Vec<Statement>> = match self.peek().text {
            "~" | "acyclic" | "irreflexive" | "empty" => return Ok(Some(vec![self.check(Role::Axiom)?])),
            "flag" => |parser| Ok(vec![parser.check(Role::Flag)?]),
            "assert" => |parser| Ok(vec![parser.check(Role::Assert)?]),
            "undefined_unless" => |parser| Ok(vec![parser.check(Role::UndefinedUnless)?]),
            "let" => Self::definition,
            "include" => |parser| Ok(vec![parser.include()?]),
            "procedure" => |parser| Ok(vec![parser.procedure()?]),
            "call" => |parser| Ok(vec![parser.call()?]),
            "forall" => |parser| Ok(vec![parser.forall()?]),
            "with" => |parser| Ok(vec![Statement::With(parser.name()?, parser.after("from")?)]),
            "if" => |parser| Ok(vec![parser.if_variant()?]),
            "match" => |parser| Ok(vec![parser.match_tag()?]),
            "enum" => |parser| Ok(vec![parser.enumeration()?]),
            "instructions" => |parser| Ok(vec![parser.instructions(false)?]),
            "default" => |parser| Ok(vec![parser.instructions(true)?]),
            "show" => |parser| parser.separated(",", Self::shown),
            "unshow" => |parser| parser.separated(",", |parser| parser.name().map(Statement::Unshow)),
            "debug" => |parser| parser.expression().map(|_| Vec::new()),
            _ => return Ok(None),
        };
        self.advance();
        rule(self).map(Some)
    }

    fn definition(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = vec![Statement::Let(self.bindings()?)];
        if self.eat("when") {
            statements.push(self.check(Role::Axiom)?);
        }
        self.eat("in");
        Ok(statements)
    }

    fn check(&mut self, role: Role) -> Parsed<Statement> {
        let (start, negated) = (self.here(), self.eat("~"));
        let property = match () {
            () if self.eat("acyclic") => Property::Acyclic,
            () if self.eat("irreflexive") => Property::Irreflexive,
            () if self.eat("empty") => Property::Empty,
            () => return Err(self.expected("`acyclic`, `irreflexive` or `empty`")),
        };
        let (subject, name) = (self.expression()?, self.check_name()?);
        if role == Role::Flag && name.is_none() {
            return Err(Diagnostic::new(self.since(start), "a flag needs a name").help("add `as NAME`"));
        }
        Ok(Statement::Check(Check { role, negated, property, name }, subject))
    }

    fn optional_name(&mut self) -> Parsed<Option<Symbol>> {
        self.eat("as").then(|| self.name()).transpose()
    }

    fn check_name(&mut self) -> Parsed<Option<Symbol>> {
        self.optional_name().inspect(|&name| self.syntax.check_names.extend(name))
    }

    fn include(&mut self) -> Parsed<Statement> {
        let name = self.symbol(Lexeme::Text)?;
        self.syntax.wanted_files.push(name);
        Ok(Statement::Include(name))
    }

    fn procedure(&mut self) -> Parsed<Statement> {
        let (recursive, name, parameters) = (self.eat("rec"), self.name()?, self.pattern()?);
        self.expect("=")?;
        Ok(Statement::Procedure(Procedure { name, recursive, parameters, body: self.block_to_end()? }))
    }

    fn call(&mut self) -> Parsed<Statement> {
        let (start, name) = (self.here(), self.name()?);
        let procedure = self.finish(start, Expr::Name(name));
        Ok(Statement::Call { procedure, argument: self.simple()?, name: self.check_name()? })
    }

    fn forall(&mut self) -> Parsed<Statement> {
        let (name, set) = (self.name()?, self.after("in")?);
        self.expect("do")?;
        Ok(Statement::Forall(name, set, self.block_to_end()?))
    }

    fn if_variant(&mut self) -> Parsed<Statement> {
        let (variant, then) = (self.variant()?, self.block()?);
        let otherwise = if self.eat("else") { self.block()? } else { Block::new() };
        self.expect("end").map(|()| Statement::If(variant, then, otherwise))
    }

    fn match_tag(&mut self) -> Parsed<Statement> {
        let subject = self.before("with", Self::expression)?;
        self.eat("||");
        Ok(Statement::Match(subject, self.tag_clauses(Self::block)?))
    }

    fn enumeration(&mut self) -> Parsed<Statement> {
        let name = self.before("=", Self::name)?;
        self.eat("||");
        Ok(Statement::Enum(name, self.separated("||", |parser| parser.symbol(Lexeme::Tag))?))
    }

    fn instructions(&mut self, is_default: bool) -> Parsed<Statement> {
        let kind = self.before("[", Self::name)?;
        Ok(Statement::Instructions { kind, annotations: self.list_until("]", Self::union)?, is_default })
    }

    fn shown(&mut self) -> Parsed<Statement> {
        let subject = self.union()?;
        match (self.optional_name()?, self.syntax.expression(subject)) {
            (Some(name), _) | (None, &Expr::Name(name)) => Ok(Statement::Show(name, subject)),
            (None, _) => Err(self.expected("`as`")),
        }
    }
}
