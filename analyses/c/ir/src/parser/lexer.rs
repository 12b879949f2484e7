//! The tokens of IR. The ends of lines are among them, so that what is not needed can be passed over.

use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Lexicon, Parsed, is_blank, stray};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lexeme {
    /// `%name`.
    Local,
    /// `@name`.
    Global,
    /// `!name`, or `!"text"`.
    Metadata,
    /// The whole line that defines a node of metadata.
    Node,
    Word,
    Number,
    /// With its quotes, and perhaps a `c` before them.
    Text,
    Sign,
    Newline,
    End,
}

impl Lexicon for Lexeme {
    const END: Self = Self::End;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        let name_from = |start: usize| match rest[start..].strip_prefix('"') {
            Some(inside) => (inside.find(['"', '\n']).filter(|&end| inside[end..].starts_with('"')))
                .map(|end| start + end + 2)
                .ok_or_else(|| Diagnostic::new((at..at + start + 1).into(), "this string is never closed")),
            None => {
                let is_part = |byte: u8| byte.is_ascii_alphanumeric() || b"_.$-+".contains(&byte);
                Ok(start + rest[start..].bytes().take_while(|&byte| is_part(byte)).count())
            }
        };
        Ok(match rest.as_bytes() {
            [b'\n' | b'\r', ..] => (Self::Newline, 1),
            [b'%', ..] => (Self::Local, name_from(1)?),
            [b'@', ..] => (Self::Global, name_from(1)?),
            [b'!', b'0'..=b'9', ..] if rest[name_from(1)?..].trim_start_matches([' ', '\t']).starts_with('=') => {
                (Self::Node, line_length(rest))
            }
            [b'!', ..] => (Self::Metadata, name_from(1)?),
            [b'"', ..] => (Self::Text, name_from(0)?),
            [b'c', b'"', ..] => (Self::Text, name_from(1)?),
            [b'0'..=b'9' | b'-', ..] => (Self::Number, name_from(1)?),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'.' | b'$' | b'#' | b'^', ..] => (Self::Word, name_from(1)?),
            [b'=' | b',' | b':' | b'*' | b'|' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>', ..] => {
                (Self::Sign, 1)
            }
            _ => return Err(stray(rest, at)),
        })
    }

    /// The names of C++ are long.
    fn max_bytes(self) -> usize {
        if matches!(self, Self::Text | Self::Node) { usize::MAX } else { 1 << 16 }
    }

    fn skip_blanks(text: &str, at: usize) -> Parsed<usize> {
        let rest =
            text[at..].trim_start_matches(|it| it == ' ' || !matches!(it, '!'..='~' | '\n' | '\r') && is_blank(it));
        Ok(text.len() - rest.len() + if rest.starts_with(';') { line_length(rest) } else { 0 })
    }
}

fn line_length(rest: &str) -> usize {
    rest.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(rest.len())
}
