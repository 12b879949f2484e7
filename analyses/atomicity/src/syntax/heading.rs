//! The text by which a witness shows a statement.

use super::lexer::Lexeme;
use fencewright_common::syntax::Token;

/// It is repeated for each of the statement's steps, so a long one is cut.
const MAX_SHOWN_BYTES: usize = 120;

/// Of the statement with which `tokens` start.
pub(super) fn heading<'a>(tokens: impl Iterator<Item = Token<'a, Lexeme>>) -> String {
    let (mut heading, mut end) = (String::new(), u32::MAX);
    for Token { text, span, .. } in tokens.take_while(|token| !matches!(token.text, ";" | "{")) {
        if heading.len() > MAX_SHOWN_BYTES {
            return heading + " ...";
        }
        heading.extend([if span.start > end { " " } else { "" }, text]);
        end = span.end;
    }
    heading
}
