//! What the front ends share. A language names its kinds of token in a [`Lexicon`], and its parser implements
//! [`Parse`] over a [`Cursor`]. So all agree on what is blank, how deep a text may nest, and the words for a fault.

mod blanks;
mod cursor;
mod lexer;

pub use blanks::{is_blank, with_plain_blanks};
pub use cursor::{Cursor, Listed, Parse, Spelt, SyntaxError, Wanted};
pub use lexer::{Lexer, Lexicon, Token, lex, lex_while, split_radix, stray, word_length};

pub type Parsed<T> = Result<T, crate::Diagnostic>;

/// Of brackets, statements and macro calls. It keeps every recursion over a syntax tree within a small stack.
pub const MAX_NESTING: usize = 200;

/// The message for a text that goes beyond [`MAX_NESTING`].
pub fn too_deep() -> String {
    format!("nesting is deeper than the limit of {MAX_NESTING}")
}

pub fn too_many(limit: usize, things: &str) -> String {
    format!("the input has more than the limit of {limit} {things}")
}
