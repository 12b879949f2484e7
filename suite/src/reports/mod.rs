//! A batch's results as files. In each, names and messages stay text, whatever they hold.

mod csv;
mod html;
mod junit;
mod penalties;
mod plots;

pub use csv::csv;
pub use html::html;
pub use junit::junit;

use crate::Results;

/// What `--baseline` reads.
pub fn json_lines(results: &Results) -> Vec<u8> {
    results.rows().flat_map(|row| [row.json.as_str(), "\n"]).collect::<String>().into_bytes()
}

/// Without the characters that XML forbids or a terminal obeys, and those that reverse the text around them.
pub fn printable(text: &str) -> String {
    let is_unsafe = |character: char| matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
    text.replace(|character: char| (character.is_control() && character != '\n') || is_unsafe(character), "\u{fffd}")
}
