//! From tokens to a [`Program`], refusing whatever the net has no meaning for.

use super::heading::heading;
use super::lexer::Lexeme;
use super::{Block, Form, Program, Site, Statement, Thread, Variable, expression};
use super::{MAX_BLOCKS, MAX_STEPS, MAX_THREADS};
use crate::finding::BlockKind;
use crate::ids::{BlockId, LockId, SiteId, VariableId};
use crate::locks::MAX_LOCKS;
use fencewright_common::syntax::{Cursor, Lexer, Parse, Parsed, Wanted};
use fencewright_common::{Diagnostic, LineIndex, Source, Span};
use rustc_hash::FxHashMap;

pub fn parse(source: &Source) -> Result<Program, Diagnostic> {
    let mut parser = Parser {
        cursor: Cursor::new(Lexer::new(&source.text, 0)?),
        lines: LineIndex::new(&source.text),
        program: Program::default(),
        variables: FxHashMap::default(),
        locks: FxHashMap::default(),
        reads: 0,
    };
    while parser.eat("unstable") {
        parser.before(";", |parser| parser.separated(",", Parser::unstable_variable))?;
    }
    loop {
        parser.thread()?;
        if parser.sees_end() {
            return Ok(parser.program);
        }
    }
}

pub(super) struct Parser<'a> {
    cursor: Cursor<Lexer<'a, Lexeme>>,
    lines: LineIndex<'a>,
    program: Program,
    variables: FxHashMap<&'a str, VariableId>,
    locks: FxHashMap<&'a str, LockId>,
    reads: usize,
}

/// What a statement is inside of.
#[derive(Clone, Copy, Default)]
struct Scope {
    may_break: bool,
    pure: Option<Span>,
}

impl<'a> Parse<'a> for Parser<'a> {
    fencewright_common::cursor_over!(Lexer<'a, Lexeme>);

    fn unexpected(&self, wanted: Wanted<'_>) -> Diagnostic {
        let error = self.mismatch(wanted);
        match (self.peek().text, wanted) {
            ("=" | "+=" | "-=" | "*=" | "/=" | "++" | "--", _) => {
                error.help("an assignment is a statement of the form `x := x + 1;`, and equality is `==`")
            }
            ("unstable", _) => error.help("`unstable` declarations stand before the first thread"),
            ("if", Wanted::Token("{")) => error.help("every body has braces, as in `else { if (x) { ... } }`"),
            ("(", Wanted::Token(";" | ")" | ":=")) => error.help("there are no functions"),
            _ => error,
        }
    }
}

impl<'a> Parser<'a> {
    fn name(&mut self, wanted: &str) -> Parsed<&'a str> {
        Ok(self.require(self.peek().lexeme == Lexeme::Name, wanted)?.text)
    }

    fn unstable_variable(&mut self) -> Parsed<()> {
        let name = self.name("a variable")?;
        let variable = self.variable(name);
        self.program.variables[variable].is_unstable = true;
        self.within_limit(self.program.variables.len(), MAX_STEPS, "variables")
    }

    fn thread(&mut self) -> Parsed<()> {
        self.within_limit(self.program.threads.len() + 1, MAX_THREADS, "threads")?;
        let site = self.site()?;
        self.expect("thread")?;
        let body = self.braced(Scope::default())?;
        self.program.threads.push(Thread { site, body });
        Ok(())
    }

    fn body(&mut self, scope: Scope) -> Parsed<Vec<Statement>> {
        self.nested(|parser| parser.braced(scope))
    }

    fn braced(&mut self, scope: Scope) -> Parsed<Vec<Statement>> {
        let (opening, mut body) = (self.here(), Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            if self.sees_end() || self.sees("thread") {
                return Err(self.expected("a statement or `}`").related(opening, "this is still open"));
            }
            body.push(self.statement(scope)?);
        }
        Ok(body)
    }

    fn statement(&mut self, scope: Scope) -> Parsed<Statement> {
        if self.peek().lexeme != Lexeme::Name && self.ahead(1).text == ":=" {
            return Err(self.error(format!("`{}` cannot be the name of a variable", self.peek().text)));
        }
        let (span, site) = (self.here(), self.site()?);
        let form = if self.eat("if") {
            let (reads, then) = (self.condition()?, self.body(scope)?);
            Form::If { reads, then, otherwise: if self.eat("else") { self.body(scope)? } else { Vec::new() } }
        } else if self.eat("while") {
            let (reads, then) = (self.condition()?, self.body(Scope { may_break: true, ..scope })?);
            let only = |form| vec![Statement { site, form }];
            Form::Block(only(Form::Loop(only(Form::If { reads, then, otherwise: only(Form::Break) }))))
        } else if self.eat("loop") {
            Form::Loop(self.body(scope)?)
        } else if self.eat("block") {
            Form::Block(self.body(Scope { may_break: true, ..scope })?)
        } else if self.eat("atomic") {
            Form::Atomic(self.block(BlockKind::Atomic, site)?, self.body(scope)?)
        } else if self.eat("pure") {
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
        if self.sees("break") && !scope.may_break {
            let help = "`break` leaves the nearest `block` or `while`; to leave a loop, write `block { loop { ... } }`";
            return Err(self.error("this `break` is outside any `block`").help(help));
        }
        let form = if self.eat("skip") {
            Form::Skip
        } else if self.eat("break") {
            Form::Break
        } else if self.eat("acquire") {
            Form::Acquire(self.lock()?)
        } else if self.eat("release") {
            Form::Release(self.lock()?)
        } else {
            let name = self.name("a statement")?;
            self.expect(":=")?;
            Form::Assign { target: self.variable(name), reads: self.expression()? }
        };
        self.expect(";")?;
        Ok(form)
    }

    fn condition(&mut self) -> Parsed<Vec<VariableId>> {
        self.expect("(")?;
        self.before(")", Self::expression)
    }

    fn expression(&mut self) -> Parsed<Vec<VariableId>> {
        let names = expression::reads(self)?;
        self.reads += names.len();
        self.within_step_limit()?;
        Ok(names.into_iter().map(|name| self.variable(name)).collect())
    }

    fn variable(&mut self, name: &'a str) -> VariableId {
        let variable = || Variable { name: name.into(), is_unstable: false };
        *self.variables.entry(name).or_insert_with(|| self.program.variables.push(variable()))
    }

    fn lock(&mut self) -> Parsed<LockId> {
        if self.peek().lexeme == Lexeme::Name && !self.locks.contains_key(self.peek().text) {
            self.within_limit(self.locks.len() + 1, MAX_LOCKS, "locks")?;
        }
        let name = self.name("the name of a lock")?;
        Ok(*self.locks.entry(name).or_insert_with(|| self.program.locks.push(name.into())))
    }

    fn block(&mut self, kind: BlockKind, site: SiteId) -> Parsed<BlockId> {
        self.within_limit(self.program.blocks.len() + 1, MAX_BLOCKS, "`atomic` and `pure` blocks")?;
        Ok(self.program.blocks.push(Block { kind, thread: self.program.threads.end(), site }))
    }

    fn site(&mut self) -> Parsed<SiteId> {
        let site = self
            .program
            .sites
            .push(Site { position: self.lines.position(self.here()), text: heading(self.cursor.upcoming()) });
        self.within_step_limit().map(|()| site)
    }

    fn within_step_limit(&self) -> Parsed<()> {
        self.within_limit(self.program.sites.len() + self.reads, MAX_STEPS, "statements and reads")
    }
}
