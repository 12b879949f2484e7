//! The terms of a plan. Equal terms are one node, operands precede their users, and whatever is known to be empty or
//! everything is folded away as a term is made.

use super::fixpoint::System;
use crate::matrix::Op;
use crate::syntax::Symbol;
use crate::{Choice, Fact, IndexSet, Kind};
use rustc_hash::FxHashMap;

/// The machine evaluates by recursion, so deeper terms are left to the interpreter.
const MAX_HEIGHT: u32 = 500;

fencewright_common::ids!(pub(crate) Term);

/// What a term varies with: a union of the bits below.
pub(crate) type Varies = u8;
pub(super) const FINAL_WRITES: Varies = 1;
pub(super) const ORDERS: Varies = 2;
pub(super) const READS: Varies = 4;
pub(super) const CHOICES: Varies = FINAL_WRITES | ORDERS | READS;
pub(super) const UNKNOWNS: Varies = 8;
/// No machine meets such a term.
pub(super) const ELEMENTS: Varies = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Empty(Kind),
    /// A position in [`Graph::facts`].
    Fact(u32),
    Choice(Choice),
    /// A unary operation has its operand twice.
    Apply(Op, Term, Term),
    /// An unknown of a system of equations, numbered by its own term.
    Unknown(u32),
    /// The set of just one member, which may be any. It is numbered by its own term.
    Element(u32),
    /// The value at which an unknown of a system comes to rest.
    Solution {
        system: u32,
        unknown: Term,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub kind: Kind,
    pub varies: Varies,
    pub height: u32,
}

#[derive(Default)]
pub(crate) struct Graph {
    nodes: IndexSet<Node>,
    traits: Vec<Traits>,
    pub(super) facts: IndexSet<Fact>,
    pub(super) systems: Vec<System>,
    /// The right sides of a system are being made.
    pub(super) is_open: bool,
    pub(super) labels: FxHashMap<Term, Symbol>,
}

impl Choice {
    pub(super) fn bit(self) -> Varies {
        match self {
            Self::FinalWrites => FINAL_WRITES,
            Self::Order(_) => ORDERS,
            Self::ReadsFrom | Self::Pick(_) => READS,
        }
    }
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.traits.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len() * 64
    }

    pub(super) fn node(&self, term: Term) -> Node {
        self.nodes[term.index()]
    }

    pub(super) fn traits(&self, term: Term) -> Traits {
        self.traits[term.index()]
    }

    pub(crate) fn kind(&self, term: Term) -> Kind {
        self.traits(term).kind
    }

    pub(super) fn varies(&self, term: Term) -> Varies {
        self.traits(term).varies
    }

    pub(crate) fn is_shallow(&self, term: Term) -> bool {
        self.traits(term).height <= MAX_HEIGHT
    }

    pub(crate) fn is_empty(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Empty(_))
    }

    fn is_everything(&self, term: Term) -> bool {
        self.operand_of(Op::Complement, term).is_some_and(|operand| self.is_empty(operand))
    }

    fn is_identity(&self, term: Term) -> bool {
        self.operand_of(Op::Identity, term).is_some_and(|set| self.is_everything(set))
    }

    pub(super) fn operand_of(&self, op: Op, term: Term) -> Option<Term> {
        self.operands_of(op, term).map(|(first, _)| first)
    }

    pub(super) fn operands_of(&self, wanted: Op, term: Term) -> Option<(Term, Term)> {
        match self.node(term) {
            Node::Apply(op, a, b) if op == wanted => Some((a, b)),
            _ => None,
        }
    }

    /// Keeps the first name that a term is given.
    pub(crate) fn label(&mut self, term: Term, name: Symbol) {
        self.labels.entry(term).or_insert(name);
    }

    pub(super) fn add(&mut self, node: Node, traits: Traits) -> Term {
        let (index, is_new) = self.nodes.insert_full(node);
        self.traits.extend(is_new.then_some(traits));
        Term(index as u32)
    }

    pub(crate) fn empty(&mut self, kind: Kind) -> Term {
        self.add(Node::Empty(kind), Traits { kind, varies: 0, height: 0 })
    }

    pub(super) fn everything(&mut self, kind: Kind) -> Term {
        let empty = self.empty(kind);
        self.apply(Op::Complement, empty, empty)
    }

    pub(crate) fn fact(&mut self, kind: Kind, fact: Fact) -> Term {
        let varies = if fact == Fact::SameValue { READS } else { 0 };
        let index = self.facts.insert_full(fact).0 as u32;
        self.add(Node::Fact(index), Traits { kind, varies, height: 0 })
    }

    pub(crate) fn choice(&mut self, choice: Choice) -> Term {
        self.add(Node::Choice(choice), Traits { kind: choice.kind(), varies: choice.bit(), height: 0 })
    }

    pub(super) fn identity(&mut self) -> Term {
        let events = self.everything(Kind::Set);
        self.apply(Op::Identity, events, events)
    }

    pub(crate) fn apply(&mut self, op: Op, a: Term, b: Term) -> Term {
        let (first, second) = (self.traits(a), self.traits(b));
        let kind = op.kind(first.kind);
        match op {
            Op::Union if a == b || self.is_empty(b) || self.is_everything(a) => a,
            Op::Union if self.is_empty(a) || self.is_everything(b) => b,
            Op::Difference if self.is_empty(b) => a,
            Op::Difference if a == b || self.is_everything(b) => self.empty(kind),
            Op::Complement if self.is_everything(a) => self.empty(kind),
            _ if op != Op::Complement && (self.is_empty(a) || self.is_empty(b)) => self.empty(kind),
            Op::Intersection if a == b || self.is_everything(b) => a,
            Op::Intersection if self.is_everything(a) => b,
            Op::Sequence if self.is_identity(b) => a,
            Op::Sequence if self.is_identity(a) => b,
            Op::Closure if self.operand_of(Op::Closure, a).is_some() => a,
            _ => {
                let (varies, height) = (first.varies | second.varies, first.height.max(second.height) + 1);
                self.add(Node::Apply(op, a, b), Traits { kind, varies, height })
            }
        }
    }

    /// The operands of the unions at the top of a term.
    pub(super) fn alternatives(&self, term: Term) -> Vec<Term> {
        let mut reached = IndexSet::from_iter([term]);
        let mut alternatives = Vec::new();
        for at in 0.. {
            let Some(&term) = reached.get_index(at) else { break };
            match self.operands_of(Op::Union, term) {
                Some((a, b)) => reached.extend([a, b]),
                None => alternatives.push(term),
            }
        }
        alternatives
    }

    pub(super) fn union(&mut self, kind: Kind, terms: impl IntoIterator<Item = Term>) -> Term {
        let empty = self.empty(kind);
        terms.into_iter().fold(empty, |union, term| self.apply(Op::Union, union, term))
    }
}
