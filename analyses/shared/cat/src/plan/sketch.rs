//! Decides that a model forbids every execution which contains a certain small pattern.
//!
//! The checks are evaluated on a few nodes, in three-valued logic. A node is either one event, or a *crowd* that stands
//! for any number of them. Nothing is ever sure of a crowd, so whatever else an execution has cannot change the answer.
//! This is the abstraction of Sagiv, Reps and Wilhelm, *Parametric shape analysis via 3-valued logic*, 2002.

use super::graph::{Node, Term};
use super::{Plan, Step};
use crate::eval::with_stack;
use crate::matrix::Op;
use crate::syntax::Property;
use crate::{Choice, Kind};

/// A pattern. Every event of an execution that contains it belongs to one of its nodes.
///
/// A set is asked about as a relation whose first member means nothing. An answer of `None` is always right.
pub(crate) trait Sketch {
    /// How many nodes are single events, and how many there are in all: at most 8. The crowds come last.
    fn nodes(&self) -> (usize, usize);

    /// The predefined sets and relations of which it knows something.
    const FACTS: &'static [&'static str];

    fn has_fact(&self, name: &str, from: usize, to: usize) -> Option<bool>;

    fn has_choice(&self, choice: Choice, from: usize, to: usize) -> Option<bool>;
}

/// A matrix with a byte for each row.
type Bits = u64;

const DIAGONAL: Bits = 0x8040_2010_0804_0201;
const FIRST_COLUMN: Bits = 0x0101_0101_0101_0101;

#[derive(Clone, Copy)]
struct Truth {
    sure: Bits,
    possible: Bits,
}

struct Evaluation<'a, S> {
    plan: &'a Plan,
    sketch: &'a S,
    known: Vec<Option<Truth>>,
}

impl Plan {
    /// False also if that cannot be told.
    pub(crate) fn forbids(&self, sketch: &impl Sketch) -> bool {
        let mut evaluation = Evaluation { plan: self, sketch, known: vec![None; self.graph.len()] };
        self.optimised.pruning_checks.iter().any(|step| !step.check.negated && evaluation.surely_fails(step))
    }

    /// Whether one check forbids every cycle of such steps. Each leads from its first event to its second.
    pub(crate) fn forbids_cycles_of(&self, steps: &[impl Sketch]) -> bool {
        let is_edge = |step: &Step, sketch| {
            let subject = Evaluation { plan: self, sketch, known: vec![None; self.graph.len()] }.truth(step.subject);
            apply(Op::Closure, subject.sure, subject.sure) & 0b10 != 0
        };
        let mut checks = self.optimised.pruning_checks.iter().filter(|step| !step.check.negated);
        checks.any(|step| matches!(step.check.property, Property::Acyclic) && steps.iter().all(|it| is_edge(step, it)))
    }
}

impl<S: Sketch> Evaluation<'_, S> {
    fn surely_fails(&mut self, step: &Step) -> bool {
        let subject = self.truth(step.subject).sure;
        0 != match step.check.property {
            Property::Empty => subject,
            Property::Irreflexive => subject & DIAGONAL,
            Property::Acyclic => apply(Op::Closure, subject, subject) & DIAGONAL,
        }
    }

    fn truth(&mut self, term: Term) -> Truth {
        let truth = self.known[term.index()].unwrap_or_else(|| with_stack(|| self.derive(term)));
        self.known[term.index()] = Some(truth);
        truth
    }

    fn derive(&mut self, term: Term) -> Truth {
        let (graph, sketch) = (&self.plan.graph, self.sketch);
        let (kind, (events, nodes)) = (graph.kind(term), sketch.nodes());
        let all = Truth { sure: everything(kind, events), possible: everything(kind, nodes) };
        match graph.node(term) {
            Node::Empty(_) => Truth { sure: 0, possible: 0 },
            Node::Fact(index) => {
                let name = S::FACTS.iter().find(|name| self.plan.is_called(&graph.facts[index as usize], name));
                name.map_or(Truth { sure: 0, ..all }, |name| all.narrowed(|from, to| sketch.has_fact(name, from, to)))
            }
            Node::Choice(choice) => all.narrowed(|from, to| sketch.has_choice(choice, from, to)),
            Node::Apply(Op::Complement, a, _) => all.without(self.truth(a)),
            Node::Apply(Op::Difference, a, b) => self.truth(a).without(self.truth(b)),
            Node::Apply(op, a, b) => {
                let (a, b) = (self.truth(a), self.truth(b));
                Truth { sure: apply(op, a.sure, b.sure), possible: apply(op, a.possible, b.possible) }
            }
            // What the first round of the iteration finds, stays.
            Node::Solution { system, unknown } if graph.systems[system as usize].is_monotone => {
                let equation = graph.systems[system as usize].equations.iter().find(|equation| equation.0 == unknown);
                Truth { sure: equation.map_or(0, |&(_, side)| self.truth(side).sure), ..all }
            }
            _ => Truth { sure: 0, ..all },
        }
    }
}

impl Truth {
    fn without(self, other: Self) -> Self {
        Self { sure: self.sure & !other.possible, possible: self.possible & !other.sure }
    }

    fn narrowed(mut self, has: impl Fn(usize, usize) -> Option<bool>) -> Self {
        for bit in (0..64).filter(move |bit| self.possible >> bit & 1 == 1) {
            let answer = has(bit / 8, bit % 8);
            self.sure &= !(Bits::from(answer != Some(true)) << bit);
            self.possible &= !(Bits::from(answer == Some(false)) << bit);
        }
        self
    }
}

fn everything(kind: Kind, nodes: usize) -> Bits {
    let set = (1 << nodes) - 1;
    if kind == Kind::Set { set } else { apply(Op::Product, set, set) }
}

/// For the operations that only grow with their operands.
fn apply(op: Op, a: Bits, b: Bits) -> Bits {
    let row = |matrix: Bits, at: usize| matrix >> (8 * at) & 0xff;
    let gather = |part: &dyn Fn(usize) -> Bits| (0..8).fold(0, |all, at| all | part(at));
    match op {
        Op::Union => a | b,
        Op::Intersection => a & b,
        Op::Sequence => gather(&|via| (a >> via & FIRST_COLUMN) * row(b, via)),
        Op::Product => gather(&|from| ((a >> from & 1) * b) << (8 * from)),
        Op::Into => a & (b * FIRST_COLUMN),
        Op::Identity => DIAGONAL & (a * FIRST_COLUMN),
        Op::Closure => (0..3).fold(a, |paths, _| paths | apply(Op::Sequence, paths, paths)),
        Op::Inverse => gather(&|from| gather(&|to| (row(a, from) >> to & 1) << (8 * to + from))),
        Op::Domain => gather(&|from| Bits::from(row(a, from) != 0) << from),
        Op::Range => gather(&|from| row(a, from)),
        Op::Difference | Op::Complement => unreachable!("these swap the two bounds of an operand"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn operations_agree_with_those_on_matrices() {
        let matrix = |kind, bits: Bits| {
            let mut matrix = Matrix::new(kind, 8);
            (0..64).filter(|bit| bits >> bit & 1 == 1).for_each(|bit| matrix.add_pair(bit / 8, bit % 8));
            matrix
        };
        let mut random = fastrand::Rng::with_seed(1);
        let (set, relation) = (Kind::Set, Kind::Relation);
        let on_relations =
            [Op::Sequence, Op::Closure, Op::Inverse, Op::Domain, Op::Range].map(|op| (op, [relation; 2]));
        let others = [(Op::Product, [set; 2]), (Op::Identity, [set; 2]), (Op::Into, [relation, set])];
        for (op, kinds) in [&on_relations[..], &others].concat().repeat(50) {
            let [a, b] = kinds.map(|kind| random.u64(..) & random.u64(..) & random.u64(..) & everything(kind, 8));
            let mut expected = Matrix::default();
            expected.compute(op, &matrix(kinds[0], a), &matrix(kinds[1], b));
            assert_eq!(matrix(op.kind(kinds[0]), apply(op, a, b)), expected, "{op:?}");
        }
    }
}
