//! The lexemes of RMM. Keywords are words here: only the parser reserves them.

use fencewright_common::{Diagnostic, MAX_SOURCE_BYTES, Size, Span};
use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\u{1a}]+")]
#[logos(skip r"//[^\r\n]*")]
pub(crate) enum Lexeme {
    #[regex("[_a-zA-Z][_a-zA-Z0-9]*")]
    Word,
    #[regex(r"\$[_a-zA-Z0-9]+")]
    Register,
    #[regex("[0-9]+")]
    Number,
    #[regex(r":=|!=|<=|>=|&&|\|\||[-+*=<>:;,(){}\[\]]")]
    Symbol,
    /// Only ever skipped.
    #[token("/*", skip_comment)]
    Comment,
    End,
}

fn skip_comment(lexer: &mut Lexer<'_, Lexeme>) -> FilterResult<(), ()> {
    let Some(length) = lexer.remainder().find("*/") else { return FilterResult::Error(()) };
    lexer.bump(length + 2);
    FilterResult::Skip
}

pub(super) fn lex(text: &str) -> Result<Vec<(Lexeme, Span)>, Diagnostic> {
    if text.len() > MAX_SOURCE_BYTES {
        let limit = Size(MAX_SOURCE_BYTES as u64);
        return Err(Diagnostic::new(Span::default(), format!("the program is larger than the limit of {limit}")));
    }
    let lexeme = |(lexeme, range): (Result<Lexeme, ()>, std::ops::Range<usize>)| match lexeme {
        Ok(lexeme) => Ok((lexeme, range.into())),
        Err(()) => Err(stray(text, range.start)),
    };
    Lexeme::lexer(text).spanned().map(lexeme).collect()
}

fn stray(text: &str, at: usize) -> Diagnostic {
    if text[at..].starts_with("/*") {
        return Diagnostic::new((at..at + 2).into(), "this comment is never closed").help("end it with `*/`");
    }
    let character = text[at..].chars().next().unwrap_or_default();
    let error = Diagnostic::new((at..at + character.len_utf8()).into(), format!("unexpected character {character:?}"));
    match character {
        '!' => error.help("negation is written `not`"),
        '&' | '|' => error.help("the connectives are `&&` and `||`"),
        _ => error,
    }
}
