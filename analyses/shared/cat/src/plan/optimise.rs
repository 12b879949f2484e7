//! Rewrites the checks so that the least is recomputed when a choice changes, and derives the checks for partial
//! candidates. Both add to the same graph.

use super::bounds::Bounds;
use super::graph::{Graph, Node, READS, Term};
use super::outline::{Outline, Step};
use crate::matrix::Op;
use crate::syntax::{Property, Role};
use crate::{Choice, Kind};
use fencewright_common::{Budget, Stop};

pub(super) struct Optimised {
    /// The checks in their fastest form.
    pub checks: Vec<Step>,
    /// Those that may be used to pass over candidates.
    pub pruning_checks: Vec<Step>,
    /// Checks that a partial candidate fails only if all its completions fail theirs.
    pub early_checks: Vec<Step>,
    /// For each order, pairs that it must have however the candidate is completed.
    pub forced_pairs: Vec<Term>,
}

pub(super) fn optimise(graph: &mut Graph, outline: &Outline, budget: &Budget) -> Result<Optimised, Stop> {
    let mut checks = outline.checks.clone();
    for (index, order) in outline.orders.iter().enumerate() {
        let (step, chosen) = (&mut checks[order.check], graph.choice(Choice::Order(index)));
        (step.check.property, step.subject) = (Property::Empty, graph.apply(Op::Difference, order.base, chosen));
    }
    checks.iter_mut().try_for_each(|step| drop_closures(graph, step, budget))?;
    let hoisted = hoist(graph, budget)?;
    checks.iter_mut().for_each(|step| step.subject = hoisted[step.subject.index()]);

    // An assertion is to see every candidate that the checks before it let through.
    let live = checks.iter().copied().filter(|step| step.check.negated || !graph.is_empty(step.subject));
    let pruning_checks: Vec<Step> =
        live.take_while(|step| step.check.role != Role::Assert).filter(|step| step.check.role == Role::Axiom).collect();
    let (mut bounds, mut early_checks) = (Bounds::new(graph, outline), Vec::new());
    for &step in &pruning_checks {
        keep_within(budget, bounds.graph)?;
        if !step.check.negated || bounds.graph.varies(step.subject) == 0 {
            early_checks.push(Step { subject: bounds.lower(step.subject), ..step });
        }
    }
    let forced_pairs = outline.orders.iter().map(|order| bounds.lower(hoisted[order.base.index()])).collect();
    Ok(Optimised { checks, pruning_checks, early_checks, forced_pairs })
}

fn keep_within(budget: &Budget, graph: &Graph) -> Result<(), Stop> {
    budget.check().and_then(|()| budget.allows(graph.bytes()))
}

/// A cycle needs no closure: `irreflexive r+` is `acyclic r`, and `acyclic r+ | s` is `acyclic r | s`.
fn drop_closures(graph: &mut Graph, step: &mut Step, budget: &Budget) -> Result<(), Stop> {
    if step.check.property == Property::Irreflexive && graph.operand_of(Op::Closure, step.subject).is_some() {
        step.check.property = Property::Acyclic;
    }
    if step.check.property == Property::Acyclic {
        let (mut waiting, mut parts) = (vec![step.subject], crate::IndexSet::default());
        while let Some(term) = waiting.pop() {
            keep_within(budget, graph)?;
            let new = graph.alternatives(term).into_iter().filter(|&part| parts.insert(part));
            waiting.extend(new.filter_map(|part| graph.operand_of(Op::Closure, part)));
        }
        parts.retain(|&part| graph.operand_of(Op::Closure, part).is_none());
        let flat = graph.union(Kind::Relation, parts);
        step.subject = if graph.is_shallow(flat) { flat } else { step.subject };
    }
    Ok(())
}

/// For each term an equal one, in which the parts that vary least are gathered.
fn hoist(graph: &mut Graph, budget: &Budget) -> Result<Vec<Term>, Stop> {
    let mut hoisted: Vec<Term> = Vec::new();
    // Each term as a union of three: what is fixed, what varies with the orders at most, and the rest.
    let mut layers: Vec<[Term; 3]> = Vec::new();
    for term in (0..graph.len() as u32).map(Term) {
        if term.0.is_multiple_of(1024) {
            keep_within(budget, graph)?;
        }
        let kind = graph.kind(term);
        let mut parts = [graph.empty(kind); 3];
        let whole = match graph.node(term) {
            Node::Apply(Op::Union, a, b) if graph.varies(term) != 0 => {
                parts =
                    [0, 1, 2].map(|layer| graph.apply(Op::Union, layers[a.index()][layer], layers[b.index()][layer]));
                graph.union(kind, parts)
            }
            node => {
                let whole = match node {
                    Node::Apply(op, a, b) => regroup(graph, op, hoisted[a.index()], hoisted[b.index()]),
                    _ => term,
                };
                parts[usize::from(graph.varies(whole) != 0) + usize::from(graph.varies(whole) >= READS)] = whole;
                whole
            }
        };
        hoisted.push(whole);
        layers.push(parts);
    }
    for (_, side) in graph.systems.iter_mut().flat_map(|system| &mut system.equations) {
        *side = hoisted[side.index()];
    }
    Ok(hoisted)
}

fn regroup(graph: &mut Graph, op: Op, a: Term, b: Term) -> Term {
    match (op, graph.node(a), graph.node(b)) {
        // `co \ (co & int)` is `co \ int`, which grows with `co`.
        (Op::Difference, _, Node::Apply(Op::Intersection, x, y)) if x == a || y == a => {
            graph.apply(op, a, if x == a { y } else { x })
        }
        (Op::Sequence, _, Node::Apply(Op::Identity, set, _)) => graph.apply(Op::Into, a, set),
        (Op::Sequence | Op::Intersection, Node::Apply(inner, varying, fixed), _)
            if inner == op && graph.varies(varying) != 0 && graph.varies(fixed) | graph.varies(b) == 0 =>
        {
            let fixed = graph.apply(op, fixed, b);
            graph.apply(op, varying, fixed)
        }
        _ => graph.apply(op, a, b),
    }
}
