//! The one way in for every file that a user names.

use crate::encoding::{Encoding, NotText, decode_text, is_binary};
use crate::text::one_line;
use crate::{MAX_SOURCE_BYTES, Size, Source};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// So much is looked at before the rest is read, so that a device or a large binary is refused at once.
const HEAD_BYTES: usize = 4096;

#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", one_line(name))]
pub struct ReadError {
    name: String,
    pub cause: ReadProblem,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadProblem {
    #[error(transparent)]
    NotText(#[from] NotText),
    #[error("it is larger than the limit of {0}")]
    TooLarge(Size),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Source {
    /// The text of a file of up to [`MAX_SOURCE_BYTES`], however it was saved.
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        Self::read_within(path, MAX_SOURCE_BYTES).map(|(source, _)| source)
    }

    /// `limit` is for the text in UTF-8, so that it does not depend on the encoding.
    pub fn read_within(path: &Path, limit: usize) -> Result<(Self, Encoding), ReadError> {
        let name = path.display().to_string();
        match File::open(path) {
            Ok(file) => Self::read_from(name, file, limit),
            Err(error) => Err(ReadError { name, cause: error.into() }),
        }
    }

    pub fn read_from(name: String, reader: impl Read, limit: usize) -> Result<(Self, Encoding), ReadError> {
        match read_text(reader, limit) {
            Ok((text, encoding)) => Ok((Self { name, text }, encoding)),
            Err(cause) => Err(ReadError { name, cause }),
        }
    }
}

fn read_text(mut reader: impl Read, limit: usize) -> Result<(String, Encoding), ReadProblem> {
    let mut bytes = Vec::with_capacity(HEAD_BYTES);
    reader.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut bytes)?;
    if is_binary(&bytes) {
        return Err(NotText::Binary.into());
    }
    // Only UTF-16 has NUL bytes, and it takes two bytes for a character of ASCII. A byte-order mark takes up to three.
    let most = (limit as u64).saturating_mul(if bytes.contains(&0) { 2 } else { 1 }).saturating_add(3);
    if bytes.len() == HEAD_BYTES {
        reader.take(most).read_to_end(&mut bytes)?;
    }
    let decoded = (bytes.len() as u64 <= most).then(|| decode_text(bytes)).transpose()?;
    decoded.filter(|(text, _)| text.len() <= limit).ok_or(ReadProblem::TooLarge(Size(limit as u64)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_the_same_in_every_encoding() {
        for (length, fits) in [(5000, true), (5001, false)] {
            let text = format!("\u{feff}{}", "a".repeat(length));
            for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
                assert_eq!(read_text(&bytes[..], 5000).is_ok(), fits);
            }
        }
    }

    #[test]
    fn an_endless_stream_is_refused() {
        assert!(matches!(read_text(io::repeat(b'a'), 5000), Err(ReadProblem::TooLarge(_))));
        assert!(matches!(read_text(io::repeat(0), usize::MAX), Err(ReadProblem::NotText(_))));
    }
}
