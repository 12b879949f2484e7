//! A path under way, and how each step of an instruction adds its events and links to it.

use super::layout::Extent;
use super::path::{Content, Event, Expr, ExprId, Instance, Location, Path};
use crate::isa::{Access, Link, Register, Temp, Transfer};
use crate::value::{Op, Size, Value};
use crate::vocabulary::{MEMORY, Marks, READ, REGISTER_READ, REGISTER_WRITE, WRITE};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Some events of the current instruction: bit 0 is its first.
pub(super) type Sources = u128;

/// A value, and the events that it comes from.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub value: ExprId,
    pub sources: Sources,
}

#[derive(Clone, Default)]
pub(super) struct Walk {
    pub path: Path,
    /// The target of each jump back that counts towards the unrolling bound.
    pub rounds: Vec<usize>,
    /// For each jump back that has not counted, a hash of its target and of the constants in the registers.
    pub free_rounds: Vec<u64>,
    /// Of the current instruction: the results of its steps so far, and whether all are settled.
    pub results: Vec<Operand>,
    pub is_settled: bool,
}

fn bits(mut sources: Sources) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (sources != 0).then(|| sources.trailing_zeros())?;
        sources &= sources - 1;
        Some(bit)
    })
}

impl Walk {
    pub(super) fn bytes(&self) -> usize {
        self.path.bytes() + 2 * (size_of_val(&self.rounds[..]) + size_of_val(&self.free_rounds[..]))
    }

    /// Notes a jump back. False if the thread has made it with the same constants before, and so is not counting.
    pub(super) fn begin_free_round(&mut self, target: usize) -> bool {
        let constants = self.path.registers.iter().filter_map(|it| Some((it.register, self.path.constant(it.value)?)));
        let mut constants = Vec::from_iter(constants);
        constants.sort_unstable();
        let hash = FxBuildHasher.hash_one((target, constants));
        let is_new = !self.free_rounds.contains(&hash);
        self.free_rounds.extend(is_new.then_some(hash));
        is_new
    }

    pub(super) fn instance(&self) -> Instance {
        self.path.instances[self.path.instances.len() - 1]
    }

    pub(super) fn result(&self, temp: Temp) -> Operand {
        self.results[usize::from(temp.0)]
    }

    /// Adds an event that takes its data from `sources`.
    pub(super) fn event(&mut self, marks: Marks, location: Location, sources: Sources) -> Sources {
        let (Instance { position, events, .. }, at) = (self.instance(), self.path.events.len());
        let (instruction, instance) = (position as u32, self.path.instances.len() as u32 - 1);
        self.path.events.push(Event { instruction, instance, access: at as u32, ..Event::new(marks, location) });
        self.link(Link::Data, sources, 1 << (at - events));
        1 << (at - events)
    }

    /// Links each of `sources` to those of `targets` that come after it.
    pub(super) fn link(&mut self, link: Link, sources: Sources, targets: Sources) {
        let first = self.instance().events as u32;
        for to in bits(targets) {
            self.path.links.extend(bits(sources & ((1 << to) - 1)).map(|from| (link, first + from, first + to)));
        }
    }

    pub(super) fn edit(&mut self, events: Sources, change: impl Fn(&mut Event)) {
        let first = self.instance().events;
        bits(events).for_each(|bit| change(&mut self.path.events[first + bit as usize]));
    }

    pub(super) fn join(&mut self, events: Sources) {
        let first = self.instance().events as u32 + events.trailing_zeros();
        self.edit(events, |event| event.access = first);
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
        let sources = self.event(REGISTER_WRITE, Location::Register(register), sources);
        self.edit(sources, |event| event.written = Some(value));
        Operand { value, sources }
    }

    /// Adds an event for each cell of the extent. In C, what an update writes is an `int`.
    pub(super) fn access(&mut self, access: Access, how: Transfer, extent: Extent, is_c: bool) -> Operand {
        let (Access { address, size, marks }, first) = (access, self.path.events.len());
        let input = how.input().map(|input| self.result(input));
        let direction = match how {
            Transfer::Load => MEMORY | READ,
            Transfer::Store(_) => MEMORY | WRITE,
            Transfer::Update(..) => MEMORY | READ | WRITE,
            Transfer::Touch(_) => 0,
        };
        let (inputs, mut sources) = (self.result(address).sources | input.map_or(0, |input| input.sources), 0);
        for &cell in extent.cells() {
            sources |= self.event(marks | direction, Location::Cell(cell), inputs);
        }
        self.edit(sources, |event| (event.size, event.access) = (extent.grain, first as u32));
        self.is_settled &= direction & READ == 0;
        self.path.accesses += 1;

        let mut old = (direction & READ != 0).then(|| self.gather(first, extent.grain));
        let mut new = input.map(|input| input.value);
        if let (Transfer::Update(op, _), Some(old), Some(new)) = (how, &mut old, &mut new) {
            *old = self.narrowed(Op::SignExtend, *old, size);
            let result = self.path.apply(op, *old, *new);
            *new = if is_c { self.wrapped(op, result) } else { self.narrowed(Op::ZeroExtend, result, size) };
        }
        new.into_iter().for_each(|new| self.scatter(new, first, extent.grain));
        Operand { value: old.or(new).unwrap_or_else(|| self.path.add(Expr::Constant(Value::Int(0)))), sources }
    }

    /// What the events from `first` on read together, the lowest bytes first.
    fn gather(&mut self, first: usize, grain: Size) -> ExprId {
        let (end, mut whole) = (self.path.events.len(), None);
        for at in first..end {
            let mut piece = self.path.add(Expr::Loaded(at as u32));
            self.path.events[at].read = Some(piece);
            if end - first > 1 {
                piece = self.path.apply(Op::Truncate(grain), piece, piece);
                piece = self.path.apply_number(Op::ShiftLeft, piece, 8 * i64::from(grain) * (at - first) as i64);
            }
            whole = Some(whole.map_or(piece, |lower| self.path.apply(Op::Or, lower, piece)));
        }
        whole.expect("an extent has a cell")
    }

    fn scatter(&mut self, whole: ExprId, first: usize, grain: Size) {
        let end = self.path.events.len();
        for at in first..end {
            let mut piece = whole;
            if end - first > 1 {
                piece = self.path.apply_number(Op::ShiftRight, piece, 8 * i64::from(grain) * (at - first) as i64);
                piece = self.path.apply(Op::Truncate(grain), piece, piece);
            }
            self.path.events[at].written = Some(piece);
        }
    }

    fn wrapped(&mut self, op: Op, result: ExprId) -> ExprId {
        if matches!(op, Op::Add | Op::Sub) { self.narrowed(Op::SignExtend, result, 4) } else { result }
    }

    fn narrowed(&mut self, extension: fn(Size) -> Op, value: ExprId, size: Size) -> ExprId {
        if size == 8 { value } else { self.path.apply(extension(size), value, value) }
    }
}
