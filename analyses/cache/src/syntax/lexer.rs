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

/// The tokens of a text, one at a time, since a list of them would be many times its size.
pub(super) struct Tokens<'a> {
    lexer: Lexer<'a, Kind>,
    next: Token<'a>,
    /// Where the last token that was taken ends. The end of the text counts as standing there.
    pub(super) taken_to: u32,
}

impl<'a> Tokens<'a> {
    /// Looks through the whole text first, so that taking a token cannot fail.
    pub(super) fn new(text: &'a str) -> Result<Self, Diagnostic> {
        for (kind, range) in Kind::lexer(text).spanned() {
            kind.map_err(|()| stray(text, range.start))?;
            syntax::check_name_length(range.into())?;
        }
        let mut lexer = Kind::lexer(text);
        Ok(Self { next: token_after(0, &mut lexer), lexer, taken_to: 0 })
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.next
    }

    pub(super) fn take_if(&mut self, is_wanted: impl FnOnce(&Token<'a>) -> bool) -> Option<Token<'a>> {
        let token = Some(self.next).filter(|token| token.kind != Kind::End && is_wanted(token))?;
        self.taken_to = token.span.end;
        self.next = token_after(self.taken_to, &mut self.lexer);
        Some(token)
    }
}

fn token_after<'a>(end: u32, lexer: &mut Lexer<'a, Kind>) -> Token<'a> {
    match lexer.next() {
        Some(Ok(kind)) => Token { kind, text: lexer.slice(), span: lexer.span().into() },
        _ => Token { kind: Kind::End, text: "", span: Span { start: end, end } },
    }
}

fn stray(text: &str, at: usize) -> Diagnostic {
    let error = syntax::stray(text, at);
    match text.as_bytes()[at] {
        b'?' | b'+' => error.help("a choice is written `|`, and a repetition `(...)*` or `(...)*20`"),
        _ => error,
    }
}
