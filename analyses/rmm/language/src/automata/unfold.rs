//! Multiplies control states by the values of live registers.
//!
//! Only what can occur is made: a read sees the values that some process has been found to write, and a transition
//! that stopped at a read is resumed for each value found later. So a wide domain costs nothing unless it is used.

use super::copies::{Share, shares};
use super::liveness::live_registers;
use super::{Effort, Failure};
use crate::{Cell, Kind, Operation, Program, Transition};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The most values that one variable may take.
const MAX_VALUES: usize = 4096;
/// The cost of a node, an arc or a suspended read, beside its registers.
const OVERHEAD: usize = 12;
/// The accesses of a step that [`OVERHEAD`] pays for. Only a locked block has more.
const USUAL_ACCESSES: usize = 4;
/// An expression may be as long as the program, so evaluating one brings the next look at the clock this much nearer.
const EVALUATION: usize = 256;

type Set<T> = IndexSet<T, FxBuildHasher>;

pub(super) struct Unfolding {
    /// For each process. That of a copy is empty.
    pub(super) graphs: Vec<Graph>,
    pub(super) shares: Vec<Share>,
    /// What unfolding the copies too would have spent.
    pub(super) spared_words: usize,
    /// For each variable, ascending.
    pub(super) values: Vec<Vec<i64>>,
    /// For each variable that has a fixed initial value and one writer, that process and the value.
    pub(super) owners: Vec<Option<(usize, i64)>>,
    /// The first is [`SILENT`].
    pub(super) effects: Set<Effect>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) live: Vec<Vec<usize>>,
    /// A control state and the values of its live registers. The first `starts` are initial.
    pub(super) nodes: Set<(usize, Box<[i64]>)>,
    pub(super) starts: usize,
    /// For each node.
    pub(super) arcs: Vec<Vec<Arc>>,
    /// The nodes at which a domain blocks a step, each with what that step has read by then. Ascending.
    pub(super) blocked: Vec<(usize, u32)>,
}

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub(super) transition: u32,
    pub(super) effect: u32,
    pub(super) to: u32,
}

/// What an arc does with memory. Reads of the arc's own writes are not among the reads.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Effect {
    pub(super) reads: Vec<(usize, i64)>,
    pub(super) writes: Vec<(usize, i64)>,
    pub(super) drains: bool,
    /// Among those of its process.
    pub(super) site: Option<usize>,
    pub(super) kind: Kind,
}

/// The effect of a local step.
pub(super) const SILENT: u32 = 0;

impl Effect {
    pub(super) fn accesses(&self) -> usize {
        self.reads.len() + self.writes.len()
    }

    fn words_beyond_overhead(&self) -> usize {
        2 * self.accesses().saturating_sub(USUAL_ACCESSES)
    }

    /// Before any access.
    fn of(transition: &Transition, program: &Program, first_site: usize) -> Self {
        if program.keeps_kinds {
            return Self { kind: transition.kind, ..Self::default() };
        }
        Self {
            drains: transition.kind.drains(),
            site: transition.site.map(|site| site - first_site),
            ..Self::default()
        }
    }
}

impl Unfolding {
    pub(super) fn graph(&self, process: usize) -> &Graph {
        &self.graphs[self.shares[process].original]
    }
}

impl Graph {
    /// All the registers at a node; a dead one has its least initial value.
    pub(super) fn registers(&self, node: usize, cells: &[Cell]) -> Vec<i64> {
        let (control, values) = &self.nodes[node];
        let mut registers: Vec<i64> = cells.iter().map(|cell| *cell.initial_values().start()).collect();
        self.live[*control].iter().zip(values).for_each(|(&register, &value)| registers[register] = value);
        registers
    }
}

/// A transition from a node, executed up to some operation.
#[derive(Clone)]
struct Partial {
    process: usize,
    node: usize,
    transition: usize,
    done: usize,
    registers: Vec<i64>,
    effect: Effect,
}

struct Unfolder<'a, 'b> {
    program: &'a Program,
    effort: &'a mut Effort<'b>,
    graphs: Vec<Graph>,
    shares: Vec<Share>,
    /// For each process, the later ones that share its graph.
    copies: Vec<Vec<usize>>,
    spared_words: usize,
    effects: Set<Effect>,
    values: Vec<Set<i64>>,
    /// For each variable, enough of its writers to tell whether there is just one.
    writers: Vec<Set<usize>>,
    /// For each variable, the transitions that stopped at a read of it.
    readers: Vec<Vec<Partial>>,
    ready: Vec<Partial>,
    /// Processes, nodes and effects.
    blocked: Set<(usize, usize, Effect)>,
}

pub(super) fn unfold(program: &Program, effort: &mut Effort<'_>) -> Result<Unfolding, Failure> {
    let shares = shares(program);
    let copies = |of: usize| (of + 1..shares.len()).filter(|&process| shares[process].original == of).collect();
    let mut unfolder = Unfolder {
        program,
        effort,
        graphs: Vec::new(),
        copies: (0..shares.len()).map(copies).collect(),
        shares,
        spared_words: 0,
        effects: Set::from_iter([Effect::default()]),
        values: vec![Set::default(); program.variables.len()],
        writers: vec![Set::default(); program.variables.len()],
        readers: vec![Vec::new(); program.variables.len()],
        ready: Vec::new(),
        blocked: Set::default(),
    };
    for (variable, cell) in program.variables.iter().enumerate() {
        unfolder.add_value(variable, *cell.initial_values().start())?;
    }
    (0..program.processes.len()).try_for_each(|process| unfolder.start(process))?;
    while let Some(partial) = unfolder.ready.pop() {
        unfolder.run(partial)?;
    }
    for (process, node, effect) in unfolder.blocked {
        unfolder.graphs[process].blocked.push((node, unfolder.effects.insert_full(effect).0 as u32));
    }
    unfolder.graphs.iter_mut().for_each(|graph| graph.blocked.sort_unstable());
    let ascending = |mut values: Set<i64>| {
        values.sort_unstable();
        values.into_iter().collect()
    };
    let values = unfolder.values.into_iter().map(ascending).collect();
    let owner = |(writers, cell): (&Set<usize>, &Cell)| {
        writers.first().copied().filter(|_| writers.len() == 1).zip(cell.initial)
    };
    let owners = unfolder.writers.iter().zip(&program.variables).map(owner).collect();
    let Unfolder { graphs, shares, spared_words, effects, .. } = unfolder;
    Ok(Unfolding { graphs, shares, spared_words, values, owners, effects })
}

impl Unfolder<'_, '_> {
    fn spend(&mut self, process: usize, words: usize) -> Result<(), Failure> {
        self.spared_words += words * self.copies[process].len();
        self.effort.spend(words)
    }

    fn start(&mut self, process: usize) -> Result<(), Failure> {
        if self.shares[process].original != process {
            self.graphs.push(Graph::default());
            return Ok(());
        }
        let (cells, spent) = (&self.program.processes[process].registers, self.effort.unfolded());
        let live = live_registers(&self.program.processes[process], self.effort)?;
        self.spared_words += (self.effort.unfolded() - spent) * self.copies[process].len();
        let mut starts = vec![Vec::new()];
        for &register in &live[0] {
            let mut longer = Vec::new();
            for (start, value) in
                starts.iter().flat_map(|start| cells[register].initial_values().map(move |v| (start, v)))
            {
                self.spend(process, OVERHEAD + start.len())?;
                longer.push([start.as_slice(), &[value]].concat());
            }
            starts = longer;
        }
        self.graphs.push(Graph { live, starts: starts.len(), ..Graph::default() });
        starts.into_iter().try_for_each(|values| self.add_node(process, 0, values.into()).map(drop))
    }

    fn add_node(&mut self, process: usize, control: usize, values: Box<[i64]>) -> Result<usize, Failure> {
        let (code, first_site) = (&self.program.processes[process], self.shares[process].first_site);
        let (node, is_new) = self.graphs[process].nodes.insert_full((control, values));
        if is_new {
            self.spend(process, (OVERHEAD + code.registers.len()) * (1 + code.outgoing[control].len()))?;
            let graph = &mut self.graphs[process];
            graph.arcs.push(Vec::new());
            let registers = graph.registers(node, &code.registers);
            self.ready.extend(code.outgoing[control].iter().map(|&transition| {
                let effect = Effect::of(&code.transitions[transition], self.program, first_site);
                Partial { process, node, transition, done: 0, registers: registers.clone(), effect }
            }));
        }
        Ok(node)
    }

    fn add_value(&mut self, variable: usize, value: i64) -> Result<(), Failure> {
        if !self.values[variable].insert(value) {
            return Ok(());
        }
        if self.values[variable].len() > MAX_VALUES {
            let name = &self.program.variables[variable].name;
            let reason = format!("`{name}` may take more than {MAX_VALUES} values; a narrower domain would help");
            return Err(Failure::TooLarge(reason));
        }
        self.effort.spend(1)?;
        (0..self.readers[variable].len()).try_for_each(|reader| self.resume(variable, reader, value))
    }

    fn resume(&mut self, variable: usize, reader: usize, value: i64) -> Result<(), Failure> {
        self.effort.work(EVALUATION)?;
        let reader = &self.readers[variable][reader];
        if let Operation::Expect(_, wanted) = &reader.operations(self.program)[reader.done]
            && wanted.value(&reader.registers) != Some(value)
        {
            return Ok(());
        }
        let words = reader.registers.len() + reader.effect.reads.len() + reader.effect.words_beyond_overhead();
        let mut resumed = reader.clone();
        self.spend(resumed.process, OVERHEAD + words)?;
        resumed.effect.reads.push((variable, value));
        self.ready.push(resumed);
        Ok(())
    }

    fn run(&mut self, mut partial: Partial) -> Result<(), Failure> {
        self.effort.work(EVALUATION)?;
        let progress = match partial.advance(self.program) {
            Ok(progress) => progress,
            Err(Halt::Disabled) => return Ok(()),
            Err(Halt::Blocked) => return self.note_blocked(partial),
        };
        self.spend(partial.process, partial.effect.words_beyond_overhead())?;
        match progress {
            Progress::Finished => self.finish(partial),
            Progress::Reads(variable) => {
                let reader = self.readers[variable].len();
                // The other values of a `*` matter only once somebody reads it.
                if reader == 0 {
                    self.program.variables[variable]
                        .initial_values()
                        .try_for_each(|value| self.add_value(variable, value))?;
                }
                self.readers[variable].push(partial);
                (0..self.values[variable].len())
                    .try_for_each(|at| self.resume(variable, reader, self.values[variable][at]))
            }
        }
    }

    fn note_blocked(&mut self, Partial { process, node, mut effect, .. }: Partial) -> Result<(), Failure> {
        self.effort.store(OVERHEAD + 2 * effect.reads.len())?;
        effect.reads.sort_unstable();
        effect.writes.clear();
        self.blocked.insert((process, node, effect));
        Ok(())
    }

    fn finish(&mut self, partial: Partial) -> Result<(), Failure> {
        let Partial { process, node, transition, registers, mut effect, .. } = partial;
        effect.reads.sort_unstable();
        effect.writes.sort_unstable();
        for &(variable, value) in &effect.writes {
            self.writers[variable].extend([process].into_iter().chain(self.copies[process].first().copied()));
            self.add_value(variable, value)?;
        }
        let control = self.program.processes[process].transitions[transition].to;
        let values = self.graphs[process].live[control].iter().map(|&register| registers[register]).collect();
        let to = self.add_node(process, control, values)? as u32;
        let effect = self.effects.insert_full(effect).0 as u32;
        self.graphs[process].arcs[node].push(Arc { transition: transition as u32, effect, to });
        Ok(())
    }
}

enum Progress {
    Finished,
    /// The next operation needs this variable's value.
    Reads(usize),
}

enum Halt {
    /// The program says that the step cannot be taken.
    Disabled,
    /// A value or an address is outside its domain, or a divisor is zero.
    Blocked,
}

impl Partial {
    fn operations<'a>(&self, program: &'a Program) -> &'a [Operation] {
        &program.processes[self.process].transitions[self.transition].operations
    }

    fn advance(&mut self, program: &Program) -> Result<Progress, Halt> {
        let cells = &program.processes[self.process].registers;
        for operation in &self.operations(program)[self.done..] {
            match operation {
                Operation::Assign(register, value) => {
                    self.registers[*register] =
                        cells[*register].admit(value.value(&self.registers)).ok_or(Halt::Blocked)?;
                }
                Operation::Assume(condition) => {
                    condition.truth(&self.registers).ok_or(Halt::Blocked)?.then_some(()).ok_or(Halt::Disabled)?
                }
                Operation::Load(register, address) => {
                    let variable = program.locate(address, &self.registers).ok_or(Halt::Blocked)?;
                    let Some(found) = self.known(variable) else { return Ok(Progress::Reads(variable)) };
                    self.registers[*register] = cells[*register].admit(Some(found)).ok_or(Halt::Blocked)?;
                }
                Operation::Expect(address, wanted) => {
                    let variable = program.locate(address, &self.registers).ok_or(Halt::Blocked)?;
                    let wanted = wanted.value(&self.registers).ok_or(Halt::Blocked)?;
                    let Some(found) = self.known(variable) else { return Ok(Progress::Reads(variable)) };
                    (found == wanted).then_some(()).ok_or(Halt::Disabled)?;
                }
                Operation::Store(address, value) => {
                    let variable = program.locate(address, &self.registers).ok_or(Halt::Blocked)?;
                    let value = program.variables[variable].admit(value.value(&self.registers)).ok_or(Halt::Blocked)?;
                    self.effect.writes.retain(|(other, _)| *other != variable);
                    self.effect.writes.push((variable, value));
                }
            }
            self.done += 1;
        }
        Ok(Progress::Finished)
    }

    /// What the step has written to the variable, or else read from it.
    fn known(&self, variable: usize) -> Option<i64> {
        let mut accesses = self.effect.writes.iter().chain(&self.effect.reads);
        accesses.find(|(other, _)| *other == variable).map(|&(_, value)| value)
    }
}
