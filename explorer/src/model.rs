//! What an analysis tells the explorer. An element is its compact encoding; the explorer never looks inside.
//!
//! The laws stated here are tested for every model by `testkit/src/contract`.

use crate::place::Place;
use fencewright_common::Size;
use std::sync::Arc;

pub trait Model: Send + Sync {
    fn roots(&self, out: &mut Successors);

    /// Each lane gets its own, so it may keep scratch space.
    fn expander(self: Arc<Self>) -> Box<dyn Expander>;

    fn is_goal(&self, element: &[u8]) -> bool;

    /// Asked of every element that arrives from outside. The other methods may panic on any other.
    fn is_well_formed(&self, element: &[u8]) -> bool;

    /// `None` if an element covers only itself, which a hash set decides.
    fn order(&self) -> Option<&dyn Order> {
        None
    }

    /// Lower ranks are expanded first; equal ranks breadth first.
    fn rank(&self, _element: &[u8]) -> u16 {
        0
    }

    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash(xxhash_rust::xxh3::xxh3_64(element))
    }

    /// In a race, it gets more time once less than this part of what it has stored is left to expand. Only for a search
    /// that is a proof if it ends without a goal, whatever it [truncates](Successors::truncate).
    fn promising_below(&self) -> Option<f64> {
        None
    }
}

pub trait Expander: Send {
    /// The same on every lane and at every time, since what a lost lane held is derived again.
    fn successors(&mut self, element: &[u8], out: &mut Successors);
}

/// A closure will do, with the model and its scratch space moved into it.
impl<F: FnMut(&[u8], &mut Successors) + Send> Expander for F {
    fn successors(&mut self, element: &[u8], out: &mut Successors) {
        self(element, out);
    }
}

/// A well-quasi-order. If `a` covers `b`, whatever leads from `b` to a goal also leads from `a` to one.
pub trait Order {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool;

    /// If `a` covers `b`, every bit of `requires(a)` is in `provides(b)`.
    fn requires(&self, element: &[u8]) -> Signature;

    fn provides(&self, element: &[u8]) -> Signature {
        self.requires(element)
    }

    /// A hash, if an element covers only those with the same, and those are few. A hash table then finds them, and
    /// signatures are not used. It is `Some` for all elements or for none.
    fn class(&self, _element: &[u8]) -> Option<u64> {
        None
    }
}

/// Only the low [`SIGNATURE_BITS`] count. The index branches on whole bytes, so keep related bits in one.
pub type Signature = u128;

pub const SIGNATURE_BITS: u32 = 96;

/// Of all that one element leads to. The memory limit is not looked at meanwhile.
const MAX_SUCCESSOR_BYTES: usize = 256 << 20;

/// A reusable list of elements.
#[derive(Default)]
pub struct Successors {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    truncated: bool,
    overflowed: bool,
    pub(crate) weight: u64,
}

impl Successors {
    pub fn push(&mut self, element: &[u8]) {
        self.push_with(|bytes| bytes.extend_from_slice(element));
    }

    /// Adds the element that `encode` appends.
    pub fn push_with(&mut self, encode: impl FnOnce(&mut Vec<u8>)) {
        if self.is_full() {
            return self.overflow();
        }
        encode(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// Says that a bound hid a successor, so that finding no goal proves nothing.
    pub fn truncate(&mut self) {
        self.truncated = true;
    }

    /// Says that there are too many to list, which ends the search without a verdict.
    pub fn overflow(&mut self) {
        self.overflowed = true;
    }

    /// Says that finding them was as much work as so many elements usually are, so that a turn ends in time.
    pub fn weigh(&mut self, elements: u64) {
        self.weight = elements;
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        (self.truncated, self.overflowed, self.weight) = (false, false, 0);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.bytes[std::mem::replace(start, end)..end]))
    }

    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    pub(crate) fn why_overflowed(&self) -> String {
        let limit =
            if self.is_full() { format!(" for the limit of {}", Size(MAX_SUCCESSOR_BYTES as u64)) } else { "".into() };
        format!("one step of the search branches in too many ways{limit}")
    }

    fn is_full(&self) -> bool {
        self.bytes.len() + size_of_val(&self.ends[..]) > MAX_SUCCESSOR_BYTES
    }

    pub fn is_truncated(&self) -> bool {
        self.truncated
    }
}
