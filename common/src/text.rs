//! Putting a user's words into messages, pictures and reports, where they must stay words.

use std::fmt::Display;
use std::path::Path;

/// As in `1 core` and `3 cores`.
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// Each with its end, which is LF, CRLF or CR. `str::lines` does not know the last.
pub fn whole_lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end = text.find(['\n', '\r']).map(|at| at + if text[at..].starts_with("\r\n") { 2 } else { 1 });
        let line;
        (line, text) = text.split_at(end.unwrap_or(text.len()));
        (!line.is_empty()).then_some(line)
    })
}

/// Without their ends; see [`whole_lines`].
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    whole_lines(text).map(|line| line.trim_end_matches(['\n', '\r']))
}

/// The first `most` characters, and `...` if there are more.
pub fn clipped(mut text: String, most: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(most) {
        text.replace_range(end.., "...");
    }
    text
}

/// Without the characters that XML forbids or a terminal obeys, and those that reverse the text around them.
pub fn printable(text: &str) -> String {
    if text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~' | b'\n')) {
        return text.into();
    }
    text.replace(|character| character != '\n' && is_obeyed(character), "\u{fffd}")
}

/// [Printable](printable), and on one line. For a name, which could otherwise pass for further lines of a report.
pub fn one_line(name: &str) -> String {
    name.replace(is_obeyed, "\u{fffd}")
}

/// A path for a message, on [one line](one_line).
pub fn shown(path: impl AsRef<Path>) -> String {
    one_line(&path.as_ref().to_string_lossy())
}

/// [Printable](printable), with `name` on one line wherever the text quotes it.
pub fn printable_about(name: &str, text: &str) -> String {
    if name.contains('\n') { printable(&text.replace(name, &one_line(name))) } else { printable(text) }
}

fn is_obeyed(character: char) -> bool {
    let steers_layout =
        matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    character.is_control() || steers_layout || matches!(character, '\u{fffe}' | '\u{ffff}')
}
