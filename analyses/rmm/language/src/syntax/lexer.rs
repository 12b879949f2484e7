//! The lexemes of RMM. Keywords are words here: only the parser reserves them.

use fencewright_common::syntax::{Lexicon, Parsed, stray, word_length};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    Word,
    Register,
    Number,
    Symbol,
    End,
}

impl Lexicon for Lexeme {
    const END: Self = Self::End;
    /// As written, before macros are expanded.
    const MAX_TOKENS: usize = 4_000_000;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        Ok(match rest.as_bytes() {
            [b'0'..=b'9', ..] => (Self::Number, rest.bytes().take_while(u8::is_ascii_digit).count()),
            [b'_' | b'a'..=b'z' | b'A'..=b'Z', ..] => (Self::Word, word_length(rest)),
            [b'$', ..] if word_length(&rest[1..]) > 0 => (Self::Register, 1 + word_length(&rest[1..])),
            [b':' | b'!' | b'<' | b'>', b'=', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] => (Self::Symbol, 2),
            [first, ..] if b"-+*/%=<>:;,(){}[]".contains(first) => (Self::Symbol, 1),
            [b'!', ..] => return Err(stray(rest, at).help("negation is written `not`")),
            [b'&' | b'|', ..] => return Err(stray(rest, at).help("the connectives are `&&` and `||`")),
            _ => return Err(stray(rest, at)),
        })
    }
}
