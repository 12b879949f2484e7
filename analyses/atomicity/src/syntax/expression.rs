//! C's expressions. Only their reads matter, so precedence does not, and checking one needs no recursion.

use super::cursor::{Cursor, Parsed};
use super::lexer::Lexeme;

const PREFIX: &[&str] = &["-", "+", "!", "~"];
const INFIX: &[&str] =
    &["*", "/", "%", "+", "-", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "&", "^", "|", "&&", "||"];

/// The variables in the expression at the cursor, from left to right.
pub(super) fn reads<'a>(cursor: &mut Cursor<'a>) -> Parsed<Vec<&'a str>> {
    // A `(` awaits its `)`, and a `?` its `:`.
    let (mut reads, mut awaited) = (Vec::new(), Vec::new());
    loop {
        while cursor.text() == "(" || PREFIX.contains(&cursor.text()) {
            awaited.extend((cursor.advance() == "(").then_some(")"));
        }
        match cursor.lexeme() {
            Lexeme::Name => reads.push(cursor.advance()),
            Lexeme::Constant => _ = cursor.advance(),
            _ => return Err(cursor.unexpected("an expression")),
        }
        while awaited.pop_if(|closer| *closer == ")" && cursor.accept(")")).is_some() {}
        if cursor.accept("?") {
            awaited.push(":");
        } else if INFIX.contains(&cursor.text()) || (cursor.text() == "," && !awaited.is_empty()) {
            cursor.advance();
        } else if let Some(closer) = awaited.pop() {
            cursor.expect(closer)?;
        } else {
            return Ok(reads);
        }
    }
}
