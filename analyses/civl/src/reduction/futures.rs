//! The *future* of a frame: all that it, and the calls and processes that it starts, may yet do to memory.

use super::area::Area;
use fencewright_civlc::model::{
    Action, Callee, Expression, Extent, FunctionId, LocationId, Node, Piece, Place, Primitive, Producer, Program,
    Values, VariableId,
};
use rustc_hash::FxHashSet;
use std::sync::OnceLock;

/// Beyond these, a future may do anything.
const MAX_LOCATIONS: usize = 4_096;
const MAX_ACCESSES: usize = 256;
/// Of the calls whose arguments take the places of their parameters.
const MAX_CONTEXTS: usize = 32;

/// By location, for a frame that is on top and for one that waits for a call. Each is found when first asked for.
pub(crate) struct Futures(Vec<[OnceLock<Box<Future>>; 2]>);

#[derive(Default)]
pub(super) struct Future {
    pub(super) accesses: Vec<Access>,
    /// By their names, and also the private ones.
    pub(super) written: FxHashSet<VariableId>,
    pub(super) frees: bool,
    /// It may do anything.
    pub(super) is_boundless: bool,
}

pub(super) struct Access {
    /// `None` if it goes through a pointer.
    pub(super) variable: Option<VariableId>,
    pub(super) writes: bool,
    /// The narrowest first.
    pub(super) areas: Vec<Area>,
}

impl Futures {
    pub(super) fn new(program: &Program) -> Self {
        Self(program.locations.iter().map(|_| Default::default()).collect())
    }

    pub(super) fn of(&self, program: &Program, at: LocationId, is_calling: bool) -> &Future {
        self.0[at.index()][usize::from(is_calling)].get_or_init(|| Survey::run(program, at, is_calling).into())
    }
}

struct Survey<'a> {
    program: &'a Program,
    future: Future,
    /// For each, some parameters with their arguments. The first has none.
    contexts: Vec<Vec<(VariableId, Expression)>>,
    context: usize,
    waiting: Vec<(LocationId, usize)>,
}

impl<'a> Survey<'a> {
    fn run(program: &'a Program, start: LocationId, is_calling: bool) -> Future {
        let mut survey =
            Self { program, future: Future::default(), contexts: vec![Vec::new()], context: 0, waiting: Vec::new() };
        match &program[start].node {
            Node::Do { action: Action::Produce { into, .. }, next } if is_calling => {
                into.iter().for_each(|place| survey.access(place, None, true));
                survey.waiting.push((*next, 0));
            }
            _ => survey.waiting.push((start, 0)),
        }
        let mut seen = FxHashSet::default();
        while let Some((at, context)) = survey.waiting.pop().filter(|_| !survey.future.is_boundless) {
            if seen.insert((at, context)) {
                survey.context = context;
                survey.node(&program[at].node);
                survey.waiting.extend(program[at].node.successors().into_iter().map(|next| (next, context)));
                survey.future.is_boundless |= seen.len() > MAX_LOCATIONS;
            }
        }
        survey.future
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::When { guard: it, .. } | Node::Branch { condition: it, .. } | Node::Switch { value: it, .. } => {
                self.expression(it)
            }
            Node::Do { action, .. } => self.action(action),
            Node::Return(values) => values.iter().for_each(|values| self.values(values)),
            Node::Enter(_) | Node::Choose { .. } | Node::End => {}
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Nothing | Action::Exit | Action::Halt => {}
            Action::Evaluate(it) | Action::Assume(it) => self.expression(it),
            Action::Assign { stores, .. } => stores.iter().for_each(|store| {
                self.values(&store.values);
                self.access(&store.place, matches!(store.values, Values::One(_)).then_some(1), true);
            }),
            Action::Reserve { variable, cells } => {
                self.expression(cells);
                self.access(&Place::Variable(*variable), None, true);
            }
            Action::Input(variable) => self.access(&Place::Variable(*variable), None, true),
            Action::Produce { producer, into } => {
                self.producer(producer);
                into.iter().for_each(|place| self.access(place, None, true));
            }
            Action::Wait(values) => self.values(values),
            Action::Assert { condition, message } => {
                self.expression(condition);
                self.pieces(message);
            }
            Action::Write(pieces) => self.pieces(pieces),
            Action::Free(pointer) => {
                self.expression(pointer);
                self.future.frees = true;
            }
            Action::Copy(operands) => self.operands(&operands[..], &[Some(true), Some(false)]),
            Action::Fill(operands) => self.operands(&operands[..], &[Some(true)]),
            Action::Splice(operands) => self.operands(&operands[..], &[Some(true), None, None, Some(false)]),
            Action::Havoc(pointer, cells) => {
                self.through(pointer, true);
                cells.iter().for_each(|&cells| self.extents([cells]));
            }
            Action::Send(comm, message) => {
                self.through(comm, true);
                self.values(message);
            }
        }
    }

    fn producer(&mut self, producer: &Producer) {
        match producer {
            Producer::Call(Callee::Named(function), arguments)
            | Producer::Spawn(Callee::Named(function), arguments) => self.call(*function, arguments),
            Producer::Call(..) | Producer::Spawn(..) => self.future.is_boundless = true,
            Producer::ChooseBelow(count) => self.expression(count),
            Producer::Allocate(allocation) => {
                [&allocation.scope, &allocation.bytes].into_iter().for_each(|it| self.expression(it))
            }
            Producer::Collect(original) => original.iter().for_each(|operands| self.operands(operands, &[Some(false)])),
            Producer::Receive { operands, .. } => self.operands(operands, &[Some(true)]),
        }
    }

    /// For each of the first operands that is followed, `writes` says whether that is to write.
    fn operands(&mut self, operands: &[Expression], writes: &[Option<bool>]) {
        for (at, operand) in operands.iter().enumerate() {
            match writes.get(at).copied().flatten() {
                Some(writes) => self.through(operand, writes),
                None => self.expression(operand),
            }
        }
    }

    fn call(&mut self, function: FunctionId, arguments: &[Values]) {
        let (function, mut bindings) = (&self.program[function], self.contexts[self.context].clone());
        arguments.iter().for_each(|values| self.values(values));
        self.future.written.extend(&function.parameters);
        bindings.retain(|(variable, _)| !function.parameters.contains(variable));
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            if let (Values::One(argument), true) = (argument, self.program[parameter].is_constant) {
                bindings.extend(self.area(argument, None).map(|it| (parameter, it.address)));
            }
        }
        let context = self.contexts.iter().position(|known| *known == bindings).or_else(|| {
            (self.contexts.len() < MAX_CONTEXTS).then(|| self.contexts.push(bindings)).map(|()| self.contexts.len() - 1)
        });
        self.waiting.extend(function.start.map(|start| (start, context.unwrap_or(0))));
    }

    fn pieces(&mut self, pieces: &[Piece]) {
        for piece in pieces {
            match piece {
                Piece::Text(_) => {}
                Piece::Value(it) | Piece::Character(it) => self.expression(it),
                Piece::String(text) => self.through(text, false),
            }
        }
    }

    fn values(&mut self, values: &Values) {
        match values {
            Values::One(it) => self.expression(it),
            Values::Repeat(it, count) => [it, count].into_iter().for_each(|it| self.expression(it)),
            Values::Copy(place, count) => {
                self.expression(count);
                self.access(place, None, false);
            }
        }
    }

    fn expression(&mut self, expression: &Expression) {
        use Expression::*;
        match expression {
            Number(_) | Function(_) | OwnProcess | NoProcess | Scope(_) | Bound(_) | Symbolic(_) | Unsupported(_) => {}
            Load(place) | IsDefined(place) => self.access(place, Some(1), false),
            Address(place) | ScopeOf(place) => self.place(place),
            Unary(_, it) | Reinterpret { pointer: it, .. } => self.expression(it),
            Binary(_, both) | And(both) | Or(both) => self.operands(&both[..], &[]),
            Conditional(all) => self.operands(&all[..], &[]),
            Offset(both, stride) | Distance(both, stride) => {
                self.operands(&both[..], &[]);
                self.extents([*stride]);
            }
            Quantified(it) => it.range.iter().flatten().chain([&it.body]).for_each(|it| self.expression(it)),
            Call(function, arguments) => self.call(*function, arguments),
            Primitive(primitive, operands) => self.primitive(*primitive, operands),
        }
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expression]) {
        match primitive {
            Primitive::HasValue | Primitive::BytesLeft => self.operands(operands, &[Some(false)]),
            Primitive::AreEqual => self.operands(operands, &[Some(false), None, Some(false)]),
            Primitive::Probe => self.operands(operands, &[Some(true)]),
            _ => self.operands(operands, &[]),
        }
    }

    fn extents<const N: usize>(&mut self, extents: [Extent; N]) {
        extents.into_iter().for_each(|extent| self.expression(&extent.into()));
    }

    /// What it takes to find it.
    fn place(&mut self, place: &Place) {
        match place {
            Place::Variable(_) | Place::Literal { .. } => {}
            Place::Target(pointer) => self.expression(pointer),
            Place::Member { record, offset, cells, .. } => {
                self.place(record);
                self.extents([*offset, *cells]);
            }
            Place::Element { array, index, length, stride } => {
                self.place(array);
                self.expression(index);
                self.extents([*length, *stride]);
            }
        }
    }

    fn access(&mut self, place: &Place, mut cells: Option<u32>, writes: bool) {
        self.place(place);
        let (variable, mut areas, mut part) = (place.variable(), Vec::new(), place);
        self.future.written.extend(variable.filter(|_| writes));
        if variable.is_some_and(|it| self.program[it].is_private) {
            return;
        }
        loop {
            let (own, whole) = match part {
                Place::Variable(_) | Place::Literal { .. } => break,
                Place::Member { record, cells, .. } => (cells.fixed(), Some(record)),
                Place::Element { array, stride, .. } => (stride.fixed(), Some(array)),
                Place::Target(_) => (cells, None),
            };
            areas.extend(own.and_then(|_| self.area(&Expression::Address(part.clone()), own)));
            match (part, whole) {
                (_, Some(whole)) => (part, cells) = (whole, None),
                (Place::Target(pointer), _) => break areas.extend(self.range_of(pointer)),
                _ => break,
            }
        }
        self.add(Access { variable, writes, areas });
    }

    fn through(&mut self, pointer: &Expression, writes: bool) {
        self.expression(pointer);
        self.add(Access { variable: None, writes, areas: self.range_of(pointer).into_iter().collect() });
    }

    fn add(&mut self, access: Access) {
        self.future.is_boundless |= self.future.accesses.len() >= MAX_ACCESSES;
        match self.future.accesses.iter_mut().find(|it| (it.variable, &it.areas) == (access.variable, &access.areas)) {
            Some(known) => known.writes |= access.writes,
            None if self.future.is_boundless => {}
            None => self.future.accesses.push(access),
        }
    }

    fn area(&self, address: &Expression, cells: Option<u32>) -> Option<Area> {
        Area::new(address, cells, &self.contexts[self.context])
    }

    /// Arithmetic on a pointer does not change what it may range over.
    fn range_of(&self, pointer: &Expression) -> Option<Area> {
        if let Expression::Offset(operands, _) = pointer {
            self.range_of(&operands[0])
        } else {
            self.area(pointer, None)
        }
    }
}
