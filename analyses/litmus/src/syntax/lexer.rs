//! The tokens after the heading: words, numbers and signs. A token is its text.

use fencewright_common::syntax::{is_blank, nested_comment_length, unclosed_comment};
use fencewright_common::{Diagnostic, Span};

/// It bounds the memory of a parsed test.
const MAX_TOKENS: usize = 1_000_000;
/// A name is repeated in every state's line.
const MAX_WORD_BYTES: usize = 1000;

pub(super) fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '.')
}

pub(super) fn is_number(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_digit())
}

/// The last token is empty. What follows `<<` is for other tools.
pub(super) fn tokens(text: &str, mut at: usize) -> Result<Vec<Span>, Diagnostic> {
    let mut tokens = Vec::with_capacity(256);
    loop {
        at = skip_blanks(text, at)?;
        let rest = &text.as_bytes()[at..];
        let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
        let length = match rest {
            [] | [b'<', b'<', ..] => 0,
            [b'/', b'\\', ..] | [b'\\', b'/', ..] | [b'=' | b'<', b'>', ..] | [b'=' | b'!', b'=', ..] => 2,
            [first, ..] if in_word(&first) => rest.iter().take_while(in_word).count(),
            _ => text.ceil_char_boundary(at + 1) - at,
        };
        let span = Span::from(at..at + length);
        tokens.push(span);
        if length == 0 {
            return Ok(tokens);
        } else if length > MAX_WORD_BYTES {
            return Err(Diagnostic::new(
                span,
                format!("a word of more than {MAX_WORD_BYTES} characters is not supported"),
            ));
        } else if tokens.len() > MAX_TOKENS {
            return Err(Diagnostic::new(span, format!("a test of more than {MAX_TOKENS} tokens is not supported")));
        }
        at += length;
    }
}

/// The offset of the first thing that is neither space nor comment.
pub(super) fn skip_blanks(text: &str, mut at: usize) -> Result<usize, Diagnostic> {
    loop {
        let unclosed = move || unclosed_comment(at);
        at += match text.as_bytes()[at..] {
            [b' ' | b'\n', ..] => 1,
            [b'(', b'*', ..] => nested_comment_length(&text[at..]).ok_or_else(unclosed)?,
            [b'/', b'*', ..] => text[at + 2..].find("*/").ok_or_else(unclosed)? + 4,
            [b'/', b'/', ..] => text[at..].find(['\n', '\r']).unwrap_or(text.len() - at),
            _ if text[at..].starts_with(is_blank) => text.ceil_char_boundary(at + 1) - at,
            _ => return Ok(at),
        };
    }
}
