//! The events of one path of each thread, numbered as the model sees them: the initial writes, then each thread's.

use super::path::{Event, ExprId, Location, Path};
use crate::test::Test;
use crate::value::{Size, Value, zero_extend};
use crate::vocabulary::{DATA, INITIAL, MEMORY, NO_LOCATION, NOT_DATA, REGISTER_READ, REGISTER_WRITE, WRITE};
use fencewright_cat::Plan;
use fencewright_common::{Diagnostic, Stop};
use std::ops::Range;

const MAX_EVENTS: usize = 2048;
/// The search recurses once for each choice, and has a few for each access.
const MAX_ACCESSES: usize = 512;

pub(crate) struct Events<'a> {
    pub test: &'a Test<'a>,
    pub(super) plan: &'a Plan,
    pub paths: Vec<&'a Path>,
    /// With its thread. The expressions of an event are numbered among those of all threads.
    pub list: Vec<(Option<usize>, Event)>,
    pub(super) threads: Vec<Thread>,
}

pub(super) struct Thread {
    pub events: Range<usize>,
    /// For each event of the path its number, unless the model does not see it.
    pub numbers: Vec<Option<u32>>,
    /// The number of its first expression. Those of the initial values come first, one for each cell.
    pub first_expression: u32,
}

impl<'a> Events<'a> {
    pub(crate) fn new(test: &'a Test<'a>, plan: &'a Plan, paths: Vec<&'a Path>) -> Result<Self, Stop> {
        let initial = |cell: usize| {
            let (marks, written) = (INITIAL | WRITE | MEMORY | NOT_DATA, Some(ExprId(cell as u32)));
            (
                None,
                Event {
                    marks,
                    location: Location::Cell(cell),
                    size: None,
                    read: None,
                    written,
                    instruction: 0,
                    instance: 0,
                },
            )
        };
        let mut list = Vec::with_capacity(test.cells.len() + paths.iter().map(|path| path.events.len()).sum::<usize>());
        list.extend((0..test.cells.len()).map(initial));
        let (mut threads, mut first_expression) = (Vec::new(), test.cells.len() as u32);
        for (thread, path) in paths.iter().enumerate() {
            let (start, shift) = (list.len(), |id: ExprId| ExprId(id.0 + first_expression));
            let number = |event: &Event| {
                (plan.keeps_registers() || !event.is(REGISTER_READ | REGISTER_WRITE)).then(|| {
                    let data = if event.is(DATA) { 0 } else { NOT_DATA };
                    let marks = event.marks | data | if event.location == Location::Nowhere { NO_LOCATION } else { 0 };
                    list.push((
                        Some(thread),
                        Event { marks, read: event.read.map(shift), written: event.written.map(shift), ..*event },
                    ));
                    list.len() as u32 - 1
                })
            };
            let numbers = path.events.iter().map(number).collect();
            threads.push(Thread { events: start..list.len(), numbers, first_expression });
            first_expression += path.expressions.len() as u32;
        }
        if list.len() > MAX_EVENTS || list.iter().filter(|(_, event)| event.is(MEMORY)).count() > MAX_ACCESSES {
            return Err(Stop::Other(format!(
                "an execution has more than {MAX_ACCESSES} accesses or {MAX_EVENTS} events"
            )));
        }
        Ok(Self { test, plan, paths, list, threads })
    }

    /// Each access with its number and its cell.
    pub(crate) fn accesses(&self) -> impl Iterator<Item = (usize, usize, &Event)> + Clone {
        self.list.iter().enumerate().filter_map(|(number, (_, event))| match event.location {
            Location::Cell(cell) => Some((number, cell, event)),
            _ => None,
        })
    }

    pub(crate) fn has_orders(&self) -> bool {
        self.plan.orders() > 0
    }

    /// Whether the events may be ones that no execution has, since an address was guessed.
    pub(crate) fn are_guessed(&self) -> bool {
        self.paths.iter().any(|path| path.guesses_addresses)
    }

    /// Refuses accesses that overlap in part.
    pub(crate) fn check_sizes(&self) -> Result<(), Diagnostic> {
        let mut sizes: Vec<Option<Size>> = vec![None; self.test.cells.len()];
        for (number, cell, event) in self.accesses() {
            let (Some(size), Some(thread)) = (event.size, self.list[number].0) else { continue };
            let variable = self.test.variable(self.test.cells[cell].variable).1;
            let keeps_upper_bytes = match self.test.cells[cell].initial {
                Value::Int(initial) => {
                    event.is(WRITE)
                        && zero_extend(initial, variable.element.size)
                            != zero_extend(zero_extend(initial, variable.element.size), size)
                }
                _ => false,
            };
            if *sizes[cell].get_or_insert(size) != size
                || keeps_upper_bytes
                || variable.is_array && size > variable.element.size
            {
                let message = format!(
                    "mixed-size accesses are not modelled: this one has {size} of the bytes at `{}`",
                    self.test.cell_name(cell)
                );
                return Err(Diagnostic::new(self.test.threads[thread][event.instruction as usize].span, message));
            }
        }
        Ok(())
    }
}
