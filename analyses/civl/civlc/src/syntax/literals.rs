//! The values of numbers, characters and strings.

use super::ast::ExpressionKind;
use super::lexer::{Token, splice};
use crate::model::{Number, Type, Width};
use crate::refusal::{Result, invalid, unsupported};
use fencewright_common::syntax::split_radix;
use std::num::IntErrorKind;

const TOO_LARGE: &str = "a constant that no integer type holds";

pub(super) fn number(token: &Token) -> Result<ExpressionKind> {
    let text = token.text.to_ascii_lowercase();
    if !text.starts_with("0x") && text.contains(['.', 'e']) {
        let bytes = match text.chars().last() {
            Some('f') => 4,
            Some('l') => 16,
            _ => 8,
        };
        return real(token, text.trim_end_matches(['f', 'l']))
            .map(|value| ExpressionKind::Literal(value, Type::Real { bytes }));
    }
    let (digits, radix) = split_radix(text.trim_end_matches(['u', 'l']));
    let radix = if radix == 10 && digits.starts_with('0') { 8 } else { radix };
    match u64::from_str_radix(digits, radix) {
        Ok(value) => {
            // The first type that holds it. Only one in another base than 10 may become unsigned by itself.
            let is_allowed = |&Width { bytes, is_unsigned }: &Width| {
                (bytes == 8 || !text.contains('l')) && (is_unsigned == text.contains('u') || is_unsigned && radix != 10)
            };
            let widths =
                [(4, false), (4, true), (8, false), (8, true)].map(|(bytes, is_unsigned)| Width { bytes, is_unsigned });
            let Some(Width { bytes, is_unsigned }) =
                widths.into_iter().filter(is_allowed).find(|it| it.most() >= value.into())
            else {
                return unsupported(token.span, TOO_LARGE);
            };
            Ok(ExpressionKind::Literal(Number::whole(value.into()), Type::Integer { bytes, is_unsigned }))
        }
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => unsupported(token.span, TOO_LARGE),
        Err(_) => invalid(token.span, format!("`{}` is not a number", token.text)),
    }
}

fn real(token: &Token, text: &str) -> Result<Number> {
    if text.parse::<f64>().is_err() {
        return invalid(token.span, format!("`{}` is not a number", token.text));
    }
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exact = || {
        let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()?.checked_sub(i32::try_from(fraction.len()).ok()?)?;
        let scale = 10i128.checked_pow(exponent.unsigned_abs())?;
        if exponent < 0 { Number::ratio(digits, scale) } else { Number::ratio(digits.checked_mul(scale)?, 1) }.ok()
    };
    exact().map_or_else(|| unsupported(token.span, Number::TOO_LARGE), Ok)
}

pub(super) fn character(token: &Token) -> Result<i64> {
    match string(token)?[..] {
        [byte] => Ok((byte as i8).into()),
        _ => invalid(token.span, "a character constant holds one byte"),
    }
}

/// The bytes between the quotes.
pub(super) fn string(token: &Token) -> Result<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), &token.text[1..token.text.len() - 1]);
    while let Some(at) = rest.find('\\') {
        bytes.extend_from_slice(&rest.as_bytes()[..at]);
        rest = match splice(&rest[at..]) {
            Some(length) => &rest[at + length..],
            None => {
                let Some((byte, length)) = escape(&rest[at + 1..]) else {
                    return invalid(token.span, "this has an escape sequence that C does not know");
                };
                bytes.push(byte);
                &rest[at + 1 + length..]
            }
        };
    }
    bytes.extend_from_slice(rest.as_bytes());
    Ok(bytes)
}

/// The byte that the text after a backslash stands for, and the length of the sequence.
fn escape(text: &str) -> Option<(u8, usize)> {
    let numeric = |from: usize, radix: u32, most: usize| {
        let end = from + text[from..].chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
        Some((u8::from_str_radix(&text[from..end], radix).ok()?, end))
    };
    let byte = match text.bytes().next()? {
        b'x' => return numeric(1, 16, usize::MAX),
        b'0'..=b'7' => return numeric(0, 8, 3),
        b'a' => 7,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 11,
        b'f' => 12,
        b'r' => b'\r',
        b'e' => 27,
        other if other.is_ascii_punctuation() || other == b' ' => other,
        _ => return None,
    };
    Some((byte, 1))
}
