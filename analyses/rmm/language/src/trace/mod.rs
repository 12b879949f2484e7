//! A run that an interpreter has replayed, under any memory model, and how it is told in the program's own words.

mod ending;

pub use ending::Blocked;

use crate::interpreter::Access;
use crate::{Cell, Operation, Program, Transition};
use ending::Threads;
use fencewright_common::{Action, LineIndex, Position, Source, StepKind, Storage, WitnessStep};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

pub struct Trace {
    /// At the start.
    pub memory: Vec<i64>,
    pub actors: Vec<Actor>,
    pub steps: Vec<Step>,
}

/// A process, or one of its copies.
pub struct Actor {
    pub process: usize,
    pub copy: Option<usize>,
    /// At the start.
    pub registers: Vec<i64>,
}

pub struct Step {
    pub actor: usize,
    pub cause: Cause,
    pub accesses: Vec<Access>,
}

/// A transition, or what happened to a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Statement(usize),
    Update(usize),
    Fetch(usize),
    Evict(usize),
}

/// Follows a trace, to say where each update comes from and what each read misses.
struct Narrator<'a> {
    program: &'a Program,
    memory: Vec<i64>,
    threads: Threads<'a>,
    /// Whether pending writes are dirty copies, of which each replaces the last.
    is_cached: bool,
    /// For each actor and variable, the writes that have not reached memory, oldest first. No list is empty.
    pending: Vec<FxHashMap<usize, VecDeque<PendingWrite>>>,
    writes: usize,
}

#[derive(Clone)]
struct PendingWrite {
    /// Among all the writes of the trace.
    number: usize,
    position: Position,
}

impl Trace {
    /// A trace without steps, in which each process is one actor.
    pub fn new(memory: Vec<i64>, registers: impl Iterator<Item = Vec<i64>>) -> Self {
        let actors = registers.enumerate().map(|(process, registers)| Actor { process, copy: None, registers });
        Self { memory, actors: actors.collect(), steps: Vec::new() }
    }

    /// In the order of [`Program::cells`].
    pub fn start_values(&self) -> Vec<i64> {
        self.memory.iter().chain(self.actors.iter().flat_map(|actor| &actor.registers)).copied().collect()
    }

    /// The steps as a report shows them.
    pub fn witness(&self, program: &Program, source: &Source) -> Vec<WitnessStep> {
        let mut accesses = self.steps.iter().flat_map(|step| &step.accesses);
        let is_cached = accesses.any(|access| access.store == Storage::Dirty);
        let pending = vec![FxHashMap::default(); self.actors.len()];
        let mut narrator = Narrator {
            program,
            memory: self.memory.clone(),
            threads: Threads::new(program, &self.actors),
            is_cached,
            pending,
            writes: 0,
        };
        let mut witness = Vec::new();
        for (step, position) in self.steps.iter().zip(self.positions(program, source)) {
            let Actor { process, copy, .. } = self.actors[step.actor];
            let told = narrator.tell(step, process, position).filter(|told| !told.text.is_empty());
            witness.extend(told.map(|told| WitnessStep { copy, ..told }));
        }
        witness
    }

    /// For each step, the place of its actor's next statement.
    fn positions(&self, program: &Program, source: &Source) -> Vec<Position> {
        let lines = LineIndex::new(&source.text);
        let mut next = vec![Position { line: 1, column: 1 }; self.actors.len()];
        let place = |step: &Step| {
            if let Cause::Statement(transition) = step.cause {
                let process = &program.processes[self.actors[step.actor].process];
                next[step.actor] = lines.position(process.transitions[transition].span);
            }
            next[step.actor]
        };
        let mut positions: Vec<Position> = self.steps.iter().rev().map(place).collect();
        positions.reverse();
        positions
    }

    /// The values that the run starts with where the program says `*`.
    pub fn initial_choices(&self, program: &Program) -> Vec<String> {
        let chosen = |owner: String, cells: &[Cell], values: &[i64]| -> Vec<String> {
            let open = cells.iter().zip(values).filter(|(cell, _)| cell.initial.is_none());
            open.map(|(cell, value)| format!("{}{owner} = {value}", cell.name)).collect()
        };
        let registers = self.actors.iter().flat_map(|Actor { process, copy, registers }| {
            let copy = copy.map(|copy| format!(", copy {copy}")).unwrap_or_default();
            chosen(format!("[P{process}{copy}]"), &program.processes[*process].registers, registers)
        });
        chosen(String::new(), &program.variables, &self.memory).into_iter().chain(registers).collect()
    }
}

impl Narrator<'_> {
    fn tell(&mut self, step: &Step, process: usize, position: Position) -> Option<WitnessStep> {
        let (program, is_cached) = (self.program, self.is_cached);
        let event = |kind, position, moves: &[(Action, Storage)]| {
            let access = step.accesses.first()?;
            let (name, value) = (&program.variables[access.variable].name, access.value);
            let text = match kind {
                StepKind::Fetch => format!("fetch: {name} = {value}"),
                StepKind::Evict => format!("evict: {name}"),
                _ => format!("update: {name} := {value}"),
            };
            let accesses = moves.iter().map(|&way| public(program, access, way)).collect();
            Some(WitnessStep { kind, accesses, ..WitnessStep::statement(process, position, text) })
        };
        let told = match step.cause {
            Cause::Statement(transition) => {
                let Transition { text, operations, .. } = &program.processes[process].transitions[transition];
                let is_set = |register| {
                    operations
                        .iter()
                        .any(|it| matches!(*it, Operation::Assign(set, _) | Operation::Load(set, _) if set == register))
                };
                self.threads.follow(step);
                let effects = self.effects(step).into_iter();
                let effects = Vec::from_iter(effects.chain(self.threads.values(step.actor, is_set)));
                Some(WitnessStep {
                    effect: (!effects.is_empty()).then(|| effects.join("; ")),
                    accesses: step.accesses.iter().map(|access| public(program, access, way(access))).collect(),
                    ..WitnessStep::statement(process, position, &**text)
                })
            }
            Cause::Update(variable) => {
                let pending = &mut self.pending[step.actor];
                let origin = pending.get_mut(&variable)?.pop_front()?;
                if pending[&variable].is_empty() {
                    pending.remove(&variable);
                }
                let leaves =
                    if is_cached { (Action::Write, Storage::Clean) } else { (Action::Remove, Storage::Buffer) };
                let overtakes = pending.values().any(|writes| writes[0].number < origin.number);
                let update = event(StepKind::Update, origin.position, &[leaves, (Action::Write, Storage::Memory)]);
                update.map(|update| WitnessStep { effect: overtakes.then(|| self.overtaking().into()), ..update })
            }
            Cause::Fetch(_) => event(StepKind::Fetch, position, &[(Action::Write, Storage::Clean)]),
            Cause::Evict(_) => event(StepKind::Evict, position, &[(Action::Remove, Storage::Clean)]),
        };
        for access in step.accesses.iter().filter(|access| access.is_write) {
            if access.store == Storage::Memory {
                self.memory[access.variable] = access.value;
            } else {
                let writes = self.pending[step.actor].entry(access.variable).or_default();
                if is_cached {
                    writes.clear();
                }
                writes.push_back(PendingWrite { number: self.writes, position });
                self.writes += 1;
            }
        }
        told
    }

    fn overtaking(&self) -> &'static str {
        if self.is_cached { "overtaking a dirty copy" } else { "overtaking a buffered write" }
    }

    fn effects(&self, step: &Step) -> Vec<String> {
        let mut overtaking =
            if self.pending[step.actor].is_empty() { String::new() } else { format!(", {}", self.overtaking()) };
        step.accesses.iter().map(|access| self.effect(access, &mut overtaking)).collect()
    }

    /// Takes `overtaking` if it says that, since once is enough for a step.
    fn effect(&self, access: &Access, overtaking: &mut String) -> String {
        let (name, value) = (&self.program.variables[access.variable].name, access.value);
        match (access.is_write, access.store) {
            (false, Storage::Clean) if self.memory[access.variable] != value => {
                format!("reads {name} = {value} from a stale copy")
            }
            (false, Storage::Memory | Storage::Clean) => {
                format!("reads {name} = {value}{}", std::mem::take(overtaking))
            }
            (false, Storage::Buffer) => format!("reads {name} = {value} from its own buffer"),
            (false, Storage::Dirty) => format!("reads {name} = {value} from its dirty copy"),
            (true, Storage::Memory) => format!("stores {name} = {value}{}", std::mem::take(overtaking)),
            (true, Storage::Buffer) => format!("buffers {name} = {value}"),
            (true, Storage::Clean | Storage::Dirty) => format!("caches {name} = {value}"),
        }
    }
}

fn way(access: &Access) -> (Action, Storage) {
    (if access.is_write { Action::Write } else { Action::Read }, access.store)
}

fn public(program: &Program, access: &Access, (action, store): (Action, Storage)) -> fencewright_common::Access {
    let location = program.variables[access.variable].name.clone();
    fencewright_common::Access { action, store, location, value: access.value }
}
