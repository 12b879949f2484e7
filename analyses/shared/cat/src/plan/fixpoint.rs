//! Systems of recursive equations in a plan.

use super::graph::{Graph, Node, Term, Traits, UNKNOWNS};
use crate::Kind;
use crate::matrix::Op;
use crate::syntax::Place;

#[derive(Clone)]
pub(super) struct System {
    /// Each unknown with its right side.
    pub equations: Vec<(Term, Term)>,
    /// One for each unknown.
    pub solutions: Vec<Term>,
    /// No unknown is subtracted. Then iterating ends, at the least solution.
    pub is_monotone: bool,
    pub place: Place,
}

impl Graph {
    /// Makes the unknowns of a system, unless another one is being made.
    pub(crate) fn open_system(&mut self, kinds: &[Kind]) -> Option<Vec<Term>> {
        let was_open = std::mem::replace(&mut self.is_open, true);
        let unknown = |&kind| self.add(Node::Unknown(self.len() as u32), Traits { kind, varies: UNKNOWNS, height: 0 });
        (!was_open).then(|| kinds.iter().map(unknown).collect())
    }

    /// The solution, if there are right sides.
    pub(crate) fn close_system(
        &mut self,
        unknowns: &[Term],
        sides: Option<&[Term]>,
        place: Place,
    ) -> Option<Vec<Term>> {
        self.is_open = false;
        let shrinks = |index| match self.node(Term(index)) {
            Node::Apply(Op::Difference | Op::Complement, _, subtracted) => self.varies(subtracted) & UNKNOWNS != 0,
            _ => false,
        };
        let is_monotone = !(unknowns.first()?.0..self.len() as u32).any(shrinks);
        let equations: Vec<_> = unknowns.iter().copied().zip(sides?.iter().copied()).collect();
        let closed = match equations[..] {
            [(unknown, side)] => self.closed_form(unknown, side).map(|solution| vec![solution]),
            _ => None,
        };
        let solution = closed.unwrap_or_else(|| self.iterated(equations, is_monotone, place));
        Some(solution).filter(|terms| terms.iter().all(|&term| self.is_shallow(term)))
    }

    /// `r = base | r; r` is `base+`, and `r = base` is `base`.
    fn closed_form(&mut self, unknown: Term, side: Term) -> Option<Term> {
        let (recursive, base): (Vec<Term>, Vec<Term>) =
            self.alternatives(side).into_iter().partition(|&term| self.varies(term) & UNKNOWNS != 0);
        match recursive[..] {
            [] => Some(side),
            [twice] if self.operands_of(Op::Sequence, twice) == Some((unknown, unknown)) => {
                let base = self.without(side, twice).unwrap_or_else(|| self.union(Kind::Relation, base));
                Some(self.apply(Op::Closure, base, base))
            }
            _ => None,
        }
    }

    /// The other operand of a union, if it is free of unknowns. Unlike a union made anew, it keeps its parts' names.
    fn without(&self, union: Term, part: Term) -> Option<Term> {
        let (rest, last) = self.operands_of(Op::Union, union)?;
        (last == part && self.varies(rest) & UNKNOWNS == 0).then_some(rest)
    }

    pub(super) fn iterated(&mut self, equations: Vec<(Term, Term)>, is_monotone: bool, place: Place) -> Vec<Term> {
        let varies = equations.iter().fold(0, |varies, &(_, side)| varies | self.varies(side)) & !UNKNOWNS;
        let height = equations.iter().map(|&(_, side)| self.traits(side).height + 1).max().unwrap_or_default();
        let system = self.systems.len() as u32;
        let solution = |&(unknown, _): &(Term, Term)| {
            self.add(Node::Solution { system, unknown }, Traits { kind: self.kind(unknown), varies, height })
        };
        let solutions: Vec<Term> = equations.iter().map(solution).collect();
        self.systems.push(System { equations, solutions: solutions.clone(), is_monotone, place });
        solutions
    }
}
