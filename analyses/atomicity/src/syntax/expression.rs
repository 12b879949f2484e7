//! C's expressions. Only their reads matter, so precedence does not, and checking one needs no recursion.

use super::lexer::Lexeme;
use super::parser::Parser;
use fencewright_common::syntax::{Parse, Parsed};

const PREFIX: &[&str] = &["-", "+", "!", "~"];
const INFIX: &[&str] =
    &["*", "/", "%", "+", "-", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "&", "^", "|", "&&", "||"];

/// The variables in the expression at the cursor, from left to right.
pub(super) fn reads<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<&'a str>> {
    // A `(` awaits its `)`, and a `?` its `:`.
    let (mut reads, mut awaited) = (Vec::new(), Vec::new());
    loop {
        while parser.sees("(") || PREFIX.contains(&parser.peek().text) {
            awaited.extend((parser.advance().text == "(").then_some(")"));
        }
        match parser.peek().lexeme {
            Lexeme::Name => reads.push(parser.advance().text),
            Lexeme::Constant => _ = parser.advance(),
            _ => return Err(parser.expected("an expression")),
        }
        while awaited.pop_if(|closer| *closer == ")" && parser.eat(")")).is_some() {}
        if parser.eat("?") {
            awaited.push(":");
        } else if INFIX.contains(&parser.peek().text) || (parser.sees(",") && !awaited.is_empty()) {
            parser.advance();
        } else if let Some(closer) = awaited.pop() {
            parser.expect(closer)?;
        } else {
            return Ok(reads);
        }
    }
}
