//! Follows the order in which a machine must have done the events: program order as far as the machine keeps it, and
//! from each access to those of its cell that come later. An execution is one of the machine's if that has no cycle.
//!
//! What is reached of a thread is a suffix, and so is what is reached of a cell. So each event is looked at once.

use super::clock::EventId;
use super::graph::{Event, Graph, Kind};
use crate::automaton::CellId;
use crate::setting::Stores;
use fencewright_ir::Order;

const NONE: usize = usize::MAX;

pub(super) struct Reach<const N: usize> {
    /// For each thread, the index from which all its events are reached, and that from which its writes are.
    all_from: [usize; N],
    writes_from: [usize; N],
    /// For each cell, the key beyond which its accesses are reached.
    keys: Vec<u32>,
    touched: Vec<CellId>,
    /// Cells, each with keys that were reached but not yet followed.
    waiting: Vec<(CellId, u32, u32)>,
    stores: Stores,
    is_only_sequential: bool,
    goal: EventId,
    has_met_goal: bool,
}

impl<const N: usize> Reach<N> {
    pub(super) fn new() -> Self {
        let (keys, touched, waiting, goal) = (Vec::new(), Vec::new(), Vec::new(), EventId::new(0, 0));
        let (all_from, writes_from, stores) = ([NONE; N], [NONE; N], Stores::Direct);
        Self {
            all_from,
            writes_from,
            keys,
            touched,
            waiting,
            stores,
            is_only_sequential: false,
            goal,
            has_met_goal: false,
        }
    }

    /// Whether an access, which is the last of its thread and has no reader, lies on a cycle.
    pub(super) fn finds_cycle(&mut self, graph: &Graph<N>, access: EventId, stores: Stores) -> bool {
        self.begin(access, stores, false);
        self.pass(graph, &graph[access]);
        self.finish(graph, true)
    }

    /// The same for SC, if only the `seq_cst` accesses count.
    pub(super) fn finds_sequential_cycle(&mut self, graph: &Graph<N>, access: EventId) -> bool {
        self.begin(access, Stores::Direct, true);
        self.pass(graph, &graph[access]);
        self.finish(graph, true)
    }

    /// All events on the cycles of SC through such an access, and some more. None if there is no cycle.
    pub(super) fn around(&mut self, graph: &Graph<N>, access: EventId, events: &mut Vec<EventId>) {
        self.begin(access, Stores::Direct, false);
        self.pass(graph, &graph[access]);
        events.clear();
        if self.finish(graph, false) {
            for (thread, line) in graph.lines.iter().enumerate() {
                events.extend((self.all_from[thread]..line.events.len()).map(|index| EventId::new(thread, index)));
            }
        }
    }

    /// Whether the machine must be done with one event before it does another.
    pub(super) fn leads(&mut self, graph: &Graph<N>, from: EventId, to: EventId, stores: Stores) -> bool {
        self.begin(to, stores, false);
        self.touch(graph, from);
        self.finish(graph, true)
    }

    fn begin(&mut self, goal: EventId, stores: Stores, is_only_sequential: bool) {
        (self.all_from, self.writes_from) = ([NONE; N], [NONE; N]);
        (self.goal, self.has_met_goal, self.stores, self.is_only_sequential) =
            (goal, false, stores, is_only_sequential);
        self.touched.drain(..).for_each(|cell| self.keys[cell.index()] = u32::MAX);
        self.waiting.clear();
    }

    fn counts(&self, event: &Event<N>) -> bool {
        !self.is_only_sequential || event.order == Order::Sequential
    }

    fn finish(&mut self, graph: &Graph<N>, stops_at_goal: bool) -> bool {
        while let Some((cell, from, to)) = self.waiting.pop().filter(|_| !(stops_at_goal && self.has_met_goal)) {
            let accesses = graph.accesses(cell);
            for &write in accesses.writes.iter().take(to as usize / 2).skip(from as usize / 2) {
                if self.counts(&graph[write]) {
                    self.touch(graph, write);
                }
            }
            for &read in &accesses.reads {
                let (Some(source), key) = (graph[read].partner, graph.key(&graph[read])) else { continue };
                // A thread may read its own write from its buffer.
                let follows = self.stores == Stores::Direct || source.thread() != read.thread();
                if from < key && key <= to && follows && self.counts(&graph[read]) && self.counts(&graph[source]) {
                    self.touch(graph, read);
                }
            }
        }
        self.has_met_goal
    }

    /// Goes on from an access to the later ones of its cell.
    fn pass(&mut self, graph: &Graph<N>, access: &Event<N>) {
        if self.keys.len() <= access.cell.index() {
            self.keys.resize(access.cell.index() + 1, u32::MAX);
        }
        let (key, known) = (graph.key(access), self.keys[access.cell.index()]);
        if key < known && self.counts(access) {
            self.keys[access.cell.index()] = key;
            self.touched.push(access.cell);
            self.waiting.push((access.cell, key, known));
        }
    }

    fn touch(&mut self, graph: &Graph<N>, id: EventId) {
        let (thread, events) = (id.thread(), &graph.lines[id.thread()].events);
        if self.stores == Stores::Direct || !graph[id].is_store() {
            return self.cover(graph, thread, id.index());
        }
        self.has_met_goal |= id == self.goal;
        self.pass(graph, &graph[id]);
        let limit = events.len().min(self.all_from[thread]);
        let barrier = (id.index()..limit).find(|&at| self.stores == Stores::InOrder || events[at].kind == Kind::Fence);
        let waits = |&at: &usize| {
            events[at].drains
                || events[at].is_of_update && (events[at].cell == graph[id].cell || barrier.is_some_and(|it| it < at))
        };
        let drain = (id.index()..limit).find(waits).unwrap_or(limit);
        let (first, known) = (barrier.unwrap_or(NONE), self.writes_from[thread]);
        self.writes_from[thread] = known.min(first);
        for index in (first..drain.min(known)).filter(|&index| events[index].kind == Kind::Write) {
            self.has_met_goal |= EventId::new(thread, index) == self.goal;
            self.pass(graph, &events[index]);
        }
        self.cover(graph, thread, drain);
    }

    /// Reaches all of a thread's events from this index on.
    fn cover(&mut self, graph: &Graph<N>, thread: usize, first: usize) {
        let (events, known) = (&graph.lines[thread].events, self.all_from[thread]);
        self.all_from[thread] = known.min(first);
        self.has_met_goal |= thread == self.goal.thread() && first <= self.goal.index();
        for event in events.iter().take(known).skip(first) {
            match (event.kind, event.partner) {
                (Kind::Read | Kind::Write, _) => self.pass(graph, event),
                (Kind::Spawn(child, ..), _) => self.cover(graph, child.into(), 0),
                (Kind::Exit, Some(join)) => self.cover(graph, join.thread(), join.index()),
                _ => {}
            }
        }
    }
}
