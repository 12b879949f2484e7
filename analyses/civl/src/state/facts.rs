//! The facts of a state, at the end of its bytes. Of two states that are otherwise equal, the one with fewer facts stands
//! for more inputs, and so covers the other.
//!
//! Each fact has its length before it, and they are sorted. After them come their total length, and a byte with which
//! no state without facts ends.

use fencewright_common::varint;
use fencewright_explorer::{Order, Signature};
use xxhash_rust::xxh3::xxh3_64;

const MARK: u8 = 0xff;
/// A state with more facts covers only itself. There may be very many that differ in nothing else, and each new one is
/// compared with them all.
const MAX_COMPARED: usize = 10;

pub(super) fn append(bytes: &mut Vec<u8>, mut facts: Vec<Vec<u8>>) {
    facts.sort_unstable();
    facts.dedup();
    let start = bytes.len();
    for fact in &facts {
        varint::push(bytes, fact.len() as u64);
        bytes.extend(fact);
    }
    if !facts.is_empty() {
        bytes.extend(((bytes.len() - start) as u32).to_le_bytes().into_iter().chain([MARK]));
    }
}

/// Into the rest of the state, and its facts.
pub(super) fn split(element: &[u8]) -> (&[u8], &[u8]) {
    let parts = element.strip_suffix(&[MARK]).and_then(|rest| {
        let (rest, length) = rest.split_last_chunk()?;
        rest.split_at_checked(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?)
    });
    parts.unwrap_or((element, &[]))
}

/// The first of some facts.
pub(super) fn take<'a>(facts: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = varint::take(facts)?.try_into().ok()?;
    facts.split_off(..length)
}

/// What the states that may cover each other have in common.
pub(crate) fn kin(element: &[u8]) -> &[u8] {
    let (rest, mut facts) = split(element);
    if std::iter::from_fn(|| take(&mut facts)).nth(MAX_COMPARED).is_some() { element } else { rest }
}

pub(crate) struct ByFacts;

impl Order for ByFacts {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        let ((_, mut fewer), (_, mut more)) = (split(a), split(b));
        let mut more = std::iter::from_fn(|| take(&mut more));
        kin(a) == kin(b) && std::iter::from_fn(|| take(&mut fewer)).all(|fact| more.any(|it| it == fact))
    }

    fn requires(&self, _: &[u8]) -> Signature {
        0
    }

    fn class(&self, element: &[u8]) -> Option<u64> {
        Some(xxh3_64(kin(element)))
    }
}
