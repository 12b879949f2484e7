//! One way through a thread: its events in program order, with values as expressions over what its reads return.

use super::dependencies::Dependencies;
use crate::isa::{Link, Register};
use crate::value::{Op, Size, Value};
use crate::vocabulary::Marks;
use fencewright_common::Span;
use std::cell::OnceCell;

/// A position in [`Path::expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(super) enum Expr {
    Constant(Value),
    /// What the event at this position reads.
    Loaded(u32),
    Apply(Op, ExprId, ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Location {
    Nowhere,
    Cell(usize),
    Register(Register),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub marks: Marks,
    pub location: Location,
    /// Of an access.
    pub size: Size,
    pub read: Option<ExprId>,
    pub written: Option<ExprId>,
    /// The position of its instruction in the thread's code.
    pub instruction: u32,
    /// How many instructions the path had run before that one.
    pub instance: u32,
}

impl Event {
    /// Without values, and as the first of its thread.
    pub(super) fn new(marks: Marks, location: Location) -> Self {
        Self { marks, location, size: 8, read: None, written: None, instruction: 0, instance: 0 }
    }

    pub(super) fn cell(&self) -> Option<usize> {
        if let Location::Cell(cell) = self.location { Some(cell) } else { None }
    }

    pub(crate) fn is(&self, any_of: Marks) -> bool {
        self.marks & any_of != 0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Ending {
    #[default]
    Finished,
    /// At a jump back, beyond the unrolling bound. A round that is idle writes no memory and leaves nothing in the
    /// registers for the next, so more of them can end in no other state.
    Cut { at: Span, is_idle: bool },
    /// At an access to something that is no location. A read from an address that was itself read is no fault:
    /// tests follow a pointer that may still be null, and mean only the executions where it is not.
    ///
    /// If `is_in_memory`, the address is that of a variable and some offset. A real thread would go on from there.
    Stray { at: Span, is_fault: bool, is_in_memory: bool },
}

impl Ending {
    /// Whether the thread might, had it gone on, have reached a state that no other path has.
    pub(crate) fn hides_states(self) -> bool {
        matches!(self, Self::Cut { is_idle: false, .. } | Self::Stray { is_in_memory: true, .. })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Path {
    pub(super) events: Vec<Event>,
    /// Each leads to a later event.
    pub(super) links: Vec<(Link, u32, u32)>,
    pub(super) expressions: Vec<Expr>,
    /// The path is taken if each of these is other than 0, or is 0, as the flag says.
    pub(super) assumptions: Vec<(ExprId, bool)>,
    pub(super) registers: Vec<Content>,
    /// The number of events that access memory.
    pub(super) accesses: usize,
    /// Some location was assumed, since its address depends on a read.
    pub(super) guesses_addresses: bool,
    pub(crate) ending: Ending,
    pub(super) dependencies: OnceCell<Dependencies>,
}

#[derive(Clone, Copy)]
pub(super) struct Content {
    pub register: Register,
    pub value: ExprId,
    pub writer: u32,
    /// It follows from constants alone, without a read or a choice.
    pub is_settled: bool,
}

impl Path {
    /// An estimate, which allows for the spare room of its vectors.
    pub(super) fn bytes(&self) -> usize {
        let events = size_of_val(&self.events[..]) + size_of_val(&self.links[..]) + size_of_val(&self.registers[..]);
        size_of::<Self>() + 2 * (events + size_of_val(&self.expressions[..]) + size_of_val(&self.assumptions[..]))
    }

    pub(super) fn content(&self, register: Register) -> Option<&Content> {
        self.registers.iter().find(|content| content.register == register)
    }

    pub(super) fn expression(&self, id: ExprId) -> Expr {
        self.expressions[id.0 as usize]
    }

    pub(super) fn constant(&self, id: ExprId) -> Option<Value> {
        if let Expr::Constant(value) = self.expression(id) { Some(value) } else { None }
    }

    pub(super) fn add(&mut self, expression: Expr) -> ExprId {
        self.expressions.push(expression);
        ExprId(self.expressions.len() as u32 - 1)
    }

    /// Folds what it can. That `r ^ r` is 0 matters most: a false dependency then leaves an address known.
    pub(super) fn apply(&mut self, op: Op, a: ExprId, b: ExprId) -> ExprId {
        const ZERO: Option<Value> = Some(Value::Int(0));
        let folded = match (op, self.constant(a), self.constant(b)) {
            (_, Some(a), Some(b)) => op.apply(a, b),
            (Op::Replace, ..) | (Op::Add | Op::Or | Op::Xor, ZERO, _) => return b,
            (Op::Add | Op::Sub | Op::Or | Op::Xor, _, ZERO) => return a,
            (Op::Xor | Op::Sub, ..) if a == b => ZERO,
            (Op::And | Op::Mul, ZERO, _) | (Op::And | Op::Mul, _, ZERO) => ZERO,
            (Op::Equal, ..) if a == b => Some(Value::Int(1)),
            (Op::ZeroExtend(size), ..) if matches!(self.expression(a), Expr::Apply(Op::ZeroExtend(known), ..) if known <= size) =>
            {
                return a;
            }
            _ => None,
        };
        self.add(folded.map_or(Expr::Apply(op, a, b), Expr::Constant))
    }

    /// False if that is plainly impossible.
    pub(super) fn assume(&mut self, condition: ExprId, holds: bool) -> bool {
        match self.constant(condition) {
            Some(Value::Undefined) | None => self.assumptions.push((condition, holds)),
            Some(value) => return (value != Value::Int(0)) == holds,
        }
        true
    }
}
