//! Where a trace leaves each actor, and which forbidden state that is.

use super::{Actor, Cause, Step, Trace};
use crate::interpreter::{Thread, execute};
use crate::{Origin, Program, Trap};
use fencewright_common::{LineIndex, Source};

/// The control state and registers of each actor, as a trace goes along.
pub(super) struct Threads<'a> {
    program: &'a Program,
    actors: &'a [Actor],
    threads: Vec<Thread<()>>,
}

impl<'a> Threads<'a> {
    pub(super) fn new(program: &'a Program, actors: &'a [Actor]) -> Self {
        let thread = |actor: &Actor| Thread { control: 0, registers: actor.registers.clone(), buffer: () };
        Self { program, actors, threads: actors.iter().map(thread).collect() }
    }

    pub(super) fn follow(&mut self, step: &Step) {
        if let Cause::Statement(transition) = step.cause {
            let (code, thread) =
                (&self.program.processes[self.actors[step.actor].process], &mut self.threads[step.actor]);
            let (transition, mut accesses) = (&code.transitions[transition], step.accesses.iter().copied());
            execute(self.program, &code.registers, &transition.operations, &mut thread.registers, |_, _| {
                accesses.next()
            });
            thread.control = transition.to;
        }
    }

    /// As `$r = 1`, those that are `wanted` of the registers that the program's text names.
    pub(super) fn values(&self, actor: usize, wanted: impl Fn(usize) -> bool) -> Vec<String> {
        let cells = self.program.processes[self.actors[actor].process].registers.iter();
        let named = cells.zip(&self.threads[actor].registers).enumerate();
        let named = named.filter(|&(register, (cell, _))| cell.name.starts_with('$') && wanted(register));
        named.map(|(_, (cell, value))| format!("{} = {value}", cell.name)).collect()
    }

    /// An actor of the process that is in the control state.
    fn actor_at(&self, process: usize, control: usize) -> Option<usize> {
        (0..self.actors.len()).find(|&at| (self.actors[at].process, self.threads[at].control) == (process, control))
    }

    /// As `P1 at CS with $r = 0`.
    fn described(&self, actor: usize, place: &str) -> String {
        let (Actor { process, copy, .. }, values) = (&self.actors[actor], self.values(actor, |_| true).join(", "));
        let copy = copy.filter(|_| self.actors.iter().filter(|other| other.process == *process).count() > 1);
        let copy = copy.map(|copy| format!(" [copy {copy}]")).unwrap_or_default();
        format!("P{process}{copy} {place}{}", if values.is_empty() { values } else { format!(" with {values}") })
    }
}

/// An actor that has taken a trap.
pub struct Blocked<'a> {
    pub process: usize,
    pub trap: &'a Trap,
    pub problem: String,
}

impl Trace {
    /// The first trap that is taken. What follows it may rest on half a locked block.
    pub fn blocked<'a>(&self, program: &'a Program) -> Option<Blocked<'a>> {
        let mut threads = Threads::new(program, &self.actors);
        self.steps.iter().find_map(|step| {
            threads.follow(step);
            let (process, Thread { control, registers, .. }) =
                (self.actors[step.actor].process, &threads.threads[step.actor]);
            program.processes[process].outgoing[*control].is_empty().then_some(())?;
            let trap = program.trap_at(process, *control)?;
            Some(Blocked { process, trap, problem: trap.problem(program, process, registers) })
        })
    }

    /// Which forbidden state it ends in, as `P0 at CS with $r = 0; P1 at CS`.
    pub fn ending(&self, program: &Program, source: &Source) -> Option<String> {
        let lines = LineIndex::new(&source.text);
        if let Some(Blocked { process, trap, problem }) = self.blocked(program) {
            return Some(format!("P{process} blocked on line {}, as {problem}", lines.position(trap.span).line));
        }
        let mut threads = Threads::new(program, &self.actors);
        self.steps.iter().for_each(|step| threads.follow(step));
        let described = |(row, origin): (&Vec<Option<usize>>, &Origin)| {
            let named = row.iter().enumerate().filter_map(|(process, &control)| Some((process, control?)));
            let places = named.map(|(process, control)| {
                let actor = threads.actor_at(process, control)?;
                let place = match origin {
                    Origin::Assertion { span, .. } => {
                        format!("at the failed assertion on line {}", lines.position(*span).line)
                    }
                    _ => format!("at {}", program.processes[process].labels.iter().find(|label| label.1 == control)?.0),
                };
                Some(threads.described(actor, &place))
            });
            let places = places.collect::<Option<Vec<_>>>()?;
            Some(if places.is_empty() { "any".into() } else { places.join("; ") })
        };
        program.forbidden.iter().zip(&program.origins).find_map(described)
    }
}
