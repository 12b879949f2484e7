//! A witness in the program's own words.

use super::Witness;
use fencewright_common::{Action, Content, LineIndex, Source, StepKind, Storage, WitnessStep};
use fencewright_rmm::interpreter::{Access, AccessKind, Step};
use fencewright_rmm::{Cell, Program};
use std::collections::VecDeque;

impl Witness {
    pub fn steps(&self, program: &Program, source: &Source) -> Vec<WitnessStep> {
        let lines = LineIndex::new(&source.text);
        let mut buffers = vec![VecDeque::new(); program.processes.len()];
        let describe = |(&step, accesses): (&Step, &Vec<Access>)| {
            let (process, buffer) = (step.process(), &mut buffers[step.process()]);
            let (position, text, kind, effect) = match step {
                Step::Execute { transition, .. } => {
                    let transition = &program.processes[process].transitions[transition];
                    let position = lines.position(transition.span);
                    let effects: Vec<String> =
                        accesses.iter().map(|access| effect(program, access, !buffer.is_empty())).collect();
                    buffer.extend(
                        accesses.iter().filter(|access| access.kind == AccessKind::WriteBuffer).map(|_| position),
                    );
                    (
                        position,
                        transition.text.to_string(),
                        StepKind::Statement,
                        (!effects.is_empty()).then(|| effects.join("; ")),
                    )
                }
                Step::Update { .. } => {
                    let Access { variable, value, .. } = accesses.first()?;
                    (
                        buffer.pop_front()?,
                        format!("update: {} := {value}", program.variables[*variable].name),
                        StepKind::Update,
                        None,
                    )
                }
            };
            let leaves_buffer = accesses
                .iter()
                .filter(|_| kind == StepKind::Update)
                .map(|access| (Action::Remove, Storage::Buffer, access));
            let accesses = leaves_buffer.chain(accesses.iter().map(|access| match access.kind {
                AccessKind::ReadMemory => (Action::Read, Storage::Memory, access),
                AccessKind::ReadBuffer => (Action::Read, Storage::Buffer, access),
                AccessKind::WriteMemory => (Action::Write, Storage::Memory, access),
                AccessKind::WriteBuffer => (Action::Write, Storage::Buffer, access),
            }));
            let accesses = accesses
                .map(|(action, store, access)| fencewright_common::Access {
                    action,
                    store,
                    location: program.variables[access.variable].name.clone(),
                    value: access.value,
                })
                .collect();
            Some(WitnessStep { kind, effect, accesses, ..WitnessStep::statement(process, position, text) })
        };
        self.run.steps.iter().zip(&self.accesses).filter_map(describe).collect()
    }

    pub fn initial_memory(&self, program: &Program) -> Vec<Content> {
        let content = |(cell, &value): (&Cell, &i64)| Content { location: cell.name.clone(), value };
        program.variables.iter().zip(&self.run.start.memory).map(content).collect()
    }

    /// The values that the run starts with where the program says `*`.
    pub fn initial_choices(&self, program: &Program) -> Vec<String> {
        let chosen = |owner: String, cells: &[Cell], values: &[i64]| -> Vec<String> {
            let open = cells.iter().zip(values).filter(|(cell, _)| cell.initial.is_none());
            open.map(|(cell, value)| format!("{}{owner} = {value}", cell.name)).collect()
        };
        let registers = program.processes.iter().zip(&self.run.start.threads).enumerate();
        let registers = registers.flat_map(|(index, (process, thread))| {
            chosen(format!("[P{index}]"), &process.registers, &thread.registers)
        });
        chosen(String::new(), &program.variables, &self.run.start.memory).into_iter().chain(registers).collect()
    }
}

fn effect(program: &Program, access: &Access, has_buffered_writes: bool) -> String {
    let (name, value) = (&program.variables[access.variable].name, access.value);
    match access.kind {
        AccessKind::ReadMemory if has_buffered_writes => format!("reads {name} = {value}, overtaking a buffered write"),
        AccessKind::ReadMemory => format!("reads {name} = {value}"),
        AccessKind::ReadBuffer => format!("reads {name} = {value} from its own buffer"),
        AccessKind::WriteMemory => format!("stores {name} = {value}"),
        AccessKind::WriteBuffer => format!("buffers {name} = {value}"),
    }
}
