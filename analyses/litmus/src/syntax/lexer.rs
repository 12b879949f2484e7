//! The tokens after the heading: words, numbers and signs.

use fencewright_common::syntax::{Lexicon, Parsed, Token, lex, lex_while, word_length};
use std::rc::Rc;

/// Few tests have more.
const USUAL_TOKENS: usize = 1024;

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

/// Within a function of C, where `(*` begins no comment.
#[derive(Clone, Copy)]
struct InFunction(Lexeme);

impl Lexicon for InFunction {
    const END: Self = Self(Lexeme::END);
    const MAX_TOKENS: usize = Lexeme::MAX_TOKENS;
    const ENDS_AT_LAST_TOKEN: bool = false;

    fn measure(rest: &str, _: usize) -> Parsed<(Self, usize)> {
        const DOUBLE_SIGNS: [&str; 11] = ["==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->", "++", "--"];
        let (lexeme, length) = match word_length(rest) {
            0 if DOUBLE_SIGNS.iter().any(|sign| rest.starts_with(sign)) => (Lexeme::Sign, 2),
            0 => (Lexeme::Sign, rest.ceil_char_boundary(1)),
            length if rest.as_bytes()[0].is_ascii_digit() => (Lexeme::Number, length),
            length => (Lexeme::Word, length),
        };
        Ok((Self(lexeme), length))
    }

    fn max_bytes(self) -> usize {
        self.0.max_bytes()
    }
}

fn plain(Token { lexeme, text, span }: Token<'_, InFunction>) -> Token<'_, Lexeme> {
    Token { lexeme: lexeme.0, text, span }
}

/// A list, and the number of the next token. A test is small and its parser often looks ahead, so it is lexed once.
#[derive(Clone)]
pub(crate) struct Tokens<'a>(Rc<Vec<Token<'a, Lexeme>>>, usize);

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str, at: usize) -> Parsed<Self> {
        let mut list = Vec::with_capacity((text.len().saturating_sub(at) / 2).min(USUAL_TOKENS));
        lex(text, at, 0, |token| list.push(token)).map(|()| Self(list.into(), 0))
    }

    pub(crate) fn of_macros(text: &'a str) -> Parsed<Self> {
        let mut list = Vec::new();
        lex(text, 0, 0, |token| list.push(plain(token))).map(|()| Self(list.into(), 0))
    }

    /// A function's body is what lies in braces after a `)`.
    pub(super) fn of_c(text: &'a str, mut at: usize) -> Parsed<Self> {
        let (mut list, mut depth) = (Vec::<Token<Lexeme>>::new(), 0);
        while list.last().is_none_or(|last| !last.text.is_empty()) {
            if depth == 0 {
                lex_while(text, at, list.len(), |token| {
                    depth = usize::from(token.text == "{" && list.last().is_some_and(|last| last.text == ")"));
                    list.push(token);
                    depth == 0
                })?;
            } else {
                lex_while(text, at, list.len(), |token| {
                    depth = depth + usize::from(token.text == "{") - usize::from(token.text == "}");
                    list.push(plain(token));
                    depth > 0
                })?;
            }
            at = list.last().map_or(at, |last| last.span.end as usize);
        }
        Ok(Self(list.into(), 0))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a, Lexeme>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.get(self.1).copied().inspect(|_| self.1 += 1)
    }
}
