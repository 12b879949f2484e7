//! The table of terms. Each is kept once, in a form that does not depend on the order in which terms were made.

use crate::fault::{Result, no_value, unsupported};
use fencewright_civlc::model::{Binary, FunctionId, Number, Program, Type, TypeId, VariableId};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

/// Of a term that is written out in full.
pub(super) const MAX_SIZE: usize = 1 << 16;
pub(super) const MAX_DEPTH: usize = 64;
pub(super) const MAX_POWER: i32 = 256;

fencewright_common::ids!(pub(crate) TermId, pub(crate) AtomId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// This cell of each element of a variable. Its argument is the element's index.
    Input(VariableId, u32),
    /// One that a run has made up.
    Fresh(u32),
    /// That of the quantifier which has this many others around it.
    Bound(u32),
    /// With its derivative.
    Abstract(FunctionId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Unknown(Symbol, TypeId),
    /// Of integers, towards zero.
    Quotient,
    /// By a positive number, rounded down; and what that leaves.
    FloorQuotient,
    Modulo,
    Truncate,
    /// A sum as one factor, so that it can divide.
    Group,
    IsZero,
    IsNegative,
    Not,
    All,
    /// A bound symbol, and a test.
    Exists,
    /// These are of two integers, neither of which is constant.
    BitAnd,
    BitOr,
    BitXor,
}

pub(crate) struct Atom {
    pub(super) head: Head,
    pub(super) arguments: Box<[TermId]>,
    pub(super) traits: Traits,
}

/// The constant comes first, if there is one.
pub(crate) struct Term {
    pub(super) monomials: Box<[Monomial]>,
    pub(super) traits: Traits,
}

#[derive(Clone)]
pub(super) struct Monomial {
    pub(super) coefficient: Number,
    pub(super) powers: Vec<(AtomId, i32)>,
}

#[derive(Clone, Default)]
pub(super) struct Traits {
    /// It stands for the whole structure, in every table.
    pub(super) hash: u128,
    pub(super) is_integer: bool,
    /// The unknowns in it, at any depth, apart from the symbols that it binds.
    pub(super) unknowns: Vec<AtomId>,
    pub(super) has_bit_operation: bool,
    size: usize,
    depth: usize,
}

pub(crate) struct Terms {
    pub(super) program: Arc<Program>,
    terms: Vec<Term>,
    atoms: Vec<Atom>,
    known_terms: FxHashMap<u128, TermId>,
    known_atoms: FxHashMap<u128, AtomId>,
    /// The sizes of all that was ever asked for.
    pub(crate) work: usize,
}

fencewright_common::indexed_by_ids!(Terms {
    TermId => terms: Term,
    AtomId => atoms: Atom,
});

fn hash_of(parts: impl IntoIterator<Item = u128>) -> u128 {
    xxh3_128(&Vec::from_iter(parts.into_iter().flat_map(u128::to_le_bytes)))
}

pub(super) fn too_large<T>() -> Result<T> {
    unsupported("a symbolic value whose formula is too large")
}

impl Traits {
    fn include(&mut self, part: &Self) {
        (self.size, self.depth) = (self.size + part.size, self.depth.max(part.depth));
        self.unknowns.extend(&part.unknowns);
        self.has_bit_operation |= part.has_bit_operation;
    }

    fn finish(mut self) -> Result<Self> {
        self.unknowns.sort_unstable();
        self.unknowns.dedup();
        if self.size > MAX_SIZE || self.depth > MAX_DEPTH { too_large() } else { Ok(self) }
    }
}

impl Terms {
    pub(crate) fn new(program: Arc<Program>) -> Self {
        let (terms, atoms, known_terms, known_atoms) = Default::default();
        Self { program, terms, atoms, known_terms, known_atoms, work: 0 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// Only for when nobody holds a term.
    pub(crate) fn clear(&mut self) {
        if !self.is_empty() {
            *self = Self { work: self.work, ..Self::new(self.program.clone()) };
        }
    }

    pub(crate) fn constant(&mut self, coefficient: impl Into<Number>) -> Result<TermId> {
        self.sum(vec![Monomial { coefficient: coefficient.into(), powers: Vec::new() }])
    }

    /// Nothing is simplified.
    pub(crate) fn apply(&mut self, head: Head, arguments: &[TermId]) -> Result<TermId> {
        let atom = self.atom(head, arguments)?;
        self.of_atom(atom)
    }

    pub(super) fn of_atom(&mut self, atom: AtomId) -> Result<TermId> {
        self.sum(vec![Monomial { coefficient: Number::ONE, powers: vec![(atom, 1)] }])
    }

    pub(super) fn atom(&mut self, head: Head, arguments: &[TermId]) -> Result<AtomId> {
        let words = head.words().map(u128::from);
        let hash = hash_of(words.into_iter().chain(arguments.iter().map(|&it| self[it].traits.hash)));
        if let Some(&known) = self.known_atoms.get(&hash) {
            return Ok(known);
        }
        let (id, mut traits) = (AtomId(self.atoms.len() as u32), Traits { hash, size: 1, ..Traits::default() });
        arguments.iter().for_each(|&argument| traits.include(&self[argument].traits));
        (traits.is_integer, traits.depth) = (head != Head::Group, traits.depth + 1);
        match head {
            Head::Unknown(_, ty) => {
                traits.is_integer = !matches!(self.program.types[ty], Type::Real { .. });
                traits.unknowns.push(id);
            }
            Head::BitAnd | Head::BitOr | Head::BitXor => traits.has_bit_operation = true,
            Head::Exists => traits.unknowns.retain(|&it| Some(it) != self.as_atom(arguments[0])),
            _ => {}
        }
        self.atoms.push(Atom { head, arguments: arguments.into(), traits: traits.finish()? });
        Ok(*self.known_atoms.entry(hash).or_insert(id))
    }

    /// The monomials and their powers may be in any order, and may repeat.
    pub(super) fn sum(&mut self, parts: Vec<Monomial>) -> Result<TermId> {
        let mut keyed = parts.into_iter().map(|part| self.ordered(part)).collect::<Result<Vec<_>>>()?;
        keyed.sort_by_key(|entry| entry.0);
        self.work += 16 * keyed.len();
        let mut merged = Vec::<(u128, Monomial)>::with_capacity(keyed.len());
        for (key, part) in keyed {
            match merged.last_mut().filter(|last| last.0 == key) {
                Some((_, last)) => {
                    last.coefficient = Binary::Add.apply(last.coefficient, part.coefficient).or_else(no_value)?
                }
                None => merged.push((key, part)),
            }
        }
        merged.retain(|(_, part)| part.coefficient != Number::ZERO);
        let words = |(key, part): &(u128, Monomial)| {
            let (numerator, denominator) = part.coefficient.parts();
            [*key, numerator as u128, denominator.into()]
        };
        let hash = hash_of(merged.iter().flat_map(words));
        if let Some(&known) = self.known_terms.get(&hash) {
            return Ok(known);
        }
        let monomials = Box::from_iter(merged.into_iter().map(|entry| entry.1));
        let is_integer = monomials.iter().all(|part| {
            part.coefficient.as_whole().is_some()
                && part.powers.iter().all(|&(atom, power)| power > 0 && self[atom].traits.is_integer)
        });
        let mut traits = Traits { hash, is_integer, size: monomials.len(), ..Traits::default() };
        for &(atom, power) in monomials.iter().flat_map(|part| &part.powers) {
            traits.include(&self[atom].traits);
            traits.size += self[atom].traits.size * (power.unsigned_abs() as usize - 1);
        }
        self.terms.push(Term { monomials, traits: traits.finish()? });
        Ok(*self.known_terms.entry(hash).or_insert(TermId(self.terms.len() as u32 - 1)))
    }

    /// With a key that is the same for monomials which differ only in their coefficients.
    fn ordered(&self, Monomial { coefficient, mut powers }: Monomial) -> Result<(u128, Monomial)> {
        powers.sort_by_key(|&(atom, _)| self[atom].traits.hash);
        powers.dedup_by(|later, earlier| {
            earlier.1 += if later.0 == earlier.0 { later.1 } else { 0 };
            later.0 == earlier.0
        });
        powers.retain(|&(_, power)| power != 0);
        if powers.iter().any(|&(_, power)| power.abs() > MAX_POWER) {
            return too_large();
        }
        let words = powers.iter().flat_map(|&(atom, power)| [self[atom].traits.hash, power as u128]);
        Ok((if powers.is_empty() { 0 } else { hash_of(words) }, Monomial { coefficient, powers }))
    }

    pub(crate) fn as_number(&self, term: TermId) -> Option<Number> {
        let (constant, rest) = self.split(term);
        rest.is_empty().then_some(constant)
    }

    /// Into its constant and the rest.
    pub(super) fn split(&self, term: TermId) -> (Number, &[Monomial]) {
        match &*self[term].monomials {
            [first, rest @ ..] if first.powers.is_empty() => (first.coefficient, rest),
            all => (Number::ZERO, all),
        }
    }

    pub(super) fn as_atom(&self, term: TermId) -> Option<AtomId> {
        let [Monomial { coefficient: Number::ONE, powers }] = &*self[term].monomials else { return None };
        if let [(atom, 1)] = powers[..] { Some(atom) } else { None }
    }

    /// Its head and arguments, if it is just one atom.
    pub(super) fn shape(&self, term: TermId) -> Option<(Head, &[TermId])> {
        self.as_atom(term).map(|atom| (self[atom].head, &*self[atom].arguments))
    }

    pub(crate) fn is_integer(&self, term: TermId) -> bool {
        self[term].traits.is_integer
    }

    pub(crate) fn symbols(&self, term: TermId) -> impl Iterator<Item = Symbol> {
        self[term].traits.unknowns.iter().filter_map(|&atom| self.symbol(atom))
    }

    pub(super) fn symbol(&self, atom: AtomId) -> Option<Symbol> {
        if let Head::Unknown(symbol, _) = self[atom].head { Some(symbol) } else { None }
    }

    /// Whether an unknown is one value, and the same in all that mentions it.
    pub(super) fn is_plain(&self, unknown: AtomId) -> bool {
        self[unknown].arguments.iter().all(|&argument| self.as_number(argument).is_some())
    }

    /// Whether an unknown depends on no quantifier.
    pub(super) fn is_closed(&self, unknown: AtomId) -> bool {
        !self[unknown].traits.unknowns.iter().any(|&it| matches!(self.symbol(it), Some(Symbol::Bound(_))))
    }
}
