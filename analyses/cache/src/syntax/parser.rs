//! The grammar of patterns. As in a regular expression, `*` binds tightest and `|` loosest.
//!
//! ```text
//! program  = { "task" NAME body | "main" body }
//! body     = "{" choice "}"
//! choice   = sequence { "|" sequence }
//! sequence = [ repeat { ";" repeat } [ ";" ] ]
//! repeat   = ( statement | "(" choice ")" ) [ "*" [ NUMBER ] ]
//! ```

use super::lexer::{Lexeme, Token, number};
use super::{MAX_PARTS, Pattern, Program, Reference, Statement, Task, TaskId, reference_name};
use fencewright_common::syntax::{Cursor, Lexer, Parse, Parsed, Wanted};
use fencewright_common::{Diagnostic, Span};
use indexmap::IndexMap;

const STATEMENTS: &str = "`read`, `write`, `commit`, `skip`, `spawn` or `(`";

struct Parser<'a> {
    cursor: Cursor<Lexer<'a, Lexeme>>,
    parts: usize,
    /// Each with the place where it is first named, and its definition once that has been read.
    tasks: IndexMap<&'a str, (Span, Option<Task>)>,
    references: IndexMap<String, Span>,
    loose_choice: Option<Span>,
}

pub(crate) fn parse(text: &str) -> Parsed<Program> {
    let tasks = IndexMap::from([("main", (Span::default(), None))]);
    let mut parser = Parser {
        cursor: Cursor::new(Lexer::new(text, 0)?),
        parts: 0,
        tasks,
        references: IndexMap::new(),
        loose_choice: None,
    };
    while !parser.sees_end() {
        parser.definition()?;
    }
    parser.finish()
}

impl<'a> Parse<'a> for Parser<'a> {
    fencewright_common::cursor_over!(Lexer<'a, Lexeme>);
}

impl<'a> Parser<'a> {
    fn word(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        self.require(self.peek().lexeme == Lexeme::Word, wanted)
    }

    fn definition(&mut self) -> Parsed<()> {
        if !self.sees("main") && !self.eat("task") {
            return Err(self.expected("`task` or `main`"));
        }
        let name = self.word("the name of the task")?;
        let id = self.task(name);
        if let Some(first) = &self.tasks[id.index()].1 {
            let error = Diagnostic::new(name.span, format!("the task `{}` is defined twice", name.text));
            return Err(error.related(first.name_span, "first here"));
        }
        let (body, closing_brace) = self.enclosed("{", "}")?;
        self.tasks[id.index()].1 = Some(Task { name: name.text.into(), name_span: name.span, body, closing_brace });
        Ok(())
    }

    /// A pattern in brackets, and the place of the closing one.
    fn enclosed(&mut self, open: &str, close: &str) -> Parsed<(Pattern, Span)> {
        let opening = self.here();
        self.expect(open)?;
        let pattern = self.choice()?;
        if self.sees(close) {
            Ok((pattern, self.advance().span))
        } else if self.peek().lexeme == Lexeme::Word {
            Err(self.expected(&format!("`;`, `|` or `{close}`")))
        } else {
            Err(self.unexpected(Wanted::Token(close)).related(opening, "to close this"))
        }
    }

    fn choice(&mut self) -> Parsed<Pattern> {
        let (mut branches, mut first_bar) = (vec![self.sequence()?], None);
        while self.sees("|") || self.sees("⊓") {
            let bar = self.advance().span;
            first_bar = first_bar.or(Some(bar));
            branches.push(self.sequence()?);
            if branches.iter().rev().take(2).any(Vec::is_empty) {
                return Err(Diagnostic::new(bar, "a choice needs a pattern on each side").help("`skip` does nothing"));
            }
        }
        if branches.iter().any(|branch| branch.len() > 1) {
            self.loose_choice = self.loose_choice.or(first_bar);
        }
        let sequence =
            |parts: Vec<Pattern>| Pattern::Sequence(parts.into_iter().filter(|part| !part.is_skip()).collect());
        let mut branches: Vec<_> = branches.into_iter().map(sequence).collect();
        Ok(match first_bar {
            Some(bar) if !branches.iter().all(Pattern::is_skip) => Pattern::Choice(branches, bar),
            _ => branches.swap_remove(0),
        })
    }

    fn sequence(&mut self) -> Parsed<Vec<Pattern>> {
        let mut parts = Vec::new();
        while !matches!(self.peek().text, "" | ")" | "}" | "|" | "⊓") {
            parts.push(self.repeat()?);
            if !self.eat(";") {
                break;
            }
        }
        Ok(parts)
    }

    fn repeat(&mut self) -> Parsed<Pattern> {
        self.parts += 1;
        self.within_limit(self.parts, MAX_PARTS, "statements and groups")?;
        let body = if self.sees("(") { self.nested(|parser| parser.enclosed("(", ")"))?.0 } else { self.statement()? };
        if !self.sees("*") {
            return Ok(body);
        }
        let star = self.advance().span;
        let times = (self.peek().lexeme == Lexeme::Number).then(|| self.advance());
        let times = times.map(|token| number(token.text, token.span)).transpose()?;
        Ok(if body.is_skip() || times == Some(0) { Pattern::SKIP } else { Pattern::Repeat(body.into(), times, star) })
    }

    fn statement(&mut self) -> Parsed<Pattern> {
        let keyword =
            self.require(matches!(self.peek().text, "skip" | "read" | "write" | "commit" | "spawn"), STATEMENTS)?;
        let statement = match keyword.text {
            "skip" => return Ok(Pattern::SKIP),
            "read" | "write" => Statement::Access { reference: self.reference()?, is_write: keyword.text == "write" },
            "commit" if self.sees("(") => Statement::Commit(self.reference()?),
            "commit" => Statement::CommitAll,
            _ => {
                let name = self.argument("the name of a task")?;
                Statement::Spawn(self.task(name))
            }
        };
        Ok(Pattern::Do(statement, self.since(keyword.span)))
    }

    fn argument(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        self.expect("(")?;
        self.before(")", |parser| parser.word(wanted))
    }

    fn reference(&mut self) -> Parsed<Reference> {
        let name = self.argument("a reference such as `r3`")?;
        let entry = self.references.entry(reference_name(name.text));
        let reference = Reference(entry.index() as u32);
        entry.or_insert(name.span);
        Ok(reference)
    }

    fn task(&mut self, name: Token<'a>) -> TaskId {
        let entry = self.tasks.entry(name.text);
        let task = TaskId(entry.index() as u32);
        entry.or_insert((name.span, None));
        task
    }

    fn finish(self) -> Parsed<Program> {
        let defined = self.tasks.iter().filter(|(_, (_, task))| task.is_some()).map(|(name, _)| format!("`{name}`"));
        let mut defined: Vec<_> = defined.take(11).collect();
        defined.iter_mut().skip(10).for_each(|last| *last = "and more".into());
        let definition = |(name, (span, task)): (&str, (Span, Option<Task>))| {
            task.ok_or_else(|| match name {
                "main" => Diagnostic::new(span, "the program has no `main`").help("add one, as in `main{spawn(T)}`"),
                _ => Diagnostic::new(span, format!("unknown task `{name}`"))
                    .help(format!("the program defines {}", defined.join(", "))),
            })
        };
        Ok(Program {
            tasks: self.tasks.into_iter().map(definition).collect::<Result<_, _>>()?,
            references: self.references.into_iter().collect(),
            loose_choice: self.loose_choice,
        })
    }
}
