//! Addresses. Each names an *object*, such as a variable or a block of the heap, and a place in or near it.
//!
//! From the top, an address has 8 bits for the object's owner, 16 for its number there, and 23 for the offset. That
//! leaves the highest and, by alignment, the lowest bits to programs that keep tags in their pointers.

use crate::StaticId;

const OFFSET_BITS: u32 = 23;
const NUMBER_BITS: u32 = 16;
/// An object begins in the middle of its range, so that what lies just before it is not taken for another.
const BIAS: i64 = 1 << (OFFSET_BITS - 1);

const STATICS: u64 = 1;
const FIRST_THREAD: u64 = 2;
/// The owner of the initial values of thread-local variables.
const TEMPLATE: u64 = 255;
const FIRST_PRIVATE: u32 = 0x8000;
const FIRST_THREAD_LOCAL: u32 = 0xf000;

pub const MAX_OBJECT_BYTES: u64 = BIAS as u64 - 16;
pub const MAX_THREADS: usize = 128;
/// Of a thread's shared objects, and of its private ones.
pub const MAX_SERIAL: u32 = FIRST_THREAD_LOCAL - FIRST_PRIVATE - 1;
pub(crate) const MAX_STATICS: usize = 1 << NUMBER_BITS;
pub(crate) const MAX_THREAD_LOCALS: usize = MAX_STATICS - FIRST_THREAD_LOCAL as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Address(pub u64);

/// Which object an address names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// None: the address is null, or some other number.
    Nowhere,
    Static(StaticId),
    /// By thread and serial number: on the heap, or a local variable that other threads may reach.
    Shared(usize, u32),
    /// A local variable that only its thread can reach.
    Private(usize, u32),
    /// By thread, unless it is the template from which each thread's copy starts.
    ThreadLocal(Option<usize>, u32),
}

impl Region {
    pub fn start(self) -> Address {
        let of_thread = |thread: usize| FIRST_THREAD + thread as u64;
        let (owner, number) = match self {
            Self::Nowhere => return Address(0),
            Self::Static(id) => (STATICS, id.0),
            Self::Shared(thread, serial) => (of_thread(thread), serial),
            Self::Private(thread, serial) => (of_thread(thread), FIRST_PRIVATE + serial),
            Self::ThreadLocal(thread, number) => (thread.map_or(TEMPLATE, of_thread), FIRST_THREAD_LOCAL + number),
        };
        Address((owner << NUMBER_BITS | u64::from(number)) << OFFSET_BITS | BIAS as u64)
    }
}

impl Address {
    #[inline]
    pub fn region(self) -> Region {
        let (owner, number) = (self.0 >> (OFFSET_BITS + NUMBER_BITS), u32::from((self.0 >> OFFSET_BITS) as u16));
        match (owner, owner.wrapping_sub(FIRST_THREAD) as usize, number) {
            (STATICS, ..) => Region::Static(StaticId(number)),
            (TEMPLATE, _, FIRST_THREAD_LOCAL..) => Region::ThreadLocal(None, number - FIRST_THREAD_LOCAL),
            (_, MAX_THREADS.., _) => Region::Nowhere,
            (_, thread, ..FIRST_PRIVATE) => Region::Shared(thread, number),
            (_, thread, ..FIRST_THREAD_LOCAL) => Region::Private(thread, number - FIRST_PRIVATE),
            (_, thread, _) => Region::ThreadLocal(Some(thread), number - FIRST_THREAD_LOCAL),
        }
    }

    /// From the start of its object.
    #[inline]
    pub fn offset(self) -> i64 {
        (self.0 & ((1 << OFFSET_BITS) - 1)) as i64 - BIAS
    }

    /// The start of its object.
    #[inline]
    pub fn base(self) -> Self {
        Self(self.0.wrapping_sub(self.offset() as u64))
    }

    /// However far it moves, it stays out of every other object.
    #[inline]
    pub fn moved(self, distance: i64) -> Self {
        let kept = (self.offset().saturating_add(distance)).clamp(-BIAS, BIAS - 1) - self.offset();
        Self(self.0.wrapping_add_signed(if self.region() == Region::Nowhere { distance } else { kept }))
    }

    /// Whether so many bytes from here lie in an object of that size.
    pub fn fits(self, size: u8, object: u64) -> bool {
        u64::try_from(self.offset()).is_ok_and(|offset| offset + u64::from(size) <= object)
    }

    /// The same place in this thread's copy of a thread-local variable, or in the template.
    pub fn in_thread(self, thread: Option<usize>) -> Self {
        match self.region() {
            Region::ThreadLocal(_, number) => Region::ThreadLocal(thread, number).start().moved(self.offset()),
            _ => self,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_keeps_its_object_however_far_it_moves() {
        let last = MAX_THREADS - 1;
        for region in [
            Region::Static(StaticId(MAX_STATICS as u32 - 1)),
            Region::Shared(0, 0),
            Region::Shared(last, MAX_SERIAL),
            Region::Private(last, MAX_SERIAL),
            Region::ThreadLocal(Some(1), 0),
            Region::ThreadLocal(None, MAX_THREAD_LOCALS as u32 - 1),
        ] {
            for distance in [0, -1, 8, 1 << 23, i64::MIN, i64::MAX] {
                let moved = region.start().moved(distance);
                assert_eq!((moved.region(), moved.base()), (region, region.start()));
                assert_eq!(moved.fits(8, 16), distance == 0 || distance == 8);
            }
            assert!(region.start().0 < 1 << 47);
        }
        assert_eq!((Address(0).moved(-8), Address(8).region()), (Address(-8i64 as u64), Region::Nowhere));
    }
}
