//! A loop that stores the same value in each round, as this one does when its compare-and-swap fails for no reason:
//!
//! ```c
//! do atomic_store_explicit(&owner, 0, memory_order_relaxed); while (!atomic_compare_exchange_weak(&lock, &held, 0));
//! ```
//!
//! Under RC11, whoever reads the second of two equal atomic stores with only reads between them could read the first
//! instead, which releases no more, unless a write of another thread comes between them. The store is *lone* if there can
//! be none: every other write to its cell happens before it, or after something that its thread does later. Its repeats
//! then leave no trace.
//!
//! A store is taken to be lone from when it is first seen to repeat. The first rival of any execution is also one in an
//! execution without repeats, so the search comes to it, and then begins again without that assumption.

use super::clock::EventId;
use super::explore::{Explorer, Flow};
use super::graph::{Event, Kind};
use crate::automaton::NodeId;
use crate::setting::MemoryModel;
use crate::thread::Action;
use fencewright_ir::Order;

impl<const N: usize> Explorer<'_, '_, N> {
    /// The index of the store that the one of this node would repeat, after so many events of its thread.
    fn repeated_store(&self, thread: usize, count: usize, node: NodeId) -> Option<usize> {
        if !matches!(self.automaton[node].action, Action::Write { order, .. } if order != Order::Plain) {
            return None;
        }
        let events = &self.graph.lines[thread].events[..count];
        let at = events.iter().rposition(|it| !matches!(it.kind, Kind::Read | Kind::Choice))?;
        let [earlier, later] = [events[at].node, node].map(|node| &self.automaton[node]);
        ((earlier.origin, earlier.action) == (later.origin, later.action)).then_some(at)
    }

    fn is_lone(&self, node: NodeId) -> bool {
        self.automaton.setting.tuning.is_lone.get(&self.automaton[node].origin) == Some(&true)
    }

    pub(super) fn repeats_lone_store(&self, thread: usize, count: usize, node: NodeId) -> bool {
        self.is_lone(node) && self.repeated_store(thread, count, node).is_some()
    }

    /// Whether the thread's last write is a repeated store that has turned out not to be lone.
    pub(super) fn ends_with_rivalled_store(&self, thread: usize) -> bool {
        let last = self.graph.lines[thread].events.iter().rfind(|event| event.kind == Kind::Write);
        last.is_some_and(|it| {
            self.automaton.setting.tuning.is_lone.get(&self.automaton[it.node].origin) == Some(&false)
        })
    }

    /// For a write that is complete, and the last of its thread.
    #[inline]
    pub(super) fn check_lone_stores(&self, id: EventId) -> Flow {
        let (write, setting) = (&self.graph[id], &self.automaton.setting);
        if !setting.tuning.is_lone.is_empty()
            && let Some(rivalled) = self.rivalled_store(id)
        {
            return Err(self.retune(|tuning| _ = tuning.is_lone.insert(self.automaton[rivalled.node].origin, false)));
        }
        let node = &self.automaton[write.node];
        let comes_round = |earlier: usize| {
            self.automaton[self.graph.lines[id.thread()].events[earlier].next].phase == self.automaton[write.next].phase
        };
        let is_first_repeat = node.is_in_loop
            && write.round.is_none()
            && matches!(setting.model, MemoryModel::Rc11)
            && self.repeated_store(id.thread(), id.index(), write.node).is_some_and(comes_round)
            && !setting.tuning.is_lone.contains_key(&node.origin);
        if is_first_repeat { Err(self.retune(|tuning| _ = tuning.is_lone.insert(node.origin, true))) } else { Ok(()) }
    }

    /// One that was taken to be lone, and that a new write shows not to be. It may be that write itself.
    fn rivalled_store(&self, id: EventId) -> Option<&Event<N>> {
        let write = &self.graph[id];
        let mut others = self.graph.accesses(write.cell).writes.iter().filter(|other| other.thread() != id.thread());
        others.find_map(|&other| {
            let is_over = write.before.contains(EventId::new(other.thread(), other.index() + 1));
            match &self.graph[other] {
                store if !is_over && self.is_lone(store.node) => Some(store),
                _ => (!write.before.contains(other) && self.is_lone(write.node)).then_some(write),
            }
        })
    }
}
