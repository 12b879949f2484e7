//! One way through a thread: its events in program order, with values as expressions over what its reads return.

use super::dependencies::Dependencies;
use crate::isa::{Link, Register};
use crate::value::{Op, Size, Value};
use crate::vocabulary::Marks;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::OnceLock;

/// A position in [`Path::expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub u32);

impl ExprId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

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
    /// A position in the [`Layout`](super::layout::Layout).
    Cell(usize),
    Register(Register),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub marks: Marks,
    pub location: Location,
    /// Of an access.
    pub size: Size,
    /// An [`Expr::Loaded`].
    pub read: Option<ExprId>,
    pub written: Option<ExprId>,
    /// The position of its instruction in the thread's code.
    pub instruction: u32,
    /// How many instructions the path had run before that one.
    pub instance: u32,
    /// The same for the events that are single-copy atomic together: the position of their first in the path.
    pub access: u32,
    /// A position in [`Test::annotations`](crate::test::Test::annotations).
    pub annotations: Option<u32>,
}

impl Event {
    /// Without values, and as the first of its thread.
    pub(super) fn new(marks: Marks, location: Location) -> Self {
        let (read, written, annotations) = (None, None, None);
        Self { marks, location, size: 8, read, written, instruction: 0, instance: 0, access: 0, annotations }
    }

    pub(crate) fn cell(&self) -> Option<usize> {
        if let Location::Cell(cell) = self.location { Some(cell) } else { None }
    }

    pub(crate) fn is(&self, any_of: Marks) -> bool {
        self.marks & any_of != 0
    }
}

/// An instruction of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Site {
    pub thread: usize,
    pub position: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Ending {
    #[default]
    Finished,
    /// At a jump back, beyond the unrolling bound. It [is idle](super::idle) if more rounds can end in no other state.
    Cut { at: Site, is_idle: bool },
    /// At an access to something that is no location, or a jump to something that is no instruction.
    ///
    /// If `is_in_memory`, the address is that of a variable and some offset. A real thread would go on from there.
    Stray { at: Site, is_fixed: bool, is_in_memory: bool },
    /// Before a lock. The model may allow another thread to end early with that lock only if this one does not take it.
    Waiting,
}

impl Ending {
    pub(crate) fn is_idle(self) -> bool {
        matches!(self, Self::Cut { is_idle: true, .. })
    }

    /// Whether an allowed execution with it puts a verdict in doubt.
    pub(crate) fn is_in_doubt(self) -> bool {
        matches!(self, Self::Cut { is_idle: false, .. } | Self::Stray { .. })
    }

    /// Whether a real thread would go on, and might reach a state that no other path has.
    pub(crate) fn hides_states(self) -> bool {
        matches!(self, Self::Cut { is_idle: false, .. } | Self::Stray { is_in_memory: true, .. })
    }
}

/// One run of an instruction.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub position: usize,
    pub alternative: usize,
    /// How many of each the path had before.
    pub events: usize,
    pub assumptions: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Path {
    pub(super) instances: Vec<Instance>,
    pub(super) events: Vec<Event>,
    /// Each leads to a later event.
    pub(super) links: Vec<(Link, u32, u32)>,
    /// In C, the event of each condition, with the positions of the instructions that it controls.
    pub(super) conditions: Vec<(u32, Range<u32>)>,
    /// Operands come before their users.
    pub(super) expressions: Vec<Expr>,
    /// The path is taken if each of these is other than 0, or is 0, as the flag says.
    pub(super) assumptions: Vec<(ExprId, bool)>,
    pub(super) registers: Vec<Content>,
    /// The number of its accesses to memory, however many events each has.
    pub(super) accesses: usize,
    pub(crate) ending: Ending,
    pub(super) dependencies: OnceLock<Dependencies>,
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
        let events = size_of_val(&self.events[..]) + size_of_val(&self.links[..]) + size_of_val(&self.instances[..]);
        let values = size_of_val(&self.expressions[..]) + size_of_val(&self.assumptions[..]);
        size_of::<Self>() + 2 * (events + values + size_of_val(&self.registers[..]))
    }

    pub(super) fn content(&self, register: Register) -> Option<&Content> {
        self.registers.iter().find(|content| content.register == register)
    }

    pub(super) fn expression(&self, id: ExprId) -> Expr {
        self.expressions[id.index()]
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
            (Op::Add | Op::Sub | Op::Or | Op::Xor | Op::ShiftLeft | Op::ShiftRight, _, ZERO) => return a,
            (Op::Xor | Op::Sub, ..) if a == b => ZERO,
            (Op::And | Op::Mul, ZERO, _) | (Op::And | Op::Mul, _, ZERO) => ZERO,
            (Op::Equal, ..) if a == b => Some(Value::Int(1)),
            _ if self.is_left_alone_by(op, a) => return a,
            _ => None,
        };
        self.add(folded.map_or(Expr::Apply(op, a, b), Expr::Constant))
    }

    /// Whether `op` is an extension that plainly makes no difference to the value.
    pub(super) fn is_left_alone_by(&self, op: Op, value: ExprId) -> bool {
        match (op, self.expression(value)) {
            (Op::ZeroExtend(size), Expr::Apply(Op::ZeroExtend(known) | Op::Truncate(known), ..))
            | (Op::Truncate(size), Expr::Apply(Op::Truncate(known), ..))
            | (Op::SignExtend(size), Expr::Apply(Op::SignExtend(known), ..)) => known <= size,
            (_, Expr::Constant(value)) => op.is_extension() && op.apply(value, value) == Some(value),
            _ => false,
        }
    }

    pub(super) fn apply_number(&mut self, op: Op, a: ExprId, number: i64) -> ExprId {
        let number = self.add(Expr::Constant(Value::Int(number)));
        self.apply(op, a, number)
    }

    /// The expressions without operands that a value is made of.
    pub(super) fn leaves(&self, value: ExprId) -> impl Iterator<Item = Expr> {
        let mut is_used = vec![false; value.index() + 1];
        is_used[value.index()] = true;
        (0..=value.index()).rev().filter_map(move |at| match (is_used[at], self.expressions[at]) {
            (false, _) => None,
            (true, Expr::Apply(_, a, b)) => {
                (is_used[a.index()], is_used[b.index()]) = (true, true);
                None
            }
            (true, leaf) => Some(leaf),
        })
    }

    /// The positions of the events whose values it needs.
    pub(super) fn reads_in(&self, value: ExprId) -> impl Iterator<Item = usize> {
        self.leaves(value).filter_map(|leaf| if let Expr::Loaded(read) = leaf { Some(read as usize) } else { None })
    }
}
