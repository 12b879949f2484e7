//! Changes to a program's fences and memory orders.
//!
//! A set of repairs is a set of small steps, so that more of them never weaken a program and the least sets are the
//! weakest. `seq_cst` is the step beyond acquire and release, and has no effect without them. In the same way, under
//! PSO a full fence is the step beyond a barrier between writes.

use crate::setting::Stores;
use fencewright_common::FenceKind;
use fencewright_ir::{Order, SiteId};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Repairs {
    /// Every atomic operation of the user's is first made relaxed.
    pub starts_relaxed: bool,
    /// The [numbers](Spot::repair) of the repairs.
    pub chosen: BTreeSet<usize>,
}

/// The operations of one kind at one place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub site: SiteId,
    pub operation: Operation,
    /// Their order before any repair. One place may have several, if a function takes the order as an argument.
    pub order: Order,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operation {
    Load,
    Store,
    Update,
    Fence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strength {
    Acquire,
    Release,
    Sequential,
    BarrierAfter,
    FenceAfter,
}

const OPERATIONS: [Operation; 4] = [Operation::Load, Operation::Store, Operation::Update, Operation::Fence];
const ORDERS: [Order; 6] =
    [Order::Plain, Order::Relaxed, Order::Acquire, Order::Release, Order::AcquireRelease, Order::Sequential];
const STRENGTHS: usize = Strength::FenceAfter as usize + 1;

impl Spot {
    /// For a fence on a machine, which follows all the stores at a site.
    pub(crate) fn after_store(site: SiteId) -> Self {
        Self { site, operation: Operation::Store, order: Order::Plain }
    }

    /// The number of the repair that gives it this strength.
    pub(crate) fn repair(self, strength: Strength) -> usize {
        let number =
            (self.site.index() * OPERATIONS.len() + self.operation as usize) * ORDERS.len() + self.order as usize;
        number * STRENGTHS + strength as usize
    }

    pub(crate) fn of_repair(repair: usize) -> Self {
        let (rest, order) = (repair / STRENGTHS / ORDERS.len(), ORDERS[repair / STRENGTHS % ORDERS.len()]);
        Self { site: SiteId((rest / OPERATIONS.len()) as u32), operation: OPERATIONS[rest % OPERATIONS.len()], order }
    }
}

impl Repairs {
    pub(crate) fn has(&self, spot: Spot, strength: Strength) -> bool {
        self.chosen.contains(&spot.repair(strength))
    }

    /// For an operation with the order that the source gives it.
    pub(crate) fn spot(&self, site: SiteId, operation: Operation, written: Order) -> Spot {
        Spot { site, operation, order: if self.starts_relaxed { written.min(Order::Relaxed) } else { written } }
    }

    pub(crate) fn order(&self, spot @ Spot { order, .. }: Spot) -> Order {
        if matches!(order, Order::Plain | Order::Sequential) {
            return order;
        }
        let (reads, writes) = (spot.operation != Operation::Store, spot.operation != Operation::Load);
        let acquires = reads && (order.acquires() || self.has(spot, Strength::Acquire));
        let releases = writes && (order.releases() || self.has(spot, Strength::Release));
        match (acquires, releases) {
            both if both == (reads, writes) && self.has(spot, Strength::Sequential) => Order::Sequential,
            (true, true) => Order::AcquireRelease,
            (true, false) => Order::Acquire,
            (false, true) => Order::Release,
            (false, false) => Order::Relaxed,
        }
    }

    /// The order of a compare-and-swap that fails. As in C++, it follows from that of one that succeeds.
    pub(crate) fn order_of_failure(&self, spot: Spot, written: Order) -> Order {
        let own = if self.starts_relaxed { Order::Relaxed } else { written };
        own.max(match self.order(spot) {
            Order::Sequential if self.has(spot, Strength::Sequential) => Order::Sequential,
            _ if self.has(spot, Strength::Acquire) => Order::Acquire,
            _ => Order::Relaxed,
        })
    }

    /// On a machine, the fence that follows the writes at a site.
    pub(crate) fn fence_after(&self, spot: Spot, stores: Stores) -> Option<Order> {
        match (self.has(spot, Strength::BarrierAfter), self.has(spot, Strength::FenceAfter)) {
            (has_barrier, true) if has_barrier || stores == Stores::InOrder => Some(Order::Sequential),
            (true, false) => Some(Order::Release),
            _ => None,
        }
    }
}

/// For a report: the order that an operation gets.
pub(crate) fn kind_of_order(order: Order) -> FenceKind {
    match order {
        Order::Acquire => FenceKind::Acquire,
        Order::Release => FenceKind::Release,
        Order::AcquireRelease => FenceKind::AcqRel,
        _ => FenceKind::SeqCst,
    }
}
