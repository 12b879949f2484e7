//! The syntax tree. The parser bounds its height, so whatever walks it may recurse.

use crate::model::{Atomicity, Binary, Number, Role, Type};
use fencewright_common::Span;
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Name {
    pub(crate) text: Rc<str>,
    pub(crate) span: Span,
}

pub(crate) struct Expression {
    pub(crate) kind: ExpressionKind,
    pub(crate) span: Span,
}

pub(crate) type Child = Box<Expression>;

pub(crate) enum ExpressionKind {
    /// A number or a character, with the type that its spelling gives it.
    Literal(Number, Type),
    String(Vec<u8>),
    Name(Rc<str>),
    Prefix(Prefix, Child),
    Binary(Binary, [Child; 2]),
    And([Child; 2]),
    Or([Child; 2]),
    Conditional([Child; 3]),
    Comma([Child; 2]),
    /// With an operator for `+=`, `++x` and their like.
    Assign(Option<Binary>, [Child; 2]),
    /// `x++` and `x--`.
    Postfix(Binary, Child),
    Index([Child; 2]),
    Member(Child, Name),
    Call(Call),
    Spawn(Call),
    Cast(Box<TypeName>, Child),
    Compound(Box<TypeName>, Vec<Designated>),
    SizeOfType(Box<TypeName>),
    /// `low .. high # step`.
    Range([Child; 2], Option<Child>),
    Quantified(Box<Quantified>),
    /// `_Generic`. The default has no type.
    Generic(Child, Vec<(Option<TypeName>, Expression)>),
    /// `$D[f, {x, 2}](...)`: the function, and how often it is differentiated by which parameter.
    Derivative(Name, Vec<(Name, Expression)>, Vec<Expression>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Prefix {
    /// `+`, `-` or `~`, as the operator that does the same with this number on its left.
    Arithmetic(i64, Binary),
    Not,
    Address,
    Target,
    SizeOf,
    ScopeOf,
}

pub(crate) struct Call {
    pub(crate) callee: Child,
    pub(crate) arguments: Vec<Expression>,
}

pub(crate) struct Quantified {
    pub(crate) is_universal: bool,
    pub(crate) variable: Name,
    /// `int` if there is none.
    pub(crate) specifiers: Option<Specifiers>,
    /// A range, or a condition on the variable.
    pub(crate) restriction: Expression,
    pub(crate) body: Expression,
}

pub(crate) enum Initializer {
    Single(Expression),
    List(Vec<Designated>, Span),
}

pub(crate) struct Designated {
    pub(crate) path: Vec<Designator>,
    pub(crate) value: Initializer,
}

pub(crate) enum Designator {
    Index(Expression),
    Member(Name),
}

pub(crate) struct Specifiers {
    pub(crate) storage: Storage,
    pub(crate) role: Role,
    pub(crate) is_const: bool,
    /// `char` alone, which may or may not have a sign.
    pub(crate) is_plain_character: bool,
    /// For `$abstract`: the number in `$contin`, or else 0.
    pub(crate) continuity: Option<Box<Expression>>,
    pub(crate) base: Base,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    Automatic,
    Static,
    Extern,
    Typedef,
}

pub(crate) enum Base {
    /// One that keywords alone give.
    Plain(Type),
    /// With its dimension.
    Domain(Child),
    Named(Name),
    Record {
        is_union: bool,
        tag: Option<Name>,
        members: Option<Vec<Declaration>>,
    },
    Enumeration(Vec<(Name, Option<Expression>)>),
}

pub(crate) struct Declarator {
    pub(crate) name: Option<Name>,
    /// In the order in which they apply to the base type.
    pub(crate) derivations: Vec<Derivation>,
    pub(crate) span: Span,
}

pub(crate) enum Derivation {
    Pointer,
    Array(Option<Expression>),
    /// `is_open` if further arguments may follow, which `()` allows too.
    Function {
        parameters: Vec<TypeName>,
        is_open: bool,
    },
}

/// Also a parameter, whose declarator has a name.
pub(crate) struct TypeName {
    pub(crate) specifiers: Specifiers,
    pub(crate) declarator: Declarator,
}

pub(crate) struct Declaration {
    pub(crate) specifiers: Specifiers,
    pub(crate) declarators: Vec<(Declarator, Option<Initializer>)>,
}

pub(crate) struct Definition {
    pub(crate) head: TypeName,
    pub(crate) body: Block,
}

pub(crate) struct Block {
    pub(crate) statements: Vec<Statement>,
    /// The closing brace.
    pub(crate) end: Span,
}

pub(crate) struct Statement {
    pub(crate) kind: StatementKind,
    /// Without any statement inside it: what a run shows of it.
    pub(crate) span: Span,
}

type Body = Box<Statement>;

pub(crate) enum StatementKind {
    Empty,
    Declaration(Box<Declaration>),
    Definition(Box<Definition>),
    Expression(Expression),
    Block(Block),
    Labelled(Vec<Label>, Body),
    /// A whole chain of `else if`, which so adds no height.
    If(Vec<Arm>, Option<Body>),
    Switch(Expression, Body),
    Loop(Box<Loop>),
    Iterate(Box<Iteration>),
    Goto(Name),
    Break,
    Continue,
    Return(Option<Expression>),
    When(Expression, Body),
    Choose(Vec<Statement>, Option<Body>),
    Atomic(Atomicity, Body),
}

pub(crate) enum Label {
    Named(Name),
    Case(Expression),
    Default(Span),
}

pub(crate) struct Arm {
    pub(crate) condition: Expression,
    pub(crate) span: Span,
    pub(crate) body: Statement,
}

/// `for`, `while` or `do`.
pub(crate) struct Loop {
    pub(crate) start: Option<Statement>,
    pub(crate) condition: Option<Expression>,
    pub(crate) step: Option<Expression>,
    pub(crate) tests_first: bool,
    pub(crate) body: Statement,
}

/// `$for` or `$parfor`.
pub(crate) struct Iteration {
    pub(crate) is_parallel: bool,
    pub(crate) variables: Vec<Name>,
    pub(crate) domain: Expression,
    pub(crate) body: Statement,
}
