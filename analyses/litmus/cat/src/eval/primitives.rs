//! The functions that cannot be written in cat.

use super::{Evaluated, Evaluator, Value, with_stack};
use crate::matrix::Op;
use crate::plan::Term;
use crate::{Fact, Kind, Matrix};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Primitive {
    Domain,
    Range,
    Classes,
    Linearisations,
    LocationOrders,
    TagToEvents,
    TagToScope,
    LocationToEvents,
    Fail,
}

impl Primitive {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "domain" => Self::Domain,
            "range" => Self::Range,
            "classes" => Self::Classes,
            "linearisations" => Self::Linearisations,
            "location-orders" => Self::LocationOrders,
            "tag2events" => Self::TagToEvents,
            "tag2scope" => Self::TagToScope,
            "loc2events" => Self::LocationToEvents,
            "fail" => Self::Fail,
            _ => return None,
        })
    }
}

impl Evaluator<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, argument: Value) -> Evaluated<Value> {
        match primitive {
            Primitive::Domain => self.operate(Op::Domain, argument, argument),
            Primitive::Range => self.operate(Op::Range, argument, argument),
            Primitive::Classes => {
                let relation = self.term(argument, Kind::Relation)?;
                let classes = self.classes(relation)?.into_iter().map(|class| self.set_of_events(&class));
                classes.collect::<Evaluated<_>>().and_then(|classes| self.set_of(classes))
            }
            Primitive::Linearisations => {
                let (events, base) = self.set_and_relation(argument)?;
                let events = self.concrete()?.matrix(events).members().collect();
                self.orders(vec![events], base)
            }
            Primitive::LocationOrders => {
                self.set_and_relation(argument).map(|(events, base)| Value::Orders(events, base))
            }
            Primitive::TagToEvents => match self.tag(argument)? {
                tag if self.enumerations.contains_key(&tag) => {
                    self.fact(Kind::Set, Fact::Tagged(self.text(tag).into()))
                }
                tag => self.wrong(format!("no `enum` declares '{}", self.text(tag))),
            },
            Primitive::LocationToEvents => self.fact(Kind::Set, Fact::Location(self.text(self.tag(argument)?).into())),
            Primitive::TagToScope => match self.tag(argument)? {
                tag if self.is_scope(tag) => self.fact(Kind::Relation, Fact::Scope(self.text(tag).into())),
                tag => self.wrong(format!("'{} is not a tag of `enum scopes`", self.text(tag))),
            },
            Primitive::Fail => self.wrong(format!("the model fails on {}", self.describe(argument))),
        }
    }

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
        let connected = self.concrete()?.matrix(connected);
        let leaders =
            connected.pairs().filter(|&(from, to)| from == to && connected.successors(from).next() == Some(from));
        Ok(leaders.map(|(leader, _)| connected.successors(leader).collect()).collect())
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
