//! From tokens to a [`Program`], refusing whatever the net has no meaning for.

use super::cursor::{Cursor, Parsed};
use super::lexer::Lexeme;
use super::{Block, Form, Program, Statement, Thread, Variable, expression};
use super::{MAX_BLOCKS, MAX_STEPS, MAX_THREADS};
use crate::ids::{BlockId, LockId, SiteId, VariableId};
use crate::locks::MAX_LOCKS;
use fencewright_common::atomicity::BlockKind;
use fencewright_common::syntax::{MAX_NESTING, too_deep};
use fencewright_common::{Diagnostic, Source, Span};
use rustc_hash::FxHashMap;

pub fn parse(source: &Source) -> Result<Program, Diagnostic> {
    let mut parser = Parser {
        cursor: Cursor::new(&source.text)?,
        program: Program::default(),
        variables: FxHashMap::default(),
        locks: FxHashMap::default(),
        reads: 0,
    };
    while parser.cursor.accept("unstable") {
        parser.unstable_variables()?;
    }
    loop {
        parser.thread()?;
        if parser.cursor.lexeme() == Lexeme::End {
            return Ok(parser.program);
        }
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Program,
    variables: FxHashMap<&'a str, VariableId>,
    locks: FxHashMap<&'a str, LockId>,
    reads: usize,
}

/// What a statement is inside of.
#[derive(Clone, Copy, Default)]
struct Scope {
    depth: usize,
    may_break: bool,
    pure: Option<Span>,
}

impl<'a> Parser<'a> {
    fn unstable_variables(&mut self) -> Parsed<()> {
        loop {
            let name = self.cursor.name("a variable")?;
            let variable = self.variable(name);
            self.program.variables[variable].is_unstable = true;
            self.within_limit(self.program.variables.len(), MAX_STEPS, "variables")?;
            if !self.cursor.accept(",") {
                return self.cursor.expect(";");
            }
        }
    }

    fn thread(&mut self) -> Parsed<()> {
        self.within_limit(self.program.threads.len() + 1, MAX_THREADS, "threads")?;
        let site = self.site()?;
        self.cursor.expect("thread")?;
        let body = self.body(Scope::default())?;
        self.program.threads.push(Thread { site, body });
        Ok(())
    }

    fn body(&mut self, scope: Scope) -> Parsed<Vec<Statement>> {
        if scope.depth > MAX_NESTING {
            return Err(self.cursor.error(too_deep()));
        }
        let (opening, mut body) = (self.cursor.span(), Vec::new());
        self.cursor.expect("{")?;
        while !self.cursor.accept("}") {
            if self.cursor.lexeme() == Lexeme::End || self.cursor.text() == "thread" {
                return Err(self.cursor.unexpected("a statement or `}`").related(opening, "this is still open"));
            }
            body.push(self.statement(Scope { depth: scope.depth + 1, ..scope })?);
        }
        Ok(body)
    }

    fn statement(&mut self, scope: Scope) -> Parsed<Statement> {
        if self.cursor.lexeme() != Lexeme::Name && self.cursor.text_after() == ":=" {
            return Err(self.cursor.error(format!("`{}` cannot be the name of a variable", self.cursor.text())));
        }
        let (span, site) = (self.cursor.span(), self.site()?);
        let form = if self.cursor.accept("if") {
            let (reads, then) = (self.condition()?, self.body(scope)?);
            Form::If { reads, then, otherwise: if self.cursor.accept("else") { self.body(scope)? } else { Vec::new() } }
        } else if self.cursor.accept("while") {
            let (reads, then) = (self.condition()?, self.body(Scope { may_break: true, ..scope })?);
            let only = |form| vec![Statement { site, form }];
            Form::Block(only(Form::Loop(only(Form::If { reads, then, otherwise: only(Form::Break) }))))
        } else if self.cursor.accept("loop") {
            Form::Loop(self.body(scope)?)
        } else if self.cursor.accept("block") {
            Form::Block(self.body(Scope { may_break: true, ..scope })?)
        } else if self.cursor.accept("atomic") {
            Form::Atomic(self.block(BlockKind::Atomic, site)?, self.body(scope)?)
        } else if self.cursor.accept("pure") {
            if let Some(outer) = scope.pure {
                return Err(Diagnostic::new(span, "`pure` blocks cannot be nested").related(outer, "it is inside this"));
            }
            Form::Pure(self.block(BlockKind::Pure, site)?, self.body(Scope { pure: Some(span), ..scope })?)
        } else {
            self.simple_statement(scope)?
        };
        Ok(Statement { site, form })
    }

    fn simple_statement(&mut self, scope: Scope) -> Parsed<Form> {
        if self.cursor.text() == "break" && !scope.may_break {
            let help = "`break` leaves the nearest `block` or `while`; to leave a loop, write `block { loop { ... } }`";
            return Err(self.cursor.error("this `break` is outside any `block`").help(help));
        }
        let form = if self.cursor.accept("skip") {
            Form::Skip
        } else if self.cursor.accept("break") {
            Form::Break
        } else if self.cursor.accept("acquire") {
            Form::Acquire(self.lock()?)
        } else if self.cursor.accept("release") {
            Form::Release(self.lock()?)
        } else {
            let name = self.cursor.name("a statement")?;
            self.cursor.expect(":=")?;
            Form::Assign { target: self.variable(name), reads: self.expression()? }
        };
        self.cursor.expect(";")?;
        Ok(form)
    }

    fn condition(&mut self) -> Parsed<Vec<VariableId>> {
        self.cursor.expect("(")?;
        let reads = self.expression()?;
        self.cursor.expect(")")?;
        Ok(reads)
    }

    fn expression(&mut self) -> Parsed<Vec<VariableId>> {
        let names = expression::reads(&mut self.cursor)?;
        self.reads += names.len();
        self.within_step_limit()?;
        Ok(names.into_iter().map(|name| self.variable(name)).collect())
    }

    fn variable(&mut self, name: &'a str) -> VariableId {
        let variable = || Variable { name: name.into(), is_unstable: false };
        *self.variables.entry(name).or_insert_with(|| self.program.variables.push(variable()))
    }

    fn lock(&mut self) -> Parsed<LockId> {
        if self.cursor.lexeme() == Lexeme::Name && !self.locks.contains_key(self.cursor.text()) {
            self.within_limit(self.locks.len() + 1, MAX_LOCKS, "locks")?;
        }
        let name = self.cursor.name("the name of a lock")?;
        Ok(*self.locks.entry(name).or_insert_with(|| self.program.locks.push(name.into())))
    }

    fn block(&mut self, kind: BlockKind, site: SiteId) -> Parsed<BlockId> {
        self.within_limit(self.program.blocks.len() + 1, MAX_BLOCKS, "`atomic` and `pure` blocks")?;
        Ok(self.program.blocks.push(Block { kind, thread: self.program.threads.end(), site }))
    }

    fn site(&mut self) -> Parsed<SiteId> {
        let site = self.program.sites.push(self.cursor.site());
        self.within_step_limit().map(|()| site)
    }

    fn within_step_limit(&self) -> Parsed<()> {
        self.within_limit(self.program.sites.len() + self.reads, MAX_STEPS, "statements and reads")
    }

    fn within_limit(&self, count: usize, limit: usize, things: &str) -> Parsed<()> {
        if count <= limit {
            return Ok(());
        }
        Err(self.cursor.error(format!("the program has more than the limit of {limit} {things}")))
    }
}
