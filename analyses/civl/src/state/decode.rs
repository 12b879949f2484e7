//! A state from its bytes, which may be anyone's. What is accepted keeps every invariant that a step relies on.

use super::encode::tag;
use super::{Frame, FrameId, Object, Origin, Pointer, Process, ProcessId, Region, RegionId, State, Value, facts};
use crate::symbolic::{TermId, Terms, take_number};
use fencewright_civlc::model::{Atomicity, FunctionId, LocationId, Number, Program, ScopeId, TypeId, VariableId};
use fencewright_common::varint;

struct Decoder<'a> {
    program: &'a Program,
    terms: &'a mut Terms,
    state: &'a mut State,
    rest: &'a [u8],
    /// How many regions and processes have been referred to.
    regions: u32,
    processes: u32,
}

impl State {
    /// Replaces this state. After a failure it is not fit for use.
    pub(crate) fn decode(&mut self, program: &Program, terms: &mut Terms, bytes: &[u8]) -> Option<()> {
        self.copy_from(&Self::default());
        let (rest, mut facts) = facts::split(bytes);
        Decoder { program, terms, state: self, rest, regions: 1, processes: 1 }.all()?;
        while !facts.is_empty() {
            let mut bytes = facts::take(&mut facts)?;
            self.facts
                .push(terms.take(&mut bytes, &mut self.symbols).filter(|&it| bytes.is_empty() && terms.is_test(it))?);
        }
        self.link(program)
    }

    /// Checks the shape of the tree and the stacks, and counts what holds each region.
    fn link(&mut self, program: &Program) -> Option<()> {
        for id in (0..self.regions.len() as u32).map(RegionId) {
            let Region { origin, parent, .. } = self[id];
            let Origin::Scope(outer) = self[parent].origin else { return None };
            match origin {
                Origin::Scope(scope) if program[scope].parent == outer => self[parent].holds += 1,
                Origin::Scope(_) => return None,
                Origin::Block(_) => (self[id].holds, self[parent].blocks) = (1, self[parent].blocks + 1),
                Origin::Managed(_) => self[id].holds = 1,
            }
            require((origin == Origin::Scope(ScopeId::ROOT)) == (id == RegionId::ROOT))?;
        }
        for id in (0..self.frames.len() as u32).rev().map(FrameId) {
            let Frame { location, region, caller, .. } = self[id];
            require(self[region].origin == Origin::Scope(program[location].scope))?;
            self[region].holds += 1;
            if let Some(caller) = caller.map(|caller| self[caller]) {
                self[id].inherited = caller.atomicity(program, caller.location);
            }
        }
        let is_sound = |value: &Value| match (value, value.region().map(|region| &self[region])) {
            (Value::Pointer(pointer), Some(region)) => usize::from(pointer.slot) < region.object_count(program),
            (Value::Function(function, _), Some(region)) => region.origin == Origin::Scope(program[*function].outer),
            (_, region) => region.is_none_or(|region| !region.is_block()),
        };
        require(self.cells.iter().all(is_sound) && self.regions.iter().all(Region::is_live))?;
        require(self.holder.into_iter().chain([ProcessId::MAIN]).all(|process| self[process].top.is_some()))
    }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// Takes a number that has been referred to before, or else the next one.
fn mention(number: u32, count: &mut u32) -> Option<u32> {
    *count += u32::from(number == *count);
    (number < *count).then_some(number)
}

impl Decoder<'_> {
    fn all(&mut self) -> Option<()> {
        loop {
            if self.state.processes.len() < self.processes as usize {
                self.process()?;
            } else if self.state.regions.len() < self.regions as usize {
                self.region()?;
            } else if self.below(2)? == 1 {
                self.processes += 1;
            } else {
                break;
            }
        }
        self.state.has_stray = self.below(2)? == 1;
        self.state.holder = self.below(self.processes as usize + 1)?.checked_sub(1).map(ProcessId);
        require(self.rest.is_empty())
    }

    fn process(&mut self) -> Option<()> {
        let (head, first) = (self.word()?, self.state.frames.len() as u32);
        let count = head >> 1;
        for depth in (1..=count).rev() {
            let (location, region) = (LocationId(self.below(self.program.locations.len())?), self.reference()?);
            let caller = (depth > 1).then_some(FrameId(self.state.frames.len() as u32 + 1));
            self.state.frames.push(Frame { location, region, caller, depth, inherited: Atomicity::Interleaved });
        }
        self.state.processes.push(Process { top: (count > 0).then_some(FrameId(first)), is_unawaited: head & 1 == 1 });
        self.state.running += u32::from(count > 0);
        Some(())
    }

    fn region(&mut self) -> Option<()> {
        let (head, parent, program) = (self.word()?, self.reference()?, self.program);
        let (number, first_object) = (head >> 1, self.state.objects.len() as u32);
        let origin = if head & 1 == 0 {
            let variables = &program.scopes.get(number as usize)?.variables;
            variables.iter().try_for_each(|&variable| self.object(program[variable].cells))?;
            Origin::Scope(ScopeId(number))
        } else {
            require((number as usize) < program.locations.len())?;
            self.object(None)?;
            Origin::of_block(program, LocationId(number))
        };
        self.state.regions.push(Region { origin, parent, first_object, holds: 0, blocks: 0 });
        Some(())
    }

    fn object(&mut self, length: Option<u32>) -> Option<()> {
        let length = length.or_else(|| self.word())?;
        self.state.objects.push(Object { start: self.state.cells.len() as u32, length });
        for _ in 0..length {
            let value = self.value()?;
            self.state.cells.push(value);
        }
        Some(())
    }

    #[inline]
    fn value(&mut self) -> Option<Value> {
        Some(match *self.rest.split_off_first()? {
            small @ tag::SMALL.. => (i64::from(small - tag::SMALL) + tag::LEAST_SMALL).into(),
            tag::UNDEFINED => Value::Undefined,
            tag::NO_PROCESS => Value::NoProcess,
            tag::OUT_OF_SCOPE => Value::Dangling { was_freed: false },
            tag::FREED => Value::Dangling { was_freed: true },
            tag::SYMBOLIC => Value::Symbolic(VariableId(self.below(self.program.variables.len())?)),
            tag::NUMBER => Value::Number(self.number()?),
            tag::WIDE_NUMBER => Value::Number(take_number(&mut self.rest)?),
            tag::OVERWRITTEN => Value::Overwritten,
            tag::TERM => Value::Term(self.term().filter(|&term| self.terms.as_number(term).is_none())?),
            tag::LENGTH => Value::Length(self.term()?),
            tag @ (tag::POINTER | tag::OPEN_POINTER) => Value::Pointer(self.pointer(tag == tag::OPEN_POINTER)?),
            tag::FUNCTION => Value::Function(FunctionId(self.below(self.program.functions.len())?), self.reference()?),
            tag::SCOPE => Value::Scope(self.reference()?),
            tag::PROCESS => Value::Process(ProcessId(mention(self.word()?, &mut self.processes)?)),
            _ => return None,
        })
    }

    fn number(&mut self) -> Option<Number> {
        let (denominator, zigzag) = (self.word()?, varint::take(&mut self.rest)?);
        let numerator = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        if denominator == 1 { Some(numerator.into()) } else { Number::ratio(numerator.into(), denominator.into()).ok() }
    }

    fn term(&mut self) -> Option<TermId> {
        self.terms.take(&mut self.rest, &mut self.state.symbols)
    }

    fn pointer(&mut self, is_open: bool) -> Option<Pointer> {
        let region = match self.word()?.checked_sub(1) {
            Some(number) => RegionId(mention(number, &mut self.regions)?),
            None => RegionId::LITERALS,
        };
        let slot = self.word()?.try_into().ok()?;
        let mut next = || if is_open { self.term().map(|term| term.0) } else { self.word() };
        let (offset, start, end, last) = (next()?, next()?, next()?, self.word()?);
        let (view, is_member) = (TypeId(last >> 1), last & 1 == 1);
        let is_sound = if is_open { region != RegionId::LITERALS } else { (start..=end).contains(&offset) };
        (self.program.types.contains(view) && is_sound).then_some(Pointer {
            region,
            slot,
            offset,
            start,
            end,
            view,
            is_member,
            is_open,
        })
    }

    fn reference(&mut self) -> Option<RegionId> {
        mention(self.word()?, &mut self.regions).map(RegionId)
    }

    fn below(&mut self, count: usize) -> Option<u32> {
        self.word().filter(|&word| (word as usize) < count)
    }

    fn word(&mut self) -> Option<u32> {
        varint::take(&mut self.rest)?.try_into().ok()
    }
}
