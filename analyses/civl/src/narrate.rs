//! What a step did, in words. Processes and heap blocks are named in the order of their birth, however the search
//! renumbers them.

use crate::describe;
use crate::state::{Encoder, Pointer, ProcessId, RegionId, State, Value};
use crate::step::{Change, Control, Effect, Write, is_untyped};
use crate::stepper::Prepared;
use fencewright_civlc::model::{Action, FunctionId, Node, Producer, Program, Type, TypeId, VariableId};
use fencewright_common::text::clipped;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The characters that are shown of a statement or a string.
pub(crate) const MAX_TEXT: usize = 160;
const MAX_EFFECT: usize = 1_000;
const MAX_WRITES_SHOWN: usize = 4;

pub(crate) struct Narrator<'a> {
    program: &'a Program,
    /// By the numbers in the current state.
    processes: Vec<usize>,
    blocks: FxHashMap<u32, usize>,
    spawns: usize,
    allocations: usize,
}

impl<'a> Narrator<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { program, processes: vec![0], blocks: FxHashMap::default(), spawns: 0, allocations: 0 }
    }

    pub(crate) fn name(&self, process: ProcessId) -> usize {
        self.processes[process.index()]
    }

    /// Follows the state into the numbering that the encoder has just given it.
    pub(crate) fn renumber(&mut self, encoder: &Encoder) {
        self.processes = encoder.former_processes().map(|process| self.name(process)).collect();
        let renamed = |(new, old): (u32, RegionId)| Some((new, *self.blocks.get(&old.0)?));
        self.blocks = (0..).zip(encoder.former_regions()).filter_map(renamed).collect();
    }

    /// Must be told of every step, before it is applied.
    pub(crate) fn tell(&mut self, state: &State, step: Prepared, effect: &Effect) -> Option<String> {
        let event = match (effect.control, &self.program[step.at].node) {
            (Control::Go(Change::Spawn(function, _), _), _) => {
                self.spawns += 1;
                self.processes.push(self.spawns);
                Some(format!("P{} runs {}", self.spawns, self.invocation(state, function, effect)))
            }
            (
                Control::Go(Change::Allocate { .. }, _),
                Node::Do { action: Action::Produce { producer: Producer::Allocate(_), .. }, .. },
            ) => {
                self.allocations += 1;
                self.blocks.insert(state.regions.len() as u32, self.allocations);
                None
            }
            (Control::Go(Change::Free(block), _), _) => Some(format!("frees {}", self.block(block))),
            (Control::Call(function, _), _) => Some(format!("calls {}", self.invocation(state, function, effect))),
            (Control::Return(None) | Control::Exit, _) => Some("ends".into()),
            (Control::Go(_, next), Node::Branch { then, otherwise, .. }) => {
                (then != otherwise).then(|| (next == *then).to_string())
            }
            (_, Node::Do { action: Action::Write(_), .. }) => {
                effect.output.clone().map(|output| format!("prints {:?}", clipped(output, MAX_TEXT)))
            }
            _ => None,
        };
        let parts: Vec<String> = self.assignments(state, &effect.writes).into_iter().chain(event).collect();
        (!parts.is_empty()).then(|| clipped(parts.join(", "), MAX_EFFECT))
    }

    fn assignments(&self, state: &State, writes: &[Write]) -> Vec<String> {
        let is_named = |write: &&Write| {
            let is_tag = is_untyped(self.program, state, write.region)
                && write.offset + 1 == state.object(write.region, 0).length;
            let variable = state.variable(self.program, write.region, write.slot);
            !is_tag && write.value != Value::Overwritten && variable.is_none_or(|variable| variable.name.is_some())
        };
        // A list in braces writes zeros first, so the last write to a cell counts.
        let mut last = BTreeMap::new();
        last.extend(writes.iter().filter(is_named).map(|write| ((write.region.0, write.slot, write.offset), write)));
        let assignment = |write: &&Write| {
            let (name, ty) = self.cell(state, write.region, write.slot, write.offset);
            format!("{name} = {}", self.value(state, write.value, ty))
        };
        let rest = (last.len() > MAX_WRITES_SHOWN).then(|| "...".into());
        last.values().take(MAX_WRITES_SHOWN).map(assignment).chain(rest).collect()
    }

    fn invocation(&self, state: &State, function: FunctionId, effect: &Effect) -> String {
        let (function, mut rest) = (&self.program[function], &effect.operands[..]);
        let argument = |&parameter: &VariableId| {
            let parameter = &self.program[parameter];
            match rest.split_off(..parameter.cells.unwrap_or(0) as usize) {
                Some(&[value]) => self.value(state, value, parameter.ty),
                _ => "{...}".into(),
            }
        };
        format!("{}({})", function.name, function.parameters.iter().map(argument).collect::<Vec<_>>().join(", "))
    }

    fn block(&self, block: RegionId) -> String {
        format!("heap{}", self.blocks.get(&block.0).unwrap_or(&0))
    }

    fn cell(&self, state: &State, region: RegionId, slot: u16, offset: u32) -> (String, TypeId) {
        let (path, ty) = describe::path(self.program, state, region, slot, offset);
        let whole = state.variable(self.program, region, slot).map_or_else(|| self.block(region), describe::variable);
        (whole + &path, ty)
    }

    fn value(&self, state: &State, value: Value, ty: TypeId) -> String {
        match (value, &self.program.types[ty]) {
            (Value::ZERO, Type::Pointer(_)) => "NULL".into(),
            (Value::Number(_), Type::Boolean) => (value != Value::ZERO).to_string(),
            (Value::Process(process), _) => format!("P{}", self.name(process)),
            (Value::Function(function, _), _) => self.program[function].name.clone(),
            (Value::Pointer(pointer), &Type::Pointer(target)) => self.address(state, pointer, target),
            _ => describe::plain(value),
        }
    }

    fn address(&self, state: &State, pointer: Pointer, target: TypeId) -> String {
        let (Pointer { region, slot, offset, end, view, .. }, types) = (pointer, &self.program.types);
        if region == RegionId::LITERALS {
            let bytes = self.program.literals.get(offset as usize..end as usize - 1).unwrap_or_default();
            return format!("{:?}", clipped(String::from_utf8_lossy(bytes).into_owned(), MAX_TEXT));
        } else if region.index() == state.regions.len() {
            return format!("&{}", self.block(region));
        } else if offset == end {
            return format!("the end of {}", describe::object(self.program, state, pointer));
        }
        // A pointer to a struct is not shown as one to its first member.
        let target = if target == TypeId::VOID { view } else { types.core(target) };
        let (name, levels) = (self.cell(state, region, slot, offset).0, types.first_parts(target).count());
        format!("&{}", name.rsplitn(levels, '.').last().unwrap_or(&name))
    }
}
