//! The tokens of Pure-SML.

use fencewright_common::syntax::{check_name_length, stray};
use fencewright_common::{Diagnostic, Span};
use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\u{1a}]+")]
#[logos(skip r"//[^\r\n]*")]
pub(super) enum Lexeme {
    #[regex("[_a-zA-Z][_a-zA-Z0-9]*")]
    Name,
    #[regex("acquire|atomic|block|break|else|if|loop|pure|release|skip|thread|unstable|while", priority = 20)]
    Keyword,
    /// Takes trailing letters along, so that `2x` is one bad number.
    #[regex("[0-9][_a-zA-Z0-9]*")]
    #[regex("true|false", priority = 20)]
    Constant,
    #[regex(r":=|[-+*/!=<>]=|<<|>>|&&|\|\||\+\+|--|[-+*/%&|^~!=<>?:;,(){}]")]
    Symbol,
    /// Only ever skipped.
    #[token("/*", skip_comment)]
    Comment,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) lexeme: Lexeme,
    pub(super) span: Span,
}

fn skip_comment(lexer: &mut Lexer<'_, Lexeme>) -> FilterResult<(), ()> {
    let Some(length) = lexer.remainder().find("*/") else { return FilterResult::Error(()) };
    lexer.bump(length + 2);
    FilterResult::Skip
}

/// The last token is [`Lexeme::End`], just after the one before it.
pub(super) fn lex(text: &str) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens = Vec::new();
    for (lexeme, range) in Lexeme::lexer(text).spanned() {
        let token = Token { lexeme: lexeme.map_err(|()| stray(text, range.start))?, span: range.into() };
        check(token, &text[token.span.range()])?;
        tokens.push(token);
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { lexeme: Lexeme::End, span: Span { start: end, end } });
    Ok(tokens)
}

fn check(Token { lexeme, span }: Token, text: &str) -> Result<(), Diagnostic> {
    check_name_length(span)?;
    if lexeme == Lexeme::Constant && !is_constant(text) {
        return Err(Diagnostic::new(span, format!("`{text}` is not an integer")));
    }
    Ok(())
}

fn is_constant(text: &str) -> bool {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x" | "0X", rest)) => (rest, 16),
        Some(("0b" | "0B", rest)) => (rest, 2),
        _ => (digits, 10),
    };
    matches!(text, "true" | "false") || (!digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)))
}
