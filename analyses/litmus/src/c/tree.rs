//! The syntax of functions and macros.

use fencewright_common::Span;

pub(super) struct Expression {
    pub form: Form,
    pub span: Span,
}

pub(super) enum Form {
    Number(i32),
    Name(Box<str>),
    /// `*p`.
    Target(Box<Expression>),
    /// `&x`.
    Address(Box<Expression>),
    /// Operands with the same precedence, joined from the left. `-a` is `0 - a`, and so on.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// An operator alone, as an argument.
    Operator(Operator),
    Call(Call),
}

/// `name{annotations}(arguments)`.
pub(super) struct Call {
    pub name: Box<str>,
    pub annotations: Vec<String>,
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Either,
    Both,
    Or,
    Xor,
    And,
    AndNot,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    ShiftLeft,
    ShiftRight,
    Add,
    Sub,
    Mul,
    Div,
    Remainder,
}

pub(super) enum Statement {
    Block(Vec<Statement>),
    If(Expression, Box<Statement>, Option<Box<Statement>>),
    While(Expression, Box<Statement>),
    Assign(Expression, Expression),
    Evaluate(Expression),
}
