//! The operators, on sets of any type.

use super::{Concrete, Evaluated, Evaluator, Fault, Open, Terms, Value};
use crate::matrix::Op;
use crate::plan::Term;
use crate::{Kind, Matrix};

impl<'a> Evaluator<'a> {
    pub(super) fn describe(&self, value: Value) -> String {
        let description = match value {
            Value::Empty => "the empty set",
            Value::Universe => "`_`",
            Value::Term(term) => describe_kind(self.terms.kind(term)),
            Value::Event(_) => "an event",
            Value::Tag(tag) => return format!("the tag '{}", self.text(tag)),
            Value::Tuple(_) => return format!("a tuple of {}", self.heap.items(value).map_or(0, <[_]>::len)),
            Value::Set(_) | Value::Orders(..) | Value::Undecided | Value::Open(_) => "a set of values",
            Value::Faulty(_) => "a wrong definition",
            Value::Function(_) | Value::Primitive(_) => "a function",
            Value::Procedure(_) => "a procedure",
        };
        description.into()
    }

    pub(super) fn concrete(&mut self) -> Evaluated<&mut Concrete<'a>> {
        if let Terms::Concrete(concrete) = &mut self.terms { Ok(concrete) } else { Err(Fault::Undecided) }
    }

    /// The value as a set of events or as a relation.
    pub(crate) fn term(&mut self, value: Value, kind: Kind) -> Evaluated<Term> {
        match value {
            Value::Term(term) if self.terms.kind(term) == kind => Ok(term),
            Value::Universe => {
                let empty = self.terms.empty(kind);
                self.terms.apply(Op::Complement, empty, empty).ok_or(Fault::Undecided)
            }
            _ if self.canonical(value) == Value::Empty => Ok(self.terms.empty(kind)),
            _ => self.mismatch(describe_kind(kind), value),
        }
    }

    /// Empty sets of all types are one value.
    pub(super) fn canonical(&self, value: Value) -> Value {
        match value {
            Value::Term(term) if self.terms.is_empty(term) == Some(true) => Value::Empty,
            _ => value,
        }
    }

    /// Applies an operator; a unary one is given its operand twice.
    pub(super) fn operate(&mut self, op: Op, a: Value, b: Value) -> Evaluated<Value> {
        let kind = match op {
            Op::Product | Op::Identity => Kind::Set,
            Op::Union | Op::Intersection | Op::Difference | Op::Complement => {
                let mut operands = [self.canonical(a), self.canonical(b), a, b].into_iter();
                match operands.find(|operand| !matches!(operand, Value::Empty | Value::Universe)) {
                    Some(Value::Term(term)) => self.terms.kind(term),
                    Some(sample) => return self.operate_on_values(op, a, b, sample),
                    None => return Ok(extreme(op, a == Value::Universe, b == Value::Universe)),
                }
            }
            _ => Kind::Relation,
        };
        let (a, b) = (self.term(a, kind)?, self.term(b, kind)?);
        self.terms.apply(op, a, b).map(Value::Term).ok_or(Fault::Undecided)
    }

    fn operate_on_values(&mut self, op: Op, a: Value, b: Value, sample: Value) -> Evaluated<Value> {
        let mut members = |operand| {
            let operand = if operand == Value::Universe { self.enumeration_of(sample)? } else { operand };
            match self.canonical(operand) {
                Value::Term(_) => self.mismatch("a set of values", operand),
                _ => self.members(operand),
            }
        };
        let (mut left, right) = (members(if op == Op::Complement { Value::Universe } else { a })?, members(b)?);
        if !left.is_empty() && !right.is_empty() {
            self.need_comparable(left.iter().chain(&right))?;
        }
        match op {
            Op::Union => left.extend(right),
            _ => left
                .retain(|member| right.binary_search_by(|other| member.cmp(other)).is_ok() == (op == Op::Intersection)),
        }
        self.set_of(left)
    }

    /// All tags of the type that a set has.
    fn enumeration_of(&mut self, set: Value) -> Evaluated<Value> {
        match self.members(set)?.first() {
            Some(Value::Tag(tag)) if self.enumerations.contains_key(tag) => Ok(self.enumerations[tag]),
            _ => self.wrong("only events, pairs and declared tags have a set of all"),
        }
    }

    /// Two different symbols may stand for equal matrices, so only tags can be compared while compiling.
    fn need_comparable<'v>(&self, mut values: impl Iterator<Item = &'v Value>) -> Evaluated<()> {
        let decided = matches!(self.terms, Terms::Concrete(_)) || values.all(|value| matches!(value, Value::Tag(_)));
        if decided { Ok(()) } else { Err(Fault::Undecided) }
    }

    /// The set of these values, which are neither events nor pairs.
    pub(super) fn set_of(&mut self, mut values: Vec<Value>) -> Evaluated<Value> {
        self.spend(values.len())?;
        values.iter_mut().for_each(|value| *value = self.canonical(*value));
        values.sort_unstable();
        values.dedup();
        Ok(values.into_iter().fold(Value::Empty, |set, value| self.heap.prepend(value, set)))
    }

    /// The elements of any set; of a set of values, in falling order. A tag stands for the set of itself.
    pub(crate) fn members(&mut self, set: Value) -> Evaluated<Vec<Value>> {
        let members: Vec<Value> = match self.canonical(set) {
            Value::Empty => Vec::new(),
            Value::Tag(_) => vec![set],
            Value::Set(_) => {
                let cells = std::iter::successors(self.heap.split(set), |&(_, rest)| self.heap.split(rest));
                cells.map(|(element, _)| element).collect()
            }
            Value::Orders(events, base) => {
                return self.enumerate_orders(events, base).and_then(|set| self.members(set));
            }
            Value::Universe => return self.term(set, Kind::Set).and_then(|all| self.members(Value::Term(all))),
            Value::Term(term) => {
                let pairs: Vec<_> = self.concrete()?.matrix(term).pairs().collect();
                let element = |pair| self.spend(1).map(|()| self.element(self.terms.kind(term), pair));
                return pairs.into_iter().map(element).collect();
            }
            _ => return self.mismatch("a set", set),
        };
        self.spend(members.len()).map(|()| members)
    }

    /// The value for one bit of a matrix.
    fn element(&mut self, kind: Kind, (row, column): (usize, usize)) -> Value {
        let events = [Value::Event(row as u32), Value::Event(column as u32)];
        if kind == Kind::Set { events[1] } else { self.heap.tuple(&events) }
    }

    /// An element of a set and the rest, unless it is empty.
    pub(super) fn take_one(&mut self, set: Value) -> Evaluated<Option<(Value, Value)>> {
        match self.canonical(set) {
            Value::Empty | Value::Set(_) => Ok(self.heap.split(set)),
            Value::Tag(_) => Ok(Some((set, Value::Empty))),
            Value::Orders(events, base) => self.enumerate_orders(events, base).and_then(|set| self.take_one(set)),
            Value::Universe => self.term(set, Kind::Set).and_then(|all| self.take_one(Value::Term(all))),
            Value::Term(term) => {
                let (kind, mut rest) = (self.terms.kind(term), self.concrete()?.matrix(term).clone());
                let Some(first) = rest.pairs().next() else { return Ok(None) };
                rest.remove_pair(first.0, first.1);
                Ok(Some((self.element(kind, first), self.constant(kind, rest)?)))
            }
            _ => self.mismatch("a set", set),
        }
    }

    pub(super) fn constant(&mut self, kind: Kind, matrix: Matrix) -> Evaluated<Value> {
        Ok(Value::Term(self.concrete()?.intern(kind, matrix)))
    }

    pub(super) fn add_all(&mut self, mut elements: Vec<Value>, set: Value) -> Evaluated<Value> {
        // In rising order each goes in front of the set, and not somewhere deep in it.
        elements.iter_mut().for_each(|element| *element = self.canonical(*element));
        elements.sort_unstable();
        elements.into_iter().try_fold(set, |set, element| self.spend(1).and_then(|()| self.add(element, set)))
    }

    /// `element ++ set`.
    fn add(&mut self, element: Value, set: Value) -> Evaluated<Value> {
        let (kind, row, column) = match (element, self.heap.items(element)) {
            (Value::Event(event), _) => (Kind::Set, 0, event),
            (_, Some(&[Value::Event(from), Value::Event(to)])) => (Kind::Relation, from, to),
            (Value::Open(Open::Element(singleton)), _) => return self.operate(Op::Union, Value::Term(singleton), set),
            (_, Some(items)) if items.iter().any(|item| matches!(item, Value::Open(_))) => {
                return Err(Fault::Undecided);
            }
            (Value::Orders(events, base), _) => {
                return self.enumerate_orders(events, base).and_then(|orders| self.add_value(orders, set));
            }
            _ => return self.add_value(self.canonical(element), set),
        };
        let set = self.term(set, kind)?;
        let mut matrix = self.concrete()?.matrix(set).clone();
        matrix.add_pair(row as usize, column as usize);
        self.constant(kind, matrix)
    }

    fn add_value(&mut self, element: Value, set: Value) -> Evaluated<Value> {
        match self.heap.split(set) {
            Some((greatest, _)) if greatest < element => {
                self.need_comparable([element, greatest].iter())?;
                Ok(self.heap.prepend(element, set))
            }
            _ => {
                let singleton = self.heap.prepend(element, Value::Empty);
                self.operate(Op::Union, singleton, set)
            }
        }
    }

    pub(super) fn is_empty(&mut self, set: Value) -> Evaluated<bool> {
        match set {
            Value::Term(term) => self.terms.is_empty(term).ok_or(Fault::Undecided),
            _ => Ok(self.take_one(set)?.is_none()),
        }
    }

    pub(super) fn is_subset(&mut self, a: Value, b: Value) -> Evaluated<bool> {
        self.operate(Op::Difference, a, b).and_then(|rest| self.is_empty(rest))
    }

    pub(super) fn are_equal(&mut self, a: Value, b: Value) -> Evaluated<bool> {
        match a {
            _ if a == b => Ok(true),
            Value::Empty | Value::Universe | Value::Term(_) | Value::Set(_) | Value::Orders(..) | Value::Tag(_) => {
                Ok(self.is_subset(a, b)? && self.is_subset(b, a)?)
            }
            _ => self.need_comparable([a, b].iter()).map(|()| false),
        }
    }
}

fn describe_kind(kind: Kind) -> &'static str {
    if kind == Kind::Set { "a set of events" } else { "a relation" }
}

/// An operator on sets that are each either empty or everything.
fn extreme(op: Op, a: bool, b: bool) -> Value {
    let everything = match op {
        Op::Union => a || b,
        Op::Intersection => a && b,
        Op::Difference => a && !b,
        _ => !a,
    };
    if everything { Value::Universe } else { Value::Empty }
}
