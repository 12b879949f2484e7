//! Random runs under sequential consistency, which every memory model has too. They find a trap that most long runs get
//! to, however large the program is.

use super::{Configuration, Thread, execute, in_memory};
use crate::{Cell, Program, Transition};
use fastrand::Rng;
use std::ops::ControlFlow;

/// So many tries in a row without a step, for each process, count as a deadlock.
const PATIENCE: usize = 16;
/// The most local steps that are taken together with the one before them.
const MAX_STRIDE: usize = 16;
/// A `*` starts with one of the values that are so near to zero, if it can.
const NEAR: i64 = 1 << 10;

/// Is told of a trap that is enabled: of its process, its control state, and the registers there.
type Listener<'a> = dyn FnMut(usize, usize, &[i64]) -> ControlFlow<()> + 'a;

struct Wanderer<'a> {
    program: &'a Program,
    random: Rng,
    memory: Vec<i64>,
    listener: &'a mut Listener<'a>,
}

/// A process after some steps, with the writes that they made.
#[derive(Clone)]
struct Stride {
    thread: Thread<()>,
    writes: Vec<(usize, i64)>,
}

/// Tries so many times to move a process, in the same way at each call. It takes no trap. Nothing else may be forbidden.
pub fn wander(program: &Program, tries: usize, mut listener: impl FnMut(usize, usize, &[i64]) -> ControlFlow<()>) {
    let mut wanderer = Wanderer { program, random: Rng::with_seed(0), memory: Vec::new(), listener: &mut listener };
    let (mut threads, mut process, mut idle) = (wanderer.start(), 0, 0);
    for tried in (0..tries).filter(|_| !program.processes.is_empty()) {
        if idle > PATIENCE * threads.len() || tried.is_power_of_two() {
            (threads, idle) = (wanderer.start(), 0);
        }
        process =
            if idle > 0 || wanderer.random.u8(..4) == 0 { wanderer.random.usize(..threads.len()) } else { process };
        match wanderer.stride(process, &threads[process]) {
            ControlFlow::Break(()) => return,
            ControlFlow::Continue(None) => idle += 1,
            ControlFlow::Continue(Some(Stride { thread, writes })) => {
                (threads[process], idle) = (thread, 0);
                writes.into_iter().for_each(|(variable, value)| wanderer.memory[variable] = value);
            }
        }
    }
}

impl Wanderer<'_> {
    fn start(&mut self) -> Vec<Thread<()>> {
        let Configuration { memory, threads } = Configuration::start(self.program, |cell: &Cell| {
            let (low, high) = cell.initial_values().into_inner();
            self.random.i64((-NEAR).clamp(low, high)..=NEAR.clamp(low, high))
        });
        self.memory = memory;
        threads
    }

    /// A step and the local ones behind it. A read that a later `assume` refuses is left for another time.
    fn stride(&mut self, process: usize, thread: &Thread<()>) -> ControlFlow<(), Option<Stride>> {
        let (code, mut stride) =
            (&self.program.processes[process], Stride { thread: thread.clone(), writes: Vec::new() });
        for taken in 0..MAX_STRIDE {
            let outgoing = code.outgoing[stride.thread.control].iter().map(|&transition| &code.transitions[transition]);
            if taken > 0 && (outgoing.len() == 0 || !outgoing.clone().all(Transition::is_local)) {
                break;
            }
            let mut enabled = Vec::new();
            for step in outgoing {
                let Some(next) = self.after(process, &stride, step) else { continue };
                if code.watched.binary_search(&next.thread.control).is_ok() {
                    (self.listener)(process, next.thread.control, &next.thread.registers)?;
                } else {
                    enabled.push(next);
                }
            }
            match self.random.choice(enabled) {
                Some(next) => stride = next,
                None => return ControlFlow::Continue(Some(stride).filter(|stride| !stride.writes.is_empty())),
            }
        }
        ControlFlow::Continue(Some(stride))
    }

    fn after(&self, process: usize, stride: &Stride, step: &Transition) -> Option<Stride> {
        let (cells, Stride { mut thread, mut writes }) = (&self.program.processes[process].registers, stride.clone());
        execute(self.program, cells, &step.operations, &mut thread.registers, |variable, written| {
            let own = writes.iter().rfind(|write| write.0 == variable);
            let mut value = [own.map_or(self.memory[variable], |write| write.1)];
            writes.extend(written.map(|value| (variable, value)));
            Some(in_memory(&mut value, 0, written))
        })?;
        Some(Stride { thread: Thread { control: step.to, ..thread }, writes })
    }
}
