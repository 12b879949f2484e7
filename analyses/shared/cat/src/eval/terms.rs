//! The two things that a [`Term`] can stand for: a node of a plan's graph, or a matrix of one candidate.

use crate::matrix::Op;
use crate::plan::{Graph, Term};
use crate::{Choice, Fact, Facts, IndexSet, Kind, Matrix};
use rustc_hash::FxHashMap;

pub(crate) enum Terms<'a> {
    Symbolic(&'a mut Graph),
    Concrete(Concrete<'a>),
}

pub(crate) struct Concrete<'a> {
    facts: &'a dyn Facts,
    chosen: &'a dyn Fn(Choice) -> Matrix,
    matrices: IndexSet<(Kind, Matrix)>,
    known: FxHashMap<Fact, Term>,
    bytes: usize,
}

impl<'a> Concrete<'a> {
    pub(crate) fn new(facts: &'a dyn Facts, chosen: &'a dyn Fn(Choice) -> Matrix) -> Self {
        Self { facts, chosen, matrices: IndexSet::default(), known: FxHashMap::default(), bytes: 0 }
    }

    pub(super) fn blank(&self, kind: Kind) -> Matrix {
        Matrix::new(kind, self.facts.events())
    }

    pub(super) fn intern(&mut self, kind: Kind, matrix: Matrix) -> Term {
        let bytes = matrix.bytes();
        let (index, is_new) = self.matrices.insert_full((kind, matrix));
        self.bytes += if is_new { bytes } else { 0 };
        Term(index as u32)
    }

    pub(crate) fn matrix(&self, term: Term) -> &Matrix {
        &self.matrices[term.index()].1
    }
}

impl Terms<'_> {
    /// Whether a single operation may take a time or a memory worth asking the budget about.
    pub(super) fn are_large(&self) -> bool {
        matches!(self, Self::Concrete(concrete) if concrete.facts.events() > 256)
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Symbolic(graph) => graph.bytes(),
            Self::Concrete(concrete) => concrete.bytes,
        }
    }

    pub(crate) fn kind(&self, term: Term) -> Kind {
        match self {
            Self::Symbolic(graph) => graph.kind(term),
            Self::Concrete(concrete) => concrete.matrices[term.index()].0,
        }
    }

    pub(crate) fn matrix(&self, term: Term) -> Option<&Matrix> {
        if let Self::Concrete(concrete) = self { Some(concrete.matrix(term)) } else { None }
    }

    /// `None` when it depends on the candidate.
    pub(super) fn is_empty(&self, term: Term) -> Option<bool> {
        match self {
            Self::Symbolic(graph) => graph.is_empty(term).then_some(true),
            Self::Concrete(concrete) => Some(concrete.matrix(term).is_empty()),
        }
    }

    pub(super) fn empty(&mut self, kind: Kind) -> Term {
        match self {
            Self::Symbolic(graph) => graph.empty(kind),
            Self::Concrete(concrete) => concrete.intern(kind, concrete.blank(kind)),
        }
    }

    pub(super) fn fact(&mut self, kind: Kind, fact: Fact) -> Result<Term, String> {
        match self {
            Self::Symbolic(graph) => Ok(graph.fact(kind, fact)),
            Self::Concrete(concrete) => {
                if let Some(&term) = concrete.known.get(&fact) {
                    return Ok(term);
                }
                let mut matrix = concrete.blank(kind);
                concrete.facts.fill(&fact, &mut matrix)?;
                let term = concrete.intern(kind, matrix);
                concrete.known.insert(fact, term);
                Ok(term)
            }
        }
    }

    pub(crate) fn choice(&mut self, choice: Choice) -> Term {
        match self {
            Self::Symbolic(graph) => graph.choice(choice),
            Self::Concrete(concrete) => concrete.intern(choice.kind(), (concrete.chosen)(choice)),
        }
    }

    /// `None` when the term would be too deep for a plan.
    pub(super) fn apply(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let kind = op.kind(self.kind(a));
        match self {
            Self::Symbolic(graph) => Some(graph.apply(op, a, b)).filter(|&term| graph.is_shallow(term)),
            Self::Concrete(concrete) => {
                let mut result = Matrix::default();
                result.compute(op, concrete.matrix(a), concrete.matrix(b));
                Some(concrete.intern(kind, result))
            }
        }
    }
}
