//! Positions as bytes, and which of them covers which. The bytes are what checkpoints hold.
//!
//! Numbers are varints, and a *chunk* is a length in bytes and then so many. A position is twice its state, or that plus
//! one and then two chunks: the past, with a chunk for each entry, and the buffers, with one for each pool and queue.

use crate::machine::{Fact, Machine};
use crate::position::{Buffer, Position};
use fencewright_common::varint;

#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub(crate) state: u32,
    past: &'a [u8],
    buffers: &'a [u8],
}

#[inline]
pub(crate) fn push_chunk(bytes: &mut Vec<u8>, chunk: &[u8]) {
    varint::push(bytes, chunk.len() as u64);
    bytes.extend_from_slice(chunk);
}

#[inline]
fn take_chunk<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = varint::take(bytes)?;
    bytes.split_off(..usize::try_from(length).ok()?)
}

#[inline]
pub(crate) fn chunks(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || take_chunk(&mut bytes))
}

fn facts(mut bytes: &[u8]) -> impl Iterator<Item = Fact> + Clone {
    std::iter::from_fn(move || varint::take(&mut bytes).map(|fact| fact as Fact))
}

fn buffers(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || take_chunk(&mut bytes).zip(take_chunk(&mut bytes)))
}

/// The positions of some whereabouts, which are ordered by state.
#[inline]
pub(crate) fn positions(mut bytes: &[u8]) -> impl Iterator<Item = Packed<'_>> + Clone {
    std::iter::from_fn(move || {
        let head = varint::take(&mut bytes)?;
        let (past, buffers) =
            if head & 1 == 0 { Default::default() } else { take_chunk(&mut bytes).zip(take_chunk(&mut bytes))? };
        Some(Packed { state: (head >> 1) as u32, past, buffers })
    })
}

impl Position {
    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        let is_plain = self.past.is_empty() && self.buffers.is_empty();
        varint::push(bytes, 2 * u64::from(self.state) + u64::from(!is_plain));
        if !is_plain {
            push_lists(bytes, self.past.iter());
            push_lists(bytes, self.buffers.iter().flat_map(|buffer| [&buffer.pool, &buffer.queue]));
        }
    }
}

fn push_lists<'a>(bytes: &mut Vec<u8>, lists: impl Iterator<Item = &'a Vec<Fact>>) {
    let (mut all, mut one) = (Vec::new(), Vec::new());
    for list in lists {
        one.clear();
        list.iter().for_each(|&fact| varint::push(&mut one, fact.into()));
        push_chunk(&mut all, &one);
    }
    push_chunk(bytes, &all);
}

impl Packed<'_> {
    pub(crate) fn unpack(self) -> Position {
        let buffer = |(pool, queue)| Buffer { pool: facts(pool).collect(), queue: facts(queue).collect() };
        Position {
            state: self.state,
            past: chunks(self.past).map(|entry| facts(entry).collect()).collect(),
            buffers: buffers(self.buffers).map(buffer).collect(),
        }
    }

    /// Whether every number in it means something, for a process with so many states.
    #[inline]
    pub(crate) fn fits(self, states: usize, machine: &Machine) -> bool {
        let are_writes = |list| facts(list).all(|fact| machine.commits.contains(&[fact][..]));
        (self.state as usize) < states
            && chunks(self.past).flat_map(facts).all(|fact| (fact as usize) < machine.facts())
            && buffers(self.buffers)
                .all(|(pool, queue)| facts(queue).next().is_some() && are_writes(pool) && are_writes(queue))
    }

    /// The number of writes in its pools.
    pub(crate) fn pooled(self) -> usize {
        buffers(self.buffers).map(|(pool, _)| facts(pool).count()).sum()
    }

    /// Whether a process here can do all that it can at `other`.
    #[inline]
    pub(crate) fn covers(self, other: Packed<'_>) -> bool {
        self.state == other.state
            && (other.past.is_empty() || past_covers(self.past, other.past))
            && (self.buffers == other.buffers || buffers_cover(self.buffers, other.buffers))
    }
}

/// Whether each entry of `other` lies within one of `past`, in order. Several may lie within the same.
fn past_covers(past: &[u8], other: &[u8]) -> bool {
    let mut entries = chunks(past).peekable();
    chunks(other).all(|wanted| {
        while entries.next_if(|entry| !has_all(entry, wanted)).is_some() {}
        entries.peek().is_some()
    })
}

fn buffers_cover(own: &[u8], other: &[u8]) -> bool {
    let mut own = buffers(own);
    let is_covered = |(other_pool, other_queue): (&[u8], &[u8])| {
        let (pool, queue) = own.next()?;
        let older = other_queue.strip_suffix(queue).filter(|older| older.last().is_none_or(|byte| byte & 0x80 == 0))?;
        (has_all(pool, other_pool) && facts(older).all(|fact| facts(pool).any(|it| it == fact))).then_some(())
    };
    buffers(other).try_for_each(is_covered).is_some() && own.next().is_none()
}

/// Both are ascending.
fn has_all(set: &[u8], wanted: &[u8]) -> bool {
    let mut set = facts(set);
    facts(wanted).all(|wanted| set.find(|&fact| fact >= wanted) == Some(wanted))
}

/// Whether each position of the whereabouts `other` is covered by one of `own`.
#[inline]
pub(crate) fn all_covered(own: &[u8], other: &[u8]) -> bool {
    let mut own_positions = positions(own).peekable();
    own == other
        || positions(other).all(|wanted| {
            while own_positions.next_if(|position| position.state < wanted.state).is_some() {}
            own_positions.clone().take_while(|it| it.state == wanted.state).any(|position| position.covers(wanted))
        })
}
