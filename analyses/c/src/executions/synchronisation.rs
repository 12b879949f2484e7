//! Makes events, with all that happens before each. The rules are those of RC11 (Lahav, Vafeiadis, Kang, Hur and
//! Dreyer, *Repairing sequential consistency in C/C++11*, 2017, section 3), except that, as since C++20, only updates
//! continue a release sequence. Other models use them with other orders.

use super::clock::{Clock, EventId};
use super::graph::{Event, Graph, Kind};
use crate::automaton::{Node, NodeId, Role};
use crate::setting::{MemoryModel, Stores};
use fencewright_ir::{Order, Value};

/// The C11 order that synchronises no more than an action of this order does under the model.
#[inline]
pub(super) fn order_under(model: &MemoryModel, node: &Node, kind: Kind, order: Order) -> Order {
    match model {
        MemoryModel::Rc11 => order,
        MemoryModel::Cat(_) if node.role != Role::Own => order,
        MemoryModel::Cat(_) => order.min(Order::Relaxed),
        MemoryModel::Machine(Stores::ByAddress) if kind == Kind::Write && !node.action.drains() => Order::Relaxed,
        MemoryModel::Machine(_) => Order::AcquireRelease,
    }
}

impl<const N: usize> Graph<N> {
    /// The thread's next event, as far as it follows from the earlier ones of that thread.
    #[inline]
    pub(super) fn draft(&self, thread: usize, id: NodeId, node: &Node, kind: Kind, order: Order) -> Event<N> {
        let (mut causes, mut before) =
            self.predecessor(thread).map_or((Clock::EMPTY, Clock::EMPTY), |it| (it.causes, it.before));
        causes.add(self.next_id(thread));
        before.add(self.next_id(thread));
        Event {
            kind,
            order,
            is_half: false,
            drains: node.action.drains(),
            is_of_update: node.action.is_update(),
            is_fixed: false,
            mirrors: false,
            round: None,
            node: id,
            next: id,
            cell: node.cell,
            value: Value::default(),
            partner: None,
            rank: 0,
            stamp: 0,
            causes,
            before,
            released: Clock::EMPTY,
        }
    }

    /// Adds what follows from its source, or from the reads or the thread that it waits for.
    #[inline]
    pub(super) fn synchronise(&self, thread: usize, event: &mut Event<N>) {
        let earlier = &self.lines[thread].events;
        match event.kind {
            Kind::Read => {
                let Some(source) = event.partner.map(|source| &self[source]) else { return };
                event.causes.join(&source.causes);
                if event.order.acquires() {
                    event.before.join(&source.released);
                }
            }
            Kind::Write => {
                let heads = |it: &&Event<N>| it.kind == Kind::Fence && it.order.releases();
                event.released = match event.order {
                    order if order.releases() => event.before,
                    Order::Plain => Clock::EMPTY,
                    _ => earlier.iter().rfind(heads).map_or(Clock::EMPTY, |head| head.before),
                };
                if let Some(source) = earlier.last().filter(|_| event.is_half).and_then(|read| read.partner) {
                    event.released.join(&self[source].released);
                }
            }
            Kind::Fence if event.order.acquires() => {
                let since = earlier.iter().rev().take_while(|it| it.kind != Kind::Fence || !it.order.acquires());
                let sources =
                    since.filter(|it| it.kind == Kind::Read && it.order != Order::Plain).filter_map(|it| it.partner);
                sources.for_each(|source: EventId| event.before.join(&self[source].released));
            }
            Kind::Join(other) => {
                let Some(exit) = self.lines[usize::from(other)].events.last() else { return };
                event.causes.join(&exit.causes);
                event.before.join(&exit.before);
            }
            _ => {}
        }
    }
}
