//! The tokens of Pure-SML.

use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Lexicon, Parsed, split_radix, stray, word_length};
use fencewright_common::text::clipped;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lexeme {
    Name,
    Keyword,
    Constant,
    Symbol,
    End,
}

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "acquire", "atomic", "block", "break", "else", "if", "loop", "pure", "release", "skip", "thread", "unstable", "while",
];

impl Lexicon for Lexeme {
    const END: Self = Self::End;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        // A number takes trailing letters along, so that `2x` is one bad number.
        let word = &rest[..word_length(rest)];
        Ok(match rest.as_bytes() {
            [b'0'..=b'9', ..] if is_integer(word) => (Self::Constant, word.len()),
            [b'0'..=b'9', ..] => {
                let problem = format!("`{}` is not an integer", clipped(word.into(), 200));
                return Err(Diagnostic::new((at..at + word.len()).into(), problem));
            }
            _ if matches!(word, "true" | "false") => (Self::Constant, word.len()),
            _ if KEYWORDS.contains(&word) => (Self::Keyword, word.len()),
            _ if !word.is_empty() => (Self::Name, word.len()),
            [first, b'=', ..] if b":-+*/!=<>".contains(first) => (Self::Symbol, 2),
            [first, second, ..] if first == second && b"<>&|+-".contains(first) => (Self::Symbol, 2),
            [first, ..] if b"-+*/%&|^~!=<>?:;,(){}".contains(first) => (Self::Symbol, 1),
            _ => return Err(stray(rest, at)),
        })
    }
}

fn is_integer(word: &str) -> bool {
    let (digits, radix) = split_radix(word.trim_end_matches(['u', 'U', 'l', 'L']));
    !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))
}
