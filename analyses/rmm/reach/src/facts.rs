//! Sets of facts as bits. A fact is "this variable has this value" or "this process is in this state".
//!
//! The facts of one variable or process form a field. A set stands for the configurations that pick one fact from
//! each field, so it is empty as soon as one field is. Memory comes first, and ends on a word boundary.

use crate::machine::Machine;
use fencewright_rmm::automata::Test;
use std::ops::Range;

pub(crate) struct Facts {
    /// The variables, then the processes.
    fields: Vec<Range<usize>>,
    variables: usize,
    /// For each memory fact, its variable.
    variable_of: Vec<u32>,
    masks: Vec<WordMasks>,
}

/// For one word, so that all its fields are tested at once.
#[derive(Clone, Copy, Default)]
struct WordMasks {
    /// The highest bit of each field.
    top: u64,
    below_top: u64,
}

/// Some facts of one field.
pub(crate) struct Subset {
    pub(crate) field: usize,
    first_word: usize,
    /// For each word of the field: the facts in the subset, and the field's other facts.
    words: Box<[(u64, u64)]>,
}

#[inline]
pub(crate) fn contains(set: &[u64], fact: usize) -> bool {
    set[fact / 64] >> (fact % 64) & 1 == 1
}

#[inline]
pub(crate) fn insert(set: &mut [u64], fact: usize) {
    set[fact / 64] |= 1 << (fact % 64);
}

#[inline]
pub(crate) fn intersect(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(word, other)| *word &= other);
}

/// The facts in word number `index`.
#[inline]
pub(crate) fn ones(index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(index * 64 + bit)
    })
}

impl Facts {
    pub(crate) fn new(machine: &Machine) -> Self {
        let mut fields: Vec<Range<usize>> = Vec::new();
        let mut variable_of = Vec::new();
        for (index, variable) in (0..).zip(&machine.automata.variables) {
            fields.push(variable_of.len()..variable_of.len() + variable.values.len());
            variable_of.extend(variable.values.iter().map(|_| index));
        }
        let mut end = variable_of.len().next_multiple_of(64);
        for process in 0..machine.processes() {
            fields.push(end..end + machine.states(process));
            end += machine.states(process);
        }
        let mut masks = vec![WordMasks::default(); end.div_ceil(64)];
        for field in &fields {
            masks[(field.end - 1) / 64].top |= 1 << ((field.end - 1) % 64);
            (field.start..field.end - 1).for_each(|fact| masks[fact / 64].below_top |= 1 << (fact % 64));
        }
        Self { fields, variables: machine.automata.variables.len(), variable_of, masks }
    }

    pub(crate) fn words(&self) -> usize {
        self.masks.len()
    }

    pub(crate) fn memory_facts(&self) -> usize {
        self.variable_of.len()
    }

    pub(crate) fn all(&self) -> Vec<u64> {
        self.masks.iter().map(|masks| masks.top | masks.below_top).collect()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> + Clone {
        self.fields.iter().cloned().flatten()
    }

    pub(crate) fn field(&self, field: usize) -> Range<usize> {
        self.fields[field].clone()
    }

    #[inline]
    pub(crate) fn variable_of(&self, fact: usize) -> usize {
        self.variable_of[fact] as usize
    }

    #[inline]
    pub(crate) fn value(&self, variable: u32, value: u32) -> usize {
        self.fields[variable as usize].start + value as usize
    }

    #[inline]
    pub(crate) fn state(&self, process: usize, state: u32) -> usize {
        self.fields[self.variables + process].start + state as usize
    }

    pub(crate) fn subset(&self, test: &Test) -> Subset {
        let field = self.field(test.variable as usize);
        let first_word = field.start / 64;
        let mut words = vec![(0, 0); field.end.div_ceil(64) - first_word];
        for (value, fact) in (0..).zip(field) {
            let (inside, outside) = &mut words[fact / 64 - first_word];
            *(if test.values.binary_search(&value).is_ok() { inside } else { outside }) |= 1 << (fact % 64);
        }
        Subset { field: test.variable as usize, first_word, words: words.into() }
    }

    /// The top bit of each field that has a fact in `words`, which may be the memory alone.
    ///
    /// Adding a field's lower bits to ones carries into its top bit exactly if one of them is set.
    #[inline]
    pub(crate) fn occupied(&self, words: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
        words.zip(&self.masks).scan(false, |carry, (word, masks)| {
            let sum = u128::from(word & masks.below_top) + u128::from(masks.below_top) + u128::from(*carry);
            *carry = sum >> 64 != 0;
            Some((sum as u64 | word) & masks.top)
        })
    }

    /// Whether no field is empty.
    #[inline]
    pub(crate) fn is_satisfiable(&self, set: &[u64]) -> bool {
        self.occupied(set.iter().copied()).zip(&self.masks).all(|(tops, masks)| tops == masks.top)
    }
}

impl Subset {
    #[inline]
    fn beside<'a>(&'a self, set: &'a mut [u64]) -> impl Iterator<Item = (&'a mut u64, &'a (u64, u64))> {
        set[self.first_word..].iter_mut().zip(&self.words)
    }

    /// Removes the field's other facts from `set`, and tells whether any of its own is left.
    #[inline]
    pub(crate) fn narrow(&self, set: &mut [u64]) -> bool {
        self.beside(set).fold(false, |any, (word, (inside, outside))| {
            *word &= !outside;
            any | (*word & inside != 0)
        })
    }

    /// Adds the subset's facts to `set`.
    #[inline]
    pub(crate) fn add_to(&self, set: &mut [u64]) {
        self.beside(set).for_each(|(word, (inside, _))| *word |= inside);
    }

    /// Adds all the facts of the field to `set`.
    #[inline]
    pub(crate) fn forget_field(&self, set: &mut [u64]) {
        self.beside(set).for_each(|(word, (inside, outside))| *word |= inside | outside);
    }

    /// Whether a set, given word by word, has none of the field's other facts.
    #[inline]
    pub(crate) fn is_implied(&self, word: impl Fn(usize) -> u64) -> bool {
        (self.first_word..).zip(&self.words).all(|(index, (_, outside))| word(index) & outside == 0)
    }

    /// The index of one word, and the field's other facts in it.
    pub(crate) fn refusal(&self) -> (u32, u64) {
        let fullest = (self.first_word as u32..).zip(self.words.iter().map(|&(_, outside)| outside));
        fullest.max_by_key(|(_, outside)| outside.count_ones()).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.field == other.field && self.words.iter().zip(&other.words).all(|(own, other)| own.0 & other.1 == 0)
    }
}
