//! The parser's place in the tokens.

use super::lexer::Lexeme;
use super::tokens::{Token, Tokens};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{MAX_NESTING, too_deep};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

const KEYWORDS: &[&str] = &[
    "assume",
    "cas",
    "data",
    "do",
    "either",
    "else",
    "endmacro",
    "false",
    "fence",
    "forbidden",
    "goto",
    "if",
    "llfence",
    "locked",
    "my",
    "nop",
    "not",
    "or",
    "predicates",
    "process",
    "read",
    "registers",
    "slocked",
    "ssfence",
    "syncrd",
    "syncwr",
    "text",
    "then",
    "true",
    "while",
    "write",
];

pub(super) struct Cursor<'t, 'a> {
    pub(super) tokens: &'t Tokens<'a>,
    pub(super) at: usize,
    depth: usize,
    /// How many have been begun.
    pub(super) statements: usize,
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub(super) fn new(tokens: &'t Tokens<'a>) -> Self {
        Self { tokens, at: 0, depth: 0, statements: 0 }
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens.list[(self.at + distance).min(self.tokens.list.len() - 1)]
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.lexeme != Lexeme::End);
        token
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(super) fn at_name(&self) -> bool {
        self.peek().lexeme == Lexeme::Word && !KEYWORDS.contains(&self.peek().text)
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        if self.at_name() { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found =
            if token.lexeme == Lexeme::End { "the end of the file".into() } else { format!("`{}`", token.text) };
        let error = self.tokens.error(token, format!("expected {wanted}, found {found}"));
        if self.at_name() && self.ahead(1).text == "(" {
            return error.help(format!("no macro `{}` is defined before this place", token.text));
        }
        if KEYWORDS.contains(&token.text) && self.ahead(1).text == "=" {
            return error.help(format!("`{}` is a reserved word, and cannot be a name", token.text));
        }
        error
    }

    /// Runs `parse` one level of nesting deeper.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.tokens.error(self.peek(), too_deep()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// One or more of `item`, with `separator` between them.
    pub(super) fn separated<T>(&mut self, separator: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
