//! Tokens. Written by hand, since `(* *)` comments nest.

use fencewright_common::syntax::{is_blank, nested_comment_length, stray, unclosed_comment};
use fencewright_common::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Name,
    Tag,
    /// A string, with its quotes.
    Text,
    /// A reserved word or a sign.
    Keyword(&'static str),
    End,
}

/// In all files of a model. It bounds the memory of their syntax.
const MAX_TOKENS: usize = 2_000_000;
/// A name is repeated in results and pictures.
const MAX_NAME_BYTES: usize = 1000;

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "acyclic", "and", "as", "assert", "begin", "call", "catdep", "debug", "default", "do", "else", "empty", "end",
    "enum", "flag", "forall", "from", "fun", "if", "in", "include", "instructions", "irreflexive", "let", "match",
    "not", "procedure", "rec", "show", "subset", "then", "try", "undefined_unless", "unshow", "variant", "when", "with",
];

/// A sign stands before those that it begins with.
const SIGNS: &[&str] = &[
    "||", "&&", "++", "->", "-1", "(", ")", "{", "}", "[", "]", "_", "0", "|", "&", "*", "~", "+", "^", "\\", "?", "=",
    ";", ",",
];

/// The tokens of a file, the last of which is [`Token::End`]. The model's other files have had `earlier` ones.
pub(crate) fn tokens(text: &str, earlier: usize) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let fault = |message: &str| Diagnostic::new((at..at + 1).into(), message);
        let (token, length) = if is_blank(first) {
            (None, first.len_utf8())
        } else if first == '#' || rest.starts_with("//") {
            (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
        } else if rest.starts_with("(*") {
            (None, nested_comment_length(rest).ok_or_else(|| unclosed_comment(at))?)
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (None, comment.find("*/").ok_or_else(|| unclosed_comment(at))? + 4)
        } else if first == '"' {
            (Some(Token::Text), rest[1..].find('"').ok_or_else(|| fault("this string is never closed"))? + 2)
        } else if first == '\'' {
            (Some(Token::Tag), name_length(&rest[1..]).ok_or_else(|| fault("expected the name of a tag"))? + 1)
        } else if let Some(length) = name_length(rest) {
            (Some(WORDS.binary_search(&&rest[..length]).map_or(Token::Name, |at| Token::Keyword(WORDS[at]))), length)
        } else {
            let sign = SIGNS.iter().find(|sign| rest.starts_with(**sign));
            let sign = sign.ok_or_else(|| stray(text, at))?;
            (Some(Token::Keyword(sign)), sign.len())
        };
        tokens.extend(token.map(|token| (token, (at..at + length).into())));
        if length > MAX_NAME_BYTES && matches!(token, Some(Token::Name | Token::Tag)) {
            return Err(fault(&format!("a name of more than {MAX_NAME_BYTES} characters is not supported")));
        } else if earlier + tokens.len() > MAX_TOKENS {
            return Err(fault(&format!("a model of more than {MAX_TOKENS} tokens is not supported")));
        }
        at += length;
    }
    tokens.push((Token::End, (at..at).into()));
    Ok(tokens)
}

fn name_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let start = usize::from(text.starts_with('_'));
    bytes.get(start).filter(|byte| byte.is_ascii_alphabetic())?;
    let continues = |at: &usize| match bytes[*at] {
        b'-' => bytes.get(at + 1) != Some(&b'>'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.',
    };
    let end = start + (start..bytes.len()).take_while(continues).count();
    Some(end + usize::from(bytes.get(end) == Some(&b'\'')))
}
