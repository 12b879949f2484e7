//! Terms whose values on a partial candidate enclose those of another term on all its completions.

use super::graph::{CHOICES, Graph, Node, Term};
use super::outline::Outline;
use crate::eval::with_stack;
use crate::matrix::Op;
use crate::{Choice, Kind};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Lower,
    Upper,
}

pub(super) struct Bounds<'a> {
    pub graph: &'a mut Graph,
    outline: &'a Outline,
    known: FxHashMap<(Term, Side), Term>,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(graph: &'a mut Graph, outline: &'a Outline) -> Self {
        Self { graph, outline, known: FxHashMap::default() }
    }

    pub(super) fn lower(&mut self, term: Term) -> Term {
        self.bound(term, Side::Lower)
    }

    fn bound(&mut self, term: Term, side: Side) -> Term {
        if self.graph.varies(term) & CHOICES == 0 {
            return term;
        }
        if let Some(&bound) = self.known.get(&(term, side)) {
            return bound;
        }
        let bound = with_stack(|| self.derive(term, side));
        self.known.insert((term, side), bound);
        bound
    }

    fn derive(&mut self, term: Term, side: Side) -> Term {
        let opposite = if side == Side::Lower { Side::Upper } else { Side::Lower };
        match (self.graph.node(term), side) {
            (Node::Choice(_), Side::Lower) => term,
            (Node::Choice(choice), Side::Upper) => self.still_possible(choice),
            (Node::Apply(op, a, b), _) => {
                let a = self.bound(a, if op == Op::Complement { opposite } else { side });
                let b = self.bound(b, if matches!(op, Op::Complement | Op::Difference) { opposite } else { side });
                self.graph.apply(op, a, b)
            }
            (Node::Solution { system, .. }, _) if self.graph.systems[system as usize].is_monotone => {
                self.bound_system(system as usize, side);
                self.known[&(term, side)]
            }
            (_, Side::Lower) => self.graph.empty(self.graph.kind(term)),
            (_, Side::Upper) => self.graph.everything(self.graph.kind(term)),
        }
    }

    fn bound_system(&mut self, system: usize, side: Side) {
        let system = self.graph.systems[system].clone();
        let equations: Vec<_> = system.equations.iter().map(|&(unknown, it)| (unknown, self.bound(it, side))).collect();
        let bounds = match equations == system.equations {
            true => system.solutions.clone(),
            false => self.graph.iterated(equations, true, system.place),
        };
        self.known.extend(system.solutions.into_iter().map(|solution| (solution, side)).zip(bounds));
    }

    /// What has been chosen, and what may yet be.
    fn still_possible(&mut self, choice: Choice) -> Term {
        let Self { graph, outline, .. } = self;
        let chosen = graph.choice(choice);
        let (options, targets) = match choice {
            Choice::Order(index) => {
                let (inverse, identity) = (graph.apply(Op::Inverse, chosen, chosen), graph.identity());
                let distinct = graph.apply(Op::Difference, outline.orders[index].classes, identity);
                return graph.apply(Op::Difference, distinct, inverse);
            }
            Choice::FinalWrites => {
                let rivals = graph.apply(Op::Into, outline.same_location, chosen);
                let decided = graph.apply(Op::Domain, rivals, rivals);
                let open = graph.apply(Op::Difference, outline.writes, decided);
                return graph.union(Kind::Set, [chosen, open]);
            }
            Choice::ReadsFrom => {
                let pairs = graph.apply(Op::Product, outline.writes, outline.reads);
                (graph.apply(Op::Intersection, outline.same_location, pairs), outline.reads)
            }
            Choice::Pick(index) => (outline.picks[index].options, outline.picks[index].targets),
        };
        let decided = graph.apply(Op::Range, chosen, chosen);
        let undecided = graph.apply(Op::Difference, targets, decided);
        let open = graph.apply(Op::Into, options, undecided);
        graph.union(Kind::Relation, [chosen, open])
    }
}
