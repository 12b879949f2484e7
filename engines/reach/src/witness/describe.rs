//! A witness in the program's own words.

use super::Witness;
use fencewright_common::{LineIndex, Source, StepKind, WitnessStep};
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
            Some(WitnessStep { process, line: position.line, column: position.column, text, kind, effect })
        };
        self.run.steps.iter().zip(&self.accesses).filter_map(describe).collect()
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
