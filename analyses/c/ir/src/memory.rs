//! Bytes at addresses, of which only those that differ from a background take room.

use crate::{Address, Value};
use fencewright_common::varint;

/// Aligned words, in ascending order. Equal contents have equal words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memory(Vec<(Address, Value)>);

impl Memory {
    /// At most 8 bytes. `background` gives an aligned word that was never changed.
    pub fn read(&self, address: Address, size: u8, background: impl Fn(Address) -> Value) -> Value {
        parts(address, size).fold(Value::default(), |value, Part { word, in_word, in_value, size }| {
            let held = self.find(word).map_or_else(|_| background(word), |at| self.0[at].1);
            value.with_bytes(in_value, size, held.bytes(in_word, size))
        })
    }

    pub fn write(&mut self, address: Address, size: u8, value: Value, background: impl Fn(Address) -> Value) {
        for Part { word, in_word, in_value, size } in parts(address, size) {
            let (place, usual) = (self.find(word), background(word));
            let new = place.map_or(usual, |at| self.0[at].1).with_bytes(in_word, size, value.bytes(in_value, size));
            match (place, new == usual) {
                (Ok(at), true) => _ = self.0.remove(at),
                (Ok(at), false) => self.0[at].1 = new,
                (Err(at), false) => self.0.insert(at, (word, new)),
                (Err(_), true) => {}
            }
        }
    }

    pub fn forget(&mut self, is_gone: impl Fn(Address) -> bool) {
        self.0.retain(|&(word, _)| !is_gone(word));
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.0.iter().map(|&(_, value)| value)
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        varint::push(bytes, self.0.len() as u64);
        let mut before = 0;
        for &(Address(word), value) in &self.0 {
            varint::push(bytes, (word - std::mem::replace(&mut before, word)) / 8);
            value.encode(bytes);
        }
    }

    pub fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let (mut words, mut word) = (Vec::new(), 0u64);
        for _ in 0..varint::take(bytes)? {
            word = word.checked_add(varint::take(bytes).filter(|&step| step > 0)?.checked_mul(8)?)?;
            words.push((Address(word), Value::decode(bytes)?));
        }
        Some(Self(words))
    }

    fn find(&self, word: Address) -> Result<usize, usize> {
        self.0.binary_search_by_key(&word, |entry| entry.0)
    }
}

/// So many bytes of an access, with where they begin in one word and in the access's value.
struct Part {
    word: Address,
    in_word: u8,
    in_value: u8,
    size: u8,
}

fn parts(Address(address): Address, size: u8) -> impl Iterator<Item = Part> {
    let (word, in_word) = (address & !7, (address & 7) as u8);
    let first = size.min(8 - in_word);
    let second = Part { word: Address(word.wrapping_add(8)), in_word: 0, in_value: first, size: size - first };
    [Part { word: Address(word), in_word, in_value: 0, size: first }, second].into_iter().filter(|part| part.size > 0)
}

impl Value {
    /// One byte for the usual small numbers.
    pub fn encode(self, bytes: &mut Vec<u8>) {
        match self.defined().filter(|&bits| bits < u64::MAX) {
            Some(bits) => varint::push(bytes, bits + 1),
            None => [0, self.bits, !self.undefined].into_iter().for_each(|part| varint::push(bytes, part)),
        }
    }

    pub fn decode(bytes: &mut &[u8]) -> Option<Self> {
        match varint::take(bytes)? {
            0 => Some(Self { bits: varint::take(bytes)?, undefined: !varint::take(bytes)? }),
            number => Some((number - 1).into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_access_may_straddle_two_words_and_the_background_takes_no_room() {
        let (mut memory, background) = (Memory::default(), |_| Value::UNDEFINED);
        memory.write(Address(14), 4, 0x0403_0201.into(), background);
        assert_eq!(memory.read(Address(15), 2, background), 0x0302.into());
        assert_eq!(memory.read(Address(17), 2, background), Value { bits: 4, undefined: 0xff00 });
        let mut bytes = Vec::new();
        memory.encode(&mut bytes);
        assert_eq!(Memory::decode(&mut &bytes[..]).as_ref(), Some(&memory));
        memory.write(Address(12), 8, Value::UNDEFINED, background);
        assert_eq!(memory, Memory::default());
    }
}
