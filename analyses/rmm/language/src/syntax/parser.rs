//! The parser's state, the reserved words, and the advice for a token that is out of place.

use super::lexer::Lexeme;
use super::tokens::{Token, Tokens};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Cursor, Listed, Parse, Parsed, Wanted};
use rustc_hash::FxHashSet;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "assume", "cas", "data", "do", "either", "else", "endmacro", "false", "fence", "forbidden", "goto", "if", "llfence",
    "locked", "my", "nop", "not", "or", "predicates", "process", "read", "registers", "slocked", "ssfence", "syncrd",
    "syncwr", "text", "then", "true", "while", "write",
];

pub(super) struct Parser<'t, 'a> {
    pub(super) tokens: &'t Tokens<'a>,
    pub(super) cursor: Cursor<Listed<'t, Token<'a>>>,
    /// How many have been begun.
    pub(super) statements: usize,
    /// Of those declared so far.
    pub(super) constant_names: FxHashSet<&'a str>,
}

impl<'t, 'a> Parse<'a> for Parser<'t, 'a> {
    fencewright_common::cursor_over!(Listed<'t, Token<'a>>);

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.tokens.error(self.peek(), message)
    }

    fn unexpected(&self, wanted: Wanted<'_>) -> Diagnostic {
        let (error, found) = (self.mismatch(wanted), self.peek().text);
        match self.ahead(1).text {
            _ if self.sees_constants() => error.help("constants are declared before the first process"),
            "(" if matches!(found, "cas" | "xchg" | "faa") => {
                error.help(format!("`{found}` is a statement of its own, as in `$r := {found}(x, ...)`"))
            }
            "(" if self.sees_name() => error.help(format!(
                "no macro `{found}` is defined before this place; the atomic steps are `cas`, `xchg` and `faa`"
            )),
            "=" if KEYWORDS.contains(&found) => {
                error.help(format!("`{found}` is a reserved word, and cannot be a name"))
            }
            _ => error,
        }
    }
}

/// Words such as `const`, `assert` and `xchg` are names too: each is special only where a name would be a mistake.
pub(super) fn is_name(token: Token<'_>) -> bool {
    token.lexeme == Lexeme::Word && !KEYWORDS.contains(&token.text)
}

impl<'a> Parser<'_, 'a> {
    pub(super) fn sees_name(&self) -> bool {
        is_name(self.peek())
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        self.require(self.sees_name(), wanted)
    }
}
