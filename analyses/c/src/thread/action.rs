//! What a thread asks of the rest of the program. Between two actions it only computes.

use crate::finding::ViolationKind;
use fencewright_ir::{Address, Operator, Order, Value};

/// Why a run is not followed beyond an [`Action::Join`].
pub(crate) const INVALID_JOIN: &str =
    "this joins something that is no thread, or was joined before, which is undefined";

/// The bytes of one access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub address: Address,
    pub size: u8,
}

impl Cell {
    pub(crate) fn end(self) -> u64 {
        self.address.0.saturating_add(self.size.into())
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.address.0 < other.end() && other.address.0 < self.end()
    }
}

/// Each is answered with a value, which is 0 unless something else is said.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    /// Is answered with the value.
    Read {
        cell: Cell,
        order: Order,
        is_tolerant: bool,
    },
    Write {
        cell: Cell,
        order: Order,
        value: Value,
    },
    /// Is answered with the old value. The orders are for when it writes, and for when it does not.
    Update {
        cell: Cell,
        orders: [Order; 2],
        change: Change,
        /// If not, it waits only for the thread's writes to its cell, and for those before a barrier.
        drains: bool,
    },
    /// On a machine, a sequential one drains the buffer, and any other is a barrier between writes.
    Fence(Order),
    /// Is answered with the address.
    Allocate(Block),
    Free {
        address: Address,
        is_on_heap: bool,
    },
    /// Is answered with the size of a block of the heap.
    Measure(Address),
    /// Is answered with the new thread's number.
    Spawn {
        function: Address,
        argument: Value,
    },
    /// Is answered with that thread's result.
    Join(u64),
    /// Is answered with any number below the count.
    Choose {
        count: u32,
        is_spurious_failure: bool,
    },
    Exit(Value),
    /// Ends the program, though not before the other threads have done what they will.
    Halt,
    /// Is never answered.
    Stop(Ending),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    Apply(Operator, Value),
    CompareExchange {
        expected: Value,
        desired: Value,
    },
    /// A weak compare-and-swap fails although it finds this value.
    Fail(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub size: u32,
    pub is_on_heap: bool,
    pub is_zeroed: bool,
}

impl Block {
    /// Of a word that was never written.
    pub(crate) fn background(self) -> Value {
        if self.is_zeroed { Value::default() } else { Value::UNDEFINED }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// An assumption does not hold.
    Discarded,
    /// It is in a loop without actions, and will never leave it.
    Spins,
    /// A bound, or something that is not modelled, hides what it does next.
    Unknown,
    Fails(ViolationKind),
}

impl Action {
    pub(crate) fn cell(&self) -> Option<Cell> {
        match *self {
            Self::Read { cell, .. } | Self::Write { cell, .. } | Self::Update { cell, .. } => Some(cell),
            _ => None,
        }
    }

    pub(crate) fn reads(&self) -> bool {
        matches!(self, Self::Read { .. } | Self::Update { .. })
    }

    pub(crate) fn is_update(&self) -> bool {
        matches!(self, Self::Update { .. })
    }

    /// What it writes once it has read `old`.
    #[inline]
    pub(crate) fn written(&self, old: Value) -> Option<Value> {
        match *self {
            Self::Write { value, .. } => Some(value),
            Self::Update { change: Change::Apply(operator, operand), cell, .. } => {
                operator.apply(8 * cell.size, old, operand)
            }
            Self::Update { change: Change::CompareExchange { expected, desired }, .. } => {
                (old.bits == expected.bits).then_some(desired)
            }
            _ => None,
        }
    }

    /// Plain for what is neither an access nor a fence.
    #[inline]
    pub(crate) fn order(&self, writes: bool) -> Order {
        match *self {
            Self::Read { order, .. } | Self::Write { order, .. } | Self::Fence(order) => order,
            Self::Update { orders, .. } => orders[usize::from(!writes)],
            _ => Order::Plain,
        }
    }

    /// Whether, on a machine, all the thread's writes must first have reached memory.
    #[inline]
    pub(crate) fn drains(&self) -> bool {
        use Action::*;
        matches!(self, Update { drains: true, .. } | Fence(Order::Sequential) | Spawn { .. } | Join(_) | Exit(_) | Halt)
    }

    /// Whether it is wrong of it to read bytes that were never written.
    pub(crate) fn needs_initialised(&self) -> bool {
        match self {
            Self::Read { is_tolerant, .. } => !is_tolerant,
            Self::Update { change, .. } => !matches!(change, Change::Apply(Operator::Second, _)),
            _ => false,
        }
    }
}
