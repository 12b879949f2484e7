//! The functions that cannot be written in cat.

use super::{Evaluated, Evaluator, Value, with_stack};
use crate::matrix::Op;
use crate::plan::Term;
use crate::{Fact, Kind, Matrix};

type Primitive = fn(&mut Evaluator<'_>, Value) -> Evaluated<Value>;

pub(super) const PRIMITIVES: &[(&str, Primitive)] = &[
    ("domain", |evaluator, relation| evaluator.operate(Op::Domain, relation, relation)),
    ("range", |evaluator, relation| evaluator.operate(Op::Range, relation, relation)),
    ("classes", |evaluator, relation| {
        let relation = evaluator.term(relation, Kind::Relation)?;
        let classes = evaluator.classes(relation)?.into_iter().map(|class| evaluator.set_of_events(&class));
        classes.collect::<Evaluated<_>>().and_then(|classes| evaluator.set_of(classes))
    }),
    ("linearisations", |evaluator, pair| {
        let (events, base) = evaluator.set_and_relation(pair)?;
        let events = evaluator.concrete()?.matrix(events).members().collect();
        evaluator.orders(vec![events], base)
    }),
    ("location-orders", |evaluator, pair| evaluator.set_and_relation(pair).map(|(set, base)| Value::Orders(set, base))),
    ("set-image", |evaluator, pair| evaluator.destructure(2, pair).and_then(|it| evaluator.image(it[0], it[1]))),
    ("cross-product", |evaluator, sets| evaluator.cross(sets)),
    ("tag2events", |evaluator, tag| match evaluator.tag(tag)? {
        tag if evaluator.enumerations.contains_key(&tag) => {
            evaluator.fact(Kind::Set, Fact::Tagged(evaluator.text(tag).into()))
        }
        tag => evaluator.wrong(format!("no `enum` declares '{}", evaluator.text(tag))),
    }),
    ("tag2scope", |evaluator, tag| match evaluator.tag(tag)? {
        tag if evaluator.is_scope(tag) => evaluator.fact(Kind::Relation, Fact::Scope(evaluator.text(tag).into())),
        tag => evaluator.wrong(format!("'{} is not a tag of `enum scopes`", evaluator.text(tag))),
    }),
    ("loc2events", |evaluator, tag| {
        evaluator.fact(Kind::Set, Fact::Location(evaluator.text(evaluator.tag(tag)?).into()))
    }),
    ("fail", |evaluator, value| evaluator.wrong(format!("the model fails on {}", evaluator.describe(value)))),
];

impl Evaluator<'_> {
    fn set_and_relation(&mut self, argument: Value) -> Evaluated<(Term, Term)> {
        let items = self.destructure(2, argument)?;
        Ok((self.term(items[0], Kind::Set)?, self.term(items[1], Kind::Relation)?))
    }

    fn set_of_events(&mut self, events: &[usize]) -> Evaluated<Value> {
        let mut set = self.concrete()?.blank(Kind::Set);
        events.iter().for_each(|&event| set.add(event));
        self.constant(Kind::Set, set)
    }

    /// The connected parts of a relation: its classes, if it is an equivalence.
    fn classes(&mut self, relation: Term) -> Evaluated<Vec<Vec<usize>>> {
        let relation = Value::Term(relation);
        let inverse = self.operate(Op::Inverse, relation, relation)?;
        let symmetric = self.operate(Op::Union, relation, inverse)?;
        let connected =
            self.operate(Op::Closure, symmetric, symmetric).and_then(|value| self.term(value, Kind::Relation))?;
        Ok(self.concrete()?.matrix(connected).classes().collect())
    }

    /// Relates the events of a set that have the same location.
    pub(crate) fn same_location(&mut self, events: Term) -> Evaluated<Term> {
        let pairs = self.operate(Op::Product, Value::Term(events), Value::Term(events))?;
        let same_location = self.predefined("loc").and_then(|loc| self.operate(Op::Intersection, loc, pairs))?;
        self.term(same_location, Kind::Relation)
    }

    pub(super) fn enumerate_orders(&mut self, events: Term, base: Term) -> Evaluated<Value> {
        let classes = self.same_location(events).and_then(|relation| self.classes(relation))?;
        self.orders(classes, base)
    }

    /// The unions of one total order on each class that extend `base`.
    fn orders(&mut self, mut classes: Vec<Vec<usize>>, base: Term) -> Evaluated<Value> {
        let concrete = self.concrete()?;
        let (base, mut order) = (concrete.matrix(base).clone(), concrete.blank(Kind::Relation));
        let mut found = Vec::new();
        self.extend_order(&mut classes, &base, &mut order, &mut found)?;
        self.set_of(found)
    }

    /// Tries each event that may come first among those that `unplaced` has left.
    fn extend_order(
        &mut self,
        unplaced: &mut [Vec<usize>],
        base: &Matrix,
        order: &mut Matrix,
        found: &mut Vec<Value>,
    ) -> Evaluated<()> {
        let Some(class) = unplaced.iter().position(|class| !class.is_empty()) else {
            found.push(self.constant(Kind::Relation, order.clone())?);
            return Ok(());
        };
        self.spend(unplaced[class].len())?;
        for at in 0..unplaced[class].len() {
            let next = unplaced[class][at];
            if unplaced[class].iter().all(|&other| !base.has_pair(other, next)) {
                unplaced[class].remove(at);
                unplaced[class].iter().for_each(|&later| order.add_pair(next, later));
                with_stack(|| self.extend_order(unplaced, base, order, found))?;
                unplaced[class].iter().for_each(|&later| order.remove_pair(next, later));
                unplaced[class].insert(at, next);
            }
        }
        Ok(())
    }
}
