//! The tokens of patterns and of layout files. Keywords are words here.

use fencewright_common::syntax::{self, Lexicon, Parsed, stray, word_length};
use fencewright_common::{Diagnostic, Span};

pub(super) type Token<'a> = syntax::Token<'a, Lexeme>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lexeme {
    Word,
    Number,
    Symbol,
    End,
}

impl Lexicon for Lexeme {
    const END: Self = Self::End;
    const HAS_HASH_COMMENTS: bool = true;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        Ok(match rest.chars().next() {
            Some('0'..='9') => (Self::Number, rest.bytes().take_while(u8::is_ascii_digit).count()),
            Some('_' | 'a'..='z' | 'A'..='Z') => (Self::Word, word_length(rest)),
            Some(sign) if "*|⊓=:;,(){}".contains(sign) => (Self::Symbol, sign.len_utf8()),
            Some('?' | '+') => {
                return Err(stray(rest, at).help("a choice is written `|`, and a repetition `(...)*` or `(...)*20`"));
            }
            _ => return Err(stray(rest, at)),
        })
    }
}

pub(super) fn number(digits: &str, span: Span) -> Parsed<u64> {
    digits.parse().map_err(|_| Diagnostic::new(span, "this number is larger than the limit of 2^64 - 1"))
}
