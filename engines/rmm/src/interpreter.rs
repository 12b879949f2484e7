//! The reference interpreter: the store-buffer rules of the Memorax manual, with nothing optimised.
//!
//! Every witness is replayed here before it is shown, and the searches are tested against it.

use crate::{Cell, Operation, Process, Program, Transition};
use std::collections::VecDeque;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    pub memory: Vec<i64>,
    pub threads: Vec<Thread>,
}

/// The state of one process.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub control: usize,
    pub registers: Vec<i64>,
    /// Variables and values, the oldest first.
    pub buffer: VecDeque<(usize, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Execute {
        process: usize,
        transition: usize,
    },
    /// The oldest write in the buffer reaches memory.
    Update {
        process: usize,
    },
}

impl Step {
    pub fn process(self) -> usize {
        let (Self::Execute { process, .. } | Self::Update { process }) = self;
        process
    }
}

/// What a step did with a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub kind: AccessKind,
    pub variable: usize,
    pub value: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    ReadMemory,
    ReadBuffer,
    WriteMemory,
    WriteBuffer,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub start: Configuration,
    pub steps: Vec<Step>,
}

/// A program under TSO, with the writes at some sites locked. With all of them locked it is sequentially consistent.
#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    pub program: &'a Program,
    /// One flag for each of the program's sites.
    pub locked: &'a [bool],
}

impl Configuration {
    /// The start in which each cell has the value that `choose` gives it: first memory, then each process's registers.
    pub fn start(program: &Program, mut choose: impl FnMut(&Cell) -> i64) -> Self {
        let memory = program.variables.iter().map(&mut choose).collect();
        let thread = |cells: &[Cell], choose: &mut dyn FnMut(&Cell) -> i64| Thread {
            control: 0,
            registers: cells.iter().map(choose).collect(),
            buffer: VecDeque::new(),
        };
        Self {
            memory,
            threads: program.processes.iter().map(|process| thread(&process.registers, &mut choose)).collect(),
        }
    }

    /// Whether it has the program's shape. The interpreter takes no other.
    pub fn fits(&self, program: &Program) -> bool {
        let fits = |(thread, process): (&Thread, &Process)| {
            thread.control < process.outgoing.len()
                && thread.registers.len() == process.registers.len()
                && thread.buffer.iter().all(|&(variable, _)| variable < self.memory.len())
        };
        self.memory.len() == program.variables.len()
            && self.threads.len() == program.processes.len()
            && self.threads.iter().zip(&program.processes).all(fits)
    }
}

impl Interpreter<'_> {
    /// Every start, or `None` if there are more than `limit`.
    pub fn starts(&self, limit: usize) -> Option<Vec<Configuration>> {
        let width = |cell: &Cell| {
            let (low, high) = cell.initial_values().into_inner();
            u128::from(high.abs_diff(low)) + 1
        };
        let registers = self.program.processes.iter().flat_map(|process| &process.registers);
        let count = self.program.variables.iter().chain(registers).map(width).fold(1, u128::saturating_mul);
        let nth = |mut index: u128| {
            Configuration::start(self.program, |cell| {
                let offset = index % width(cell);
                index /= width(cell);
                cell.initial_values().start() + offset as i64
            })
        };
        (count <= limit as u128).then(|| (0..count).map(nth).collect())
    }

    pub fn is_start(&self, configuration: &Configuration) -> bool {
        let registers = configuration.threads.iter().flat_map(|thread| &thread.registers);
        let mut values = configuration.memory.iter().chain(registers).copied();
        let nearest = Configuration::start(self.program, |cell| {
            let (low, high) = cell.initial_values().into_inner();
            values.next().unwrap_or(low).clamp(low, high)
        });
        nearest == *configuration
    }

    pub fn is_forbidden(&self, configuration: &Configuration) -> bool {
        self.forbidden_row(configuration).is_some()
    }

    pub fn forbidden_row(&self, configuration: &Configuration) -> Option<&[Option<usize>]> {
        let matches = |(wanted, thread): (&Option<usize>, &Thread)| wanted.is_none_or(|state| state == thread.control);
        self.program.forbidden.iter().map(Vec::as_slice).find(|row| row.iter().zip(&configuration.threads).all(matches))
    }

    pub fn drains(&self, transition: &Transition) -> bool {
        transition.kind.drains() || transition.site.is_some_and(|site| self.locked[site])
    }

    /// Every enabled step, and where it leads.
    pub fn successors(&self, from: &Configuration) -> Vec<(Step, Configuration)> {
        let steps = from.threads.iter().enumerate().flat_map(|(process, thread)| {
            let outgoing = self.program.processes[process].outgoing[thread.control].iter();
            outgoing.map(move |&transition| Step::Execute { process, transition }).chain([Step::Update { process }])
        });
        let take = |step| {
            let mut next = from.clone();
            self.step(&mut next, step).map(|_| (step, next))
        };
        steps.filter_map(take).collect()
    }

    /// The accesses of each step, if the run is one of the program's and ends in a forbidden state.
    pub fn replay(&self, run: &Run) -> Option<Vec<Vec<Access>>> {
        let mut current = self.is_start(&run.start).then(|| run.start.clone())?;
        let accesses = run.steps.iter().map(|&step| self.step(&mut current, step)).collect::<Option<_>>()?;
        self.is_forbidden(&current).then_some(accesses)
    }

    /// Takes a step. If it is not enabled the result is `None`, and the configuration is no longer meaningful.
    pub fn step(&self, configuration: &mut Configuration, step: Step) -> Option<Vec<Access>> {
        let (memory, thread) = (&mut configuration.memory, configuration.threads.get_mut(step.process())?);
        let Step::Execute { process, transition } = step else {
            let (variable, value) = thread.buffer.pop_front()?;
            memory[variable] = value;
            return Some(vec![Access { kind: AccessKind::WriteMemory, variable, value }]);
        };
        let process = &self.program.processes[process];
        let transition = process.transitions.get(transition)?;
        let drains = self.drains(transition);
        if transition.from != thread.control || (drains && !thread.buffer.is_empty()) {
            return None;
        }
        let mut accesses = Vec::new();
        for operation in &transition.operations {
            match operation {
                Operation::Assign(register, value) => {
                    thread.registers[*register] = process.registers[*register].admit(value.value(&thread.registers))?;
                }
                Operation::Assume(condition) => condition.holds(&thread.registers).then_some(())?,
                Operation::Load(register, address) => {
                    let read = thread.read(memory, self.program.locate(address, &thread.registers)?);
                    thread.registers[*register] = process.registers[*register].admit(Some(read.value))?;
                    accesses.push(read);
                }
                Operation::Expect(address, value) => {
                    let read = thread.read(memory, self.program.locate(address, &thread.registers)?);
                    accesses.push((read.value == value.value(&thread.registers)?).then_some(read)?);
                }
                Operation::Store(address, value) => {
                    let variable = self.program.locate(address, &thread.registers)?;
                    let value = self.program.variables[variable].admit(value.value(&thread.registers))?;
                    let kind = if drains {
                        memory[variable] = value;
                        AccessKind::WriteMemory
                    } else {
                        thread.buffer.push_back((variable, value));
                        AccessKind::WriteBuffer
                    };
                    accesses.push(Access { kind, variable, value });
                }
            }
        }
        thread.control = transition.to;
        Some(accesses)
    }
}

impl Thread {
    fn read(&self, memory: &[i64], variable: usize) -> Access {
        match self.buffer.iter().rfind(|(buffered, _)| *buffered == variable) {
            Some(&(_, value)) => Access { kind: AccessKind::ReadBuffer, variable, value },
            None => Access { kind: AccessKind::ReadMemory, variable, value: memory[variable] },
        }
    }
}
