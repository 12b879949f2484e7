//! Terms about any one member of a set, by which a function is applied to all members at once.

use super::graph::{ELEMENTS, Graph, Node, Term, Traits};
use crate::Kind;
use crate::matrix::Op;
use rustc_hash::FxHashMap;

impl Graph {
    pub(crate) fn element(&mut self, kind: Kind) -> Term {
        self.add(Node::Element(self.len() as u32), Traits { kind, varies: ELEMENTS, height: 0 })
    }

    /// The union of a relation's values for each `element` of `set`, if each value is the part of that union that
    /// leads to the element, and no choice affects it.
    pub(crate) fn for_all_of(&mut self, set: Term, element: Term, relation: Term) -> Option<Term> {
        let mut widening = Widening { graph: self, set, element, done: FxHashMap::default() };
        widening.widen(relation).filter(|_| self.varies(set) == 0)
    }
}

struct Widening<'a> {
    graph: &'a mut Graph,
    set: Term,
    element: Term,
    done: FxHashMap<Term, Term>,
}

impl Widening<'_> {
    fn widen(&mut self, relation: Term) -> Option<Term> {
        if let Some(&widened) = self.done.get(&relation) {
            return Some(widened);
        }
        let Node::Apply(op, a, b) = self.graph.node(relation) else {
            return self.graph.is_empty(relation).then_some(relation);
        };
        let (a, b) = match (op, self.graph.varies(a), self.graph.varies(b)) {
            (Op::Product, 0, _) if b == self.element => (a, self.set),
            (Op::Intersection, 0, _) => (a, self.widen(b)?),
            (Op::Intersection | Op::Difference, _, 0) => (self.widen(a)?, b),
            (Op::Union, ..) => (self.widen(a)?, self.widen(b)?),
            _ => return None,
        };
        let widened = self.graph.apply(op, a, b);
        self.done.insert(relation, widened);
        Some(widened)
    }
}
