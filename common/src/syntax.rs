//! What the front ends agree on: what is blank, how deep a text may nest, and the words for the same faults.

use crate::{Diagnostic, Span};

/// Of brackets, statements and macro calls. It keeps every recursion over a syntax tree within a small stack.
pub const MAX_NESTING: usize = 200;

const MAX_NAME_BYTES: usize = 200;

/// White space, and what editors leave unseen: a byte-order mark where files were joined, a zero-width space, and
/// the end-of-file mark of DOS. The lexers that `logos` generates spell this `[\s\u{feff}\u{200b}\u{1a}]`.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The message for a text that goes beyond [`MAX_NESTING`].
pub fn too_deep() -> String {
    format!("nesting is deeper than the limit of {MAX_NESTING}")
}

/// A name is repeated in each step of a witness, so it must be short.
pub fn check_name_length(token: Span) -> Result<(), Diagnostic> {
    if token.range().len() <= MAX_NAME_BYTES {
        return Ok(());
    }
    Err(Diagnostic::new(token, format!("this name or number is longer than the limit of {MAX_NAME_BYTES} characters")))
}

pub fn unclosed_comment(at: usize) -> Diagnostic {
    Diagnostic::new((at..at + 2).into(), "this comment is never closed")
}

/// The error for a place at which no token starts.
pub fn stray(text: &str, at: usize) -> Diagnostic {
    if text[at..].starts_with("/*") {
        return unclosed_comment(at).help("end it with `*/`");
    }
    let character = text[at..].chars().next().unwrap_or_default();
    let span = Span::from(at..at + character.len_utf8());
    Diagnostic::new(span, format!("unexpected character {character:?}"))
}

/// The length of the `(* *)` comment with which `text` starts, if it is closed. Such comments nest.
pub fn nested_comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"(*" => (depth + 1, at + 2),
            b"*)" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

/// TOML or JSON as their strict parsers want it: LF ends each line, and outside strings each blank is a space or a
/// tab. Every other character keeps its line and column.
pub fn with_plain_blanks(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let plain = |character| if is_blank(character) && !matches!(character, '\n' | '\t') { ' ' } else { character };
    let (mut done, mut rest) = (String::with_capacity(text.len()), &*text);
    while !rest.is_empty() {
        let code = rest.find(['"', '\'', '#']).unwrap_or(rest.len());
        let comment =
            if rest[code..].starts_with('#') { rest[code..].find('\n').unwrap_or(rest.len() - code) } else { 0 };
        let (outside, after) = rest.split_at(code + comment);
        let (string, after) = after.split_at(string_length(after));
        done.extend(outside.chars().map(plain));
        done += string;
        rest = after;
    }
    done
}

/// Of the string with which `text` starts, if it does. One that is not closed takes all the rest.
fn string_length(text: &str) -> usize {
    let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote)) else { return 0 };
    let (bytes, mut at) = (text.as_bytes(), quote.len());
    while at < bytes.len() && !bytes[at..].starts_with(quote.as_bytes()) {
        at += if bytes[at] == b'\\' && quote.starts_with('"') { 2 } else { 1 };
    }
    // A text in three quotes may itself end in two.
    let closing = bytes.iter().skip(at).take(if quote.len() == 3 { 5 } else { 1 });
    (at + closing.take_while(|&&byte| byte == bytes[0]).count()).min(bytes.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_become_plain_except_in_strings() {
        for (saved, plain) in [
            ("a~=~1\r\nb\t= 2\r\u{1a}", "a = 1\nb\t= 2\n "),
            (r#"a~= ["~\"~",~'~\',~1]"#, r#"a = ["~\"~", '~\', 1]"#),
            ("# it's~so\ra~= '#~'", "# it's so\na = '#~'"),
            (r#"a = ["""~"~"""",~"",~'''~'''']~"#, r#"a = ["""~"~"""", "", '''~''''] "#),
            ("a~= \"~\\", "a = \"~\\"),
        ] {
            assert_eq!(with_plain_blanks(&saved.replace('~', "\u{a0}")), plain.replace('~', "\u{a0}"));
        }
    }
}
