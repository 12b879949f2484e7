//! Enumerates the candidates of fixed events, depth first: the final writes, then each order event by event, then a
//! write for each read.
//!
//! With the orders fixed first, each read brings its `fr` edges with it, so the model refutes most wrong choices at
//! once. It is asked only where the search is about to branch.

use super::events::Events;
use super::path::ExprId;
use super::values::{Solved, Values};
use crate::condition::Observed;
use crate::test::Type;
use crate::value::Value;
use crate::vocabulary::{INITIAL, READ, WRITE};
use fencewright_cat::{Choice, Facts, Kind, Machine, Matrix};
use fencewright_common::{Budget, Failure, Stop};
use std::ops::ControlFlow;

/// The search recurses once for each event that it places in an order.
const MAX_ORDERED: usize = 2048;

/// A break is an error, or else the visitor has seen enough.
pub(crate) type Flow = ControlFlow<Option<Failure>>;

pub(crate) fn or_break<T>(result: Result<T, impl Into<Failure>>) -> ControlFlow<Option<Failure>, T> {
    result.map_or_else(|error| ControlFlow::Break(Some(error.into())), ControlFlow::Continue)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Leaves out candidates that the model is sure to forbid.
    Pruned,
    Exhaustive,
}

/// All choices made, and fitting the threads' paths. The model has not judged it yet.
pub(crate) struct Candidate<'s, 'a> {
    pub events: &'s Events<'a>,
    pub machine: &'s mut Machine<'a>,
    pub solved: Solved,
    /// A value for each of [`Test::observed`](crate::test::Test::observed).
    pub state: &'s [Value],
    values: &'s Values,
}

impl Candidate<'_, '_> {
    /// What an event reads and what it writes.
    pub(crate) fn values_of(&self, event: usize) -> [Option<Value>; 2] {
        let event = &self.events.list[event].1;
        [event.read, event.written].map(|id| id.and_then(|id| self.values.get(id)))
    }
}

pub(crate) struct Search<'s, 'a> {
    events: &'s Events<'a>,
    machine: &'s mut Machine<'a>,
    mode: Mode,
    budget: &'s Budget,
    visit: &'s mut dyn FnMut(Candidate<'_, 'a>) -> Flow,
    values: Values,
    /// The writes to each cell, the initial one first.
    writes: Vec<Vec<usize>>,
    /// Each read with its cell.
    reads: Vec<(usize, usize)>,
    /// For each observed place, the expression of its final value; a cell's follows the choice of its final write.
    finals: Vec<(ExprId, Type)>,
    /// Each class to be ordered, with its order. The events placed so far are at its front.
    classes: Vec<(usize, Vec<usize>)>,
    /// For each order, the pairs that it must have.
    forced: Vec<Matrix>,
    state: Vec<Value>,
    /// A choice was made since the model was last asked.
    is_unchecked: bool,
    /// The clock is read once in `period` steps.
    period: u32,
    steps: u32,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(crate) fn run(
        events: &'s Events<'a>,
        machine: &'s mut Machine<'a>,
        mode: Mode,
        budget: &'s Budget,
        visit: &'s mut dyn FnMut(Candidate<'_, 'a>) -> Flow,
    ) -> Flow {
        machine.start(events);
        let (test, mut values) = (events.test, Values::new(events));
        let mut writes = vec![Vec::new(); test.cells.len()];
        events.accesses().filter(|(.., event)| event.is(WRITE)).for_each(|(at, cell, _)| writes[cell].push(at));
        let reads = events.accesses().filter(|(.., event)| event.is(READ)).map(|(at, cell, _)| (at, cell)).collect();
        let final_value = |&place| (values.of_register(events, place).unwrap_or(ExprId(0)), test.type_of(place));
        let finals = test.observed.keys().map(final_value).collect();

        let mut classes = Vec::new();
        for order in 0..events.plan.orders() {
            classes.extend(machine.ordered_classes(order, events).classes().map(|members| (order, members)));
        }
        if classes.iter().map(|(_, members): &(_, Vec<_>)| members.len()).sum::<usize>() > MAX_ORDERED {
            return or_break(Err(Stop::Other(format!(
                "the model's orders have more than {MAX_ORDERED} events in all"
            ))));
        }
        let period = if events.events() > 128 || values.len() > 1024 { 1 } else { 64 };
        let (forced, state) = (vec![Matrix::default(); events.plan.orders()], Vec::new());
        Self {
            events,
            machine,
            mode,
            budget,
            visit,
            values,
            writes,
            reads,
            finals,
            classes,
            forced,
            state,
            is_unchecked: false,
            period,
            steps: 0,
        }
        .choose_final_write(0)
    }

    /// Only the observed cells have a final write, as in herd7; without `co`, that decides how executions are counted.
    fn choose_final_write(&mut self, from: usize) -> Flow {
        let mut places = self.events.test.observed.keys().enumerate().skip(from);
        let Some((place, &Observed::Cell(cell))) = places.find(|(_, place)| matches!(place, Observed::Cell(_))) else {
            self.force_pairs();
            return self.choose_order(0, 0);
        };
        for at in usize::from(self.writes[cell].len() > 1)..self.writes[cell].len() {
            self.keep_time()?;
            let write = self.writes[cell][at];
            self.finals[place].0 = self.written(write);
            self.machine.choose(Choice::FinalWrites).add(write);
            self.choose_final_write(place + 1)?;
            self.machine.choose(Choice::FinalWrites).remove(write);
        }
        Flow::Continue(())
    }

    fn force_pairs(&mut self) {
        for (order, forced) in self.forced.iter_mut().enumerate() {
            if self.mode == Mode::Pruned {
                forced.clone_from(self.machine.forced_pairs(order, self.events));
                continue;
            }
            // The model's own pairs might rule out the very candidate that is to be explained.
            forced.reset(Kind::Relation, self.events.events());
            let finals = self.machine.chosen(Choice::FinalWrites);
            for writes in &self.writes {
                let pairs = writes.iter().flat_map(|&a| writes.iter().map(move |&b| (a, b)));
                let pairs = pairs.filter(|&(a, b)| a != b && (self.events.list[a].1.is(INITIAL) || finals.has(b)));
                pairs.for_each(|(a, b)| forced.add_pair(a, b));
            }
        }
    }

    fn choose_order(&mut self, class: usize, placed: usize) -> Flow {
        let Some((order, members)) = self.classes.get(class) else { return self.choose_source(0) };
        let (order, count) = (*order, members.len());
        if placed + 1 == count && self.may_come_next(class, placed, placed) {
            return self.choose_order(class + 1, 0);
        }
        let choices = (placed..count).filter(|&at| self.may_come_next(class, placed, at)).count();
        if choices > 1 && !self.is_promising(false)? {
            return Flow::Continue(());
        }
        for at in placed..count {
            if self.may_come_next(class, placed, at) {
                self.classes[class].1.swap(placed, at);
                self.place(order, class, placed, Matrix::add_pair);
                self.choose_order(class, placed + 1)?;
                self.place(order, class, placed, Matrix::remove_pair);
                self.classes[class].1.swap(placed, at);
            }
        }
        Flow::Continue(())
    }

    fn may_come_next(&self, class: usize, placed: usize, at: usize) -> bool {
        let (order, members) = &self.classes[class];
        members[placed..].iter().all(|&other| !self.forced[*order].has_pair(other, members[at]))
    }

    /// Edits the pairs from one member of a class to all those behind it.
    fn place(&mut self, order: usize, class: usize, at: usize, edit: fn(&mut Matrix, usize, usize)) {
        let (members, matrix) = (&self.classes[class].1, self.machine.choose(Choice::Order(order)));
        members[at + 1..].iter().for_each(|&later| edit(matrix, members[at], later));
        self.is_unchecked = true;
    }

    fn choose_source(&mut self, next: usize) -> Flow {
        let Some(&(read, cell)) = self.reads.get(next) else { return self.finish() };
        if self.writes[cell].len() > 1 && !self.is_promising(next > 0)? {
            return Flow::Continue(());
        }
        let events = self.events;
        let instance = |at: usize| (events.list[at].0, events.list[at].1.instance);
        let own = instance(read);
        for at in 0..self.writes[cell].len() {
            let write = self.writes[cell][at];
            if instance(write) != own {
                self.machine.choose(Choice::ReadsFrom).add_pair(write, read);
                self.values.set_source(read, Some(self.written(write)));
                self.is_unchecked = true;
                self.choose_source(next + 1)?;
                self.machine.choose(Choice::ReadsFrom).remove_pair(write, read);
            }
        }
        self.values.set_source(read, None);
        Flow::Continue(())
    }

    fn written(&self, write: usize) -> ExprId {
        self.events.list[write].1.written.expect("a write has a value")
    }

    fn is_promising(&mut self, has_new_values: bool) -> ControlFlow<Option<Failure>, bool> {
        self.keep_time()?;
        let asks_model = std::mem::take(&mut self.is_unchecked) && self.mode == Mode::Pruned;
        ControlFlow::Continue(
            (!has_new_values || self.values.may_fit()) && (!asks_model || self.machine.may_allow(self.events)),
        )
    }

    fn keep_time(&mut self) -> Flow {
        self.steps += 1;
        if self.steps == self.period {
            self.steps = 0;
            or_break(self.budget.check())?;
        }
        Flow::Continue(())
    }

    fn finish(&mut self) -> Flow {
        self.keep_time()?;
        let Some(solved) = self.values.solve() else { return Flow::Continue(()) };
        if self.events.plan.compares_values {
            self.relate_equal_values();
        }
        self.state.clear();
        self.state
            .extend(self.finals.iter().map(|&(id, kind)| kind.cast(self.values.get(id).unwrap_or(Value::Undefined))));
        (self.visit)(Candidate {
            events: self.events,
            machine: self.machine,
            solved,
            state: &self.state,
            values: &self.values,
        })
    }

    fn relate_equal_values(&mut self) {
        let valued = self
            .events
            .accesses()
            .filter_map(|(at, _, event)| Some((at, self.values.get(event.written.or(event.read)?)?)));
        let matrix = self.machine.choose(Choice::SameValue);
        matrix.reset(Kind::Relation, self.events.events());
        for (from, value) in valued.clone() {
            valued.clone().filter(|other| other.1 == value).for_each(|(to, _)| matrix.add_pair(from, to));
        }
    }
}
