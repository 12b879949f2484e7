//! Numbers in LEB128: seven bits to a byte, the lowest first, with the high bit set on all bytes but the last.
//!
//! Elements and checkpoint records are made of these, so the encoding is part of the stored formats.

#[inline]
pub fn push(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes a number off the front. `None` if it is torn, or longer than any that [`push`] writes.
#[inline]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f).checked_shl(shift)?;
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(number: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        push(&mut bytes, number);
        bytes
    }

    #[test]
    fn the_bytes_are_those_of_leb128() {
        assert_eq!([0, 127, 128, 624_485].map(encoded), [&[0][..], &[0x7f], &[0x80, 1], &[0xe5, 0x8e, 0x26]]);
    }

    #[test]
    fn a_number_of_any_length_is_read_back_and_no_more() {
        for number in (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit]).chain([u64::MAX]) {
            let bytes = [encoded(number), vec![0xaa]].concat();
            let mut rest = &bytes[..];
            assert_eq!((take(&mut rest), rest), (Some(number), &[0xaa][..]));
        }
    }

    #[test]
    fn a_torn_or_endless_number_is_refused() {
        let longest = encoded(u64::MAX);
        assert!((0..longest.len()).all(|length| take(&mut &longest[..length]).is_none()));
        assert_eq!(take(&mut &[&[0x80; 10][..], &[0]].concat()[..]), None);
    }
}
