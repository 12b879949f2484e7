//! A program with its names resolved: one control automaton for each process.

use crate::{Condition, Expression, Trap};
use fencewright_common::{Diagnostic, Side, Span};
use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// The most processes in a program; the searches keep a process in one byte.
pub const MAX_PROCESSES: usize = 255;

#[derive(Clone, Debug)]
pub struct Program {
    /// As in the [`Semantics`](crate::Semantics) that it was read with.
    pub keeps_kinds: bool,
    /// The globals in the order of their declaration, which is what a pointer counts in, then the local data.
    /// Each element of an array is one.
    pub variables: Vec<Cell>,
    pub globals: usize,
    pub processes: Vec<Process>,
    /// Rows with a control state for each process, or `None` for any.
    pub forbidden: Vec<Vec<Option<usize>>>,
    /// For each of those rows.
    pub origins: Vec<Origin>,
    /// Where a fence can go, ordered by process.
    pub sites: Vec<Site>,
    /// Hints for an abstraction. Their registers stand for any cells, and count from 0 in each.
    pub predicates: Vec<Condition>,
    pub(crate) obstacles: Obstacles,
}

/// Why a row is forbidden.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A row of labels, or one choice of processes for a count such as `2 at CS`.
    Labels,
    /// The row's one process has failed the `assert` that starts here, whose condition has this text.
    Assertion { span: Span, text: Arc<str> },
    /// The row's one process has come to a step that a domain blocks.
    Trap(Trap),
}

/// The first of each thing in the text that some method cannot handle.
#[derive(Clone, Debug)]
pub(crate) struct Obstacles {
    pub(crate) unbounded: Option<Diagnostic>,
    pub(crate) nonlinear: Option<Diagnostic>,
    pub(crate) uncopyable: Option<Diagnostic>,
}

/// A memory location or a register.
#[derive(Clone, Debug)]
pub struct Cell {
    pub name: String,
    /// `None` for any value of the domain.
    pub initial: Option<i64>,
    pub domain: Domain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Range { low: i64, high: i64 },
    Integers,
}

/// Starts in control state 0.
#[derive(Clone, Debug)]
pub struct Process {
    pub registers: Vec<Cell>,
    pub transitions: Vec<Transition>,
    /// For each control state, the transitions that leave it.
    pub outgoing: Vec<Vec<usize>>,
    /// The control states whose label stands in some row of `forbidden`, for whichever process, and those after a
    /// failed `assert`. Copies of one process agree on this, which lets the searches see that they are alike.
    pub watched: Vec<usize>,
    /// Every label with its control state, in the order of the text.
    pub labels: Vec<(String, usize)>,
}

/// One atomic step.
#[derive(Clone, Debug)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub kind: Kind,
    pub operations: Vec<Operation>,
    /// An index into [`Program::sites`], if a fence there changes this step.
    pub site: Option<usize>,
    pub span: Span,
    /// Empty for a step that only keeps a place for a fence.
    pub text: Arc<str>,
}

/// The first three are in the order of their strength.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// Also a locked block that only reads.
    #[default]
    Plain,
    /// A locked write, `cas`, `xchg`, `faa`, or a locked block that writes.
    Locked,
    Fence,
    StoreFence,
    LoadFence,
    SyncRead,
    SyncWrite,
    StoreLocked,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    Assign(usize, Expression),
    Assume(Condition),
    /// Reads into a register.
    Load(usize, Address),
    /// Reads, and blocks unless it finds this value.
    Expect(Address, Expression),
    Store(Address, Expression),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Variable(usize),
    Pointer(Expression),
    /// Of the array whose elements are `length` variables from `first` on.
    Element {
        first: usize,
        length: usize,
        index: Expression,
    },
}

/// A place for a fence at one statement of the source, for one process.
#[derive(Clone, Debug)]
pub struct Site {
    pub process: usize,
    pub role: Role,
    /// The statement's first word.
    pub span: Span,
    /// For a gap, its last.
    pub last: Span,
    pub text: Arc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A write that goes through the buffer unless it is locked.
    Write,
    /// The fence that follows a write if that is locked in either way.
    AfterWrite {
        is_store_locked: bool,
    },
    /// An access that can be made to pass the cache by.
    CachedWrite,
    CachedRead,
    /// Room for a statement.
    Gap {
        side: Side,
        /// The statement is all of a branch or a loop's body, so that a second one needs braces.
        is_bare: bool,
        /// Other ways through the same control state pass it by.
        is_partial: bool,
    },
}

impl Program {
    /// Fails on the first declaration with the domain `Z`, which no exact search can handle.
    pub fn require_finite(&self) -> Result<(), Diagnostic> {
        self.obstacles.unbounded.clone().map_or(Ok(()), Err)
    }

    /// Fails on the first expression that is not linear.
    pub fn require_linear(&self) -> Result<(), Diagnostic> {
        self.obstacles.nonlinear.clone().map_or(Ok(()), Err)
    }

    /// Fails if [`with_copies`](Self::with_copies) would not mean what the text says of more copies.
    pub fn require_copyable(&self) -> Result<(), Diagnostic> {
        self.obstacles.uncopyable.clone().map_or(Ok(()), Err)
    }

    /// The variables, and then the registers of each process.
    pub fn cells(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.variables.iter().chain(self.processes.iter().flat_map(|process| &process.registers))
    }

    /// The same with so many copies of each process. They share its local data and its sites; the first has its labels.
    #[must_use]
    pub fn with_copies(&self, copies: usize) -> Self {
        let widen = |row: &Vec<Option<usize>>| {
            row.iter().flat_map(|&label| (0..copies).map(move |copy| label.filter(|_| copy == 0))).collect()
        };
        let processes = self.processes.iter().flat_map(|process| std::iter::repeat_n(process, copies)).cloned();
        Self { processes: processes.collect(), forbidden: self.forbidden.iter().map(widen).collect(), ..self.clone() }
    }

    /// The variables that an address can name. Its index counts in these.
    pub fn targets(&self, address: &Address) -> Range<usize> {
        match *address {
            Address::Variable(variable) => variable..variable + 1,
            Address::Pointer(_) => 0..self.globals,
            Address::Element { first, length, .. } => first..first + length,
        }
    }

    /// The variable at an address; `None` for a pointer to nowhere or an index out of range, which block.
    pub(crate) fn locate(&self, address: &Address, registers: &[i64]) -> Option<usize> {
        let index = address.index().map_or(Some(0), |index| index.value(registers))?;
        self.targets(address).nth(index.try_into().ok()?)
    }
}

impl Operation {
    pub fn address(&self) -> Option<&Address> {
        match self {
            Self::Load(_, address) | Self::Expect(address, _) | Self::Store(address, _) => Some(address),
            Self::Assign(..) | Self::Assume(_) => None,
        }
    }
}

impl Address {
    /// What picks the variable when the step is taken.
    pub fn index(&self) -> Option<&Expression> {
        match self {
            Self::Variable(_) => None,
            Self::Pointer(index) | Self::Element { index, .. } => Some(index),
        }
    }
}

impl Transition {
    pub fn reads(&self) -> bool {
        self.operations.iter().any(|operation| matches!(operation, Operation::Load(..) | Operation::Expect(..)))
    }

    /// Whether it concerns no other process in any memory model.
    pub fn is_local(&self) -> bool {
        let is_local = |operation: &Operation| matches!(operation, Operation::Assign(..) | Operation::Assume(_));
        self.kind == Kind::Plain && self.operations.iter().all(is_local)
    }
}

impl Kind {
    /// Whether, where the automata keep kinds, the step's accesses go straight to memory.
    pub fn is_direct(self) -> bool {
        self.drains() || self == Self::SyncRead
    }

    /// Whether, under TSO, the step waits for an empty buffer and writes straight to memory.
    pub fn drains(self) -> bool {
        matches!(self, Self::Locked | Self::Fence | Self::SyncWrite)
    }
}

impl Cell {
    pub fn initial_values(&self) -> RangeInclusive<i64> {
        self.initial.map_or(self.domain.values(), |value| value..=value)
    }

    /// The value if the cell can hold it. A step that would store any other value blocks.
    pub(crate) fn admit(&self, value: Option<i64>) -> Option<i64> {
        value.filter(|&value| self.domain.contains(value))
    }
}

impl Domain {
    pub fn values(self) -> RangeInclusive<i64> {
        match self {
            Self::Range { low, high } => low..=high,
            Self::Integers => i64::MIN..=i64::MAX,
        }
    }

    /// The least that holds both.
    pub(crate) fn hull(self, other: Self) -> Self {
        match (self, other) {
            (Self::Range { low, high }, Self::Range { low: other_low, high: other_high }) => {
                Self::Range { low: low.min(other_low), high: high.max(other_high) }
            }
            _ => Self::Integers,
        }
    }

    pub(crate) fn contains(self, value: i64) -> bool {
        self.values().contains(&value)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range { low, high } => write!(formatter, "[{low}:{high}]"),
            Self::Integers => formatter.write_str("Z"),
        }
    }
}
