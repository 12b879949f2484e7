//! The syntax tree. The parser bounds its height, so whatever walks it may recurse.

use crate::model::{Binary, Number, Role};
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

type Child = Box<Expression>;

pub(crate) enum ExpressionKind {
    Integer {
        value: i64,
        is_unsigned: bool,
        is_long: bool,
    },
    Real {
        value: Number,
        bytes: u8,
    },
    String(Vec<u8>),
    Name(Rc<str>),
    Prefix(Prefix, Child),
    Binary(Binary, Child, Child),
    And(Child, Child),
    Or(Child, Child),
    Conditional(Child, Child, Child),
    Comma(Child, Child),
    /// With an operator for `+=`, `++x` and their like.
    Assign(Option<Binary>, Child, Child),
    /// `x++` and `x--`.
    Postfix(Binary, Child),
    Index(Child, Child),
    Member(Child, Name),
    Call(Child, Vec<Expression>),
    Spawn(Child, Vec<Expression>),
    Cast(Box<TypeName>, Child),
    Compound(Box<TypeName>, Vec<Designated>),
    SizeOfType(Box<TypeName>),
    /// `low .. high # step`.
    Range(Child, Child, Option<Child>),
    Quantified(Box<Quantified>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Prefix {
    Plus,
    Minus,
    Not,
    Complement,
    Address,
    Target,
    SizeOf,
    ScopeOf,
}

pub(crate) struct Quantified {
    pub(crate) is_universal: bool,
    pub(crate) variable: Name,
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
    Void,
    Boolean,
    Integer { bytes: u8, is_unsigned: bool },
    Real { bytes: u8 },
    Process,
    Scope,
    Range,
    Domain(Option<Child>),
    Named(Name),
    Record { is_union: bool, tag: Option<Name>, members: Option<Vec<Declaration>> },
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
    Iterate {
        is_parallel: bool,
        variables: Vec<Name>,
        domain: Child,
        body: Body,
    },
    Goto(Name),
    Break,
    Continue,
    Return(Option<Expression>),
    When(Expression, Body),
    Choose(Vec<Statement>, Option<Body>),
    Atomic {
        is_atom: bool,
        body: Body,
    },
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
