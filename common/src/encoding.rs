//! The one place where a file's bytes become text, and an edited text becomes the same kind of bytes again.

use crate::LineIndex;
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    byte_order_mark: bool,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    #[error("the file starts as {charset}, but line {line} is not valid {charset}; save it again as UTF-8")]
    Broken { charset: &'static str, line: u32 },
    #[error("the file holds NUL characters, so it is binary or UTF-32; save it as UTF-8 text")]
    Binary,
}

/// Reads UTF-8, UTF-16 with or without a byte-order mark, and otherwise Latin-1.
///
/// The languages are ASCII outside their comments, so a wrong guess among legacy code pages changes no result.
pub(crate) fn decode_text(mut bytes: Vec<u8>) -> Result<(String, Encoding), NotText> {
    let (charset, mark) = encoding_rs::Encoding::for_bom(&bytes).unwrap_or_else(|| (guess_charset(&bytes), 0));
    bytes.drain(..mark);
    let recode = |bytes: &[u8]| match charset.decode_without_bom_handling(bytes) {
        (text, false) => Ok(text.into_owned()),
        (text, true) => {
            let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or_default();
            let line = LineIndex::new(&text[..at]).position((at..at).into()).line;
            Err(NotText::Broken { charset: charset.name(), line })
        }
    };
    // A certificate can be most of the memory, so UTF-8 is not copied.
    let text = if charset == UTF_8 {
        String::from_utf8(bytes).or_else(|error| recode(error.as_bytes()))
    } else {
        recode(&bytes)
    }?;
    if text.contains('\0') { Err(NotText::Binary) } else { Ok((text, Encoding { charset, byte_order_mark: mark > 0 })) }
}

/// Whether the start of a file has a NUL character, in whichever encoding.
pub(crate) fn is_binary(head: &[u8]) -> bool {
    head.chunks_exact(2).any(|pair| pair == [0, 0])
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
            let (text, encoding) = decode_text(bytes.into()).unwrap();
            assert_eq!(text, "aé");
            assert_eq!(encoding.encode(&text), bytes);
        }
    }

    #[test]
    fn binary_and_torn_files_are_refused() {
        let problem = |bytes: &[u8]| decode_text(bytes.into()).unwrap_err();
        assert_eq!(problem(b"\x7fELF\0\0\0"), NotText::Binary);
        assert_eq!(problem(b"\xff\xfea\0b"), NotText::Broken { charset: "UTF-16LE", line: 1 });
        assert_eq!(problem(b"\xef\xbb\xbfa\r\nb\r// \xe9"), NotText::Broken { charset: "UTF-8", line: 3 });
    }
}
