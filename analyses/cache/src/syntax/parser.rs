//! The grammar of patterns. As in a regular expression, `*` binds tightest and `|` loosest.
//!
//! ```text
//! program  = { "task" NAME body | "main" body }
//! body     = "{" choice "}"
//! choice   = sequence { "|" sequence }
//! sequence = [ repeat { ";" repeat } [ ";" ] ]
//! repeat   = ( statement | "(" choice ")" ) [ "*" [ NUMBER ] ]
//! ```

use super::lexer::{Kind, Token, Tokens};
use super::{MAX_PARTS, Pattern, Program, Reference, Statement, Task, TaskId, reference_name};
use fencewright_common::syntax::{MAX_NESTING, too_deep};
use fencewright_common::{Diagnostic, Span};
use indexmap::IndexMap;

const STATEMENTS: &str = "`read`, `write`, `commit`, `skip`, `spawn` or `(`";

struct Parser<'a> {
    tokens: Tokens<'a>,
    parts: usize,
    depth: usize,
    /// Each with the place where it is first named, and its definition once that has been read.
    tasks: IndexMap<&'a str, (Span, Option<Task>)>,
    references: IndexMap<String, Span>,
    loose_choice: Option<Span>,
}

pub(crate) fn parse(text: &str) -> Result<Program, Diagnostic> {
    let tasks = IndexMap::from([("main", (Span::default(), None))]);
    let mut parser = Parser {
        tokens: Tokens::new(text)?,
        parts: 0,
        depth: 0,
        tasks,
        references: IndexMap::new(),
        loose_choice: None,
    };
    while parser.peek().kind != Kind::End {
        parser.definition()?;
    }
    parser.finish()
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens.peek()
    }

    fn eat(&mut self, text: &str) -> Option<Span> {
        self.tokens.take_if(|token| token.text == text).map(|token| token.span)
    }

    fn eat_kind(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.tokens.take_if(|token| token.kind == kind)
    }

    fn expect(&mut self, symbol: &str) -> Result<Span, Diagnostic> {
        self.eat(symbol).ok_or_else(|| self.peek().unexpected(&format!("`{symbol}`")))
    }

    fn word(&mut self, wanted: &str) -> Result<Token<'a>, Diagnostic> {
        self.eat_kind(Kind::Word).ok_or_else(|| self.peek().unexpected(wanted))
    }

    fn definition(&mut self) -> Result<(), Diagnostic> {
        if self.peek().text != "main" && self.eat("task").is_none() {
            return Err(self.peek().unexpected("`task` or `main`"));
        }
        let name = self.word("the name of the task")?;
        let id = self.task(name);
        if let Some(first) = &self.tasks[id.index()].1 {
            let error = Diagnostic::new(name.span, format!("the task `{}` is defined twice", name.text));
            return Err(error.related(first.name_span, "first here"));
        }
        let opening = self.expect("{")?;
        let (body, closing_brace) = self.enclosed(opening, "}")?;
        self.tasks[id.index()].1 = Some(Task { name: name.text.into(), name_span: name.span, body, closing_brace });
        Ok(())
    }

    /// What follows an opening bracket, and the place of the closing one.
    fn enclosed(&mut self, opening: Span, closer: &str) -> Result<(Pattern, Span), Diagnostic> {
        if self.depth > MAX_NESTING {
            return Err(Diagnostic::new(opening, too_deep()));
        }
        self.depth += 1;
        let pattern = self.choice()?;
        self.depth -= 1;
        match self.eat(closer) {
            Some(closing) => Ok((pattern, closing)),
            None if self.peek().kind == Kind::Word => Err(self.peek().unexpected(&format!("`;`, `|` or `{closer}`"))),
            None => Err(self.peek().unexpected(&format!("`{closer}`")).related(opening, "to close this")),
        }
    }

    fn choice(&mut self) -> Result<Pattern, Diagnostic> {
        let (mut branches, mut first_bar) = (vec![self.sequence()?], None);
        while let Some(bar) = self.eat("|").or_else(|| self.eat("⊓")) {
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

    fn sequence(&mut self) -> Result<Vec<Pattern>, Diagnostic> {
        let mut parts = Vec::new();
        while !matches!(self.peek().text, "" | ")" | "}" | "|" | "⊓") {
            parts.push(self.repeat()?);
            if self.eat(";").is_none() {
                break;
            }
        }
        Ok(parts)
    }

    fn repeat(&mut self) -> Result<Pattern, Diagnostic> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            let problem = format!("the program has more than the limit of {MAX_PARTS} statements and groups");
            return Err(Diagnostic::new(self.peek().span, problem));
        }
        let body = match self.eat("(") {
            Some(opening) => self.enclosed(opening, ")")?.0,
            None => self.statement()?,
        };
        let Some(star) = self.eat("*") else { return Ok(body) };
        let times = self.eat_kind(Kind::Number).map(Token::number).transpose()?;
        Ok(if body.is_skip() || times == Some(0) { Pattern::SKIP } else { Pattern::Repeat(body.into(), times, star) })
    }

    fn statement(&mut self) -> Result<Pattern, Diagnostic> {
        let keyword = self.word(STATEMENTS)?;
        let statement = match keyword.text {
            "skip" => return Ok(Pattern::SKIP),
            "read" | "write" => Statement::Access { reference: self.reference()?, is_write: keyword.text == "write" },
            "commit" if self.peek().text == "(" => Statement::Commit(self.reference()?),
            "commit" => Statement::CommitAll,
            "spawn" => {
                let name = self.argument("the name of a task")?;
                Statement::Spawn(self.task(name))
            }
            _ => return Err(keyword.unexpected(STATEMENTS)),
        };
        Ok(Pattern::Do(statement, Span { start: keyword.span.start, end: self.tokens.taken_to }))
    }

    fn argument(&mut self, wanted: &str) -> Result<Token<'a>, Diagnostic> {
        self.expect("(")?;
        let name = self.word(wanted)?;
        self.expect(")")?;
        Ok(name)
    }

    fn reference(&mut self) -> Result<Reference, Diagnostic> {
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

    fn finish(self) -> Result<Program, Diagnostic> {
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
