//! Source text and places in it. The text is kept as saved, so that an edit can keep its layout.

use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The largest input file. It also keeps every offset within a `u32`.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Source {
    /// Shown in results and errors; never opened.
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Turns offsets into positions, each in a time that does not grow with its line. LF, CRLF and CR each end a line.
pub struct LineIndex<'a> {
    bytes: &'a [u8],
    starts: Vec<usize>,
    /// For each multiple of [`STRIDE`], the characters before it.
    counts: Vec<usize>,
}

const STRIDE: usize = 256;

/// Every character has one byte that is no continuation byte.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl<'a> LineIndex<'a> {
    pub fn new(text: &'a str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let starts = std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect();
        let mut counts = vec![0];
        for stride in bytes.chunks_exact(STRIDE) {
            counts.push(counts[counts.len() - 1] + characters(stride));
        }
        Self { bytes, starts, counts }
    }

    pub fn position(&self, span: Span) -> Position {
        let offset = span.start as usize;
        let line = self.starts.partition_point(|&start| start <= offset);
        let before = |at: usize| self.counts[at / STRIDE] + characters(&self.bytes[at - at % STRIDE..at]);
        Position { line: line as u32, column: (before(offset) - before(self.starts[line - 1]) + 1) as u32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_ending_gives_the_same_position() {
        for ending in ["\n", "\r\n", "\r"] {
            let text = ["a", "", "é x"].join(ending);
            let at = text.find('x').unwrap();
            assert_eq!(LineIndex::new(&text).position((at..at + 1).into()), Position { line: 3, column: 3 });
        }
    }

    #[test]
    fn columns_of_a_long_line_count_characters() {
        let text = format!("é\n{}", "aé€".repeat(STRIDE));
        let lines = LineIndex::new(&text);
        for (column, at) in (1..).zip(text.char_indices().skip(2).map(|(at, _)| at).chain([text.len()])) {
            assert_eq!(lines.position((at..at).into()), Position { line: 2, column });
        }
    }
}
