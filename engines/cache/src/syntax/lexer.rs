//! The tokens of patterns and of layout files. Keywords are words here.

use fencewright_common::{Diagnostic, Span, syntax};
use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\u{1a}]+")]
#[logos(skip r"(//|#)[^\r\n]*")]
pub(super) enum Kind {
    #[regex("[_a-zA-Z][_a-zA-Z0-9]*")]
    Word,
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[*|⊓=:;,(){}]")]
    Symbol,
    /// Only ever skipped.
    #[token("/*", skip_comment)]
    Comment,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) span: Span,
}

impl Token<'_> {
    pub(super) fn number(self) -> Result<u64, Diagnostic> {
        self.text.parse().map_err(|_| Diagnostic::new(self.span, "this number is larger than the limit of 2^64 - 1"))
    }

    pub(super) fn unexpected(self, wanted: &str) -> Diagnostic {
        let found = if self.kind == Kind::End { "the end of the file".into() } else { format!("`{}`", self.text) };
        Diagnostic::new(self.span, format!("expected {wanted}, found {found}"))
    }
}

fn skip_comment(lexer: &mut Lexer<'_, Kind>) -> FilterResult<(), ()> {
    let Some(length) = lexer.remainder().find("*/") else { return FilterResult::Error(()) };
    lexer.bump(length + 2);
    FilterResult::Skip
}

/// The last token is the end, which stands right after the one before it.
pub(super) fn lex(text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut tokens = Vec::new();
    for (kind, range) in Kind::lexer(text).spanned() {
        let kind = kind.map_err(|()| stray(text, range.start))?;
        tokens.push(Token { kind, text: &text[range.clone()], span: range.into() });
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, text: "", span: Span { start: end, end } });
    Ok(tokens)
}

fn stray(text: &str, at: usize) -> Diagnostic {
    let error = syntax::stray(text, at);
    match text.as_bytes()[at] {
        b'?' | b'+' => error.help("a choice is written `|`, and a repetition `(...)*` or `(...)*20`"),
        _ => error,
    }
}
