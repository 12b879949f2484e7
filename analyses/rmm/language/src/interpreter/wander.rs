//! Random runs under sequential consistency, which every memory model has too. They find a trap that most long runs get
//! to, however large the program is.

use super::{Configuration, Thread, execute, in_memory};
use crate::{Cell, Program, Transition};
use fastrand::Rng;
use std::ops::ControlFlow;

/// So many tries in a row without a step, for each process, count as a deadlock.
const PATIENCE: usize = 16;
/// A `*` starts with one of the values that are so near to zero, if it can.
const NEAR: i64 = 1 << 10;

/// Nothing but traps may be forbidden in the program.
///
/// Tries to take so many steps, the same ones each time. It tells of each trap that is enabled, and does not take it:
/// of its process, its control state, and the registers there.
pub fn wander(program: &Program, tries: usize, mut tell: impl FnMut(usize, usize, &[i64]) -> ControlFlow<()>) {
    let (mut random, processes) = (Rng::with_seed(0), program.processes.len());
    let (mut current, mut process, mut idle) = (start(program, &mut random), 0, 0);
    for tried in (0..tries).filter(|_| processes > 0) {
        if idle > PATIENCE * processes || tried.is_power_of_two() {
            (current, idle) = (start(program, &mut random), 0);
        }
        process = if idle > 0 || random.u8(..4) == 0 { random.usize(..processes) } else { process };
        let (code, thread) = (&program.processes[process], &mut current.threads[process]);
        let outgoing = code.outgoing[thread.control].iter().map(|&transition| &code.transitions[transition]);
        let is_trap = |step: &&Transition| code.watched.binary_search(&step.to).is_ok();
        let attempt = |step| Some((step, attempt(program, process, step, thread, &current.memory)?));
        for (trap, (registers, _)) in outgoing.clone().filter(is_trap).filter_map(attempt) {
            if tell(process, trap.to, &registers).is_break() {
                return;
            }
        }
        idle += 1;
        let enabled = Vec::from_iter(outgoing.filter(|step| !is_trap(step)).filter_map(attempt));
        if let Some((step, (registers, writes))) = random.choice(enabled) {
            (thread.control, thread.registers, idle) = (step.to, registers, 0);
            writes.into_iter().for_each(|(variable, value)| current.memory[variable] = value);
        }
    }
}

fn start(program: &Program, random: &mut Rng) -> Configuration<()> {
    Configuration::start(program, |cell: &Cell| {
        let (low, high) = cell.initial_values().into_inner();
        random.i64((-NEAR).clamp(low, high)..=NEAR.clamp(low, high))
    })
}

/// The registers after a step, and its writes.
type Outcome = (Vec<i64>, Vec<(usize, i64)>);

fn attempt(
    program: &Program,
    process: usize,
    step: &Transition,
    thread: &Thread<()>,
    memory: &[i64],
) -> Option<Outcome> {
    let (mut registers, mut writes) = (thread.registers.clone(), Vec::<(usize, i64)>::new());
    execute(program, &program.processes[process].registers, &step.operations, &mut registers, |variable, written| {
        let mut value = [writes.iter().rfind(|write| write.0 == variable).map_or(memory[variable], |write| write.1)];
        writes.extend(written.map(|value| (variable, value)));
        Some(in_memory(&mut value, 0, written))
    })?;
    Some((registers, writes))
}
