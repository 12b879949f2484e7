//! Writes that make no difference to any other thread, because a later one of the same thread takes their place.
//!
//! Nobody can tell two such writes apart if no pointer to their object has left the thread. Nor can anybody if both are
//! plain, and nothing was released in between: whoever could, races with the first.

use super::explore::Explorer;
use super::graph::{Event, Kind};
use crate::automaton::{NodeId, untagged};
use crate::thread::Action;
use fencewright_ir::{Address, Order, Region, Value};

impl<const N: usize> Explorer<'_, '_, N> {
    /// Whether the write of a node, after so many events of its thread, only repeats one.
    pub(super) fn rewrites(&self, thread: usize, count: usize, node: NodeId) -> bool {
        let (Action::Write { value, .. }, cell) = (self.automaton[node].action, self.automaton[node].cell) else {
            return false;
        };
        let events = &self.graph.lines[thread].events[..count];
        let last = events.iter().rposition(|it| it.kind == Kind::Write && it.cell == cell);
        last.is_some_and(|last| events[last].value == value && self.are_as_one(thread, last, count, node))
            || self.repeats_lone_store(thread, count, node)
    }

    /// Whether a write is made void by one from the index `from` on, before the thread reads the cell there.
    pub(super) fn is_overwritten(&self, thread: usize, write: usize, from: usize) -> bool {
        let events = &self.graph.lines[thread].events;
        let next = (from..events.len()).find(|&at| events[at].is_access() && events[at].cell == events[write].cell);
        next.is_some_and(|next| events[next].is_store() && self.are_as_one(thread, write, next, events[next].node))
    }

    /// For the write at an index, and that of a node which comes after `count` events.
    fn are_as_one(&self, thread: usize, first: usize, count: usize, node: NodeId) -> bool {
        let Action::Write { cell, order, .. } = self.automaton[node].action else { return false };
        let events = &self.graph.lines[thread].events[..count];
        let publishes = |event: &Event<N>| match (event.kind, self.automaton[event.node].action) {
            (Kind::Write, action) => {
                action.cell().is_some_and(|it| it.address.base() != cell.address.base())
                    && may_lead_to(event.value, cell.address)
            }
            (_, Action::Spawn { argument, .. }) => may_lead_to(argument, cell.address),
            _ => false,
        };
        let releases =
            |it: &Event<N>| it.kind != Kind::Read && it.order.releases() || matches!(it.kind, Kind::Spawn(..));
        matches!(cell.address.region(), Region::Shared(owner, serial)
            if owner == thread && !events.iter().skip(serial as usize).any(publishes))
            || self.automaton.setting.checks_races()
                && [order, events[first].order] == [Order::Plain; 2]
                && !events[first..].iter().any(releases)
    }
}

/// A program may shift or scramble a pointer, so all counts that is neither a small number nor plainly another pointer.
fn may_lead_to(value: Value, place: Address) -> bool {
    let address = untagged(value);
    let is_another = address.region() != Region::Nowhere && address.offset() >= 0 && address.base() != place.base();
    value.bits > u16::MAX.into() && !is_another
}
