//! Putting a user's words into messages, pictures and reports, where they must stay words.

use std::fmt::Display;

/// As in `1 core` and `3 cores`.
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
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
    let is_unsafe = |character: char| matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
    text.replace(|character: char| (character.is_control() && character != '\n') || is_unsafe(character), "\u{fffd}")
}
