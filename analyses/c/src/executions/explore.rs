//! Visits each execution once, in memory that does not grow with their number. This is TruSt (Kokologiannakis,
//! Marmanis, Gladstein and Vafeiadis, *Truly stateless, optimal dynamic partial order reduction*, 2022).
//!
//! Events are added one at a time. A read tries each write that is there. A write tries each place in the coherence
//! order, and also *revisits* each earlier read that it does not depend on: the read then reads from it, and what was
//! added in between is deleted, apart from the write's own causes. Many graphs would lead to the same one in that way,
//! so only the one may in which all that is deleted is [as it would be by default](Graph::is_default).

use super::Tally;
use super::clock::{Clock, EventId};
use super::consistency::Consistency;
use super::graph::{Event, Graph, Kind};
use super::synchronisation::order_under;
use crate::automaton::{Automaton, NodeId, Remark};
use crate::run::Problem;
use crate::setting::Tuning;
use crate::thread::{Action, Ending};
use fencewright_common::{Failure, Stop};
use fencewright_explorer::tree::{Cursor, Level};
use fencewright_ir::{Order, Region, Value};

const EFFORT_OF_AN_EVENT: u64 = 64;
const EFFORT_OF_DELETING: u64 = 32;
/// The budget is asked after the interpreter has done so much.
const WORK_BETWEEN_LOOKS: u64 = 1 << 20;

/// Why a sweep does not go on. The graph then stays as it is.
pub(super) enum Halt {
    /// The effort is spent.
    Tired,
    Violation(Violation),
    /// The search must begin again, with this.
    Retune(Box<Tuning>),
    /// The thread at this node may go on for ever.
    Endless(NodeId, &'static str),
    /// This search cannot take the program.
    Unable(Remark),
    Failed(Failure),
}

pub(super) struct Violation {
    pub problem: Problem,
    pub events: Vec<EventId>,
    /// Those that are to blame for where they are.
    pub threads: Vec<usize>,
}

pub(super) type Flow<T = ()> = Result<T, Box<Halt>>;

impl From<Stop> for Box<Halt> {
    fn from(stop: Stop) -> Self {
        Halt::Failed(stop.into()).into()
    }
}

pub(super) struct Explorer<'a, 'c, const N: usize> {
    pub automaton: &'a mut Automaton,
    pub cursor: &'a mut Cursor<'c>,
    pub graph: Graph<N>,
    pub consistency: Consistency<N>,
    pub tally: Tally,
    /// Whether a read may be followed by an assumption.
    pub has_assumptions: bool,
    /// Whether the program can tell that another thread has held a lock.
    pub probes_locks: bool,
    pub judge: Option<fencewright_cat::Machine<'a>>,
    /// The nodes at which a thread is known to join all of some twins, with one of those.
    pub joins_all: Vec<(NodeId, usize)>,
    /// What the revisits that are under way have deleted, each with its thread and its position in the order.
    deleted: Vec<(usize, usize, Event<N>)>,
    /// The positions in the order of the reads that the writes under way may revisit.
    revisits: Vec<usize>,
    next_look: u64,
}

/// Where in the order a revisited read was.
#[derive(Clone, Copy)]
struct Seat {
    position: usize,
    stamp: u32,
}

impl<'a, 'c, const N: usize> Explorer<'a, 'c, N> {
    pub(super) fn new(
        automaton: &'a mut Automaton,
        cursor: &'a mut Cursor<'c>,
        judge: Option<fencewright_cat::Machine<'a>>,
    ) -> Self {
        let (graph, program) = (Graph::new(automaton.main()), &automaton.setting.program);
        Self {
            has_assumptions: program.mentions(|name| name == "__VERIFIER_assume"),
            probes_locks: program.mentions(|name| name.contains("_try") && name.ends_with("lock")),
            next_look: automaton.work + WORK_BETWEEN_LOOKS,
            automaton,
            cursor,
            graph,
            judge,
            consistency: Consistency::new(),
            tally: Tally::default(),
            joins_all: Vec::new(),
            deleted: Vec::new(),
            revisits: Vec::new(),
        }
    }

    /// Visits all that the graph leads to, and leaves it as it was.
    pub(super) fn go_on(&mut self) -> Flow {
        if self.automaton.work >= self.next_look {
            self.next_look = self.automaton.work + WORK_BETWEEN_LOOKS;
            self.cursor.budget.check().and_then(|()| self.cursor.budget.allows(self.automaton.bytes()))?;
        }
        stacker::maybe_grow(512 << 10, 8 << 20, || self.add_event())
    }

    fn add_event(&mut self) -> Flow {
        let Some((thread, node)) = self.next_thread()? else { return self.conclude() };
        match self.automaton[node].action {
            Action::Read { .. } | Action::Update { .. } => self.read(thread, node),
            Action::Write { value, .. } => self.write(thread, node, value, false),
            Action::Choose { count, is_spurious_failure } => {
                let is_futile = is_spurious_failure && self.only_retries(thread, node);
                let level = self.cursor.open(if is_futile { 1 } else { count as usize });
                level.options().try_for_each(|option| {
                    self.take(level, option)?;
                    self.add(thread, node, Kind::Choice, (option as u64).into())
                })
            }
            action => {
                let (kind, answer) = self.answer(thread, action)?;
                self.add(thread, node, kind, answer)
            }
        }
    }

    #[inline]
    fn take(&mut self, level: Level, option: usize) -> Flow {
        let work = self.judge.as_ref().map_or(0, |judge| judge.work());
        if self.cursor.take(level, option, work)? { Ok(()) } else { Err(Halt::Tired.into()) }
    }

    /// For an action that has only one.
    fn answer(&mut self, thread: usize, action: Action) -> Flow<(Kind, Value)> {
        Ok(match action {
            Action::Allocate(_) => {
                (Kind::Allocate, Region::Shared(thread, self.graph.next_id(thread).index() as u32).start().0.into())
            }
            Action::Free { address, .. } => (Kind::Free(self.allocation(address).map(|it| it.0)), Value::default()),
            Action::Measure(address) => {
                (Kind::Measure, self.allocation(address).map_or(0, |it| it.1.size.into()).into())
            }
            Action::Spawn { function, argument } => {
                let child = self.vacancy(thread)?;
                let node = self.automaton.start(child, function, argument);
                let twin = self.twin(thread, child, function, argument);
                (Kind::Spawn(child as u8, node, twin), (child as u64).into())
            }
            Action::Join(other) => {
                let exit = self.graph.lines[other as usize].events.last().map(|exit| self.automaton[exit.node].action);
                (Kind::Join(other as u8), if let Some(Action::Exit(result)) = exit { result } else { Value::UNDEFINED })
            }
            Action::Fence(_) => (Kind::Fence, Value::default()),
            Action::Exit(_) => (Kind::Exit, Value::default()),
            Action::Halt => (Kind::Halt, Value::default()),
            _ => unreachable!("the others have several answers, or none"),
        })
    }

    #[inline]
    fn draft(&self, thread: usize, id: NodeId, kind: Kind, writes: bool) -> Event<N> {
        let node = &self.automaton[id];
        let order = match kind {
            Kind::Read | Kind::Write | Kind::Fence => {
                order_under(&self.automaton.setting.model, node, kind, node.action.order(writes))
            }
            _ => Order::Plain,
        };
        Event { is_fixed: self.is_fixed(id), ..self.graph.draft(thread, id, node, kind, order) }
    }

    /// An event that is no access.
    fn add(&mut self, thread: usize, node: NodeId, kind: Kind, answer: Value) -> Flow {
        self.cursor.spend(EFFORT_OF_AN_EVENT);
        let mut event = Event { value: answer, ..self.draft(thread, node, kind, true) };
        self.graph.synchronise(thread, &mut event);
        self.follow_twin(thread, &mut event);
        let id = self.graph.push(thread, event);
        self.complete(id, answer)?;
        self.go_on()?;
        self.graph.pop();
        Ok(())
    }

    /// Looks for faults in an action's last event, and lets its thread get to the next action.
    #[inline]
    fn complete(&mut self, id: EventId, answer: Value) -> Flow {
        self.check(id)?;
        if !matches!(self.graph[id].kind, Kind::Exit | Kind::Halt) {
            let next = self.automaton.after(self.graph[id].node, answer);
            (self.graph[id].next, self.graph[id].round) = (next, self.idle_round(id.thread(), next));
            if self.graph[id].kind == Kind::Write {
                self.check_lone_stores(id)?;
            }
            self.check_length(id)?;
        }
        Ok(())
    }

    fn read(&mut self, thread: usize, node: NodeId) -> Flow {
        if let Some(rank) = self.is_fixed(node).then(|| self.fixed_source(thread, node)).flatten() {
            self.cursor.spend(EFFORT_OF_AN_EVENT);
            self.check_arrival(thread, node)?;
            return self.read_from(thread, node, rank, None);
        }
        let cell = self.automaton[node].cell;
        let (last, oldest) = (self.graph.last_rank(cell), self.graph.oldest_visible(thread, cell));
        let level = self.cursor.open((last - oldest) as usize + 1);
        level.options().try_for_each(|option| {
            self.take(level, option)?;
            self.read_from(thread, node, last - option as u32, None)
        })
    }

    /// From the write of this rank.
    fn read_from(&mut self, thread: usize, node: NodeId, rank: u32, seat: Option<Seat>) -> Flow {
        let cell = self.automaton[node].cell;
        let (source, is_last) = (self.graph.write_at(cell, rank), rank == self.graph.last_rank(cell));
        let value = self.value_of(cell, source);
        let written = self.automaton[node].action.written(value);
        let mut event = self.draft(thread, node, Kind::Read, written.is_some());
        (event.value, event.partner, event.is_half) = (value, source, written.is_some());
        self.graph.synchronise(thread, &mut event);
        if !self.follow_twin(thread, &mut event) || event.is_half && self.is_displaced_in_vain(&event, rank) {
            return Ok(());
        }
        let (id, position) = match seat {
            Some(Seat { position, stamp }) => (self.graph.insert(thread, Event { stamp, ..event }, position), position),
            None => (self.graph.push(thread, event), self.graph.order.len() - 1),
        };
        if self.consistency.allows(&self.graph, &self.automaton.setting.model, id) {
            if let Some(written) = written {
                self.write(thread, node, written, true)?;
            } else {
                self.complete(id, value)?;
                // No revisit can change or delete a stale read. If it blocks its thread, no execution ends from here.
                let Event { next, round, is_fixed, .. } = self.graph[id];
                let blocks = round.is_some() || self.automaton[next].action == Action::Stop(Ending::Discarded);
                if is_last || is_fixed || !blocks || self.judge.is_some() {
                    self.go_on()?;
                }
            }
        }
        self.graph.remove(position);
        Ok(())
    }

    /// Whether another update has the write of this rank, and cannot be revisited.
    fn is_displaced_in_vain(&self, read: &Event<N>, rank: u32) -> bool {
        let rival = self.graph.accesses(read.cell).writes.get(rank as usize);
        rival.is_some_and(|&rival| self.graph[rival].is_half && read.causes.contains(rival))
    }

    fn write(&mut self, thread: usize, node: NodeId, value: Value, is_half: bool) -> Flow {
        let mut event = Event { value, is_half, ..self.draft(thread, node, Kind::Write, true) };
        self.graph.synchronise(thread, &mut event);
        self.follow_twin(thread, &mut event);
        let first = self.revisits.len();
        self.graph.list_revisits(&event, &mut self.revisits);
        let (ranks, revisits) = (self.ranks(thread, &event), self.revisits.len() - first);
        let level = self.cursor.open(ranks.len() + revisits);
        for option in level.options() {
            self.take(level, option)?;
            match option.checked_sub(ranks.len()) {
                None => self.place(thread, &event, ranks.end - 1 - option as u32, None)?,
                Some(at) => self.revisit(thread, &event, self.revisits[first + at])?,
            }
        }
        self.revisits.truncate(first);
        Ok(())
    }

    /// Those that coherence leaves to a write.
    fn ranks(&self, thread: usize, write: &Event<N>) -> std::ops::Range<u32> {
        match self.graph.lines[thread].events.last().filter(|_| write.is_half) {
            Some(read) => self.graph.rank_of(read.partner) + 1..self.graph.rank_of(read.partner) + 2,
            None => self.graph.oldest_visible(thread, write.cell) + 1..self.graph.last_rank(write.cell) + 2,
        }
    }

    /// `revisited` is a read that has been taken out, and is to read from this write.
    fn place(
        &mut self,
        thread: usize,
        write: &Event<N>,
        rank: u32,
        revisited: Option<(EventId, NodeId, Seat)>,
    ) -> Flow {
        // Nothing comes between an update and the write that it reads.
        let splits_update =
            self.graph.accesses(write.cell).writes.get(rank as usize - 1).is_some_and(|&it| self.graph[it].is_half);
        if splits_update
            || revisited.is_some_and(|(read, ..)| self.graph.oldest_visible(read.thread(), write.cell) >= rank)
        {
            return Ok(());
        }
        let answer = self.graph.lines[thread]
            .events
            .last()
            .filter(|_| write.is_half)
            .map_or(Value::default(), |read| read.value);
        let id = self.graph.push(thread, Event { rank, partner: revisited.map(|it| it.0), ..write.clone() });
        if self.consistency.allows(&self.graph, &self.automaton.setting.model, id) {
            self.complete(id, answer)?;
            match revisited {
                Some((read, node, seat)) => self.read_from(read.thread(), node, rank, Some(seat))?,
                None => self.go_on()?,
            }
        }
        self.graph.pop();
        Ok(())
    }

    /// Of the read at this position in the order.
    fn revisit(&mut self, thread: usize, write: &Event<N>, position: usize) -> Flow {
        let (read, first) = (self.graph.order[position], self.deleted.len());
        let (node, seat) = (self.graph[read].node, Seat { position, stamp: self.graph[read].stamp });
        for position in (position..self.graph.order.len()).rev() {
            let id = self.graph.order[position];
            if !write.causes.contains(id) {
                self.deleted.push((id.thread(), position, self.graph.remove(position)));
            }
        }
        self.cursor.spend(EFFORT_OF_DELETING * (self.deleted.len() - first) as u64);
        let ranks = self.ranks(thread, write);
        let level = self.cursor.open(ranks.len());
        for option in level.options() {
            self.take(level, option)?;
            self.place(thread, write, ranks.end - 1 - option as u32, Some((read, node, seat)))?;
        }
        while self.deleted.len() > first
            && let Some((thread, position, event)) = self.deleted.pop()
        {
            self.graph.insert(thread, event, position);
        }
        Ok(())
    }
}

impl<const N: usize> Graph<N> {
    /// Adds the position in the order of each read that a write, which is not yet in the graph, may revisit.
    fn list_revisits(&self, write: &Event<N>, positions: &mut Vec<usize>) {
        let reads = self.accesses(write.cell).reads.iter().filter(|&&read| !self[read].is_fixed);
        let mut left = reads.filter(|&&read| !write.causes.contains(read)).count();
        for (position, &id) in self.order.iter().enumerate().rev().filter(|(_, id)| !write.causes.contains(**id)) {
            if left == 0 || !self.is_default(id, &write.causes) {
                return;
            } else if self[id].kind == Kind::Read && self[id].cell == write.cell && !self[id].is_fixed {
                positions.push(position);
                left -= 1;
            }
        }
    }

    /// Whether an event is what it would be if it were added again to the earlier events and those of `kept`, and took
    /// the first of its options: to read the last write, to be the last write and revisit nothing, or to choose 0.
    fn is_default(&self, id: EventId, kept: &Clock<N>) -> bool {
        let event = &self[id];
        let is_there = |other: EventId| self[other].stamp < event.stamp || kept.contains(other);
        let is_last = |rank: u32| !self.accesses(event.cell).writes[rank as usize..].iter().any(|&it| is_there(it));
        let reads_this = |read: EventId| {
            self.get(read.thread(), read.index())
                .is_some_and(|it| it.kind == Kind::Read && it.partner == Some(id) && it.stamp < event.stamp)
        };
        match event.kind {
            _ if event.is_fixed => true,
            Kind::Read => event.partner.is_none_or(is_there) && is_last(self.rank_of(event.partner)),
            Kind::Write => !event.partner.is_some_and(reads_this) && is_last(event.rank),
            Kind::Choice => event.value.bits == 0,
            _ => true,
        }
    }
}
