//! From text to tokens: what lies between them, and the limits on them. A language only measures each one.

use super::{Parsed, is_blank, too_many};
use crate::{Diagnostic, Span};
use std::marker::PhantomData;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a, L> {
    pub lexeme: L,
    /// Empty for the last token, which stands for the end, and for no other.
    pub text: &'a str,
    pub span: Span,
}

/// A language's kinds of token. Every language has the comments `//` and `/* */`.
pub trait Lexicon: Copy {
    const END: Self;
    const MAX_TOKENS: usize = usize::MAX;
    /// From `#` to the end of the line.
    const HAS_HASH_COMMENTS: bool = false;
    /// `(* *)`, which nest.
    const HAS_NESTED_COMMENTS: bool = false;
    /// Whether a text that ends too soon is blamed just after its last token, rather than after all its blanks.
    const ENDS_AT_LAST_TOKEN: bool = true;

    /// The kind and length of the token with which `rest` starts, at the offset `at`. A length of 0 ends the text.
    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)>;

    /// A name is repeated in each step of a witness, so it must be short.
    fn max_bytes(self) -> usize {
        200
    }

    /// The offset of the first thing from `at` on that is neither blank nor comment.
    #[inline]
    fn skip_blanks(text: &str, mut at: usize) -> Parsed<usize> {
        loop {
            let line = move || text[at..].find(['\n', '\r']).unwrap_or(text.len() - at);
            let unclosed = move |closer: &str| {
                Diagnostic::new((at..at + 2).into(), "this comment is never closed")
                    .help(format!("end it with `{closer}`"))
            };
            at += match text.as_bytes()[at..] {
                [b' ' | b'\n', ..] => 1,
                [b'/', b'/', ..] => line(),
                [b'#', ..] if Self::HAS_HASH_COMMENTS => line(),
                [b'/', b'*', ..] => text[at + 2..].find("*/").ok_or_else(|| unclosed("*/"))? + 4,
                [b'(', b'*', ..] if Self::HAS_NESTED_COMMENTS => {
                    nested_comment_length(&text[at..]).ok_or_else(|| unclosed("*)"))?
                }
                [b'!'..=b'~', ..] => return Ok(at),
                _ if text[at..].starts_with(is_blank) => text.ceil_char_boundary(at + 1) - at,
                _ => return Ok(at),
            };
        }
    }
}

fn nested_comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"(*" => (depth + 1, at + 2),
            b"*)" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

#[inline(always)]
fn token_after<L: Lexicon>(text: &str, end: usize) -> Parsed<Token<'_, L>> {
    let at = L::skip_blanks(text, end)?;
    let (lexeme, length) = if at == text.len() { (L::END, 0) } else { L::measure(&text[at..], at)? };
    let range = if length == 0 && L::ENDS_AT_LAST_TOKEN { end..end } else { at..at + length };
    Ok(Token { lexeme, text: &text[range.clone()], span: range.into() })
}

/// Hands `each` the tokens from the offset `at` on, and last the end. Other files have had `earlier` tokens.
pub fn lex<'a, L: Lexicon>(text: &'a str, at: usize, earlier: usize, mut each: impl FnMut(Token<'a, L>)) -> Parsed<()> {
    lex_while(text, at, earlier, |token| {
        each(token);
        true
    })
}

/// The same, until `each` says no. That is for a text in which another language follows.
pub fn lex_while<'a, L: Lexicon>(
    text: &'a str,
    mut at: usize,
    mut earlier: usize,
    mut each: impl FnMut(Token<'a, L>) -> bool,
) -> Parsed<()> {
    loop {
        let token = token_after::<L>(text, at)?;
        let (goes_on, longest) = (each(token), token.lexeme.max_bytes());
        if token.text.is_empty() {
            return Ok(());
        } else if token.text.len() > longest {
            let problem = format!("this name or number is longer than the limit of {longest} characters");
            return Err(Diagnostic::new(token.span, problem));
        } else if earlier >= L::MAX_TOKENS {
            return Err(Diagnostic::new(token.span, too_many(L::MAX_TOKENS, "tokens")));
        } else if !goes_on {
            return Ok(());
        }
        (at, earlier) = (token.span.end as usize, earlier + 1);
    }
}

/// The tokens of a text one at a time, since a list of them would be many times its size.
#[derive(Clone)]
pub struct Lexer<'a, L> {
    text: &'a str,
    /// Until the end has been given.
    at: Option<usize>,
    lexicon: PhantomData<L>,
}

impl<'a, L: Lexicon> Lexer<'a, L> {
    /// Looks through the whole text first, so that taking a token cannot fail.
    pub fn new(text: &'a str, at: usize) -> Parsed<Self> {
        lex::<L>(text, at, 0, drop).map(|()| Self { text, at: Some(at), lexicon: PhantomData })
    }
}

impl<'a, L: Lexicon> Iterator for Lexer<'a, L> {
    type Item = Token<'a, L>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = token_after(self.text, self.at?).ok()?;
        self.at = (!token.text.is_empty()).then_some(token.span.end as usize);
        Some(token)
    }
}

/// The error for a `rest` with which no token starts.
pub fn stray(rest: &str, at: usize) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    Diagnostic::new((at..at + character.len_utf8()).into(), format!("unexpected character {character:?}"))
}

/// Of the ASCII letters, digits and underscores with which `text` starts.
#[inline]
pub fn word_length(text: &str) -> usize {
    text.bytes().position(|byte| !byte.is_ascii_alphanumeric() && byte != b'_').unwrap_or(text.len())
}

/// The digits of a number that may begin with `0x` or `0b`, and their radix.
pub fn split_radix(number: &str) -> (&str, u32) {
    match number.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b" | "0B", digits)) => (digits, 2),
        _ => (number, 10),
    }
}
