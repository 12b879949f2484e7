//! The program's values as unknowns: its variables, its registers, and the places in its store buffers.
//!
//! Cells that a statement copies or compares belong to one *family*. Only within a family is a relation worth keeping.

use crate::linear::Unknown;
use fencewright_rmm::{Address, Domain, Expression, Operation, Program};
use std::collections::BTreeSet;
use std::ops::Range;

pub(crate) struct Cells {
    /// For each process.
    first_registers: Vec<usize>,
    /// For each variable and register, in the order of [`Program::cells`].
    domains: Vec<Domain>,
    /// Likewise: the first cell of its family, which names it.
    families: Vec<usize>,
    /// By that name, the numbers that the program uses with a family.
    pub(crate) constants: Vec<BTreeSet<i128>>,
    /// Ascending: the processes and variables for which a buffer can hold a value that is no constant. Their first
    /// places follow the cells, then their second places, so that a deeper buffer renumbers nothing.
    buffered: Vec<(usize, usize)>,
}

/// Cells and numbers that meet in one operation.
type Meeting = (Vec<usize>, Vec<i128>);

fn targets(program: &Program, address: &Address) -> Range<usize> {
    match *address {
        Address::Variable(variable) => variable..variable + 1,
        Address::Pointer(_) => 0..program.globals,
    }
}

fn meetings(program: &Program, first_register: usize, operation: &Operation, found: &mut Vec<Meeting>) {
    let meeting = |value: &Expression, with: Range<usize>| -> Meeting {
        (value.terms.iter().map(|term| first_register + term.1).chain(with).collect(), vec![value.constant])
    };
    let register = |register: usize| first_register + register..first_register + register + 1;
    match operation {
        Operation::Assign(target, value) => found.push(meeting(value, register(*target))),
        Operation::Assume(condition) => condition.visit_comparisons(&mut |sum| found.push(meeting(sum, 0..0))),
        Operation::Load(target, address) => {
            found.push((register(*target).chain(targets(program, address)).collect(), vec![]))
        }
        Operation::Expect(address, value) | Operation::Store(address, value) => {
            found.push(meeting(value, targets(program, address)))
        }
    }
    if let Operation::Load(_, Address::Pointer(pointer))
    | Operation::Expect(Address::Pointer(pointer), _)
    | Operation::Store(Address::Pointer(pointer), _) = operation
    {
        let indices = (0..program.globals as i128).map(|index| index - pointer.constant);
        found.push((meeting(pointer, 0..0).0, indices.collect()));
    }
}

fn root(parents: &mut [usize], mut cell: usize) -> usize {
    while parents[cell] != cell {
        parents[cell] = parents[parents[cell]];
        cell = parents[cell];
    }
    cell
}

impl Cells {
    pub(crate) fn new(program: &Program) -> Self {
        let (mut first_registers, mut next) = (Vec::new(), program.variables.len());
        let (mut met, mut buffered) = (Vec::new(), BTreeSet::new());
        for (process, code) in program.processes.iter().enumerate() {
            for transition in &code.transitions {
                transition.operations.iter().for_each(|operation| meetings(program, next, operation, &mut met));
                if let ([Operation::Store(address, value)], Some(_)) = (&transition.operations[..], transition.site) {
                    buffered
                        .extend(targets(program, address).filter(|_| !value.terms.is_empty()).map(|at| (process, at)));
                }
            }
            first_registers.push(next);
            next += code.registers.len();
        }
        for (index, cell) in program.cells().enumerate() {
            let ends = if let Domain::Range { low, high } = cell.domain { vec![low, high] } else { Vec::new() };
            met.push((vec![index], ends.into_iter().chain(cell.initial).map(i128::from).collect()));
        }

        let mut parents: Vec<usize> = (0..next).collect();
        for pair in met.iter().flat_map(|(cells, _)| cells.windows(2)) {
            let (a, b) = (root(&mut parents, pair[0]), root(&mut parents, pair[1]));
            parents[a.max(b)] = a.min(b);
        }
        let families: Vec<usize> = (0..next).map(|cell| root(&mut parents, cell)).collect();
        let mut constants = vec![BTreeSet::new(); next];
        for (cells, numbers) in met {
            cells.first().into_iter().for_each(|&cell| constants[families[cell]].extend(&numbers));
        }
        let domains = program.cells().map(|cell| cell.domain).collect();
        Self { first_registers, domains, families, constants, buffered: buffered.into_iter().collect() }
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
