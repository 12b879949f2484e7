//! Systems of recursive equations in a plan. Only monotone ones are admitted, so iterating them always ends.

use super::graph::{Graph, Node, Term, Traits, UNKNOWNS};
use crate::Kind;
use crate::matrix::Op;

impl Graph {
    /// Makes the unknowns of a system, unless another one is being made.
    pub(crate) fn open_system(&mut self, kind: Kind, count: usize) -> Option<Vec<Term>> {
        let traits = Traits { kind, varies: UNKNOWNS, height: 0 };
        let was_open = std::mem::replace(&mut self.is_open, true);
        (!was_open).then(|| (0..count).map(|_| self.add(Node::Unknown(self.len() as u32), traits)).collect())
    }

    /// The least solution, if there are right sides and they are monotone.
    pub(crate) fn close_system(&mut self, unknowns: Vec<Term>, sides: Option<&[Term]>) -> Option<Vec<Term>> {
        self.is_open = false;
        let sides = sides?;
        let shrinks = |index| match self.node(Term(index)) {
            Node::Apply(Op::Difference | Op::Complement, _, subtracted) => self.varies(subtracted) & UNKNOWNS != 0,
            _ => false,
        };
        if (unknowns.first()?.0..self.len() as u32).any(shrinks) {
            return None;
        }
        let solution = match (unknowns.as_slice(), sides) {
            (&[unknown], &[side]) => self.closed_form(unknown, side).map(|solution| vec![solution]),
            _ => None,
        };
        Some(solution.unwrap_or_else(|| self.iterated(unknowns, sides)))
            .filter(|terms| terms.iter().all(|&term| self.is_shallow(term)))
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

    fn iterated(&mut self, unknowns: Vec<Term>, sides: &[Term]) -> Vec<Term> {
        let varies = sides.iter().fold(0, |varies, &side| varies | self.varies(side)) & !UNKNOWNS;
        let height = sides.iter().map(|&side| self.traits(side).height + 1).max().unwrap_or_default();
        let system = self.systems.len() as u32;
        self.systems.push(unknowns.iter().copied().zip(sides.iter().copied()).collect());
        let solution =
            |unknown| self.add(Node::Solution { system, unknown }, Traits { kind: self.kind(unknown), varies, height });
        unknowns.into_iter().map(solution).collect()
    }
}
