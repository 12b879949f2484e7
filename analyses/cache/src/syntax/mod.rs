//! Data access patterns as they are written, and the layout files that place their references.

mod layout;
mod lexer;
mod parser;

pub(crate) use layout::addresses;
pub(crate) use parser::parse;

use fencewright_common::Span;

/// Statements and groups in parentheses together. It is also the most references that a layout may place.
pub(crate) const MAX_PARTS: usize = 2_000_000;

fencewright_common::ids! {
    /// A word of memory that the program names.
    pub(crate) Reference,
    pub(crate) TaskId
}

impl TaskId {
    pub(crate) const MAIN: Self = Self(0);
}

pub(crate) struct Program {
    pub(crate) tasks: Vec<Task>,
    /// Each with the place where it is first used.
    pub(crate) references: Vec<(String, Span)>,
    /// The first `|` that stands beside a `;` without parentheses, which a reader could group either way.
    pub(crate) loose_choice: Option<Span>,
}

pub(crate) struct Task {
    pub(crate) name: String,
    pub(crate) name_span: Span,
    pub(crate) body: Pattern,
    pub(crate) closing_brace: Span,
}

/// Whatever holds no statement is the empty sequence, so that no loop is without one.
pub(crate) enum Pattern {
    Do(Statement, Span),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>, Span),
    /// Without a number, a bare `*`.
    Repeat(Box<Pattern>, Option<u64>, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    Access { reference: Reference, is_write: bool },
    Commit(Reference),
    CommitAll,
    Spawn(TaskId),
}

impl Pattern {
    const SKIP: Self = Self::Sequence(Vec::new());

    fn is_skip(&self) -> bool {
        matches!(self, Self::Sequence(parts) if parts.is_empty())
    }
}

/// The digits of a reference such as `r12`, without leading zeros.
fn word_number(name: &str) -> Option<&str> {
    let digits = name.strip_prefix('r').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let last = digits.len().checked_sub(1)?;
    Some(&digits[digits.find(|digit| digit != '0').unwrap_or(last)..])
}

/// `r07` and `r7` are one word.
fn reference_name(written: &str) -> String {
    word_number(written).map_or_else(|| written.to_owned(), |digits| format!("r{digits}"))
}
