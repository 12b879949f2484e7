//! The program's values as unknowns: its variables, its registers, and the places in its store buffers.
//!
//! Cells that a statement copies or compares belong to one *family*. Only within a family is a relation worth keeping.

use crate::linear::Unknown;
use fencewright_rmm::{Domain, Expression, Operation, Program};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(crate) struct Cells {
    /// For each process.
    first_registers: Vec<usize>,
    /// For each variable and register, in the order of [`Program::cells`].
    domains: Vec<Domain>,
    /// Likewise: the first cell of its family, which names it.
    families: Vec<usize>,
    /// By that name, the numbers that the program uses with a family. A pointer brings one for each global.
    constants: BTreeMap<usize, Vec<Range<i128>>>,
    /// Ascending: the processes and variables for which a buffer can hold a value that is no constant. Their first
    /// places follow the cells, then their second places, so that a deeper buffer renumbers nothing.
    buffered: Vec<(usize, usize)>,
}

/// Cells and a run of numbers that meet in one operation.
type Meeting = (Vec<usize>, Range<i128>);

/// The variables among which it picks by a pointer or an index, and that index.
fn pointer<'a>(program: &Program, operation: &'a Operation) -> Option<(Range<usize>, &'a Expression)> {
    let address = operation.address()?;
    Some((program.targets(address), address.index()?))
}

/// The first target of a pointer stands for all, which the caller makes one family.
fn meetings(program: &Program, first_register: usize, operation: &Operation, found: &mut Vec<Meeting>) {
    let meeting = |value: &Expression, with: Option<usize>| -> Meeting {
        let cells = value.terms.iter().map(|term| first_register + term.1).chain(with);
        (cells.collect(), value.constant..value.constant + 1)
    };
    let target = |address| program.targets(address).next();
    match operation {
        Operation::Assign(register, value) => found.push(meeting(value, Some(first_register + register))),
        Operation::Assume(condition) => condition.visit_comparisons(&mut |sum| found.push(meeting(sum, None))),
        Operation::Load(register, address) => {
            found.push(([first_register + register].into_iter().chain(target(address)).collect(), 0..0))
        }
        Operation::Expect(address, value) | Operation::Store(address, value) => {
            found.push(meeting(value, target(address)))
        }
    }
    if let Some((targets, pointer)) = pointer(program, operation) {
        found.push((meeting(pointer, None).0, -pointer.constant..targets.len() as i128 - pointer.constant));
    }
}

fn root(parents: &mut [usize], mut cell: usize) -> usize {
    while parents[cell] != cell {
        parents[cell] = parents[parents[cell]];
        cell = parents[cell];
    }
    cell
}

/// Leaves the same numbers, ascending and each once.
fn unite(runs: &mut Vec<Range<i128>>) {
    runs.sort_unstable_by_key(|run| run.start);
    runs.dedup_by(|next, run| {
        let is_adjacent = next.start <= run.end;
        if is_adjacent {
            run.end = run.end.max(next.end);
        }
        is_adjacent
    });
}

impl Cells {
    pub(crate) fn new(program: &Program) -> Self {
        let (mut first_registers, mut next) = (Vec::new(), program.variables.len());
        let (mut met, mut buffered) = (Vec::new(), BTreeSet::new());
        for (process, code) in program.processes.iter().enumerate() {
            let mut stored = BTreeSet::new();
            for transition in &code.transitions {
                transition.operations.iter().for_each(|operation| meetings(program, next, operation, &mut met));
                if let ([Operation::Store(address, value)], Some(_)) = (&transition.operations[..], transition.site)
                    && !value.terms.is_empty()
                {
                    let Range { start, end } = program.targets(address);
                    stored.insert((start, end));
                }
            }
            buffered.extend(stored.into_iter().flat_map(|(start, end)| start..end).map(|at| (process, at)));
            first_registers.push(next);
            next += code.registers.len();
        }
        for (index, cell) in program.cells().enumerate() {
            let ends = if let Domain::Range { low, high } = cell.domain { vec![low, high] } else { Vec::new() };
            let numbers = ends.into_iter().chain(cell.initial).map(i128::from);
            met.extend(numbers.map(|number| (vec![index], number..number + 1)));
        }
        let transitions = program.processes.iter().flat_map(|process| &process.transitions);
        let pointers = transitions.flat_map(|it| &it.operations).filter_map(|operation| pointer(program, operation));
        let ranges = BTreeSet::from_iter(pointers.map(|(targets, _)| (targets.start, targets.end)));
        met.extend(ranges.into_iter().map(|(start, end)| ((start..end).collect(), 0..0)));

        let mut parents: Vec<usize> = (0..next).collect();
        for pair in met.iter().flat_map(|(cells, _)| cells.windows(2)) {
            let (a, b) = (root(&mut parents, pair[0]), root(&mut parents, pair[1]));
            parents[a.max(b)] = a.min(b);
        }
        let families: Vec<usize> = (0..next).map(|cell| root(&mut parents, cell)).collect();
        let mut constants = BTreeMap::<usize, Vec<Range<i128>>>::new();
        for (cells, numbers) in met {
            if let Some(&cell) = cells.first() {
                constants.entry(families[cell]).or_default().push(numbers);
            }
        }
        constants.values_mut().for_each(unite);
        let domains = program.cells().map(|cell| cell.domain).collect();
        Self { first_registers, domains, families, constants, buffered: buffered.into_iter().collect() }
    }

    pub(crate) fn constants(&self, family: usize) -> impl Iterator<Item = i128> {
        self.constants.get(&family).into_iter().flatten().cloned().flatten()
    }

    /// The variables and registers, without the buffers.
    pub(crate) fn count(&self) -> usize {
        self.domains.len()
    }

    /// All the unknowns, when a buffer keeps so many writes to each variable. The place after those is for strays.
    pub(crate) fn unknowns(&self, depth: usize) -> Range<Unknown> {
        0..(self.count() + (depth + 1) * self.buffered.len()) as Unknown
    }

    pub(crate) fn register(&self, process: usize, register: usize) -> Unknown {
        (self.first_registers[process] + register) as Unknown
    }

    /// For the write to a variable that has `older` ones to it before it. `None` if those can only be constants.
    pub(crate) fn place(&self, process: usize, variable: usize, older: usize) -> Option<Unknown> {
        let kind = self.buffered.binary_search(&(process, variable)).ok()?;
        Some((self.count() + older * self.buffered.len() + kind) as Unknown)
    }

    /// The cell itself, or for a place in a buffer its variable.
    fn cell(&self, unknown: Unknown) -> usize {
        let place = (unknown as usize).checked_sub(self.count());
        place.map_or(unknown as usize, |place| self.buffered[place % self.buffered.len()].1)
    }

    pub(crate) fn domain(&self, unknown: Unknown) -> Domain {
        self.domains[self.cell(unknown)]
    }

    pub(crate) fn family(&self, unknown: Unknown) -> usize {
        self.families[self.cell(unknown)]
    }
}
