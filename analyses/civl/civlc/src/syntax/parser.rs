//! The parser's state. It keeps the tree low enough for recursion on a small stack.

use super::ast::{Expression, Initializer, Name, Statement};
use super::lexer::{Kind, Token};
use super::library_of;
use crate::names::Names;
use crate::refusal::{Refusal, Result, undeclared};
use fencewright_common::Span;
use fencewright_common::syntax::{Cursor, Parse, Wanted};
use std::slice::Iter;

/// Of the tree, where each operator in a row such as `a + b + c` adds one.
const MAX_HEIGHT: usize = 500;

const KEYWORDS: [&str; 23] = [
    "break", "case", "continue", "default", "do", "else", "for", "goto", "if", "return", "sizeof", "switch", "while",
    "$atom", "$atomic", "$choose", "$exists", "$for", "$forall", "$parfor", "$scopeof", "$spawn", "$when",
];

pub(super) struct Parser<'t> {
    cursor: Cursor<Iter<'t, Token>>,
    /// For each declared name, whether it names a type, without which C cannot be parsed.
    pub(super) is_type: Names<bool>,
    /// The level of the lowest node of the part of the tree that is being built.
    lowest: usize,
}

pub(crate) fn parse_unit(tokens: Vec<Token>) -> Result<Vec<Statement>> {
    parse_all(tokens, Span::default(), |parser| {
        std::iter::from_fn(|| (!parser.sees_end()).then(|| parser.file_item())).collect()
    })
}

/// `place` is blamed if there is no token at all.
pub(super) fn parse_expression(tokens: Vec<Token>, place: Span) -> Result<Expression> {
    parse_all(tokens, place, |parser| parser.expression())
}

/// The value of an input, in which `true` and `false` need no header.
pub(crate) fn parse_initializer(mut tokens: Vec<Token>, place: Span) -> Result<Initializer> {
    for truth in tokens.iter_mut().filter(|token| token.is("true") || token.is("false")) {
        truth.text = format!("${}", truth.text).into();
    }
    parse_all(tokens, place, |parser| parser.initializer())
}

fn parse_all<T>(mut tokens: Vec<Token>, place: Span, rule: fn(&mut Parser<'_>) -> Result<T>) -> Result<T> {
    tokens.push(Token::new(Kind::End, "", tokens.last().map_or(place, |last| last.span)));
    let mut parser = Parser { cursor: Cursor::new(tokens.iter()), is_type: Names::default(), lowest: 0 };
    let parsed = rule(&mut parser)?;
    if parser.sees_end() { Ok(parsed) } else { Err(parser.expected("nothing more")) }
}

impl<'t> Parse<'t, Box<Refusal>> for Parser<'t> {
    fencewright_common::cursor_over!(Iter<'t, Token>);

    fn unexpected(&self, wanted: Wanted<'_>) -> Box<Refusal> {
        let found = self.peek();
        // A library's type or keyword derails the parser at that word or just after it.
        if let Some(foreign) = [self.cursor.previous, found].into_iter().find(|token| self.is_foreign(token)) {
            return undeclared(foreign.span, &foreign.text);
        }
        match (found.kind, found.text.chars().next()) {
            (Kind::End, _) => self.error(format!("expected {wanted} after this, but the text ends")),
            (Kind::Symbol, Some('"' | '\'')) => self.error("this quote is not closed on its line"),
            _ => self.mismatch(wanted),
        }
    }

    fn descend<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        let beside = std::mem::replace(&mut self.lowest, self.cursor.depth);
        let parsed = rule(self);
        self.lowest = self.lowest.max(beside);
        parsed
    }
}

impl Parser<'_> {
    pub(super) fn is_foreign(&self, token: &Token) -> bool {
        self.is_type.get(&token.text).is_none() && library_of(&token.text).is_some()
    }

    pub(super) fn is_name(token: &Token) -> bool {
        token.kind == Kind::Word && !KEYWORDS.contains(&&*token.text) && !Self::is_specifier(&token.text)
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        let token = self.require(Self::is_name(self.peek()), "a name")?;
        Ok(Name { text: token.text.clone(), span: token.span })
    }

    /// Items between commas, up to and with the `}`. Only braces allow a comma after the last.
    pub(super) fn list_in_braces<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.sees("}") && (items.is_empty() || self.eat(",") && !self.sees("}")) {
            items.push(item(self)?);
        }
        self.expect("}").map(|()| items)
    }

    /// Says that what has been parsed at this level is about to become the child of a new node.
    pub(super) fn sink(&mut self) -> Result<()> {
        self.lowest += 1;
        if self.lowest > MAX_HEIGHT {
            return Err(self.error(format!("this has more than {MAX_HEIGHT} operators in a row")));
        }
        Ok(())
    }

    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.is_type.open();
        let parsed = parse(self);
        self.is_type.close();
        parsed
    }
}
