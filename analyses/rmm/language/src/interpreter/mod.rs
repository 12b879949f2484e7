//! The reference interpreters: that of TSO, and one for the rules of any other model. Nothing is optimised.
//!
//! Every witness is replayed here before it is shown, and the searches are tested against them.

pub mod relaxed;
mod tso;
mod wander;

pub use tso::{Interleaving, Interpreter, Step};
pub use wander::wander;

use crate::{Cell, Operation, Process, Program};
use fencewright_common::Storage;
use std::collections::VecDeque;

/// Variables and values, the oldest first.
pub type Buffer = VecDeque<(usize, i64)>;

/// `H` is what a process holds between itself and memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration<H = Buffer> {
    pub memory: Vec<i64>,
    pub threads: Vec<Thread<H>>,
}

/// The state of one process.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Thread<H = Buffer> {
    pub control: usize,
    pub registers: Vec<i64>,
    pub buffer: H,
}

/// What a step did with a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub is_write: bool,
    /// Where the value was read, or put.
    pub store: Storage,
    pub variable: usize,
    pub value: i64,
}

impl<H: Clone + Default + PartialEq> Configuration<H> {
    /// The start in which each cell has the value that `choose` gives it: first memory, then each process's registers.
    fn start(program: &Program, mut choose: impl FnMut(&Cell) -> i64) -> Self {
        let memory = program.variables.iter().map(&mut choose).collect();
        let thread = |process: &Process| {
            let registers = process.registers.iter().map(&mut choose).collect();
            Thread { control: 0, registers, buffer: H::default() }
        };
        Self { memory, threads: program.processes.iter().map(thread).collect() }
    }

    /// Every start, or `None` if there are more than `limit`.
    pub fn starts(program: &Program, limit: usize) -> Option<Vec<Self>> {
        let width = |cell: &Cell| {
            let (low, high) = cell.initial_values().into_inner();
            u128::from(high.abs_diff(low)) + 1
        };
        let count = program.cells().map(width).fold(1, u128::saturating_mul);
        let nth = |mut index: u128| {
            Self::start(program, |cell| {
                let offset = index % width(cell);
                index /= width(cell);
                cell.initial_values().start() + offset as i64
            })
        };
        (count <= limit as u128).then(|| (0..count).map(nth).collect())
    }

    /// The start with these values, in the order of [`Program::cells`], if the program allows them.
    pub fn start_with(program: &Program, values: &[i64]) -> Option<Self> {
        let is_allowed = |(cell, value): (&Cell, &i64)| cell.initial_values().contains(value);
        let fits = program.cells().count() == values.len() && program.cells().zip(values).all(is_allowed);
        let mut values = values.iter().copied();
        fits.then(|| Self::start(program, |_| values.next().unwrap_or_default()))
    }

    /// In the order of [`Program::cells`].
    pub fn values(&self) -> Vec<i64> {
        self.memory.iter().chain(self.threads.iter().flat_map(|thread| &thread.registers)).copied().collect()
    }

    pub fn forbidden_row<'a>(&self, program: &'a Program) -> Option<&'a [Option<usize>]> {
        let matches =
            |(wanted, thread): (&Option<usize>, &Thread<H>)| wanted.is_none_or(|state| state == thread.control);
        program.forbidden.iter().map(Vec::as_slice).find(|row| row.iter().zip(&self.threads).all(matches))
    }
}

/// Runs a transition's operations on the registers. `access` reads a variable, or writes the value if it gets one.
pub(crate) fn execute(
    program: &Program,
    cells: &[Cell],
    operations: &[Operation],
    registers: &mut [i64],
    mut access: impl FnMut(usize, Option<i64>) -> Option<Access>,
) -> Option<Vec<Access>> {
    let mut accesses = Vec::new();
    for operation in operations {
        match operation {
            Operation::Assign(register, value) => {
                registers[*register] = cells[*register].admit(value.value(registers))?;
            }
            Operation::Assume(condition) => condition.holds(registers).then_some(())?,
            Operation::Load(register, address) => {
                let read = access(program.locate(address, registers)?, None)?;
                registers[*register] = cells[*register].admit(Some(read.value))?;
                accesses.push(read);
            }
            Operation::Expect(address, value) => {
                let read = access(program.locate(address, registers)?, None)?;
                accesses.push((read.value == value.value(registers)?).then_some(read)?);
            }
            Operation::Store(address, value) => {
                let variable = program.locate(address, registers)?;
                let value = program.variables[variable].admit(value.value(registers))?;
                accesses.push(access(variable, Some(value))?);
            }
        }
    }
    Some(accesses)
}

/// Reads a variable in memory, or writes the value if there is one.
pub fn in_memory(memory: &mut [i64], variable: usize, written: Option<i64>) -> Access {
    memory[variable] = written.unwrap_or(memory[variable]);
    Access { is_write: written.is_some(), store: Storage::Memory, variable, value: memory[variable] }
}
