//! Sets and relations as bit matrices: a relation has a row for each event, a set is a single row.
//!
//! The bits past the last event of a row are always clear.

mod kernels;

use kernels::{by_width, low_bits, ones};

/// The most that a matrix can have.
pub const MAX_EVENTS: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Set,
    Relation,
}

/// An operation on matrices. Those from `Complement` on ignore their second operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Union,
    Intersection,
    Difference,
    Sequence,
    Product,
    /// `r; [S]`, given `r` and `S`.
    Into,
    Complement,
    Inverse,
    Closure,
    Identity,
    Domain,
    Range,
}

impl Op {
    pub(crate) fn kind(self, first: Kind) -> Kind {
        match self {
            Self::Union | Self::Intersection | Self::Difference | Self::Complement => first,
            Self::Domain | Self::Range => Kind::Set,
            _ => Kind::Relation,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Matrix {
    words: Vec<u64>,
    /// The words in a row; at least 1, except in the default matrix.
    width: usize,
    pub(crate) events: usize,
}

impl Matrix {
    pub fn new(kind: Kind, events: usize) -> Self {
        let mut matrix = Self::default();
        matrix.reset(kind, events);
        matrix
    }

    /// Makes it empty, in this shape.
    pub fn reset(&mut self, kind: Kind, events: usize) {
        self.width = kernels::width(events);
        self.events = events;
        self.words.clear();
        self.words.resize(self.width * if kind == Kind::Set { 1 } else { events }, 0);
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn add(&mut self, event: usize) {
        self.add_pair(0, event);
    }

    pub fn remove(&mut self, event: usize) {
        self.remove_pair(0, event);
    }

    pub fn has(&self, event: usize) -> bool {
        self.has_pair(0, event)
    }

    pub fn members(&self) -> impl Iterator<Item = usize> + '_ {
        self.successors(0)
    }

    pub fn add_pair(&mut self, from: usize, to: usize) {
        self.words[from * self.width + to / 64] |= 1 << (to % 64);
    }

    pub fn remove_pair(&mut self, from: usize, to: usize) {
        self.words[from * self.width + to / 64] &= !(1 << (to % 64));
    }

    pub fn has_pair(&self, from: usize, to: usize) -> bool {
        self.words[from * self.width + to / 64] >> (to % 64) & 1 == 1
    }

    /// Relates `from` to each event of a range.
    pub fn add_pairs(&mut self, from: usize, to: std::ops::Range<usize>) {
        let below = |bound: usize, word: usize| low_bits(bound.saturating_sub(word * 64));
        for word in 0..self.width {
            self.words[from * self.width + word] |= below(to.end, word) & !below(to.start, word);
        }
    }

    pub fn successors(&self, from: usize) -> impl Iterator<Item = usize> + '_ {
        let row = &self.words[from * self.width..][..self.width];
        row.iter().enumerate().flat_map(|(at, &word)| ones(word).map(move |bit| at * 64 + bit))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.words.len() / self.width).flat_map(|from| self.successors(from).map(move |to| (from, to)))
    }

    /// Of an equivalence on some of the events, in the order of their first members.
    pub fn classes(&self) -> impl Iterator<Item = Vec<usize>> + '_ {
        let leaders = (0..self.events).filter(|&event| self.successors(event).next() == Some(event));
        leaders.map(|leader| self.successors(leader).collect())
    }

    /// The words of a relation.
    pub(crate) fn words(events: usize) -> usize {
        events * kernels::width(events)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.words.capacity() * size_of::<u64>()
    }

    pub(crate) fn is_subset(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(own, other)| own & !other == 0)
    }

    pub(crate) fn is_irreflexive(&self) -> bool {
        (0..self.events).all(|event| !self.has_pair(event, event))
    }

    pub(crate) fn is_acyclic(&self) -> bool {
        by_width!(self.width, is_acyclic(&self.words))
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.words.clone_from(&other.words);
        (self.width, self.events) = (other.width, other.events);
    }

    /// Becomes the result of an operation.
    pub(crate) fn compute(&mut self, op: Op, a: &Self, b: &Self) {
        let (width, events) = (a.width, a.events);
        match op {
            Op::Union => self.combine(a, b, |a, b| a | b),
            Op::Intersection => self.combine(a, b, |a, b| a & b),
            Op::Difference => self.combine(a, b, |a, b| a & !b),
            Op::Complement => {
                self.copy_from(a);
                for (at, word) in self.words.iter_mut().enumerate() {
                    *word = !*word & low_bits(events.saturating_sub(at % width * 64));
                }
            }
            Op::Sequence => {
                self.copy_from(a);
                by_width!(width, follow_with(&mut self.words, &b.words));
            }
            Op::Into => {
                self.copy_from(a);
                by_width!(width, mask_rows(&mut self.words, &b.words));
            }
            Op::Closure => {
                self.copy_from(a);
                by_width!(width, close(&mut self.words));
            }
            Op::Inverse => {
                self.reset(Kind::Relation, events);
                by_width!(width, invert(&mut self.words, &a.words));
            }
            Op::Product => {
                self.reset(Kind::Relation, events);
                a.members().for_each(|from| self.words[from * width..][..width].copy_from_slice(&b.words));
            }
            Op::Identity => {
                self.reset(Kind::Relation, events);
                a.members().for_each(|event| self.add_pair(event, event));
            }
            Op::Domain => {
                self.reset(Kind::Set, events);
                (0..events).filter(|&from| a.successors(from).next().is_some()).for_each(|from| self.add(from));
            }
            Op::Range => {
                self.reset(Kind::Set, events);
                a.words.chunks_exact(width).for_each(|row| kernels::include(&mut self.words, row));
            }
        }
    }

    fn combine(&mut self, a: &Self, b: &Self, bits: impl Fn(u64, u64) -> u64) {
        (self.width, self.events) = (a.width, a.events);
        self.words.clear();
        self.words.extend(a.words.iter().zip(&b.words).map(|(&a, &b)| bits(a, b)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn computed(op: Op, a: &Matrix, b: &Matrix) -> Matrix {
        let mut result = Matrix::default();
        result.compute(op, a, b);
        result
    }

    fn relation(events: usize, mut holds: impl FnMut(usize, usize) -> bool) -> Matrix {
        let mut matrix = Matrix::new(Kind::Relation, events);
        (0..events * events)
            .filter(|at| holds(at / events, at % events))
            .for_each(|at| matrix.add_pair(at / events, at % events));
        matrix
    }

    #[test]
    fn operations_agree_with_their_definitions_at_every_width() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut acyclic = 0;
        for events in [0, 1, 7, 63, 64, 65, 131, 260].repeat(4) {
            let [a, b] = [(); 2].map(|()| relation(events, |_, _| random.usize(..events * 4) < 3));
            let joined = |x, z| a.successors(x).any(|y| b.has_pair(y, z));
            assert_eq!(computed(Op::Sequence, &a, &b), relation(events, joined));
            assert_eq!(computed(Op::Inverse, &a, &a), relation(events, |x, y| a.has_pair(y, x)));
            assert_eq!(computed(Op::Complement, &a, &a), relation(events, |x, y| !a.has_pair(x, y)));
            let range = computed(Op::Range, &b, &b);
            let restricted = relation(events, |x, y| a.has_pair(x, y) && (0..events).any(|z| b.has_pair(z, y)));
            assert_eq!(computed(Op::Into, &a, &range), restricted);

            let mut closure = a.clone();
            for _ in 0..9 {
                closure = computed(Op::Union, &closure, &computed(Op::Sequence, &closure, &closure));
            }
            assert_eq!(computed(Op::Closure, &a, &a), closure);
            let joined = |x, z| closure.successors(x).any(|y| b.has_pair(y, z));
            assert_eq!(computed(Op::Sequence, &closure, &b), relation(events, joined));
            assert_eq!(a.is_acyclic(), closure.is_irreflexive());
            acyclic += usize::from(a.is_acyclic());
        }
        assert!((5..28).contains(&acyclic), "both answers occur");
    }
}
