//! The parser's place among the tokens. It keeps the tree low enough for recursion on a small stack.

use super::ast::{Expression, Initializer, Name, Statement};
use super::lexer::{Kind, Token};
use super::library_of;
use crate::names::Names;
use crate::refusal::{Result, invalid, undeclared};
use fencewright_common::Span;
use fencewright_common::syntax::{MAX_NESTING, too_deep};

/// Of the tree, where each operator in a row such as `a + b + c` adds one.
const MAX_HEIGHT: usize = 500;

const KEYWORDS: [&str; 23] = [
    "break", "case", "continue", "default", "do", "else", "for", "goto", "if", "return", "sizeof", "switch", "while",
    "$atom", "$atomic", "$choose", "$exists", "$for", "$forall", "$parfor", "$scopeof", "$spawn", "$when",
];

pub(super) struct Parser {
    /// The last is an `End`.
    tokens: Vec<Token>,
    at: usize,
    /// For each declared name, whether it names a type, without which C cannot be parsed.
    pub(super) is_type: Names<bool>,
    depth: usize,
    /// The level of the lowest node of the part of the tree that is being built.
    lowest: usize,
}

pub(crate) fn parse_unit(tokens: Vec<Token>) -> Result<Vec<Statement>> {
    let mut parser = Parser::new(tokens, Span::default());
    let mut statements = Vec::new();
    while parser.peek().kind != Kind::End {
        statements.push(parser.file_item()?);
    }
    Ok(statements)
}

/// `place` is blamed if there is no token at all.
pub(super) fn parse_expression(tokens: Vec<Token>, place: Span) -> Result<Expression> {
    Parser::new(tokens, place).whole(Parser::expression)
}

/// The value of an input, in which `true` and `false` need no header.
pub(crate) fn parse_initializer(mut tokens: Vec<Token>, place: Span) -> Result<Initializer> {
    for truth in tokens.iter_mut().filter(|token| token.is("true") || token.is("false")) {
        truth.text = format!("${}", truth.text).into();
    }
    Parser::new(tokens, place).whole(Parser::initializer)
}

impl Parser {
    fn new(mut tokens: Vec<Token>, place: Span) -> Self {
        tokens.push(Token::new(Kind::End, "", tokens.last().map_or(place, |last| last.span)));
        Self { tokens, at: 0, is_type: Names::default(), depth: 0, lowest: 0 }
    }

    fn whole<T>(mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(&mut self)?;
        if self.peek().kind == Kind::End { Ok(parsed) } else { self.expected("nothing more") }
    }

    pub(super) fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn advance(&mut self) -> Token {
        let token = self.peek().clone();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().is(text);
        self.at += usize::from(is_next);
        is_next
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    pub(super) fn expected<T>(&self, wanted: &str) -> Result<T> {
        let found = self.peek();
        // A library's type or keyword derails the parser at that word or just after it.
        if let Some(foreign) =
            self.tokens[self.at.saturating_sub(1)..=self.at].iter().find(|token| self.is_foreign(token))
        {
            return undeclared(foreign.span, &foreign.text);
        }
        match (found.kind, found.text.chars().next()) {
            (Kind::End, _) => invalid(found.span, format!("expected {wanted} after this, but the text ends")),
            (Kind::Symbol, Some('"' | '\'')) => invalid(found.span, "this quote is not closed on its line"),
            _ => invalid(found.span, format!("expected {wanted}, found `{}`", found.text.escape_debug())),
        }
    }

    pub(super) fn is_foreign(&self, token: &Token) -> bool {
        self.is_type.get(&token.text).is_none() && library_of(&token.text).is_some()
    }

    pub(super) fn is_name(token: &Token) -> bool {
        token.kind == Kind::Word && !KEYWORDS.contains(&&*token.text) && !Self::is_specifier(&token.text)
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        if !Self::is_name(self.peek()) {
            return self.expected("a name");
        }
        let Token { text, span, .. } = self.advance();
        Ok(Name { text, span })
    }

    /// From `start` to the last token that was read.
    pub(super) fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.tokens[self.at.saturating_sub(1)].span.end.max(start.end) }
    }

    /// Items between commas, up to and with `close`. Braces allow a comma after the last.
    pub(super) fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !((items.is_empty() || close == "}") && self.eat(close)) {
            items.push(item(self)?);
            if !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }

    /// Parses one level further down.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return invalid(self.peek().span, too_deep());
        }
        self.depth += 1;
        let beside = std::mem::replace(&mut self.lowest, self.depth);
        let parsed = parse(self);
        self.depth -= 1;
        self.lowest = self.lowest.max(beside);
        parsed
    }

    /// Says that what has been parsed at this level is about to become the child of a new node.
    pub(super) fn sink(&mut self) -> Result<()> {
        self.lowest += 1;
        if self.lowest > MAX_HEIGHT {
            return invalid(self.peek().span, format!("this has more than {MAX_HEIGHT} operators in a row"));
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
