//! Pure-SML as a tree. Values play no part, so an expression is just the variables that it reads, left to right.

mod expression;
mod heading;
mod lexer;
mod parser;

use crate::finding::BlockKind;
use crate::ids::{BlockId, LockId, SiteId, Table, ThreadId, VariableId};
use fencewright_common::Position;

pub use parser::parse;

const MAX_THREADS: usize = 1024;
const MAX_BLOCKS: usize = 20_000;
/// Statements and reads together.
const MAX_STEPS: usize = 500_000;

/// A well-formed program: each `break` has its `block`, and no `pure` block is inside another.
#[derive(Default)]
pub struct Program {
    pub(crate) threads: Table<ThreadId, Thread>,
    pub(crate) variables: Table<VariableId, Variable>,
    pub(crate) locks: Table<LockId, String>,
    pub(crate) blocks: Table<BlockId, Block>,
    pub(crate) sites: Table<SiteId, Site>,
}

pub(crate) struct Thread {
    pub(crate) site: SiteId,
    pub(crate) body: Vec<Statement>,
}

pub(crate) struct Variable {
    pub(crate) name: String,
    /// A `pure` block may write it.
    pub(crate) is_unstable: bool,
}

pub(crate) struct Block {
    pub(crate) kind: BlockKind,
    pub(crate) thread: ThreadId,
    pub(crate) site: SiteId,
}

pub(crate) struct Site {
    pub(crate) position: Position,
    /// On one line, without comments and without the statement's body.
    pub(crate) text: String,
}

pub(crate) struct Statement {
    pub(crate) site: SiteId,
    pub(crate) form: Form,
}

/// `while (e) s` is read as `block { loop { if (e) s else { break; } } }`.
pub(crate) enum Form {
    Skip,
    Break,
    Acquire(LockId),
    Release(LockId),
    Assign { target: VariableId, reads: Vec<VariableId> },
    If { reads: Vec<VariableId>, then: Vec<Statement>, otherwise: Vec<Statement> },
    Loop(Vec<Statement>),
    Block(Vec<Statement>),
    Atomic(BlockId, Vec<Statement>),
    Pure(BlockId, Vec<Statement>),
}
