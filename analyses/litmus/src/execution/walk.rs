//! A path under way, and how each step of an instruction adds its events and links to it.

use super::path::{Content, Event, Expr, ExprId, Location, Path};
use crate::isa::{Access, Link, Register, Temp, Transfer};
use crate::value::{Op, Size, Value};
use crate::vocabulary::{MEMORY, Marks, READ, REGISTER_READ, REGISTER_WRITE, WRITE};

/// A value, and the events of this instruction that it comes from: bit 0 is the instruction's first.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub value: ExprId,
    pub sources: u32,
}

#[derive(Clone, Default)]
pub(super) struct Walk {
    pub path: Path,
    /// The instructions run so far and the current one, each with the number of events before it.
    pub trail: Vec<(usize, usize)>,
    /// The target of each jump back so far.
    pub rounds: Vec<usize>,
    /// Of the current instruction: the way it goes, the results of its steps so far, and whether all are settled.
    pub alternative: usize,
    pub results: Vec<Operand>,
    pub is_settled: bool,
}

impl Walk {
    pub(super) fn bytes(&self) -> usize {
        self.path.bytes() + 2 * (size_of_val(&self.trail[..]) + size_of_val(&self.rounds[..]))
    }

    pub(super) fn position(&self) -> usize {
        self.trail[self.trail.len() - 1].0
    }

    fn first_event(&self) -> u32 {
        self.trail[self.trail.len() - 1].1 as u32
    }

    pub(super) fn result(&self, temp: Temp) -> Operand {
        self.results[usize::from(temp.0)]
    }

    /// Adds an event that takes its data from `sources`, and returns its bit.
    pub(super) fn event(&mut self, marks: Marks, location: Location, sources: u32) -> u32 {
        let own = 1 << (self.path.events.len() as u32 - self.first_event());
        let (instruction, instance) = (self.position() as u32, self.trail.len() as u32 - 1);
        self.path.events.push(Event { instruction, instance, ..Event::new(marks, location) });
        self.link(Link::Data, sources, own);
        own
    }

    /// Links each of `sources` to `target`, which is one event or none.
    pub(super) fn link(&mut self, link: Link, sources: u32, target: u32) {
        let (first, to) = (self.first_event(), target.checked_ilog2().unwrap_or(0));
        self.path
            .links
            .extend((0..to).filter(|from| sources >> from & 1 == 1).map(|from| (link, first + from, first + to)));
    }

    pub(super) fn read(&mut self, register: Register, marks: Marks, initial: impl FnOnce() -> Value) -> Operand {
        let value = match self.path.content(register).copied() {
            Some(content) => {
                self.path.links.push((Link::Register, content.writer, self.path.events.len() as u32));
                self.is_settled &= content.is_settled;
                content.value
            }
            None => self.path.add(Expr::Constant(initial())),
        };
        Operand { value, sources: self.event(marks | REGISTER_READ, Location::Register(register), 0) }
    }

    pub(super) fn write(&mut self, register: Register, Operand { value, sources }: Operand) -> Operand {
        let content = Content { register, value, writer: self.path.events.len() as u32, is_settled: self.is_settled };
        self.path.registers.retain(|content| content.register != register);
        self.path.registers.push(content);
        Operand { value, sources: self.event(REGISTER_WRITE, Location::Register(register), sources) }
    }

    pub(super) fn access(&mut self, Access { address, size, marks }: Access, how: Transfer, cell: usize) -> Operand {
        let loaded = Expr::Loaded(self.path.events.len() as u32);
        let (input, direction, read, written) = match how {
            Transfer::Load => (address, READ, Some(self.path.add(loaded)), None),
            Transfer::Store(value) => (value, WRITE, None, Some(self.result(value).value)),
            Transfer::Update(op, operand) => {
                let old = self.path.add(loaded);
                let old = self.narrowed(Op::SignExtend, old, size);
                let new = self.path.apply(op, old, self.result(operand).value);
                (operand, READ | WRITE, Some(old), Some(self.narrowed(Op::ZeroExtend, new, size)))
            }
        };
        self.is_settled &= read.is_none();
        self.path.accesses += 1;
        let inputs = self.result(address).sources | self.result(input).sources;
        let sources = self.event(marks | direction | MEMORY, Location::Cell(cell), inputs);
        let last = self.path.events.len() - 1;
        self.path.events[last] = Event { size, read, written, ..self.path.events[last] };
        Operand { value: read.or(written).unwrap_or(ExprId(0)), sources }
    }

    fn narrowed(&mut self, extension: fn(Size) -> Op, value: ExprId, size: Size) -> ExprId {
        if size == 8 { value } else { self.path.apply(extension(size), value, value) }
    }
}
