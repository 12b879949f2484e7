//! The lexemes of RMM. Keywords are words here: only the parser reserves them.

use fencewright_common::{Diagnostic, Span, syntax};
use logos::{FilterResult, Lexer, Logos};

/// As written, before macros are expanded.
const MAX_TOKENS: usize = 4_000_000;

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
    let mut lexemes = Vec::new();
    for (lexeme, range) in Lexeme::lexer(text).spanned() {
        let lexeme = lexeme.map_err(|()| stray(text, range.start))?;
        syntax::check_name_length(range.clone().into())?;
        if lexemes.len() == MAX_TOKENS {
            let problem = format!("the file has more than the limit of {MAX_TOKENS} tokens");
            return Err(Diagnostic::new(range.into(), problem));
        }
        lexemes.push((lexeme, range.into()));
    }
    Ok(lexemes)
}

fn stray(text: &str, at: usize) -> Diagnostic {
    let error = syntax::stray(text, at);
    match text.as_bytes()[at] {
        b'!' => error.help("negation is written `not`"),
        b'&' | b'|' => error.help("the connectives are `&&` and `||`"),
        _ => error,
    }
}
