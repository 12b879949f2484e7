//! An element as bytes, and which element covers which. The bytes are what checkpoints hold.
//!
//! It is a varint with twice its depth, plus one for a goal; a chunk with its *class*, and a chunk with the whereabouts of each process.
//! The class is the value of each variable, the region of each process, and how many facts are singled out. Only elements of one class are compared.

use crate::machine::{Fact, Machine};
use crate::packed::{all_covered, chunks, positions, push_chunk};
use fencewright_common::varint;
use fencewright_explorer::{Order, Signature};

/// All that are deeper count as so deep.
const MAX_DEPTH: u16 = 1 << 10;

pub(crate) struct Element<'a> {
    pub(crate) is_goal: bool,
    /// The commits that led to it. It says when to expand it, and has no part in covering.
    pub(crate) depth: u16,
    class: &'a [u8],
    whereabouts: &'a [u8],
}

impl<'a> Element<'a> {
    #[inline]
    pub(crate) fn of(bytes: &'a [u8]) -> Self {
        let mut rest = bytes;
        let head = varint::take(&mut rest).unwrap_or(0);
        let length = varint::take(&mut rest).unwrap_or(0);
        let (class, whereabouts) = rest.split_at_checked(length as usize).unwrap_or_default();
        Self { is_goal: head & 1 == 1, depth: (head >> 1).min(MAX_DEPTH.into()) as u16, class, whereabouts }
    }

    /// Appends an element. `class` is scratch space.
    #[inline]
    pub(crate) fn write<'w>(
        bytes: &mut Vec<u8>,
        class: &mut Vec<u8>,
        (is_goal, depth): (bool, u16),
        class_numbers: impl Iterator<Item = u32>,
        whereabouts: impl Iterator<Item = &'w [u8]>,
    ) {
        class.clear();
        class_numbers.for_each(|number| varint::push(class, number.into()));
        varint::push(bytes, 2 * u64::from(depth.min(MAX_DEPTH)) + u64::from(is_goal));
        push_chunk(bytes, class);
        whereabouts.for_each(|whereabouts| push_chunk(bytes, whereabouts));
    }

    #[inline]
    pub(crate) fn memory(&self, machine: &Machine) -> impl Iterator<Item = Fact> {
        let mut class = self.class;
        (0..machine.variables() as u32)
            .map_while(move |variable| Some(machine.fact(variable, 0).wrapping_add(varint::take(&mut class)? as u32)))
    }

    #[inline]
    pub(crate) fn whereabouts(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        chunks(self.whereabouts)
    }

    #[inline]
    pub(crate) fn class_hash(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(self.class)
    }

    /// Whether every number in it means something.
    pub(crate) fn fits(&self, machine: &Machine) -> bool {
        let whereabouts_fit = |(process, bytes): (usize, &[u8])| {
            let (states, mut previous) = (machine.code(process).states(), 0);
            positions(bytes)
                .all(|at| std::mem::replace(&mut previous, at.state) <= at.state && at.fits(states, machine))
        };
        let is_value = |(variable, fact): (u32, Fact)| machine.facts_of(variable).contains(&fact);
        (0..).zip(self.memory(machine)).filter(|&it| is_value(it)).count() == machine.variables()
            && self.whereabouts().count() == machine.processes()
            && self.whereabouts().enumerate().all(whereabouts_fit)
    }
}

/// More positions cover fewer.
pub(crate) struct ByWhereabouts;

impl Order for ByWhereabouts {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        a == b || {
            let (a, b) = (Element::of(a), Element::of(b));
            a.class == b.class && a.whereabouts().zip(b.whereabouts()).all(|(a, b)| all_covered(a, b))
        }
    }

    fn requires(&self, _: &[u8]) -> Signature {
        0
    }

    fn class(&self, element: &[u8]) -> Option<u64> {
        Some(Element::of(element).class_hash())
    }
}
