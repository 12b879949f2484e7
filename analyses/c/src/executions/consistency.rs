//! Whether the model still allows a graph once an access has been added that keeps to coherence.
//!
//! A new cycle passes through that access, and can leave it only for a later write of its cell. So there is none if it
//! reads the last write, or is the last.

use super::clock::EventId;
use super::graph::{Graph, Kind};
use super::reach::Reach;
use crate::setting::{MemoryModel, Stores};
use fencewright_ir::Order;

pub(super) struct Consistency<const N: usize> {
    reach: Reach<N>,
    events: Vec<EventId>,
    /// For each of those, the roles in which it has been reached.
    roles: Vec<u8>,
    waiting: Vec<(usize, u8)>,
}

/// A step of `scb` may begin at it, or one of `eco`; a step of `scb` has ended at it; it is a node of `psc`.
const BEGINS_SCB: u8 = 1;
const BEGINS_ECO: u8 = 2;
const ENDS_STEP: u8 = 4;
const NODE: u8 = 8;

impl<const N: usize> Consistency<N> {
    pub(super) fn new() -> Self {
        Self { reach: Reach::new(), events: Vec::new(), roles: Vec::new(), waiting: Vec::new() }
    }

    #[inline]
    pub(super) fn allows(&mut self, graph: &Graph<N>, model: &MemoryModel, access: EventId) -> bool {
        let event = &graph[access];
        match model {
            MemoryModel::Machine(_) | MemoryModel::Rc11 if graph.key(event) / 2 == graph.last_rank(event.cell) => true,
            MemoryModel::Machine(stores) => !self.reach.finds_cycle(graph, access, *stores),
            MemoryModel::Rc11 => graph.sequential < 2 || !self.breaks_sc(graph, access),
            MemoryModel::Cat(_) => true,
        }
    }

    pub(super) fn leads(&mut self, graph: &Graph<N>, from: EventId, to: EventId, stores: Stores) -> bool {
        self.reach.leads(graph, from, to, stores)
    }

    /// RC11 wants no cycle in `psc`. A new edge of it begins at the access, or at a fence that happens before that.
    fn breaks_sc(&mut self, graph: &Graph<N>, access: EventId) -> bool {
        let (is_sequential, before) = (graph[access].order == Order::Sequential, &graph[access].before);
        if is_sequential && self.reach.finds_sequential_cycle(graph, access) {
            return true;
        }
        self.reach.around(graph, access, &mut self.events);
        let is_fence_before = |id: EventId| is_sequential_fence(graph, id) && before.contains(id);
        let Some(start) = self.events.iter().position(|&id| id == access) else { return false };
        is_sequential && self.follow_psc(graph, start, BEGINS_SCB, |id| id == access)
            || self.events.iter().any(|&id| is_fence_before(id))
                && self.follow_psc(graph, start, BEGINS_SCB | BEGINS_ECO, is_fence_before)
    }

    fn follow_psc(&mut self, graph: &Graph<N>, start: usize, roles: u8, is_goal: impl Fn(EventId) -> bool) -> bool {
        self.roles.clear();
        self.roles.resize(self.events.len(), 0);
        self.waiting.clear();
        self.waiting.push((start, roles));
        while let Some((at, roles)) = self.waiting.pop() {
            let (from, new) = (self.events[at], roles & !self.roles[at]);
            if new & NODE != 0 && is_goal(from) {
                return true;
            }
            self.roles[at] |= new;
            let elsewhere = (new & BEGINS_SCB != 0).then(|| graph.next_elsewhere(from)).flatten();
            for (other, &to) in self.events.iter().enumerate().filter(|&(other, _)| other != at && new != 0) {
                let (is_fence, happens_after) = (is_sequential_fence(graph, to), graph[to].before.contains(from));
                let as_node = if graph[to].order == Order::Sequential { NODE | BEGINS_SCB } else { 0 };
                let mut gained = 0;
                if new & BEGINS_SCB != 0 && graph.is_scb(from, elsewhere, to) {
                    gained |= ENDS_STEP | as_node;
                }
                if new & BEGINS_ECO != 0 && graph.is_eco(from, to) {
                    gained |= ENDS_STEP;
                }
                if new & ENDS_STEP != 0 && happens_after && is_fence {
                    gained |= as_node;
                }
                if new & NODE != 0 && happens_after && graph[from].kind == Kind::Fence {
                    gained |= BEGINS_SCB | BEGINS_ECO | if is_fence { NODE } else { 0 };
                }
                if gained & !self.roles[other] != 0 {
                    self.waiting.push((other, gained));
                }
            }
        }
        false
    }
}

fn is_sequential_fence<const N: usize>(graph: &Graph<N>, id: EventId) -> bool {
    graph[id].kind == Kind::Fence && graph[id].order == Order::Sequential
}

impl<const N: usize> Graph<N> {
    fn share_cell(&self, a: EventId, b: EventId) -> bool {
        self[a].is_access() && self[b].is_access() && self[a].cell == self[b].cell
    }

    fn is_eco(&self, from: EventId, to: EventId) -> bool {
        self.share_cell(from, to) && self.key(&self[from]) < self.key(&self[to])
    }

    /// The first later event of its thread that is not at its cell.
    fn next_elsewhere(&self, from: EventId) -> Option<EventId> {
        let later = from.index() + 1..self.lines[from.thread()].events.len();
        later.map(|index| EventId::new(from.thread(), index)).find(|&other| !self.share_cell(from, other))
    }

    /// `elsewhere` is that of `from`. The event that starts a thread counts as its first.
    fn is_scb(&self, from: EventId, elsewhere: Option<EventId>, to: EventId) -> bool {
        let mut earlier = (0..to.index()).rev().map(|index| EventId::new(to.thread(), index));
        let mut last_elsewhere =
            || earlier.find(|&other| !self.share_cell(other, to)).or_else(|| self.lines[to.thread()].start?.spawn);
        from.thread() == to.thread() && from.index() < to.index()
            || self[to].kind == Kind::Write && self.is_eco(from, to)
            || self[to].before.contains(from)
                && (self.share_cell(from, to)
                    || elsewhere.zip(last_elsewhere()).is_some_and(|(first, last)| self[last].before.contains(first)))
    }
}
