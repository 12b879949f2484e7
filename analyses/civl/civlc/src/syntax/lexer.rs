//! Preprocessing tokens. Any character makes one, since a line that `#if` skips may hold anything.

use crate::refusal::{Result, invalid, unsupported};
use fencewright_common::Span;
use fencewright_common::syntax::{Spelt, is_blank};
use std::rc::Rc;

/// In one file, and in the whole program while its macros are expanded.
pub(super) const MAX_TOKENS: usize = 4_000_000;

/// Longest first. All others are one character long.
const OPERATORS: [&str; 25] = [
    "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=", "/=",
    "%=", "&=", "|=", "^=", "##", "..", "=>",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Number,
    Character,
    String,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Rc<str>,
    pub(super) span: Span,
    pub(super) starts_line: bool,
    pub(super) follows_space: bool,
    /// It was met inside the expansion of the macro that it names, so it is never expanded.
    pub(super) is_spent: bool,
}

impl Token {
    pub(super) fn new(kind: Kind, text: &str, span: Span) -> Self {
        Self { kind, text: text.into(), span, starts_line: false, follows_space: false, is_spent: false }
    }

    pub(super) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }
}

impl<'a> Spelt<'a> for &'a Token {
    fn text(self) -> &'a str {
        &self.text
    }

    fn span(self) -> Span {
        self.span
    }
}

/// `start` is the offset of the text among the program's sources.
pub(crate) fn tokenize(text: &str, start: u32) -> Result<Vec<Token>> {
    let span = |from: usize, length: usize| Span { start: start + from as u32, end: start + (from + length) as u32 };
    let (mut tokens, mut at) = (Vec::<Token>::new(), 0);
    let (mut starts_line, mut follows_space) = (true, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if let Some(length) = splice(rest) {
            at += length;
            if let Some(last) = tokens.last().filter(|last| !follows_space && goes_on(&last.text, &text[at..])) {
                return unsupported(last.span, "a `\\` at the end of a line, in the middle of a token");
            }
        } else if is_blank(first) {
            starts_line |= is_line_end(first);
            follows_space = true;
            at += first.len_utf8();
        } else if rest.starts_with("//") {
            at += line_length(rest);
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let Some(length) = comment_length(comment) else {
                return invalid(span(at, 2), "this comment is never closed");
            };
            follows_space = true;
            at += 2 + length;
        } else if tokens.len() == MAX_TOKENS {
            return invalid(span(at, 0), format!("the file has more than {MAX_TOKENS} tokens"));
        } else {
            let (kind, length) = measure(rest, first);
            tokens.push(Token { starts_line, follows_space, ..Token::new(kind, &rest[..length], span(at, length)) });
            (starts_line, follows_space) = (false, false);
            at += length;
        }
    }
    Ok(tokens)
}

fn measure(text: &str, first: char) -> (Kind, usize) {
    let starts_with_digit = |text: &str| text.starts_with(|character: char| character.is_ascii_digit());
    match first {
        _ if starts_with_digit(text.strip_prefix('.').unwrap_or(text)) => (Kind::Number, number_length(text)),
        _ if is_in_word(first) => (Kind::Word, text.find(|character| !is_in_word(character)).unwrap_or(text.len())),
        '"' | '\'' => match quoted_length(text, first) {
            Ok(length) => (if first == '"' { Kind::String } else { Kind::Character }, length),
            Err(length) => (Kind::Symbol, length),
        },
        _ => {
            let operator = OPERATORS.iter().find(|operator| text.starts_with(**operator));
            (Kind::Symbol, operator.map_or(first.len_utf8(), |operator| operator.len()))
        }
    }
}

/// Whether the first character of `rest` would belong to the token, or open a comment with it, if they met.
fn goes_on(token: &str, rest: &str) -> bool {
    let (Some(first), Some(next)) = (token.chars().next(), rest.chars().next().filter(|&next| next != '\\')) else {
        return false;
    };
    let joined = format!("{token}{next}");
    matches!(&*joined, "//" | "/*") || measure(&joined, first).1 > token.len()
}

/// From after the `/*`, up to and with the `*/`.
fn comment_length(text: &str) -> Option<usize> {
    text.match_indices('*').find_map(|(star, _)| {
        let mut at = star + 1;
        while let Some(length) = splice(&text[at..]) {
            at += length;
        }
        text[at..].starts_with('/').then_some(at + 1)
    })
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

/// The length of a backslash with the line end that it removes.
pub(super) fn splice(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('\\')?.trim_start_matches(|blank| is_blank(blank) && !is_line_end(blank));
    let rest = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix(is_line_end))?;
    Some(text.len() - rest.len())
}

fn line_length(text: &str) -> usize {
    let mut at = 0;
    while let Some(found) = text[at..].find(['\\', '\n', '\r']) {
        at += found;
        if !text[at..].starts_with('\\') {
            return at;
        }
        at += splice(&text[at..]).unwrap_or(1);
    }
    text.len()
}

/// As in C, except that `0..n` is a range.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let exponent = if text.starts_with("0x") || text.starts_with("0X") { b'p' } else { b'e' };
    let continues = |at: usize| match bytes[at] {
        b'.' => bytes.get(at + 1) != Some(&b'.'),
        b'+' | b'-' => bytes[at - 1].to_ascii_lowercase() == exponent,
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

/// The length up to the closing quote or, as an error, up to the end of the line.
fn quoted_length(text: &str, quote: char) -> std::result::Result<usize, usize> {
    let mut at = 1;
    while let Some(character) = text[at..].chars().next().filter(|&character| !is_line_end(character)) {
        at += match character {
            _ if character == quote => return Ok(at + 1),
            '\\' => splice(&text[at..]).unwrap_or_else(|| 1 + text[at + 1..].chars().next().map_or(0, char::len_utf8)),
            _ => character.len_utf8(),
        };
    }
    Err(at)
}
