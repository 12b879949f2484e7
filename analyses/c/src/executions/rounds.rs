//! Loops that only wait, and loops that may never end.
//!
//! A *round* takes a thread from a node back to that node. It is *idle* if it leaves no trace that another thread could
//! see. An execution with an idle round is still one without it, and goes on alike, so the thread is stopped after it.
//! Its reads stay in the graph, where a later write may revisit them.

use super::clock::EventId;
use super::explore::{Explorer, Flow, Halt};
use super::graph::{Event, Kind};
use crate::automaton::{CellId, NodeId, object_of};
use crate::thread::{Action, Change, Ending};
use fencewright_ir::{Address, Order, Region, Value};
use std::hash::{Hash, Hasher};

/// Of one thread in one execution.
pub(crate) const MAX_EVENTS: usize = 20_000;
/// A thread that has done the very same round so often, and not idly, is taken to go on for ever.
const MAX_EQUAL_ROUNDS: usize = 6;
/// Of the writes that a thread may repeat before it tries a compare-and-swap again.
const MAX_REWRITES: usize = 4;

impl<const N: usize> Explorer<'_, '_, N> {
    /// The index of the first event of the idle round that the thread ends by getting to `next`, if it does.
    #[inline]
    pub(super) fn idle_round(&self, thread: usize, next: NodeId) -> Option<u16> {
        if !self.automaton[next].is_in_loop {
            return None;
        }
        let (events, phase) = (&self.graph.lines[thread].events, self.automaton[next].phase);
        // What the round adds to the words of locks, and the objects that it frees but has not allocated.
        let (mut locks, mut temporaries) = (Vec::<(CellId, u64)>::new(), Vec::<Address>::new());
        for (index, event) in events.iter().enumerate().rev() {
            let node = &self.automaton[event.node];
            match (event.kind, node.action) {
                (Kind::Read | Kind::Fence | Kind::Choice | Kind::Measure, _) => {}
                (Kind::Write, _) if event.is_half && event.value == events[index - 1].value => {}
                (Kind::Write, _) if event.is_half && node.role.is_of_lock() && !self.probes_locks => {
                    let gain = event.value.bits.wrapping_sub(events[index - 1].value.bits);
                    let earlier =
                        locks.iter().position(|it| it.0 == event.cell).map_or(0, |at| locks.swap_remove(at).1);
                    locks.extend(Some((event.cell, gain.wrapping_add(earlier))).filter(|it| it.1 != 0));
                }
                (Kind::Write, action) if action.cell().is_some_and(|it| temporaries.contains(&it.address.base())) => {}
                (Kind::Write, _) if self.rewrites(thread, index, event.node) => {}
                (Kind::Free(_), Action::Free { address, .. }) => temporaries.push(address),
                (Kind::Allocate, _) => {
                    drop(temporaries.swap_remove(temporaries.iter().position(|it| it.0 == event.value.bits)?))
                }
                _ => return None,
            }
            let begins_action = event.kind != Kind::Write || !event.is_half;
            if node.phase == phase && begins_action && locks.is_empty() && temporaries.is_empty() {
                return Some(index as u16);
            }
        }
        None
    }

    /// Whether the write of a node, after so many events of its thread, repeats one so that nobody can tell.
    ///
    /// That is so if no pointer to its object has left the thread. It is also so for a plain write, if nothing was
    /// released since the first: whoever could tell the two apart races with the first.
    fn rewrites(&self, thread: usize, count: usize, node: NodeId) -> bool {
        let (Action::Write { cell, order, value }, id) = (self.automaton[node].action, self.automaton[node].cell)
        else {
            return false;
        };
        let (events, setting) = (&self.graph.lines[thread].events[..count], &self.automaton.setting);
        let last = events.iter().rposition(|it| it.kind == Kind::Write && it.cell == id);
        let Some(last) = last.filter(|&last| events[last].value == value) else { return false };
        let publishes = |event: &Event<N>| {
            let given = match (event.kind, self.automaton[event.node].action) {
                (Kind::Write, _) => event.value,
                (_, Action::Spawn { argument, .. }) => argument,
                _ => return false,
            };
            object_of(given) == Some(cell.address.base())
        };
        let is_unpublished = matches!(cell.address.region(), Region::Shared(owner, serial)
            if owner == thread && !events.iter().skip(serial as usize).any(publishes));
        let releases =
            |it: &Event<N>| it.kind != Kind::Read && it.order.releases() || matches!(it.kind, Kind::Spawn(..));
        is_unpublished
            || setting.checks_races()
                && [order, events[last].order] == [Order::Plain; 2]
                && !events[last..].iter().any(releases)
    }

    /// Whether the thread would be stopped if it now read the last write.
    #[inline]
    pub(super) fn would_wait(&mut self, thread: usize, node: NodeId) -> bool {
        if !self.automaton[node].is_in_loop && !self.has_assumptions {
            return false;
        }
        let cell = self.automaton[node].cell;
        let value = self.value_of(cell, self.graph.accesses(cell).writes.last().copied());
        if self.automaton[node].action.written(value).is_some_and(|written| written != value) {
            return false;
        }
        let next = self.automaton.after(node, value);
        self.automaton[next].action == Action::Stop(Ending::Discarded) || self.comes_round(thread, node, next)
    }

    /// For a thread that is at `node`, and gets to `next` without a trace.
    fn comes_round(&self, thread: usize, node: NodeId, next: NodeId) -> bool {
        self.automaton[next].phase == self.automaton[node].phase || self.idle_round(thread, next).is_some()
    }

    /// Whether a weak compare-and-swap that fails for no reason, by the choice at this node, only ends an idle round.
    pub(super) fn only_retries(&mut self, thread: usize, choice: NodeId) -> bool {
        let failing = self.automaton.after(choice, 1.into());
        let Action::Update { change: Change::Fail(expected), .. } = self.automaton[failing].action else {
            return false;
        };
        let mut next = self.automaton.after(failing, expected);
        for _ in 0..MAX_REWRITES {
            if self.comes_round(thread, choice, next)
                || !self.rewrites(thread, self.graph.lines[thread].events.len(), next)
            {
                break;
            }
            next = self.automaton.after(next, Value::default());
        }
        self.comes_round(thread, choice, next)
    }

    /// For a thread's last event.
    #[inline]
    pub(super) fn check_length(&self, id: EventId) -> Flow {
        let is_suspect = id.index() >= 2 * MAX_EQUAL_ROUNDS && self.automaton.setting.tuning.may_abandon_loops();
        match id.index() >= MAX_EVENTS || is_suspect && self.repeats_itself(id) {
            true => Err(Halt::Endless(self.graph[id].next).into()),
            false => Ok(()),
        }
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
            if phase == next.phase && (event.kind != Kind::Write || !event.is_half) {
                let round = std::mem::take(&mut hasher).finish();
                count += usize::from(*latest.get_or_insert(round) == round);
            }
        }
        count >= MAX_EQUAL_ROUNDS
    }
}
