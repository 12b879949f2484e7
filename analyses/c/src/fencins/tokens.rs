//! The tokens of C source, as far as it takes to find the statement or the call at a site.

use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Lexicon, Parsed, Token, lex, word_length};
use fencewright_common::text::whole_lines;
use fencewright_ir::Site;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
enum Lexeme {
    Word,
    /// A whole line of the preprocessor.
    Directive,
    Other,
}

impl Lexicon for Lexeme {
    const END: Self = Self::Other;

    fn measure(rest: &str, _: usize) -> Parsed<(Self, usize)> {
        let bytes = rest.as_bytes();
        let until = |end: u8| {
            let mut at = 1;
            while at < bytes.len() && bytes[at] != end && bytes[at] != b'\n' {
                at += if bytes[at..].starts_with(b"\\\r\n") { 3 } else { 1 + usize::from(bytes[at] == b'\\') };
            }
            rest.ceil_char_boundary(at + 1)
        };
        Ok::<_, Diagnostic>(match bytes[0] {
            b'#' => (Self::Directive, until(b'\n')),
            quote @ (b'"' | b'\'') => (Self::Other, until(quote)),
            // A number may have apostrophes between its digits.
            b'0'..=b'9' => {
                (Self::Other, bytes.iter().take_while(|&&it| it.is_ascii_alphanumeric() || it == b'\'').count())
            }
            _ if word_length(rest) > 0 => (Self::Word, word_length(rest)),
            _ => (Self::Other, if rest.starts_with("::") { 2 } else { rest.ceil_char_boundary(1) }),
        })
    }

    fn max_bytes(self) -> usize {
        usize::MAX
    }
}

const CONTROLS: [&str; 4] = ["if", "while", "for", "switch"];

pub(super) struct Tokens<'a> {
    text: &'a str,
    list: Vec<Token<'a, Lexeme>>,
}

/// An expression statement.
pub(super) struct Statement {
    /// In bytes, with its semicolon.
    pub range: Range<usize>,
    /// It is the whole body of an `if`, an `else` or a loop.
    pub needs_braces: bool,
}

impl<'a> Tokens<'a> {
    /// Those before a comment that is never closed.
    pub(super) fn of(text: &'a str) -> Self {
        let mut list = Vec::new();
        _ = lex(text, 0, 0, |token| list.push(token));
        Self { text, list }
    }

    /// The position of the token that begins there.
    pub(super) fn at(&self, site: &Site) -> Option<usize> {
        let line: usize = whole_lines(self.text).take(site.line.checked_sub(1)? as usize).map(str::len).sum();
        let offset = line + site.column as usize - 1;
        self.list
            .iter()
            .position(|token| token.span.range().contains(&offset))
            .filter(|&at| self.list[at].lexeme != Lexeme::Directive)
    }

    /// The position of `f`, for that of the start of `std::f`.
    pub(super) fn unqualified(&self, mut at: usize) -> usize {
        while [self.text(at), self.text(at + 1)].contains(&"::") {
            at += 1;
        }
        at
    }

    /// Empty if there is none.
    pub(super) fn text(&self, at: usize) -> &'a str {
        self.list.get(at).map_or("", |token| token.text)
    }

    pub(super) fn range(&self, tokens: Range<usize>) -> Range<usize> {
        self.list[tokens.start].span.start as usize..self.list[tokens.end - 1].span.end as usize
    }

    pub(super) fn defines(&self, name: &str) -> bool {
        let directives = self.list.iter().filter(|token| token.lexeme == Lexeme::Directive);
        let defined =
            directives.filter_map(|token| token.text[1..].trim_start().strip_prefix("define")).map(str::trim_start);
        defined.map(|rest| &rest[..word_length(rest)]).any(|own| own == name)
    }

    /// Of the call whose name is at this position, as ranges of tokens; and the position of its closing bracket.
    pub(super) fn arguments(&self, name: usize) -> Option<(Vec<Range<usize>>, usize)> {
        let (mut arguments, mut start, mut depth) = (Vec::new(), name + 2, 0);
        for at in (name + 2..self.list.len()).take_while(|_| self.text(name + 1) == "(") {
            match (self.text(at), depth) {
                (",", 0) | (")", 0) => {
                    arguments.extend(Some(std::mem::replace(&mut start, at + 1)..at).filter(|it| !it.is_empty()));
                    if self.text(at) == ")" {
                        return Some((arguments, at));
                    }
                }
                ("(" | "[" | "{", _) => depth += 1,
                (")" | "]" | "}", _) => depth -= 1,
                _ => {}
            }
        }
        None
    }

    /// `None` if the token is in a condition, in the head of a loop, or in a `return`.
    pub(super) fn statement_around(&self, inside: usize) -> Option<Statement> {
        let (mut first, mut depth, mut open) = (inside, 0, 0);
        let needs_braces = loop {
            let before = first.checked_sub(1)?;
            match self.text(before) {
                ")" if depth == 0 && self.closes_control(before) => break true,
                "else" | "do" if depth == 0 => break true,
                ";" | "{" | "}" if depth == 0 => break false,
                "return" => return None,
                ")" | "]" => depth += 1,
                "(" | "[" if depth > 0 => depth -= 1,
                "(" if CONTROLS.contains(&self.text(before.checked_sub(1)?)) => return None,
                "(" | "[" => open += 1,
                _ if self.list[before].lexeme == Lexeme::Directive => break false,
                _ => {}
            }
            first = before;
        };
        for at in inside..self.list.len() {
            match (self.text(at), open) {
                (";", 0) => return Some(Statement { range: self.range(first..at + 1), needs_braces }),
                (")" | "]" | "}", 0) => break,
                ("(" | "[" | "{", _) => open += 1,
                (")" | "]" | "}", _) => open -= 1,
                _ => {}
            }
        }
        None
    }

    fn closes_control(&self, close: usize) -> bool {
        let mut depth = 0;
        let open = (0..=close).rev().find(|&at| {
            depth += i32::from(self.text(at) == ")") - i32::from(self.text(at) == "(");
            depth == 0
        });
        open.and_then(|open| open.checked_sub(1)).is_some_and(|word| CONTROLS.contains(&self.text(word)))
    }
}
