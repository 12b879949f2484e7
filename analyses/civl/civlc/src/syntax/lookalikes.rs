//! C has types that differ only for `_Generic`, and each such pair is one type here.

use super::lexer::{Kind, Token};
use crate::Sources;
use crate::model::{Type, TypeId, Types};

/// Of each pair, whether the program has the rarer one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lookalikes {
    long_long: bool,
    signed_character: bool,
    /// Such as `const char *` beside `char *`.
    qualified: bool,
}

impl Lookalikes {
    pub(crate) fn among(tokens: &[Token], sources: &Sources) -> Self {
        let (mut found, mut words) = (Self::default(), Vec::new());
        // The prototypes and typedefs of our headers give no expression one of these types.
        let is_users = |token: &Token| !sources.is_built_in(token.span);
        for token in tokens {
            match (token.kind, &*token.text) {
                (Kind::Number, digits) => found.long_long |= digits.contains("ll") || digits.contains("LL"),
                (_, "const" | "__const" | "volatile" | "restrict" | "__restrict" | "__func__") => {
                    found.qualified |= is_users(token)
                }
                (_, "int8_t" | "int_least8_t" | "int_fast8_t") => found.signed_character |= is_users(token),
                (_, "long") => found.long_long |= words.contains(&"long"),
                (_, "char") => found.signed_character |= words.contains(&"signed") && is_users(token),
                (_, "signed") => found.signed_character |= words.contains(&"char") && is_users(token),
                _ => {}
            }
            match &*token.text {
                word @ ("long" | "char" | "signed") if !words.contains(&word) => words.push(word),
                _ if token.kind != Kind::Word => words.clear(),
                _ => {}
            }
        }
        found
    }

    /// Whether the type may stand for two different ones of this program.
    pub(crate) fn blur(self, types: &Types, mut ty: TypeId) -> bool {
        loop {
            match types[ty] {
                Type::Integer { bytes: 8, .. } => return self.long_long,
                Type::Integer { bytes: 1, is_unsigned: false } => return self.signed_character,
                Type::Function(_) => return self.long_long || self.signed_character || self.qualified,
                Type::Pointer(_) if self.qualified => return true,
                Type::Pointer(inner) | Type::Array { element: inner, .. } => ty = inner,
                _ => return false,
            }
        }
    }
}
