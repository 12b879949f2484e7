//! The syntax tree. Names are still tokens: they are resolved once for each copy of a process.

use super::Token;
use crate::{Condition, Domain, Expression, Kind};
use fencewright_common::Span;
use std::ops::Range;

pub(crate) struct File<'a> {
    /// Rows of labels and `*`.
    pub(crate) forbidden: Vec<Vec<Token<'a>>>,
    pub(crate) predicates: Vec<Condition<Token<'a>>>,
    pub(crate) data: Vec<Declaration<'a>>,
    pub(crate) processes: Vec<Process<'a>>,
}

pub(crate) struct Declaration<'a> {
    pub(crate) name: Token<'a>,
    pub(crate) initial: Option<i64>,
    pub(crate) domain: Domain,
}

pub(crate) struct Process<'a> {
    pub(crate) keyword: Token<'a>,
    pub(crate) copies: usize,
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
    Locked(Vec<Vec<Statement<'a>>>),
    Goto(Token<'a>),
    /// The list has what follows each `else` of a chain, so that a long chain is not deep. All but the last are
    /// `if`s with an empty list, whose `else` is the next entry.
    If(Condition<Token<'a>>, Box<Statement<'a>>, Vec<Statement<'a>>),
    While(Condition<Token<'a>>, Box<Statement<'a>>),
    Either(Vec<Vec<Statement<'a>>>),
    Block(Vec<Statement<'a>>),
}

pub(crate) type Operation<'a> = crate::Operation<Token<'a>, Address<'a>>;

#[derive(Clone)]
pub(crate) enum Address<'a> {
    Global(Token<'a>),
    /// `name[my]`, or `name[n]` for the nth of the other processes.
    Local(Token<'a>, Option<usize>),
    Pointer(Token<'a>, Expression<Token<'a>>),
}
