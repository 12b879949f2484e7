//! The events of one path of each thread, numbered as the model sees them: the initial writes, then each thread's.

use super::path::{Event, ExprId, Location, Path};
use super::program::Program;
use crate::isa::Architecture;
use crate::test::Test;
use crate::vocabulary::{
    COMMIT, DATA, INITIAL, MEMORY, Marks, NO_LOCATION, NOT_DATA, NOT_ORDERED, ORDERED, READ, REGISTER_READ,
    REGISTER_WRITE, WRITE,
};
use fencewright_cat::{MAX_EVENTS, Plan};
use fencewright_common::Stop;
use std::ops::Range;

/// Each is a few levels of the search.
const MAX_ACCESSES: usize = 512;

pub(crate) struct Events<'a> {
    pub program: &'a Program,
    pub test: &'a Test,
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
    pub(crate) fn new(program: &'a Program, paths: Vec<&'a Path>) -> Result<Self, Stop> {
        let (test, plan, cells) = (&program.test, &program.model.plan, program.layout.len());
        let initial = |cell: usize| {
            let write = Event::new(INITIAL | WRITE | MEMORY | NOT_DATA | NOT_ORDERED, Location::Cell(cell));
            (None, Event { written: Some(ExprId(cell as u32)), access: program.layout.address(cell).0.0, ..write })
        };
        let hidden = match test.architecture {
            _ if plan.keeps_registers() => 0,
            Architecture::C => REGISTER_READ | REGISTER_WRITE | COMMIT,
            _ => REGISTER_READ | REGISTER_WRITE,
        };
        let mut list = Vec::with_capacity(cells + paths.iter().map(|path| path.events.len()).sum::<usize>());
        list.extend((0..cells).map(initial));
        let (mut threads, mut first_expression) = (Vec::with_capacity(paths.len()), cells as u32);
        for (thread, path) in paths.iter().enumerate() {
            let (start, shift) = (list.len(), |id: ExprId| ExprId(id.0 + first_expression));
            let number = |event: &Event| {
                (!event.is(hidden)).then(|| {
                    let (read, written) = (event.read.map(shift), event.written.map(shift));
                    list.push((Some(thread), Event { marks: with_implied_marks(event), read, written, ..*event }));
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
        Ok(Self { program, test, plan, paths, list, threads })
    }

    pub(crate) fn event(&self, at: usize) -> &Event {
        &self.list[at].1
    }

    pub(crate) fn thread(&self, at: usize) -> Option<usize> {
        self.list[at].0
    }

    /// Each event at a cell, with its number and the cell.
    pub(crate) fn accesses(&self) -> impl Iterator<Item = (usize, usize, &Event)> + Clone {
        self.list.iter().enumerate().filter_map(|(number, (_, event))| Some((number, event.cell()?, event)))
    }

    /// Whether they are of one thread, and the instruction of the first runs before that of the second.
    pub(crate) fn is_earlier(&self, a: usize, b: usize) -> bool {
        self.thread(a) == self.thread(b) && self.event(a).instance < self.event(b).instance
    }

    pub(crate) fn share_instance(&self, a: usize, b: usize) -> bool {
        self.thread(a) == self.thread(b) && self.event(a).instance == self.event(b).instance
    }

    pub(crate) fn share_access(&self, a: usize, b: usize) -> bool {
        self.thread(a) == self.thread(b) && self.event(a).access == self.event(b).access
    }

    /// An instruction never reads its own write, but a statement of C may read one that does not wait for the read.
    pub(crate) fn may_read(&self, read: usize, write: usize) -> bool {
        let is_c = self.test.architecture == Architecture::C;
        let waits = || self.pairs(|path| self.dependencies(path).within.iter().copied()).any(|it| it == (read, write));
        !self.share_instance(read, write) || is_c && read != write && !waits()
    }

    /// The pairs of `rmw`, and each update that is a single event with itself.
    pub(crate) fn updates(&self) -> impl Iterator<Item = (usize, usize)> {
        let singles = self.accesses().filter(|(.., event)| event.is(READ) && event.is(WRITE)).map(|(at, ..)| (at, at));
        self.pairs(|path| path.atomic_pairs(self.test.architecture.is_x86())).chain(singles)
    }

    /// Of the pairs that each path has, those that the model sees.
    pub(super) fn pairs<I: Iterator<Item = (u32, u32)>>(
        &self,
        of_path: impl Fn(&'a Path) -> I,
    ) -> impl Iterator<Item = (usize, usize)> {
        self.paths.iter().zip(&self.threads).flat_map(move |(path, thread)| {
            let number = |at: u32| thread.numbers[at as usize].map(|number| number as usize);
            of_path(path).filter_map(move |(from, to)| number(from).zip(number(to)))
        })
    }
}

fn with_implied_marks(event: &Event) -> Marks {
    let unless = |is_so: bool, mark| if is_so { 0 } else { mark };
    event.marks
        | unless(event.is(DATA), NOT_DATA)
        | unless(event.is(ORDERED), NOT_ORDERED)
        | unless(event.location != Location::Nowhere, NO_LOCATION)
}
