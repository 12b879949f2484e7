//! Says why a candidate is forbidden: the first check that it fails, and a shortest cycle, taken apart into the
//! relations that the model names.

use super::graph::{Node, Term};
use super::{Machine, Step};
use crate::matrix::Op;
use crate::syntax::{Property, Role};
use crate::{Facts, Kind, Matrix};
use fencewright_common::syntax::is_blank;
use fencewright_common::text::clipped;
use fencewright_common::{Budget, Failure, LineIndex, Stop};
use std::collections::VecDeque;

/// An explanation of this length is taken apart no further.
const MAX_EDGES: usize = 64;
/// The text of a check without a name may label every edge.
const MAX_CHECK_CHARACTERS: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The check's name, or else its text.
    pub check: String,
    pub file: String,
    pub line: u32,
    /// The checks that the candidate passed before.
    pub checks_passed: usize,
    /// A cycle, or for `empty` a path between two events that must not be related. A negated check has none.
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub relation: String,
}

impl Machine<'_> {
    /// Why the model forbids a complete candidate, if it does.
    pub fn explain(&mut self, facts: &dyn Facts) -> Result<Option<Violation>, Failure> {
        let (budget, mut edges) = (self.budget, Vec::new());
        let steps = &self.plan.outline.checks;
        if let Some(passed) = steps.iter().position(|step| step.check.role == Role::Axiom && !self.holds(step, facts)) {
            let mut step = steps[passed];
            let graph = &self.plan.graph;
            if let Some(inner) =
                graph.operand_of(Op::Closure, step.subject).filter(|_| step.check.property != Property::Empty)
            {
                (step.check.property, step.subject) = (Property::Acyclic, inner);
            }
            if graph.kind(step.subject) == Kind::Relation {
                for pair in offending_pairs(&step, self.matrix(step.subject, facts), budget)? {
                    self.take_apart(step.subject, pair, None, facts, &mut edges);
                }
            }
            return self.check().map(|()| Some(self.violation(&step, passed, edges)));
        }
        self.check()?;
        if !self.plan.outline.is_partial {
            return Ok(None);
        }
        let interpreted = self.interpret(facts)?;
        let Some((passed, step, subject)) = interpreted.failure.filter(|_| interpreted.allowed == 0) else {
            return Ok(None);
        };
        if step.check.property != Property::Empty {
            let pairs = offending_pairs(&step, &subject, budget)?;
            edges.extend(pairs.into_iter().map(|(from, to)| Edge { from, to, relation: String::new() }));
        }
        Ok(Some(self.violation(&step, steps.len() + passed, edges)))
    }

    fn violation(&self, step: &Step, checks_passed: usize, mut edges: Vec<Edge>) -> Violation {
        let source = self.plan.setting.model.source(step.place);
        let words = source.text[step.place.span.range()].split(is_blank).filter(|word| !word.is_empty());
        let written = || clipped(words.take(MAX_CHECK_CHARACTERS).collect::<Vec<_>>().join(" "), MAX_CHECK_CHARACTERS);
        let check = step.check.name.map_or_else(written, |name| self.plan.text(name).into());
        edges.iter_mut().filter(|edge| edge.relation.is_empty()).for_each(|edge| edge.relation.clone_from(&check));
        let line = LineIndex::new(&source.text).position(step.place.span).line;
        Violation { check, file: source.name.clone(), line, checks_passed, edges }
    }

    /// Adds a path for a pair of `term`. `outer` is the innermost name met on the way here.
    fn take_apart(
        &mut self,
        term: Term,
        (from, to): (usize, usize),
        outer: Option<&str>,
        facts: &dyn Facts,
        edges: &mut Vec<Edge>,
    ) {
        let (plan, graph) = (self.plan, &self.plan.graph);
        let own = graph.labels.get(&term).map(|&name| plan.text(name));
        let name = own.or(outer);
        let is = |op, term| graph.operand_of(op, term).is_some();
        let mut parts = Vec::new();
        match graph.node(term) {
            _ if edges.len() >= MAX_EDGES => {}
            Node::Apply(Op::Union, a, b) => {
                parts.push((if self.matrix(a, facts).has_pair(from, to) { a } else { b }, (from, to)))
            }
            Node::Apply(Op::Closure, inner, _) => {
                parts.extend(shortest_path(self.matrix(inner, facts), from, to).into_iter().map(|pair| (inner, pair)));
            }
            // `fr` and the fixed sequences, such as a fence between two accesses, read best whole.
            Node::Apply(Op::Sequence, a, b)
                if !is(Op::Inverse, a)
                    && (graph.varies(term) != 0 || own.is_none() && self.is_guarded_closure(term)) =>
            {
                let vias: Vec<usize> = self.matrix(a, facts).successors(from).collect();
                let via = vias.into_iter().find(|&via| self.matrix(b, facts).has_pair(via, to));
                parts.extend(via.into_iter().flat_map(|via| [(a, (from, via)), (b, (via, to))]));
            }
            Node::Apply(Op::Intersection | Op::Difference, a, b) if own.is_none() && graph.varies(term) != 0 => {
                let varying = if is(Op::Intersection, term) && graph.varies(b) > graph.varies(a) { b } else { a };
                parts.push((varying, (from, to)));
            }
            _ => {}
        }
        for &(part, pair) in &parts {
            let is_step = pair.0 != pair.1 || from == to && parts.len() == 1;
            if is_step {
                crate::eval::with_stack(|| self.take_apart(part, pair, name, facts, edges));
            }
        }
        if parts.is_empty() {
            edges.push(Edge { from, to, relation: name.unwrap_or_default().into() });
        }
    }

    /// Whether a term is `[S]; r+; [T]`, where either set may be missing.
    fn is_guarded_closure(&self, mut term: Term) -> bool {
        let graph = &self.plan.graph;
        while let Some((a, b)) = graph.operands_of(Op::Sequence, term) {
            term = match (graph.operand_of(Op::Identity, a), graph.operand_of(Op::Identity, b)) {
                (Some(_), _) => b,
                (_, Some(_)) => a,
                _ => return false,
            };
        }
        graph.operand_of(Op::Closure, term).is_some()
    }
}

fn offending_pairs(step: &Step, subject: &Matrix, budget: &Budget) -> Result<Vec<(usize, usize)>, Stop> {
    Ok(match step.check.property {
        _ if step.check.negated => Vec::new(),
        Property::Empty => subject.pairs().take(1).collect(),
        Property::Irreflexive => subject.pairs().filter(|(from, to)| from == to).take(1).collect(),
        Property::Acyclic => {
            let cycles = (0..subject.events).map(|event| budget.check().map(|()| shortest_path(subject, event, event)));
            let cycles = cycles.collect::<Result<Vec<_>, _>>()?;
            cycles.into_iter().filter(|cycle| !cycle.is_empty()).min_by_key(Vec::len).unwrap_or_default()
        }
    })
}

/// The pairs of a shortest path of at least one step; none if there is no path.
fn shortest_path(relation: &Matrix, from: usize, to: usize) -> Vec<(usize, usize)> {
    let mut parents = vec![None; relation.events];
    let mut waiting = VecDeque::from([from]);
    while let (Some(event), None) = (waiting.pop_front(), parents[to]) {
        for next in relation.successors(event) {
            if parents[next].is_none() {
                parents[next] = Some(event);
                waiting.push_back(next);
            }
        }
    }
    let step_into = |event: usize| Some((parents[event]?, event));
    let mut path: Vec<_> =
        std::iter::successors(step_into(to), |&(parent, _)| step_into(parent).filter(|_| parent != from)).collect();
    path.reverse();
    path
}
