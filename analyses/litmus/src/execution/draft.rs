//! A candidate execution under construction: the choices so far, which can be taken back, and the values that follow.

use super::events::Events;
use super::layout::Extent;
use super::path::ExprId;
use super::values::{self, Solved, Values};
use crate::condition::Observed;
use crate::test::Type;
use crate::value::Value;
use crate::vocabulary::WRITE;
use fencewright_cat::{Choice, Fact, Facts, Kind, Machine, Matrix};

pub(crate) struct Draft<'a> {
    pub events: &'a Events<'a>,
    /// The writes to each cell, the initial one first.
    pub writes: Vec<Vec<usize>>,
    values: Values,
    /// For each observed place, where its final value comes from.
    places: Vec<(Final, Type)>,
    /// For each event, the write that it reads.
    sources: Vec<Option<usize>>,
    /// For each cell.
    last_writes: Vec<Option<usize>>,
    /// `FW` and `rf`, the orders, then the picks.
    chosen: Vec<Matrix>,
    changes: Vec<Change>,
}

enum Final {
    Register(ExprId),
    Element(Extent),
}

#[derive(Clone, Copy)]
enum Change {
    LastWrite(usize),
    Source(usize),
    /// In the matrix at a position in [`Draft::chosen`].
    Pair(usize, usize, usize),
}

/// A moment that [`Draft::undo`] can return to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize, values::Mark);

impl<'a> Draft<'a> {
    pub(crate) fn new(events: &'a Events<'a>) -> Self {
        let (test, layout, count) = (events.test, &events.program.layout, events.list.len());
        let (mut values, mut writes) = (Values::new(events), vec![Vec::new(); layout.len()]);
        events.accesses().filter(|(.., event)| event.is(WRITE)).for_each(|(at, cell, _)| writes[cell].push(at));
        let place = |&place| match place {
            Observed::Register(thread, register) => Final::Register(values.of_register(events, thread, register)),
            Observed::Element(variable, index) => Final::Element(layout.of_element(test, variable, index)),
        };
        let places = test.observed.keys().map(place).zip(test.observed.keys().map(|&it| test.type_of(it))).collect();
        let relations = std::iter::repeat_n(Kind::Relation, 1 + events.plan.orders() + events.plan.picks());
        let chosen = [Kind::Set].into_iter().chain(relations).map(|kind| Matrix::new(kind, count)).collect();
        let (sources, last_writes) = (vec![None; count], vec![None; layout.len()]);
        Self { events, writes, values, places, sources, last_writes, chosen, changes: Vec::with_capacity(2 * count) }
    }

    fn position(&self, choice: Choice) -> usize {
        match choice {
            Choice::FinalWrites => 0,
            Choice::ReadsFrom => 1,
            Choice::Order(order) => 2 + order,
            Choice::Pick(pick) => 2 + self.events.plan.orders() + pick,
        }
    }

    pub(crate) fn chosen(&self, choice: Choice) -> &Matrix {
        &self.chosen[self.position(choice)]
    }

    /// Tells the machine the choices so far.
    pub(crate) fn show_to(&self, machine: &mut Machine) {
        let plan = self.events.plan;
        let planned = (0..plan.orders()).map(Choice::Order).chain((0..plan.picks()).map(Choice::Pick));
        for choice in [Choice::FinalWrites, Choice::ReadsFrom].into_iter().chain(planned) {
            machine.set(choice, self.chosen(choice));
        }
    }

    /// A measure of what it took to make it.
    pub(crate) fn size(&self) -> usize {
        self.values.len() + self.events.list.len()
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.changes.len(), self.values.mark())
    }

    pub(crate) fn undo(&mut self, Mark(changes, values): Mark) {
        self.values.undo(values);
        for change in self.changes.drain(changes..) {
            match change {
                Change::LastWrite(cell) => self.last_writes[cell] = None,
                Change::Source(read) => {
                    self.sources[read] = None;
                    self.values.forget_source(read);
                }
                Change::Pair(matrix, from, to) => self.chosen[matrix].remove_pair(from, to),
            }
        }
    }

    /// The pair must be new.
    pub(crate) fn add_pair(&mut self, choice: Choice, from: usize, to: usize) {
        let matrix = self.position(choice);
        self.chosen[matrix].add_pair(from, to);
        self.changes.push(Change::Pair(matrix, from, to));
    }

    pub(crate) fn set_last_write(&mut self, cell: usize, write: usize) {
        self.last_writes[cell] = Some(write);
        self.changes.push(Change::LastWrite(cell));
        self.add_pair(Choice::FinalWrites, 0, write);
    }

    pub(crate) fn last_write(&self, cell: usize) -> Option<usize> {
        self.last_writes[cell]
    }

    /// False if a thread would then leave its path.
    pub(crate) fn set_source(&mut self, read: usize, write: usize) -> bool {
        self.sources[read] = Some(write);
        self.changes.push(Change::Source(read));
        self.add_pair(Choice::ReadsFrom, write, read);
        let (loaded, written) = (self.events.event(read).read, self.events.event(write).written);
        self.values.set_source(read, loaded.expect("a read has a value"), written.expect("a write has a value"))
    }

    pub(crate) fn source(&self, read: usize) -> Option<usize> {
        self.sources[read]
    }

    /// A read without a source, for whose value another read waits.
    pub(crate) fn awaited_read(&self) -> Option<usize> {
        self.values.awaited_read()
    }

    /// For each event, whether a path's condition or one of these observed places needs what it reads.
    pub(crate) fn needed_reads(&self, places: &[usize]) -> Vec<bool> {
        let register = |&place: &usize| if let Final::Register(id) = self.places[place].0 { Some(id) } else { None };
        self.values.needed_reads(&Vec::from_iter(places.iter().filter_map(register)))
    }

    /// Those of an observed place. A register has none.
    pub(crate) fn cells_of(&self, place: usize) -> &[usize] {
        if let Final::Element(extent) = &self.places[place].0 { extent.cells() } else { &[] }
    }

    /// Of an observed place, if the choices so far decide it.
    #[inline(always)]
    pub(crate) fn final_value(&self, place: usize) -> Option<Value> {
        let (origin, kind) = &self.places[place];
        let value = match origin {
            Final::Register(id) => self.values.get(*id),
            Final::Element(extent) => {
                extent.assemble(|cell| self.values.get(self.events.event(self.last_writes[cell]?).written?))
            }
        };
        value.map(|value| kind.cast(value))
    }

    /// The same, if it is also one that a real run could have.
    pub(crate) fn definite_value(&self, place: usize) -> Option<Value> {
        self.final_value(place).filter(|value| value.is_definite())
    }

    /// What an event reads and what it writes.
    pub(crate) fn values_of(&self, event: usize) -> [Option<Value>; 2] {
        let event = self.events.event(event);
        [event.read, event.written].map(|id| id.and_then(|id| self.values.get(id)))
    }

    /// For when all choices are made. Fills `state` with a value for each observed place. `None` if no values fit.
    pub(crate) fn solve(&mut self, state: &mut Vec<Value>) -> Option<Solved> {
        let mut solved = self.values.solve()?;
        state.clear();
        for value in (0..self.places.len()).map(|place| self.final_value(place)) {
            match value {
                None => solved = Solved::Circular,
                Some(Value::Undefined) if solved == Solved::Fully => solved = Solved::Undefined,
                Some(_) => {}
            }
            state.push(value.unwrap_or(Value::Undefined));
        }
        Some(solved)
    }
}

impl Facts for Draft<'_> {
    fn events(&self) -> usize {
        self.events.list.len()
    }

    fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String> {
        if *fact != Fact::SameValue {
            return self.events.fill(fact, matrix);
        }
        let value = |at| self.values_of(at).into_iter().flatten().next_back();
        let mut valued = Vec::from_iter(self.events.accesses().filter_map(|(at, ..)| Some((value(at)?, at))));
        valued.sort_unstable();
        for class in valued.chunk_by(|a, b| a.0 == b.0) {
            class.iter().for_each(|from| class.iter().for_each(|to| matrix.add_pair(from.1, to.1)));
        }
        Ok(())
    }
}
