//! The events of one path of each thread, numbered as the model sees them: the initial writes, then each thread's.

use super::path::{Event, ExprId, Location, Path};
use crate::isa::Architecture;
use crate::test::{Test, Type};
use crate::value::Size;
use crate::vocabulary::{DATA, INITIAL, MEMORY, NO_LOCATION, NOT_DATA, REGISTER_READ, REGISTER_WRITE, WRITE};
use fencewright_cat::Plan;
use fencewright_common::{Diagnostic, Stop};
use std::ops::Range;

const MAX_EVENTS: usize = 2048;
/// The search recurses once for each choice, and has a few for each access.
const MAX_ACCESSES: usize = 512;

pub(crate) struct Events<'a> {
    pub test: &'a Test<'a>,
    pub plan: &'a Plan,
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
            let write = Event::new(INITIAL | WRITE | MEMORY | NOT_DATA, Location::Cell(cell));
            (None, Event { written: Some(ExprId(cell as u32)), ..write })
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
        self.list.iter().enumerate().filter_map(|(number, (_, event))| Some((number, event.cell()?, event)))
    }

    /// Whether the events may be ones that no execution has, since an address was guessed.
    pub(crate) fn are_guessed(&self) -> bool {
        self.paths.iter().any(|path| path.guesses_addresses)
    }

    /// Refuses accesses that overlap in part. Those of LISA fit any variable.
    pub(crate) fn check_sizes(&self) -> Result<(), Diagnostic> {
        let mut sizes: Vec<Option<Size>> = vec![None; self.test.cells.len()];
        for (number, cell, event) in self.accesses().filter(|_| self.test.architecture != Architecture::Lisa) {
            let (size, Some(thread)) = (event.size, self.list[number].0) else { continue };
            let variable = self.test.variable_of(cell).1;
            let initial = Type { is_signed: false, ..variable.element }.cast(self.test.cells[cell].initial);
            let keeps_upper_bytes = event.is(WRITE) && initial != Type { size, is_signed: false }.cast(initial);
            let spans_elements = variable.is_array && size > variable.element.size;
            if *sizes[cell].get_or_insert(size) != size || keeps_upper_bytes || spans_elements {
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
