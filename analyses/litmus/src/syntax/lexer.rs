//! The tokens after the heading: words, numbers and signs.

use fencewright_common::syntax::{Lexicon, Parsed, Token, lex};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    Word,
    Number,
    Sign,
    End,
}

impl Lexicon for Lexeme {
    const END: Self = Self::End;
    /// It bounds the memory of a parsed test.
    const MAX_TOKENS: usize = 1_000_000;
    const HAS_NESTED_COMMENTS: bool = true;
    const ENDS_AT_LAST_TOKEN: bool = false;

    fn measure(rest: &str, _: usize) -> Parsed<(Self, usize)> {
        let word = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.')).count();
        Ok(match rest.as_bytes() {
            [b'0'..=b'9', ..] => (Self::Number, word),
            _ if word > 0 => (Self::Word, word),
            // What follows is for other tools.
            [b'<', b'<', ..] => (Self::End, 0),
            [b'/', b'\\', ..] | [b'\\', b'/', ..] | [b'=' | b'<', b'>', ..] | [b'=' | b'!', b'=', ..] => {
                (Self::Sign, 2)
            }
            _ => (Self::Sign, rest.ceil_char_boundary(1)),
        })
    }

    fn max_bytes(self) -> usize {
        1000
    }
}

/// A list, and the number of the next token. A test is small and its parser often looks ahead, so it is lexed once.
#[derive(Clone)]
pub(crate) struct Tokens<'a>(Rc<Vec<Token<'a, Lexeme>>>, usize);

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str, at: usize) -> Parsed<Self> {
        let mut list = Vec::new();
        lex(text, at, 0, |token| list.push(token)).map(|()| Self(list.into(), 0))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a, Lexeme>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.get(self.1).copied().inspect(|_| self.1 += 1)
    }
}
