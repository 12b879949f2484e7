//! The tokens of cat.

use fencewright_common::Diagnostic;
use fencewright_common::syntax::{self, Lexicon, Parsed, lex, stray};

pub(crate) type Token<'a> = syntax::Token<'a, Lexeme>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    Name,
    Tag,
    /// A string, with its quotes.
    Text,
    /// A reserved word or a sign.
    Keyword,
    End,
}

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "acyclic", "and", "as", "assert", "begin", "call", "catdep", "debug", "default", "do", "else", "empty", "end",
    "enum", "flag", "forall", "from", "fun", "if", "in", "include", "instructions", "irreflexive", "let", "match",
    "not", "procedure", "rec", "show", "subset", "then", "try", "undefined_unless", "unshow", "variant", "when", "with",
];

impl Lexicon for Lexeme {
    const END: Self = Self::End;
    /// In all files of a model. It bounds the memory of their syntax.
    const MAX_TOKENS: usize = 2_000_000;
    const HAS_HASH_COMMENTS: bool = true;
    const HAS_NESTED_COMMENTS: bool = true;
    const ENDS_AT_LAST_TOKEN: bool = false;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        if let Some(length) = name_length(rest) {
            return Ok((
                if WORDS.binary_search(&&rest[..length]).is_ok() { Self::Keyword } else { Self::Name },
                length,
            ));
        }
        let fault = |message: &str| Diagnostic::new((at..at + 1).into(), message);
        Ok(match rest.as_bytes() {
            [b'"', ..] => (Self::Text, rest[1..].find('"').ok_or_else(|| fault("this string is never closed"))? + 2),
            [b'\'', ..] => (Self::Tag, name_length(&rest[1..]).ok_or_else(|| fault("expected the name of a tag"))? + 1),
            [b'|', b'|', ..] | [b'&', b'&', ..] | [b'+', b'+', ..] | [b'-', b'>' | b'1', ..] => (Self::Keyword, 2),
            [first, ..] if br"(){}[]_0|&*~+^\?=;,".contains(first) => (Self::Keyword, 1),
            _ => return Err(stray(rest, at)),
        })
    }

    fn max_bytes(self) -> usize {
        if self == Self::Text { usize::MAX } else { 1000 }
    }
}

/// The tokens of a file, and last its end. The model's other files have had `earlier` ones.
pub(crate) fn tokens(text: &str, earlier: usize) -> Parsed<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    lex(text, 0, earlier, |token| tokens.push(token)).map(|()| tokens)
}

fn name_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let start = usize::from(text.starts_with('_'));
    bytes.get(start).filter(|byte| byte.is_ascii_alphabetic())?;
    let continues = |at: &usize| match bytes[*at] {
        b'-' => bytes.get(at + 1) != Some(&b'>'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.',
    };
    let end = start + (start..bytes.len()).take_while(continues).count();
    Some(end + usize::from(bytes.get(end) == Some(&b'\'')))
}
