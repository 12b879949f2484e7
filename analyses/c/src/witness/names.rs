//! What the source calls a place in memory, and a value that points there.

use crate::run::Run;
use crate::thread::{Action, Cell};
use fencewright_ir::{Address, Definition, Program, Region, Value, Variable};
use std::collections::BTreeMap;

/// What is known of an object that the program has made.
#[derive(Default)]
struct Object {
    /// Counts the blocks of the heap, from 1.
    number: usize,
    variable: Option<Variable>,
    /// That of the structure for which the program takes a block.
    structure: Option<Box<str>>,
}

pub(super) struct Names<'a> {
    program: &'a Program,
    /// By its address, and the position of the step that makes it. An address may be used again.
    objects: BTreeMap<(Address, usize), Object>,
}

impl<'a> Names<'a> {
    pub(super) fn of(run: &'a Run) -> Self {
        let (program, mut objects, mut blocks) = (&*run.automaton.setting.program, BTreeMap::new(), 0);
        for (at, step) in run.steps.iter().enumerate() {
            if let Action::Allocate(block) = run.action(step) {
                blocks += usize::from(block.is_on_heap);
                let (number, variable) = (if block.is_on_heap { blocks } else { 0 }, run.automaton.variable(step.node));
                objects.insert((Address(step.answer.bits), at), Object { number, variable, structure: None });
            } else if let Some(Cell { address, .. }) = run.action(step).cell()
                && let Some((_, object @ Object { structure: None, .. })) =
                    objects.range_mut((address.base(), 0)..=(address.base(), at)).next_back()
            {
                let member = run.automaton.thread(step.node).instruction(program).member.as_ref();
                object.structure =
                    member.filter(|member| member.1 as i64 == address.offset()).map(|member| member.0.clone());
            }
        }
        Self { program, objects }
    }

    /// At the step of this position.
    pub(super) fn cell(&self, Cell { address, size }: Cell, at: usize) -> String {
        let (debug, offset) = (&self.program.debug, u64::try_from(address.offset()).ok());
        let by_type = |variable: Option<Variable>| debug.name(variable?, offset?, size);
        let plain =
            |name: &str| if address.offset() == 0 { name.into() } else { format!("{name}{:+}", address.offset()) };
        if let Some(it) = self.program.static_at(address) {
            let variable = if let Definition::Data { variable, .. } = it.definition { variable } else { None };
            return by_type(variable).unwrap_or_else(|| plain(&it.name));
        }
        match self.object(address, at) {
            Some(Object { number: 0, variable, .. }) => by_type(*variable).unwrap_or_else(|| plain("local")),
            Some(Object { number, structure, .. }) => {
                let member = structure.as_ref().and_then(|structure| debug.member(structure, offset?, size));
                member.map_or_else(|| plain(&format!("heap{number}")), |member| format!("heap{number}{member}"))
            }
            None => format!("*{:#x}", address.0),
        }
    }

    fn object(&self, address: Address, at: usize) -> Option<&Object> {
        self.objects.range((address.base(), 0)..=(address.base(), at)).next_back().map(|(_, object)| object)
    }

    /// The object in or near which an address lies.
    pub(super) fn whole(&self, address: Address, at: usize) -> String {
        let name = self.cell(Cell { address: address.base(), size: 1 }, at);
        name.split(['.', '[']).next().filter(|start| !start.is_empty()).unwrap_or(&name).into()
    }

    pub(super) fn value(&self, value: Value, size: u8, at: usize) -> String {
        let address = Address(value.bits);
        let is_known = self.program.static_at(address).is_some() || self.object(address, at).is_some();
        match value.defined() {
            None => "uninitialised".into(),
            Some(_) if size < 8 || address.region() == Region::Nowhere || !is_known => {
                value.signed(8 * size).to_string()
            }
            Some(_) if address.offset() == 0 => format!("&{}", self.whole(address, at)),
            Some(_) => format!("&{}", self.cell(Cell { address, size: 1 }, at)),
        }
    }
}
