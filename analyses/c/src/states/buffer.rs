//! The writes of a thread that have not reached memory.
//!
//! Under TSO they wait in one queue, the *line*. Under PSO they wait in a *lane* for each cell. A barrier, and all that
//! follows it, waits in the line until the lanes are empty.

use super::queue::{Entry, Queue};
use crate::setting::Stores;
use crate::thread::Cell;
use fencewright_common::varint::{push, take};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Buffer {
    line: Queue,
    /// By their cells. None is empty.
    lanes: Vec<Queue>,
}

/// One of a buffer's queues: a lane by its cell, or else the line.
pub(crate) type Outlet = Option<Cell>;

impl Buffer {
    fn queues(&self) -> impl Iterator<Item = &Queue> {
        self.lanes.iter().chain([&self.line])
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lanes.is_empty() && self.line.head().is_none()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.queues().flat_map(Queue::entries)
    }

    /// Writing these in turn has the effect of draining it.
    pub(super) fn newest(&self) -> impl Iterator<Item = &Entry> {
        self.queues().flat_map(Queue::newest)
    }

    pub(super) fn has(&self, cell: Cell) -> bool {
        self.newest().any(|entry| entry.cell.overlaps(cell))
    }

    /// Whether an update of the cell that does not drain it must still wait.
    pub(super) fn holds_up(&self, cell: Cell) -> bool {
        self.line.head().is_some() || self.has(cell)
    }

    pub(super) fn append(&mut self, entry: Entry, stores: Stores, copies: usize) {
        if entry.is_barrier() && (self.is_empty() || self.line.tail().is_some_and(Entry::is_barrier)) {
            return;
        }
        match stores == Stores::InOrder || entry.is_barrier() || self.line.head().is_some() {
            true => self.line.append(entry, copies),
            false => self.append_to_lane(entry, copies),
        }
    }

    fn lane_of(&self, cell: Cell) -> Result<usize, usize> {
        self.lanes.binary_search_by_key(&Some(cell), |lane| lane.head().map(|head| head.cell))
    }

    fn append_to_lane(&mut self, entry: Entry, copies: usize) {
        let at = self.lane_of(entry.cell).unwrap_or_else(|at| {
            self.lanes.insert(at, Queue::default());
            at
        });
        self.lanes[at].append(entry, copies);
    }

    /// Those that must give up their heads if a write to a cell that `is_wanted` is to reach memory, or if the
    /// buffer is no longer to hold up an `update`.
    pub(super) fn outlets(
        &self,
        is_wanted: impl Fn(Cell) -> bool,
        update: Option<Cell>,
    ) -> impl Iterator<Item = Outlet> {
        let is_wanted = move |cell: Cell| is_wanted(cell) || update.is_some_and(|it| it.overlaps(cell));
        let wants_line =
            update.and(self.line.head()).is_some() || self.line.newest().any(|entry| is_wanted(entry.cell));
        let is_held_up = wants_line && self.line.head().is_some_and(Entry::is_barrier) && !self.lanes.is_empty();
        let cells = self.lanes.iter().filter_map(Queue::head).map(|head| head.cell);
        cells
            .filter(move |&cell| is_held_up || is_wanted(cell))
            .map(Some)
            .chain((wants_line && !is_held_up).then_some(None))
    }

    /// All that it may become when an outlet gives up its head, and the write that thereby reaches memory, if one does.
    pub(super) fn popped(&self, outlet: Outlet, stores: Stores, copies: usize) -> (Vec<Self>, Option<Entry>) {
        let Some(cell) = outlet else {
            let Some(&head) = self.line.head().filter(|head| !head.is_barrier() || self.lanes.is_empty()) else {
                return (Vec::new(), None);
            };
            let mut rests =
                Vec::from_iter(self.line.popped().into_iter().map(|line| Self { line, lanes: self.lanes.clone() }));
            if stores == Stores::ByAddress && !head.is_barrier() {
                rests.iter_mut().for_each(|rest| rest.append_to_lane(head, copies));
            }
            return (rests, Some(head).filter(|head| stores == Stores::InOrder && !head.is_barrier()));
        };
        let Ok(at) = self.lane_of(cell) else { return (Vec::new(), None) };
        let with = |lane: Queue| {
            let mut rest = self.clone();
            rest.lanes.splice(at..=at, Some(lane).filter(|lane| lane.head().is_some()));
            rest
        };
        (self.lanes[at].popped().into_iter().map(with).collect(), self.lanes[at].head().copied())
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        push(bytes, self.lanes.len() as u64);
        self.queues().for_each(|queue| queue.encode(bytes));
    }

    pub(super) fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let lane = |bytes: &mut &[u8]| {
            Queue::decode(bytes).filter(|lane| lane.head().is_some() && !lane.entries().iter().any(Entry::is_barrier))
        };
        let lanes = (0..take(bytes)?).map(|_| lane(bytes)).collect::<Option<_>>()?;
        Some(Self { lanes, line: Queue::decode(bytes)? })
    }
}
