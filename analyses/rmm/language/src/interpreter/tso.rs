//! TSO, by the store-buffer rules of the Memorax manual.

use super::{Access, Configuration, Thread, execute, in_memory};
use crate::{Process, Program, Transition};
use fencewright_common::Storage;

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

#[derive(Clone, Debug)]
pub struct Interleaving {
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
    pub fn is_forbidden(&self, configuration: &Configuration) -> bool {
        configuration.forbidden_row(self.program).is_some()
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
    pub fn replay(&self, run: &Interleaving) -> Option<Vec<Vec<Access>>> {
        let mut current = Configuration::start_with(self.program, &run.start.values()).filter(|it| *it == run.start)?;
        let accesses = run.steps.iter().map(|&step| self.step(&mut current, step)).collect::<Option<_>>()?;
        self.is_forbidden(&current).then_some(accesses)
    }

    /// Takes a step. If it is not enabled the result is `None`, and the configuration is no longer meaningful.
    pub fn step(&self, configuration: &mut Configuration, step: Step) -> Option<Vec<Access>> {
        let (memory, thread) = (&mut configuration.memory, configuration.threads.get_mut(step.process())?);
        let Step::Execute { process, transition } = step else {
            let (variable, value) = thread.buffer.pop_front()?;
            return Some(vec![in_memory(memory, variable, Some(value))]);
        };
        let process = &self.program.processes[process];
        let transition = process.transitions.get(transition)?;
        let drains = self.drains(transition);
        if transition.from != thread.control || (drains && !thread.buffer.is_empty()) {
            return None;
        }
        thread.control = transition.to;
        let buffer = &mut thread.buffer;
        execute(self.program, &process.registers, &transition.operations, &mut thread.registers, |variable, written| {
            Some(match written {
                Some(value) if !drains => {
                    buffer.push_back((variable, value));
                    Access { is_write: true, store: Storage::Buffer, variable, value }
                }
                Some(_) => in_memory(memory, variable, written),
                None => match buffer.iter().rfind(|(buffered, _)| *buffered == variable) {
                    Some(&(_, value)) => Access { is_write: false, store: Storage::Buffer, variable, value },
                    None => in_memory(memory, variable, None),
                },
            })
        })
    }
}
