//! An execution as a graph: each thread's events in program order, the write that each read reads, and for each cell
//! the *coherence order* in which its writes reach memory.
//!
//! The events also have *stamps*, in the order in which they were added. Removing events and putting them back in the
//! reverse order restores the graph exactly, so a search needs only one.

use super::clock::{Clock, EventId};
use crate::automaton::{CellId, NodeId};
use fencewright_ir::{Order, Value};
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Read,
    Write,
    Fence,
    Allocate,
    /// Of the object that this event has allocated, if any has.
    Free(Option<EventId>),
    /// Of the thread with this number, which starts at this node, and perhaps has a twin.
    Spawn(u8, NodeId, Option<u8>),
    Join(u8),
    Choice,
    Exit,
    Halt,
    Measure,
}

#[derive(Clone)]
pub(super) struct Event<const N: usize> {
    pub kind: Kind,
    /// As far as it synchronises under the model.
    pub order: Order,
    /// An update that writes is two events, and these are its halves.
    pub is_half: bool,
    /// On a machine: it waits until its thread's buffer is empty.
    pub drains: bool,
    /// Its action is an update, whether that writes or not.
    pub is_of_update: bool,
    /// It is an access to a barrier that has [only one option](super::barriers).
    pub is_fixed: bool,
    /// Its thread has so far done just as its twin.
    pub mirrors: bool,
    /// It ends a round that only waits, and which begins with the event of this index. Its thread goes no further.
    pub round: Option<u16>,
    /// Where its thread was before it, and is after it.
    pub node: NodeId,
    pub next: NodeId,
    pub cell: CellId,
    /// What it reads or writes, or else the answer to its action.
    pub value: Value,
    /// For a read, its write, unless it reads the initial value. For a write, the earlier read that it has revisited.
    /// For an allocation, the event that frees the object, and for an exit one that joins the thread.
    pub partner: Option<EventId>,
    /// For a write, its place in the coherence order, in which the initial value has 0.
    pub rank: u32,
    pub stamp: u32,
    /// All that it depends on, by program order and by reading; and all that happens before it. Both include itself.
    pub causes: Clock<N>,
    pub before: Clock<N>,
    /// For a write: what happens before a read that acquires it.
    pub released: Clock<N>,
}

#[derive(Clone, Copy)]
pub(super) struct Start {
    pub node: NodeId,
    /// `None` for the first thread.
    pub spawn: Option<EventId>,
    /// An earlier thread with which it is interchangeable.
    pub twin: Option<u8>,
}

#[derive(Default)]
pub(super) struct Line<const N: usize> {
    pub start: Option<Start>,
    pub events: Vec<Event<N>>,
}

#[derive(Clone, Default)]
pub(super) struct Accesses {
    /// In coherence order.
    pub writes: Vec<EventId>,
    pub reads: Vec<EventId>,
    /// How many of them are not atomic.
    pub plain: u32,
}

static NO_ACCESSES: Accesses = Accesses { writes: Vec::new(), reads: Vec::new(), plain: 0 };

#[derive(Default)]
pub(super) struct Graph<const N: usize> {
    pub lines: Vec<Line<N>>,
    /// By their stamps.
    pub order: Vec<EventId>,
    cells: Vec<Accesses>,
    /// How many events are `seq_cst`.
    pub sequential: u32,
}

impl<const N: usize> Index<EventId> for Graph<N> {
    type Output = Event<N>;

    #[inline]
    fn index(&self, id: EventId) -> &Event<N> {
        &self.lines[id.thread()].events[id.index()]
    }
}

impl<const N: usize> IndexMut<EventId> for Graph<N> {
    #[inline]
    fn index_mut(&mut self, id: EventId) -> &mut Event<N> {
        &mut self.lines[id.thread()].events[id.index()]
    }
}

impl<const N: usize> Event<N> {
    pub(super) fn is_access(&self) -> bool {
        matches!(self.kind, Kind::Read | Kind::Write)
    }

    /// A write that is not half of an update.
    pub(super) fn is_store(&self) -> bool {
        self.kind == Kind::Write && !self.is_half
    }

    pub(super) fn begins_action(&self) -> bool {
        self.kind != Kind::Write || !self.is_half
    }
}

impl<const N: usize> Graph<N> {
    pub(super) fn new(main: NodeId) -> Self {
        let start = Some(Start { node: main, spawn: None, twin: None });
        Self { lines: vec![Line { start, events: Vec::new() }], ..Self::default() }
    }

    #[inline]
    pub(super) fn accesses(&self, cell: CellId) -> &Accesses {
        self.cells.get(cell.index()).unwrap_or(&NO_ACCESSES)
    }

    pub(super) fn get(&self, thread: usize, index: usize) -> Option<&Event<N>> {
        self.lines.get(thread)?.events.get(index)
    }

    /// That of the thread's next event.
    #[inline]
    pub(super) fn next_id(&self, thread: usize) -> EventId {
        EventId::new(thread, self.lines[thread].events.len())
    }

    /// The thread's last event, or else the one that has started it.
    #[inline]
    pub(super) fn predecessor(&self, thread: usize) -> Option<&Event<N>> {
        let line = &self.lines[thread];
        line.events.last().or_else(|| Some(&self[line.start?.spawn?]))
    }

    /// `None` for the initial value.
    #[inline]
    pub(super) fn write_at(&self, cell: CellId, rank: u32) -> Option<EventId> {
        rank.checked_sub(1).map(|at| self.accesses(cell).writes[at as usize])
    }

    #[inline]
    pub(super) fn rank_of(&self, write: Option<EventId>) -> u32 {
        write.map_or(0, |write| self[write].rank)
    }

    #[inline]
    pub(super) fn last_rank(&self, cell: CellId) -> u32 {
        self.accesses(cell).writes.len() as u32
    }

    /// Orders the accesses to a cell: each write comes before its reads, and those before the next write.
    #[inline]
    pub(super) fn key(&self, access: &Event<N>) -> u32 {
        if access.kind == Kind::Write { 2 * access.rank } else { 2 * self.rank_of(access.partner) + 1 }
    }

    /// The highest rank that the thread has come to know of. Coherence lets it neither read nor write below that.
    #[inline]
    pub(super) fn oldest_visible(&self, thread: usize, cell: CellId) -> u32 {
        let (Some(Event { before, .. }), accesses) = (self.predecessor(thread), self.accesses(cell)) else { return 0 };
        let written = accesses.writes.iter().rposition(|&write| before.contains(write)).map_or(0, |at| at as u32 + 1);
        if written == accesses.writes.len() as u32 {
            return written;
        }
        let read = accesses.reads.iter().filter(|&&read| before.contains(read));
        read.map(|&read| self.rank_of(self[read].partner)).fold(written, u32::max)
    }

    /// Adds the thread's next event, after all others.
    #[inline]
    pub(super) fn push(&mut self, thread: usize, mut event: Event<N>) -> EventId {
        event.stamp = self.order.last().map_or(0, |&last| self[last].stamp + 1);
        self.insert(thread, event, self.order.len())
    }

    #[inline]
    pub(super) fn pop(&mut self) {
        self.remove(self.order.len() - 1);
    }

    /// The same at a position in the order, for which it already has its stamp.
    #[inline]
    pub(super) fn insert(&mut self, thread: usize, event: Event<N>, position: usize) -> EventId {
        let (id, &Event { kind, cell, rank, order, .. }) = (self.next_id(thread), &event);
        self.lines[thread].events.push(event);
        self.order.insert(position, id);
        self.sequential += u32::from(order == Order::Sequential);
        match kind {
            Kind::Read | Kind::Write => {
                if self.cells.len() <= cell.index() {
                    self.cells.resize(cell.index() + 1, Accesses::default());
                }
                let accesses = &mut self.cells[cell.index()];
                accesses.plain += u32::from(order == Order::Plain);
                if kind == Kind::Read {
                    accesses.reads.push(id);
                } else {
                    accesses.writes.insert(rank as usize - 1, id);
                    self.renumber(cell, rank);
                }
            }
            Kind::Spawn(child, node, twin) => {
                self.lines.resize_with(self.lines.len().max(usize::from(child) + 1), Line::default);
                self.lines[usize::from(child)].start = Some(Start { node, spawn: Some(id), twin });
            }
            Kind::Free(Some(other)) => _ = self[other].partner.get_or_insert(id),
            Kind::Join(other) => self.lines[usize::from(other)]
                .events
                .last_mut()
                .into_iter()
                .for_each(|exit| _ = exit.partner.get_or_insert(id)),
            _ => {}
        }
        id
    }

    /// Takes out the event at a position in the order, which is the last of its thread.
    #[inline]
    pub(super) fn remove(&mut self, position: usize) -> Event<N> {
        let id = self.order.remove(position);
        let event = self.lines[id.thread()].events.pop().expect("every event in the order is on its line");
        self.sequential -= u32::from(event.order == Order::Sequential);
        let forget = |other: &mut Event<N>| _ = other.partner.take_if(|partner| *partner == id);
        match event.kind {
            Kind::Read | Kind::Write => {
                let accesses = &mut self.cells[event.cell.index()];
                accesses.plain -= u32::from(event.order == Order::Plain);
                if event.kind == Kind::Write {
                    accesses.writes.remove(event.rank as usize - 1);
                    self.renumber(event.cell, event.rank - 1);
                } else if let Some(at) = accesses.reads.iter().rposition(|&read| read == id) {
                    accesses.reads.swap_remove(at);
                }
            }
            Kind::Spawn(child, ..) => self.lines[usize::from(child)].start = None,
            Kind::Free(Some(other)) => forget(&mut self[other]),
            Kind::Join(other) => self.lines[usize::from(other)].events.last_mut().into_iter().for_each(forget),
            _ => {}
        }
        event
    }

    #[inline]
    fn renumber(&mut self, cell: CellId, from: u32) {
        for (rank, write) in (1..).zip(&self.cells[cell.index()].writes).skip(from as usize) {
            self.lines[write.thread()].events[write.index()].rank = rank;
        }
    }
}
