//! The one place where a file's bytes become text, and an edited text becomes the same kind of bytes again.

use crate::{MAX_SOURCE_BYTES, Size};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    byte_order_mark: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum EncodingError {
    #[error("the file starts as {0} but is not valid {0}; save it again as UTF-8")]
    Broken(&'static str),
    #[error("the file holds NUL characters, so it is binary or UTF-32; save it as UTF-8 text")]
    NotText,
    #[error("it is larger than the limit of {}", Size(MAX_SOURCE_BYTES as u64))]
    TooLarge,
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// Reads UTF-8, UTF-16 with or without a byte-order mark, and otherwise Latin-1.
///
/// The languages are ASCII outside their comments, so a wrong guess among legacy code pages changes no result.
pub fn decode_text(bytes: &[u8]) -> Result<(String, Encoding), EncodingError> {
    let (charset, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or_else(|| (guess_charset(bytes), 0));
    let text = charset
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or(EncodingError::Broken(charset.name()))?;
    if text.contains('\0') {
        return Err(EncodingError::NotText);
    }
    Ok((text.into_owned(), Encoding { charset, byte_order_mark: mark > 0 }))
}

/// Reads a whole text, but no more than the limit.
pub fn read_text(reader: impl Read) -> Result<(String, Encoding), EncodingError> {
    let mut bytes = Vec::with_capacity(4096);
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_SOURCE_BYTES { Err(EncodingError::TooLarge) } else { decode_text(&bytes) }
}

pub fn read_file(path: &Path) -> Result<(String, Encoding), EncodingError> {
    read_text(File::open(path)?)
}

fn guess_charset(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    match bytes {
        [1..=127, 0, ..] if bytes.len().is_multiple_of(2) => UTF_16LE,
        [0, 1..=127, ..] if bytes.len().is_multiple_of(2) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

impl Encoding {
    pub fn encode(self, text: &str) -> Vec<u8> {
        let text = format!("{}{text}", if self.byte_order_mark { "\u{feff}" } else { "" });
        if self.charset == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.charset == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.charset.encode(&text).0.into_owned()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_reads_as_the_same_text_and_is_written_back_unchanged() {
        let files: [&[u8]; 6] = [
            b"a\xc3\xa9",
            b"\xef\xbb\xbfa\xc3\xa9",
            b"a\xe9",
            b"\xff\xfea\0\xe9\0",
            b"\xfe\xff\0a\0\xe9",
            b"a\0\xe9\0",
        ];
        for bytes in files {
            let (text, encoding) = decode_text(bytes).unwrap();
            assert_eq!(text, "aé");
            assert_eq!(encoding.encode(&text), bytes);
        }
    }

    #[test]
    fn binary_and_torn_files_are_refused() {
        assert!(matches!(decode_text(b"\x7fELF\0\0\0"), Err(EncodingError::NotText)));
        assert!(matches!(decode_text(b"\xff\xfea\0b"), Err(EncodingError::Broken(_))));
    }
}
