//! Values and environments. All lie in vectors, so they are `Copy` and nothing is freed by recursion. Tuples and sets
//! are interned, so equal ones have equal numbers.

use crate::IndexSet;
use crate::plan::Term;
use crate::syntax::{ExprId, Pattern, Place, Procedure, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    /// The empty set of any type.
    Empty,
    /// All events, or all pairs.
    Universe,
    /// A set of events, or a relation.
    Term(Term),
    Event(u32),
    Tag(Symbol),
    Tuple(u32),
    /// A set of anything but events and pairs: a list in falling order, so that a new value mostly goes in front.
    Set(u32),
    /// The unions of one total order for each location of a set that extend a relation, not yet enumerated.
    Orders(Term, Term),
    Function(u32),
    /// A position in [`PRIMITIVES`](super::primitives::PRIMITIVES).
    Primitive(u32),
    Procedure(u32),
    /// What a name stands for whose definition is wrong: a position in [`Heap::faults`]. As in herd7, that matters only
    /// if the name is used.
    Faulty(u32),
    /// While compiling: what a name stands for when that depends on the candidate.
    Undecided,
    /// While compiling: what `map` and `cross` make of a set whose members are not known.
    Open(Open),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Open {
    /// Any one event or pair. The term is the set of just that one.
    Element(Term),
    /// The relations that have a single pair of this one.
    Singletons(Term),
    /// For each of the `targets`, the singletons of the `options` that lead to it.
    Alternatives { targets: Term, options: Term },
    /// The relations that have one of the `options` for each of the `targets`.
    Picks { targets: Term, options: Term },
}

/// A persistent map from names to values: the root of a trie over the digits of a [`Symbol`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Env(u32);

const DIGIT_BITS: u32 = 3;

pub(super) struct Closure<'a> {
    pub parameters: &'a Pattern,
    pub body: ExprId,
    pub env: Env,
}

#[derive(Default)]
pub(super) struct Heap<'a> {
    pub faults: Vec<(Place, String)>,
    tuples: IndexSet<Box<[Value]>>,
    cells: IndexSet<(Value, Value)>,
    pub closures: Vec<Closure<'a>>,
    pub procedures: Vec<(&'a Procedure, Env)>,
    /// Entry 0 of both stands for nothing.
    branches: Vec<[u32; 1 << DIGIT_BITS]>,
    bound: Vec<Option<Value>>,
    digits: u32,
}

impl Heap<'_> {
    pub(super) fn new(symbols: usize) -> Self {
        let digits = symbols.max(1).ilog2() / DIGIT_BITS + 1;
        Self { branches: vec![Default::default()], bound: vec![None], digits, ..Self::default() }
    }

    /// An estimate: an entry of any table takes about this much.
    pub(super) fn bytes(&self) -> usize {
        let functions = self.closures.len() + self.procedures.len();
        48 * (2 * self.tuples.len() + self.cells.len() + functions + self.branches.len())
    }

    pub(super) fn bind(&mut self, env: Env, name: Symbol, value: Value) -> Env {
        let root = self.branches.len() as u32;
        let mut old = env.0;
        for level in 0..self.digits {
            let mut branch = self.branches[old as usize];
            let next = if level + 1 == self.digits { self.bound.len() } else { self.branches.len() + 1 };
            old = std::mem::replace(&mut branch[digit(name, level)], next as u32);
            self.branches.push(branch);
        }
        self.bound.push(Some(value));
        Env(root)
    }

    pub(super) fn lookup(&self, env: Env, name: Symbol) -> Option<Value> {
        self.bound[(0..self.digits).fold(env.0, |at, level| self.branches[at as usize][digit(name, level)]) as usize]
    }

    pub(super) fn tuple(&mut self, items: &[Value]) -> Value {
        Value::Tuple(self.tuples.insert_full(items.into()).0 as u32)
    }

    pub(super) fn items(&self, value: Value) -> Option<&[Value]> {
        if let Value::Tuple(id) = value { Some(&self.tuples[id as usize]) } else { None }
    }

    /// Puts a value in front of a set whose elements are all less.
    pub(super) fn prepend(&mut self, element: Value, set: Value) -> Value {
        Value::Set(self.cells.insert_full((element, set)).0 as u32)
    }

    /// The greatest element of a set, and the rest.
    pub(super) fn split(&self, set: Value) -> Option<(Value, Value)> {
        if let Value::Set(id) = set { Some(self.cells[id as usize]) } else { None }
    }
}

fn digit(name: Symbol, level: u32) -> usize {
    (name.0 >> (level * DIGIT_BITS)) as usize % (1 << DIGIT_BITS)
}
