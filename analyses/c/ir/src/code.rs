//! The instructions of a function.

use crate::passes::Liveness;
use crate::{Address, Operator, SiteId, Value, Variable};
use std::ops::Range;
use std::sync::OnceLock;

fencewright_common::ids! {
    /// A value of several parts, such as a small structure, takes up consecutive ones.
    pub Register
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Constant(Value),
    /// The running thread's copy of this.
    ThreadLocal(Address),
}

impl From<u64> for Operand {
    fn from(bits: u64) -> Self {
        Self::Constant(bits.into())
    }
}

/// C11's memory orders. A volatile access is plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Order {
    Plain,
    Relaxed,
    Acquire,
    Release,
    AcquireRelease,
    Sequential,
}

impl Order {
    pub fn acquires(self) -> bool {
        self >= Self::Acquire && self != Self::Release
    }

    pub fn releases(self) -> bool {
        self >= Self::Release
    }
}

#[derive(Clone, Debug)]
pub enum Op {
    Copy {
        to: Register,
        from: Operand,
    },
    Compute {
        to: Register,
        operator: Operator,
        width: u8,
        a: Operand,
        b: Operand,
    },
    Select {
        to: Register,
        condition: Operand,
        yes: Operand,
        no: Operand,
    },
    /// Moves an address by `index`, a signed number of `width` bits, times `scale` bytes.
    Move {
        to: Register,
        base: Operand,
        index: Operand,
        width: u8,
        scale: i64,
    },
    /// Makes a local variable, which lasts until the function returns.
    Reserve {
        to: Register,
        size: Operand,
        is_shared: bool,
        variable: Option<Variable>,
    },
    /// One that `is_tolerant` only copies or masks what it reads, which may so be uninitialised.
    Load {
        to: Register,
        address: Operand,
        size: Operand,
        order: Order,
        is_tolerant: bool,
    },
    Store {
        address: Operand,
        size: Operand,
        order: Order,
        value: Operand,
    },
    /// Gives the old value.
    Update {
        to: Register,
        address: Operand,
        size: u8,
        order: Order,
        operator: Operator,
        value: Operand,
    },
    /// Gives the old value, and in the next register whether it was replaced. The orders are of success and failure.
    CompareExchange {
        to: Register,
        address: Operand,
        size: u8,
        orders: [Order; 2],
        values: [Operand; 2],
        is_weak: bool,
    },
    Fence(Order),
    /// To the position of the first case that has the value, or else to `default`.
    Jump {
        value: Operand,
        cases: Box<[(u64, u32)]>,
        default: u32,
    },
    Call {
        results: Range<u32>,
        callee: Operand,
        arguments: Box<[Operand]>,
    },
    Primitive {
        to: Register,
        primitive: Primitive,
        arguments: [Operand; 2],
    },
    Return(Box<[Operand]>),
    /// The program has done something that C leaves undefined.
    Misbehave(Box<str>),
    /// Names what is not modelled.
    Unsupported(Box<str>),
}

/// What `runtime.ll` cannot say in IR. It calls each by its name after `fw.`, and explains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Primitive {
    Spawn,
    Join,
    Exit,
    Halt,
    Thread,
    Choose,
    Allocate,
    Free,
    Measure,
    Assume,
    Fail,
    IsDefined,
    IsStatic,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    /// Unless it comes from the runtime or a system header.
    pub site: Option<SiteId>,
    /// For an access to a member of a structure: the structure's name, and the member's offset.
    pub member: Option<(Box<str>, u64)>,
}

pub struct Function {
    pub code: Vec<Instruction>,
    /// The first registers take the arguments.
    pub parameters: u32,
    pub registers: u32,
    pub is_of_runtime: bool,
    pub(crate) liveness: OnceLock<Liveness>,
}

impl Op {
    pub(crate) fn go_to(default: u32) -> Self {
        Self::Jump { value: 0.into(), cases: Box::default(), default }
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = u32> {
        let jump = if let Self::Jump { cases, default, .. } = self { Some((cases, *default)) } else { None };
        jump.into_iter().flat_map(|(cases, default)| cases.iter().map(|case| case.1).chain([default]))
    }

    /// The address, if it is an access.
    pub fn accessed(&self) -> Option<Operand> {
        match *self {
            Self::Load { address, .. }
            | Self::Store { address, .. }
            | Self::Update { address, .. }
            | Self::CompareExchange { address, .. } => Some(address),
            _ => None,
        }
    }

    /// Whether the next instruction does not follow it.
    pub(crate) fn ends_block(&self) -> bool {
        matches!(self, Self::Jump { .. } | Self::Return(_) | Self::Misbehave(_) | Self::Unsupported(_))
    }

    pub(crate) fn outputs(&self) -> Range<u32> {
        match self {
            Self::Copy { to, .. }
            | Self::Compute { to, .. }
            | Self::Select { to, .. }
            | Self::Move { to, .. }
            | Self::Reserve { to, .. }
            | Self::Load { to, .. }
            | Self::Update { to, .. }
            | Self::Primitive { to, .. } => to.0..to.0 + 1,
            Self::CompareExchange { to, .. } => to.0..to.0 + 2,
            Self::Call { results, .. } => results.clone(),
            _ => 0..0,
        }
    }

    pub(crate) fn inputs(&self) -> impl Iterator<Item = Register> {
        let none = Operand::from(0);
        let (own, listed): ([Operand; 3], &[Operand]) = match *self {
            Self::Copy { from: a, .. } | Self::Reserve { size: a, .. } | Self::Jump { value: a, .. } => {
                ([a, none, none], &[])
            }
            Self::Compute { a, b, .. }
            | Self::Move { base: a, index: b, .. }
            | Self::Load { address: a, size: b, .. }
            | Self::Update { address: a, value: b, .. }
            | Self::Primitive { arguments: [a, b], .. } => ([a, b, none], &[]),
            Self::Select { condition: a, yes: b, no: c, .. }
            | Self::Store { address: a, size: b, value: c, .. }
            | Self::CompareExchange { address: a, values: [b, c], .. } => ([a, b, c], &[]),
            Self::Call { callee, ref arguments, .. } => ([callee, none, none], arguments),
            Self::Return(ref values) => ([none; 3], values),
            Self::Fence(_) | Self::Misbehave(_) | Self::Unsupported(_) => ([none; 3], &[]),
        };
        own.into_iter().chain(listed.iter().copied()).filter_map(Operand::register)
    }
}

impl Operand {
    pub(crate) fn register(self) -> Option<Register> {
        if let Self::Register(register) = self { Some(register) } else { None }
    }

    pub fn constant(self) -> Option<u64> {
        if let Self::Constant(value) = self { value.defined() } else { None }
    }
}
