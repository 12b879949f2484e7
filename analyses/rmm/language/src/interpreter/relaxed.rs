//! The interpreter of a model's [`Rules`]: a process executes statements, and between them values move on their own.

use super::{Access, Configuration, execute};
use crate::trace::Cause;
use crate::{Kind, Program};
use std::hash::Hash;

/// What a process holds between itself and memory, and the rules for it. `None` means that a step is not enabled.
pub trait Rules: Clone + Default + Eq + Hash {
    /// What a statement of this kind waits for or does, apart from its accesses.
    fn begin(&mut self, kind: Kind) -> Option<()>;

    /// Reads the variable, or writes the value if there is one.
    fn access(&mut self, memory: &mut [i64], kind: Kind, variable: usize, written: Option<i64>) -> Option<Access>;

    /// A step that is no statement.
    fn event(&mut self, memory: &mut [i64], cause: Cause) -> Option<Access>;

    /// How many writes have not reached memory.
    fn pending(&self) -> usize;
}

impl<H: Rules> Configuration<H> {
    /// Takes a step. If it is not enabled the result is `None`, and the configuration is no longer meaningful.
    pub fn step(&mut self, program: &Program, process: usize, cause: Cause) -> Option<Vec<Access>> {
        let (memory, thread) = (&mut self.memory, self.threads.get_mut(process)?);
        let Cause::Statement(transition) = cause else {
            return Some(vec![thread.buffer.event(memory, cause)?]);
        };
        let code = &program.processes[process];
        let transition = code.transitions.get(transition).filter(|transition| transition.from == thread.control)?;
        thread.control = transition.to;
        thread.buffer.begin(transition.kind)?;
        execute(program, &code.registers, &transition.operations, &mut thread.registers, |variable, written| {
            thread.buffer.access(memory, transition.kind, variable, written)
        })
    }

    /// Where each enabled step leads.
    pub fn successors(&self, program: &Program) -> Vec<Self> {
        let steps = self.threads.iter().enumerate().flat_map(|(process, thread)| {
            let statements = program.processes[process].outgoing[thread.control].iter().copied().map(Cause::Statement);
            let events = (0..self.memory.len()).flat_map(|at| [Cause::Update(at), Cause::Fetch(at), Cause::Evict(at)]);
            statements.chain(events).map(move |cause| (process, cause))
        });
        let take = |(process, cause)| {
            let mut next = self.clone();
            next.step(program, process, cause).map(|_| next)
        };
        steps.filter_map(take).collect()
    }
}
