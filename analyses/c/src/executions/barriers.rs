//! Nobody leaves a barrier before all have arrived, so the order of the arrivals makes no difference, and one is enough.
//!
//! The accesses to the barrier are then *fixed*: an arrival reads the last write, a thread that waits reads the write
//! that opens the barrier, and neither is ever revisited. The order does matter to a thread that asks whether it was
//! the last, and to one that might as well have come in the round before. The search then begins again with all orders.

use super::explore::{Explorer, Flow};
use super::graph::Kind;
use crate::automaton::{NodeId, Role};
use crate::thread::{Action, Change};
use fencewright_ir::Value;

impl<const N: usize> Explorer<'_, '_, N> {
    #[inline]
    pub(super) fn is_fixed(&self, node: NodeId) -> bool {
        self.automaton[node].role == Role::Meets && self.automaton.setting.tuning.has_fixed_arrivals
    }

    /// The rank of the write that a fixed action reads. `None` while the thread must wait.
    pub(super) fn fixed_source(&self, thread: usize, node: NodeId) -> Option<u32> {
        let cell = self.automaton[node].cell;
        let Action::Read { .. } = self.automaton[node].action else { return Some(self.graph.last_rank(cell)) };
        let arrival = self.graph.lines[thread].events.last().filter(|last| last.kind == Kind::Write)?;
        let mut later =
            self.graph.accesses(cell).writes[arrival.rank as usize..].iter().map(|&write| &self.graph[write]);
        later.find(|write| write.value.bits == 0).map(|opening| opening.rank)
    }

    /// For a fixed action that the thread is about to do.
    pub(super) fn check_arrival(&mut self, thread: usize, node: NodeId) -> Flow {
        let Action::Update { change: Change::Apply(_, ticket), .. } = self.automaton[node].action else {
            return Ok(());
        };
        let writes = &self.graph.accesses(self.automaton[node].cell).writes;
        let opening = writes.iter().rfind(|&&write| self.graph[write].value.bits == 0);
        let knows_opening =
            opening.is_none_or(|&it| self.graph.predecessor(thread).is_some_and(|own| own.before.contains(it)));

        let (count, others) = (ticket.bits / 64, (0..64).filter(|&other| other != thread));
        let all_others = others.take(count.saturating_sub(1) as usize).fold(0u64, |set, other| set | 1 << other);
        let [as_last, waiting] = [all_others, 0].map(|set| self.automaton.after(node, set.into()));
        let ignores_order = count == 1 || {
            let passed = self.automaton.after(waiting, 0.into());
            self.after_leaving(passed) == self.after_leaving(as_last)
        };
        if knows_opening && ignores_order {
            Ok(())
        } else {
            Err(self.retune(|tuning| tuning.has_fixed_arrivals = false))
        }
    }

    /// Where a thread that has passed a barrier is back in its own code.
    fn after_leaving(&mut self, node: NodeId) -> NodeId {
        if self.automaton[node].role == Role::Attends { self.automaton.after(node, Value::default()) } else { node }
    }
}
