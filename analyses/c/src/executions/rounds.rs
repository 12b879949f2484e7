//! Loops that only wait, and loops that may never end.
//!
//! A *round* takes a thread from a node back to that node. It is *idle* if it leaves no trace that another thread could
//! see. An execution with an idle round is still one without it, and goes on alike, so the thread is stopped after it.
//! Its reads stay in the graph, where a later write may revisit them.
//!
//! The usual retry of a compare-and-swap is as good as idle, though it gets to a new node, and though it writes:
//!
//! ```c
//! old = top;
//! do node->next = old; while (!atomic_compare_exchange_weak(&top, &old, node));
//! ```
//!
//! The first load could have read what the failure reads. And nobody has seen the first `next` when it is overwritten.

use super::clock::EventId;
use super::explore::{Explorer, Flow, Halt};
use super::graph::{Event, Kind};
use crate::automaton::{CellId, NodeId};
use crate::thread::{Action, Change, Ending};
use fencewright_ir::{Address, Value};
use std::hash::{Hash, Hasher};

/// Of one thread in one execution.
const MAX_EVENTS: usize = 20_000;
const EVENTS_BETWEEN_LOOKS: usize = 512;
/// A thread that has done the very same round so often, and not idly, is taken to go on for ever.
const MAX_EQUAL_ROUNDS: usize = 6;
/// Of the writes that a thread may repeat before it tries a compare-and-swap again.
const MAX_REWRITES: usize = 4;
/// Of a round whose writes are overwritten later, with all up to there.
const MAX_OVERWRITTEN_EVENTS: usize = 32;

/// What the rest of a round must make up for.
#[derive(Default)]
struct Traces {
    /// What it adds to the words of locks.
    locks: Vec<(CellId, u64)>,
    /// The objects that it frees but has not allocated.
    temporaries: Vec<Address>,
}

/// An action that has only read: its node, and the value.
type Reading = (NodeId, Value);

impl<const N: usize> Explorer<'_, '_, N> {
    /// The index of the first event of an idle round, if the thread turns out to have done one by getting to `next`.
    #[inline]
    pub(super) fn idle_round(&mut self, thread: usize, next: NodeId) -> Option<u16> {
        if !self.automaton[next].is_in_loop {
            return None;
        }
        let count = self.graph.lines[thread].events.len();
        let start = self.round_ending_at(thread, count, next).or_else(|| self.overwritten_round(thread))?;
        (!self.automaton.setting.checks_liveness || !self.would_keep_lock(thread, start.into())).then_some(start)
    }

    /// Whether the thread now holds a lock that it lets go of in this round. If it were stopped here, the others would
    /// seem to wait for that lock, and nobody could tell whether they too go round for ever. A round that has an unusual
    /// choice, such as to wake for no reason, is no livelock anyway.
    fn would_keep_lock(&self, thread: usize, start: usize) -> bool {
        let round = &self.graph.lines[thread].events[start..];
        let changes = round.iter().filter(|it| it.kind == Kind::Write && self.automaton[it.node].role.is_of_lock());
        let order = |event: &Event<N>| self.automaton[event.node].action.order(true);
        let is_held = |cell: CellId| {
            let mut own = changes.clone().filter(|it| it.cell == cell).map(order);
            own.rfind(|it| it.acquires() || it.releases()).is_some_and(|it| it.acquires())
        };
        changes.clone().any(|it| order(it).releases() && is_held(it.cell))
            && round.iter().all(|it| it.kind != Kind::Choice || it.value.bits == 0)
    }

    /// One that becomes idle by the thread's last event.
    fn overwritten_round(&mut self, thread: usize) -> Option<u16> {
        let (last, events) = self.graph.lines[thread].events.split_last()?;
        let (cell, count) = (last.is_store().then_some(last.cell)?, events.len());
        let mut recent = (0..count).rev().take(MAX_OVERWRITTEN_EVENTS);
        let first = recent.find(|&at| events[at].is_store() && events[at].cell == cell)?;
        if !self.is_overwritten(thread, first, first + 1) {
            return None;
        }
        (first + 1..=count).find_map(|end| {
            let event = self.graph.get(thread, end).filter(|event| event.begins_action())?;
            self.round_ending_at(thread, end, event.node)
        })
    }

    /// After so many events of the thread, which have taken it to `next`.
    fn round_ending_at(&mut self, thread: usize, end: usize, next: NodeId) -> Option<u16> {
        match self.graph.get(thread, end.checked_sub(1)?)? {
            &Event { kind: Kind::Read, node, value, .. } => self.round_by_reading(thread, end - 1, (node, value), next),
            _ => self.start_of_round(thread, end, None, next),
        }
    }

    /// The same for so many events and one reading.
    fn round_by_reading(&mut self, thread: usize, end: usize, reading: Reading, next: NodeId) -> Option<u16> {
        match self.automaton[reading.0].phase == self.automaton[next].phase {
            true => Some(end as u16),
            false => self.start_of_round(thread, end, Some(reading), next),
        }
    }

    fn start_of_round(&mut self, thread: usize, end: usize, last: Option<Reading>, next: NodeId) -> Option<u16> {
        let (mut traces, phase) = (Traces::default(), self.automaton[next].phase);
        for index in (0..end).rev() {
            self.undo(thread, index, end, &mut traces)?;
            let event = &self.graph.lines[thread].events[index];
            let (node, only_reads) = (event.node, event.kind == Kind::Read && !event.is_half);
            if event.begins_action()
                && traces.locks.is_empty()
                && traces.temporaries.is_empty()
                && (self.automaton[node].phase == phase
                    || only_reads && last.and_then(|last| self.phase_by_reading(node, last)) == Some(phase))
            {
                return Some(index as u16);
            }
        }
        None
    }

    /// Where an earlier read of the same cell would have led with a later one's value. `None` unless it is sure that it
    /// could have read that.
    fn phase_by_reading(&mut self, earlier: NodeId, (later, value): Reading) -> Option<NodeId> {
        let [own, other] = [earlier, later].map(|node| &self.automaton[node]);
        let is_no_stronger = match self.automaton.setting.stores() {
            Some(_) => {
                (own.action.is_update(), own.action.drains()) <= (other.action.is_update(), other.action.drains())
            }
            None => own.action.order(false) <= other.action.order(false),
        };
        if own.cell != other.cell || !is_no_stronger || own.action.written(value).is_some() {
            return None;
        }
        let next = self.automaton.after(earlier, value);
        Some(self.automaton[next].phase)
    }

    /// Takes in an event of a round that ends at `end`, after the later ones. `None` if it leaves a trace for good.
    fn undo(&self, thread: usize, index: usize, end: usize, Traces { locks, temporaries }: &mut Traces) -> Option<()> {
        let events = &self.graph.lines[thread].events;
        let (event, node) = (&events[index], &self.automaton[events[index].node]);
        match (event.kind, node.action) {
            (Kind::Read | Kind::Fence | Kind::Choice | Kind::Measure, _) => {}
            (Kind::Write, _) if event.is_half && event.value == events[index - 1].value => {}
            (Kind::Write, _) if event.is_half && node.role.is_of_lock() && !self.probes_locks => {
                let gain = event.value.bits.wrapping_sub(events[index - 1].value.bits);
                let later = locks.iter().position(|it| it.0 == event.cell).map_or(0, |at| locks.swap_remove(at).1);
                locks.extend(Some((event.cell, gain.wrapping_add(later))).filter(|it| it.1 != 0));
            }
            (Kind::Write, action) if action.cell().is_some_and(|it| temporaries.contains(&it.address.base())) => {}
            (Kind::Write, _) if self.rewrites(thread, index, event.node) || self.is_overwritten(thread, index, end) => {
            }
            (Kind::Free(_), Action::Free { address, .. }) => temporaries.push(address),
            (Kind::Allocate, _) => {
                temporaries.swap_remove(temporaries.iter().position(|it| it.0 == event.value.bits)?);
            }
            _ => return None,
        }
        Some(())
    }

    /// Whether the thread would be stopped if it now read the last write.
    #[inline]
    pub(super) fn would_wait(&mut self, thread: usize, node: NodeId) -> bool {
        if !self.automaton[node].is_in_loop && !self.has_assumptions {
            return false;
        }
        let (cell, count) = (self.automaton[node].cell, self.graph.lines[thread].events.len());
        let value = self.value_of(cell, self.graph.accesses(cell).writes.last().copied());
        if self.automaton[node].action.written(value).is_some_and(|written| written != value) {
            return false;
        }
        let next = self.automaton.after(node, value);
        self.automaton[next].action == Action::Stop(Ending::Discarded)
            || self.automaton[next].is_in_loop && self.round_by_reading(thread, count, (node, value), next).is_some()
    }

    /// Whether a weak compare-and-swap that fails for no reason, by the choice at this node, only ends an idle round.
    pub(super) fn only_retries(&mut self, thread: usize, choice: NodeId) -> bool {
        let (failing, count) = (self.automaton.after(choice, 1.into()), self.graph.lines[thread].events.len());
        let Action::Update { change: Change::Fail(expected), .. } = self.automaton[failing].action else {
            return false;
        };
        let mut next = self.automaton.after(failing, expected);
        for _ in 0..=MAX_REWRITES {
            if self.automaton[next].phase == self.automaton[choice].phase
                || self.automaton[next].is_in_loop && self.start_of_round(thread, count, None, next).is_some()
            {
                return true;
            } else if !self.rewrites(thread, count, next) {
                break;
            }
            next = self.automaton.after(next, Value::default());
        }
        false
    }

    /// For a thread's last event.
    #[inline]
    pub(super) fn check_length(&self, id: EventId) -> Flow {
        let is_suspect = id.index() >= 2 * MAX_EQUAL_ROUNDS && self.automaton.setting.tuning.may_abandon_loops();
        let why = if id.index() >= MAX_EVENTS {
            "the thread has more than the limit of 20,000 events, and may never end"
        } else if is_suspect && self.repeats_itself(id) {
            match self.ends_with_rivalled_store(id.thread()) {
                true => {
                    "this loop may never end, and repeats a store to a place that another thread may write meanwhile"
                }
                false => "this loop may never end, and does more than wait",
            }
        } else {
            // Each event of a long execution costs more than the interpreter's work tells.
            if (id.index() + 1).is_multiple_of(EVENTS_BETWEEN_LOOKS) {
                self.cursor.budget.check()?;
            }
            return Ok(());
        };
        Err(Halt::Endless(self.graph[id].next, why).into())
    }

    fn repeats_itself(&self, id: EventId) -> bool {
        let (events, next) = (&self.graph.lines[id.thread()].events, &self.automaton[self.graph[id].next]);
        // Looking costs as much as the thread is long, so it is done ever more seldom.
        if !next.is_in_loop || !id.index().is_multiple_of(id.index() / 16 + 1) {
            return false;
        }
        let (mut hasher, mut latest, mut count) = (rustc_hash::FxHasher::default(), None, 0);
        for event in events.iter().rev() {
            let phase = self.automaton[event.node].phase;
            (phase, event.value).hash(&mut hasher);
            if phase == next.phase && event.begins_action() {
                let round = std::mem::take(&mut hasher).finish();
                count += usize::from(*latest.get_or_insert(round) == round);
            }
        }
        count >= MAX_EQUAL_ROUNDS
    }
}
