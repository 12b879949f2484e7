//! The preprocessor's directives. Included files come from the task or are built in; no path is opened.

use super::lexer::{Kind, MAX_TOKENS, Token, tokenize};
use super::macros::Macros;
use super::{Supplement, condition, libraries};
use crate::refusal::{Result, invalid, unsupported};
use crate::sources::Sources;
use crate::{Environment, include_key};
use fencewright_common::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const MAX_INCLUDE_DEPTH: usize = 100;

struct Preprocessor<'a> {
    environment: Environment<'a>,
    sources: &'a mut Sources,
    macros: Macros,
    /// The included files, each read once, by their path from the main file's folder.
    read: FxHashMap<String, Rc<[Token]>>,
    /// Those that said `#pragma once`.
    finished: FxHashSet<String>,
    /// Of all files. [`Macros::charge`] sees a token only when its turn comes.
    tokens_loaded: usize,
    output: Vec<Token>,
}

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch is taken, as one was, or as the whole is skipped.
    is_settled: bool,
    has_else: bool,
}

pub(crate) fn preprocess(
    main: &Source,
    environment: Environment<'_>,
    supplements: &[Supplement],
    sources: &mut Sources,
) -> Result<Vec<Token>> {
    let mut this = Preprocessor {
        environment,
        sources,
        macros: Macros::default(),
        read: FxHashMap::default(),
        finished: FxHashSet::default(),
        tokens_loaded: 0,
        output: Vec::new(),
    };
    let main = this.load(main.clone(), false, Span::default())?;
    let prelude = this.load(Source::new("<civlc.cvh>", libraries::PRELUDE), true, Span::default())?;
    this.file(&prelude, "", 0)?;
    for (name, body) in environment.defines {
        let line = Source::new(format!("-D {name}"), format!("#define {name} {body}"));
        let line = this.load(line, false, Span::default())?;
        this.file(&line, "", 0)?;
    }
    for Supplement { name, .. } in supplements {
        let line = this.load(Source::new("<civlc.cvh>", format!("#include <{name}>")), true, Span::default())?;
        this.file(&line, "", 0)?;
    }
    this.file(&main, "", 0)?;
    Ok(this.output)
}

impl Preprocessor<'_> {
    fn load(&mut self, source: Source, is_built_in: bool, cause: Span) -> Result<Rc<[Token]>> {
        let start = self.sources.add(source, is_built_in, cause)?;
        let text = self.sources.files().last().map_or("", |file| &file.source.text);
        let tokens = tokenize(text, start)?;
        self.tokens_loaded += tokens.len();
        if self.tokens_loaded > MAX_TOKENS {
            return invalid(cause, format!("the program and its included files have more than {MAX_TOKENS} tokens"));
        }
        Ok(tokens.into())
    }

    fn file(&mut self, mut tokens: &[Token], path: &str, depth: usize) -> Result<()> {
        let is_directive = |token: &Token| token.starts_line && token.is("#");
        let mut open: Vec<Conditional> = Vec::new();
        while let Some(first) = tokens.first() {
            let ends = |token: &Token| if is_directive(first) { token.starts_line } else { is_directive(token) };
            let part;
            (part, tokens) = tokens.split_at(tokens[1..].iter().position(ends).map_or(tokens.len(), |at| at + 1));
            self.macros.charge(part, first.span)?;
            let is_active = open.last().is_none_or(|conditional| conditional.is_active);
            match part {
                _ if !is_directive(first) && is_active => self.output.extend(self.macros.expand(part, self.sources)?),
                [_, name, rest @ ..] if is_directive(first) => match &*name.text {
                    "if" | "ifdef" | "ifndef" | "elif" | "else" | "endif" => self.conditional(name, rest, &mut open)?,
                    "elifdef" | "elifndef" => return unsupported(name.span, format!("`#{}`", name.text)),
                    "include" if is_active => self.include(part, path, depth)?,
                    _ if is_active => self.directive(name, rest, path)?,
                    _ => {}
                },
                _ => {}
            }
        }
        open.pop().map_or(Ok(()), |conditional| invalid(conditional.span, "this has no `#endif`"))
    }

    fn conditional(&mut self, name: &Token, rest: &[Token], open: &mut Vec<Conditional>) -> Result<()> {
        if name.text.starts_with("if") {
            let is_settled = open.last().is_some_and(|outer| !outer.is_active);
            open.push(Conditional { span: name.span, is_active: false, is_settled, has_else: false });
        }
        let Some(mut current) = open.pop() else {
            return invalid(name.span, format!("this `#{}` has no `#if`", name.text));
        };
        current.is_active = match &*name.text {
            "endif" => return Ok(()),
            _ if current.has_else => return invalid(name.span, format!("this `#{}` follows `#else`", name.text)),
            _ if current.is_settled => false,
            "else" => true,
            "if" | "elif" => condition::holds(name, rest, &mut self.macros, self.sources)?,
            _ => self.macros.is_defined(&macro_name(name, rest)?.text) == name.is("ifdef"),
        };
        current.is_settled |= current.is_active;
        current.has_else = name.is("else");
        open.push(current);
        Ok(())
    }

    fn directive(&mut self, name: &Token, rest: &[Token], path: &str) -> Result<()> {
        let span = Span { start: name.span.start, end: rest.last().unwrap_or(name).span.end };
        match (&*name.text, rest.first().map_or("", |first| &first.text)) {
            ("define", _) => self.macros.define(macro_name(name, rest)?, &rest[1..])?,
            ("undef", _) => self.macros.undefine(&macro_name(name, rest)?.text),
            ("error", _) => return invalid(span, format!("#{}", self.sources.text(span))),
            ("pragma", "once") => _ = self.finished.insert(path.to_owned()),
            ("pragma", "CIVL") => self.output.extend(self.macros.expand(&rest[1..], self.sources)?),
            ("pragma", "omp") => return unsupported(span, "`#pragma omp` (OpenMP)"),
            ("pragma", pragma @ ("acc" | "TASS" | "pack")) => return unsupported(span, format!("`#pragma {pragma}`")),
            ("line", _) => self.macros.are_lines_renumbered = true,
            ("pragma" | "warning" | "ident", _) => {}
            ("assert" | "unassert" | "include_next", _) => return unsupported(span, format!("`#{}`", name.text)),
            // The line marks of a file that has been preprocessed before.
            _ if name.kind == Kind::Number => {}
            _ => return invalid(name.span, format!("`#{}` is not a directive", name.text)),
        }
        Ok(())
    }

    /// `line` starts with the `#`.
    fn include(&mut self, line: &[Token], from: &str, depth: usize) -> Result<()> {
        let (rest, span) = (&line[2..], Span { start: line[1].span.start, end: line[line.len() - 1].span.end });
        if rest.first().is_some_and(|first| self.macros.is_defined(&first.text)) {
            return unsupported(span, "an `#include` that takes its file from a macro");
        }
        let spaced: String =
            rest.iter().flat_map(|token| [if token.follows_space { " " } else { "" }, &token.text]).collect();
        let spelling = spaced.trim_start();
        let between = |open, close| spelling.strip_prefix(open).and_then(|rest: &str| rest.strip_suffix(close));
        let Some(name) = between('"', '"').or_else(|| between('<', '>')) else {
            return invalid(span, "expected `#include \"FILE\"` or `#include <FILE>`");
        };
        if depth == MAX_INCLUDE_DEPTH {
            return invalid(span, format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep"));
        }
        let is_quoted = spelling.starts_with('"');
        let given = |path: String| Some((self.environment.includes.get(&path)?.as_str(), path, false));
        let found = (is_quoted.then(|| given(include_key(from, name))).flatten())
            .or_else(|| Some((libraries::header(name)?, format!("<{name}>"), true)))
            .or_else(|| given(include_key("", name)));
        // The client finds the files to send by their plain spelling, so it may have missed this one.
        let head = self.sources.text(Span { start: line[0].span.start, end: rest[0].span.start });
        let is_plain = !head.contains(['/', '\\']) && !name.contains(['#', '>']);
        if !is_plain && found.as_ref().is_none_or(|&(.., is_built_in)| is_built_in && is_quoted) {
            return invalid(span, "write this with no comment or line break before the name, and no `#` or `>` in it");
        }
        let Some((text, path, is_built_in)) = found else {
            return if is_quoted && !libraries::is_foreign(name) {
                invalid(span, format!("the file \"{name}\" was not found"))
            } else {
                unsupported(span, format!("the library <{name}>{}", libraries::advice_on(name)))
            };
        };
        if self.finished.contains(&path) {
            return Ok(());
        }
        let tokens = match self.read.get(&path) {
            Some(tokens) => tokens.clone(),
            None => self.load(Source::new(&path, text), is_built_in, span)?,
        };
        self.read.insert(path.clone(), tokens.clone());
        self.file(&tokens, &path, depth + 1)
    }
}

fn macro_name<'a>(directive: &Token, rest: &'a [Token]) -> Result<&'a Token> {
    let name = rest.first().filter(|name| name.kind == Kind::Word);
    name.map_or_else(|| invalid(directive.span, format!("expected a name after `#{}`", directive.text)), Ok)
}
