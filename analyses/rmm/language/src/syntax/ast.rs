//! The syntax tree. Names are still tokens and constants have no values: both are resolved for each copy of a process.

use super::Token;
use crate::Kind;
use crate::expression::Operator;
use fencewright_common::Span;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct File<'a> {
    pub(crate) constants: Vec<(Token<'a>, Expression<'a>)>,
    pub(crate) forbidden: Vec<Row<'a>>,
    pub(crate) predicates: Vec<Condition<'a>>,
    pub(crate) data: Vec<Declaration<'a>>,
    pub(crate) processes: Vec<Process<'a>>,
}

pub(crate) enum Row<'a> {
    /// A label or `*` for each process.
    Labels(Vec<Token<'a>>),
    /// `2 at CS`.
    Crowd(Expression<'a>, Token<'a>),
}

pub(crate) struct Declaration<'a> {
    pub(crate) name: Token<'a>,
    /// Of an array.
    pub(crate) length: Option<Expression<'a>>,
    pub(crate) initial: Initial<'a>,
    /// `None` for `Z`.
    pub(crate) domain: Option<Bounds<'a>>,
}

/// `None` stands for `*`.
pub(crate) enum Initial<'a> {
    Same(Option<Expression<'a>>),
    /// With its opening brace.
    List(Token<'a>, Vec<Option<Expression<'a>>>),
}

pub(crate) struct Bounds<'a> {
    pub(crate) bracket: Token<'a>,
    pub(crate) low: Expression<'a>,
    pub(crate) high: Expression<'a>,
}

pub(crate) struct Process<'a> {
    pub(crate) keyword: Token<'a>,
    pub(crate) copies: Option<Expression<'a>>,
    /// In tokens.
    pub(crate) length: usize,
    pub(crate) data: Vec<Declaration<'a>>,
    pub(crate) registers: Vec<Declaration<'a>>,
    pub(crate) body: Vec<Statement<'a>>,
}

pub(crate) struct Statement<'a> {
    pub(crate) labels: Vec<Token<'a>>,
    pub(crate) first: Token<'a>,
    /// Where its first and last words are written.
    pub(crate) ends: (Span, Span),
    /// The tokens that a witness shows: all of an instruction, the condition of an `if` or `while`.
    pub(crate) shown: Range<usize>,
    pub(crate) form: Form<'a>,
}

pub(crate) enum Form<'a> {
    Instruction(Kind, Vec<Operation<'a>>),
    Atomic(Box<Atomic<'a>>),
    /// With the tokens of its condition.
    Assert(Condition<'a>, Range<usize>),
    Locked(Vec<Vec<Statement<'a>>>),
    Goto(Token<'a>),
    /// The list has what follows each `else` of a chain, so that a long chain is not deep. All but the last are
    /// `if`s with an empty list, whose `else` is the next entry.
    If(Condition<'a>, Box<Statement<'a>>, Vec<Statement<'a>>),
    While(Condition<'a>, Box<Statement<'a>>),
    Either(Vec<Vec<Statement<'a>>>),
    Block(Vec<Statement<'a>>),
}

/// As a [`crate::Operation`].
pub(crate) enum Operation<'a> {
    Assign(Token<'a>, Expression<'a>),
    Assume(Condition<'a>),
    Load(Token<'a>, Address<'a>),
    Expect(Address<'a>, Expression<'a>),
    Store(Address<'a>, Expression<'a>),
}

/// Reads and writes one location in one step.
pub(crate) struct Atomic<'a> {
    /// A register.
    pub(crate) result: Option<Token<'a>>,
    pub(crate) address: Address<'a>,
    pub(crate) update: Update<'a>,
}

pub(crate) enum Update<'a> {
    Exchange(Expression<'a>),
    Add(Expression<'a>),
    CompareAndSwap { old: Expression<'a>, new: Expression<'a> },
}

pub(crate) enum Address<'a> {
    /// Only its declaration tells whether a subscript picks a process or an element.
    Named(Token<'a>, Vec<Subscript<'a>>),
    Pointer(Token<'a>, Expression<'a>),
}

pub(crate) enum Subscript<'a> {
    My(Token<'a>),
    Index(Expression<'a>),
}

pub(crate) type Condition<'a> = crate::Condition<Expression<'a>>;

/// A flat sum.
pub(crate) struct Expression<'a> {
    pub(crate) first: Token<'a>,
    /// Each with its sign.
    pub(crate) terms: Vec<(i8, Term<'a>)>,
}

pub(crate) enum Term<'a> {
    Number(u64),
    Register(Token<'a>),
    /// A constant, or `me`.
    Name(Token<'a>),
    Product(Box<Expression<'a>>, Vec<(Operator, Expression<'a>)>),
}

impl<'a> Subscript<'a> {
    pub(crate) fn first(&self) -> Token<'a> {
        match self {
            Self::My(first) | Self::Index(Expression { first, .. }) => *first,
        }
    }
}
