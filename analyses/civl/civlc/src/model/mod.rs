//! A CIVL model: static scopes in a tree, functions declared in them, and locations joined by guarded transitions.
//!
//! A location's transitions are written as a tree, whose inner nodes ([`Node::When`], [`Node::Enter`],
//! [`Node::Choose`]) give the guard and whose leaves give the statement. An inner node never leads out of its scope,
//! nor back to itself. Every name is resolved and every type checked; memory is counted in *cells* of one scalar.

mod expression;
mod number;
mod statement;
mod types;

pub use expression::{Expression, Extent, Place, Primitive, Quantifier};
pub use number::{Binary, NoValue, Number, Unary, Width};
pub use statement::{Action, Allocation, Callee, Node, Piece, Producer, Store, Values};
pub use types::{Field, Record, Signature, Type, TypeId, Types};

use crate::Sources;
use fencewright_common::Span;
use std::ops::RangeInclusive;

/// Of one object.
pub const MAX_CELLS: u32 = 1 << 20;

#[derive(Default)]
pub struct Program {
    pub sources: Sources,
    pub types: Types,
    pub scopes: Vec<Scope>,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    /// In the order of the text, so a step to a location that is no later may close a loop.
    pub locations: Vec<Location>,
    /// The strings end to end, each with its final zero.
    pub literals: Vec<u8>,
    /// The location of [`Node::End`].
    pub end: LocationId,
    /// The assumptions are known to exclude every input.
    pub is_vacuous: bool,
    /// Whether it uses [`Expression::IsDefined`].
    pub asks_for_lifetimes: bool,
    /// Whether it uses [`Primitive::Probe`].
    pub probes_messages: bool,
    /// Whether a value may be one that is not known.
    pub has_symbols: bool,
    /// Whether it opens files or reads input, which is taken to be well formed.
    pub uses_files: bool,
    /// Whether it names a member of a union.
    pub has_unions: bool,
    /// The first release may have given it other states, or another meaning.
    pub is_unlike_first_release: bool,
}

fencewright_common::ids!(pub ScopeId, pub VariableId, pub FunctionId, pub LocationId);

fencewright_common::indexed_by_ids! {
    Program {
        ScopeId => scopes: Scope,
        VariableId => variables: Variable,
        FunctionId => functions: Function,
        LocationId => locations: Location,
    }
}

impl ScopeId {
    pub const ROOT: Self = Self(0);
}

impl FunctionId {
    /// It initializes the variables of file scope, and calls `main`.
    pub const ROOT: Self = Self(0);
}

/// Nothing refers to a block without variables, so it costs nothing in a state.
#[derive(Default)]
pub struct Scope {
    /// The root is its own parent.
    pub parent: ScopeId,
    pub depth: u32,
    pub variables: Vec<VariableId>,
}

#[derive(Default)]
pub struct Variable {
    /// `None` for one that the translation made.
    pub name: Option<String>,
    pub ty: TypeId,
    pub scope: ScopeId,
    /// Its position in its scope.
    pub slot: u16,
    /// `None` if [`Action::Reserve`] gives it its size.
    pub cells: Option<u32>,
    pub role: Role,
    /// Only the activation that owns it ever reaches it.
    pub is_private: bool,
    /// A pointer may point to it.
    pub is_addressed: bool,
    /// It is written once, and a read before that is a fault.
    pub is_constant: bool,
    /// For an input that is enumerated: the values that its assumptions may allow.
    pub range: Option<RangeInclusive<i64>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Plain,
    Input,
    Output,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub ty: TypeId,
    /// The scope in which it is declared.
    pub outer: ScopeId,
    /// The scope of its parameters; `outer` if it needs none.
    pub scope: ScopeId,
    pub parameters: Vec<VariableId>,
    /// `None` if the program does not define it.
    pub start: Option<LocationId>,
    /// For one that is `$abstract`: how many of its derivatives are continuous.
    pub continuity: Option<u32>,
}

pub struct Location {
    pub node: Node,
    pub scope: ScopeId,
    /// By the blocks around it in its own function.
    pub atomicity: Atomicity,
    pub span: Span,
    /// The user did not write this step, so a run need not show it.
    pub is_implicit: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atomicity {
    #[default]
    Interleaved,
    Atomic,
    Atom,
}
