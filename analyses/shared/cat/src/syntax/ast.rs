//! The syntax of all files of a model. Expressions lie in one vector and names are interned, so both are `Copy`.

use crate::IndexSet;
use crate::matrix::Op;
use fencewright_common::Span;
use rustc_hash::FxHashSet;

fencewright_common::ids!(pub(crate) Symbol, pub(crate) ExprId);

#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// Counts the files in the order in which they were parsed.
    pub file: u32,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Syntax {
    symbols: IndexSet<Box<str>>,
    expressions: Vec<(Expr, Place)>,
    /// Names in `include`s that nobody has looked for yet.
    pub wanted_files: Vec<Symbol>,
    /// Those that an `if` asks for, in lower case.
    pub variants: FxHashSet<String>,
    /// Those that checks and calls get by `as`.
    pub check_names: FxHashSet<Symbol>,
    /// Of all files so far.
    pub tokens: usize,
    /// The model says `catdep`: it computes dependencies itself.
    pub keeps_registers: bool,
}

impl Syntax {
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        self.symbol(text).unwrap_or_else(|| Symbol(self.symbols.insert_full(text.into()).0 as u32))
    }

    pub(crate) fn symbol(&self, text: &str) -> Option<Symbol> {
        self.symbols.get_index_of(text).map(|index| Symbol(index as u32))
    }

    pub(crate) fn symbol_count(&self) -> usize {
        self.symbols.len()
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.index()]
    }

    pub(crate) fn add(&mut self, expression: Expr, place: Place) -> ExprId {
        self.expressions.push((expression, place));
        ExprId(self.expressions.len() as u32 - 1)
    }

    pub(crate) fn expression(&self, id: ExprId) -> &Expr {
        &self.expressions[id.index()].0
    }

    pub(crate) fn place(&self, id: ExprId) -> Place {
        self.expressions[id.index()].1
    }
}

/// A name, or `None` for `_`.
pub(crate) type Binder = Option<Symbol>;

/// One binder takes any value; any other number of them takes a tuple.
pub(crate) type Pattern = Vec<Binder>;

pub(crate) enum Expr {
    Universe,
    Name(Symbol),
    Tag(Symbol),
    /// `0` is the set without elements.
    Set(Vec<ExprId>),
    Tuple(Vec<ExprId>),
    Unary(Op, ExprId),
    /// `r?`; and `r*` is `r+?`.
    Optional(ExprId),
    /// Two or more operands, joined from the left.
    Chain(Op, Vec<ExprId>),
    /// `a ++ b ++ set`.
    Add(Vec<ExprId>, ExprId),
    Apply(ExprId, ExprId),
    Function(Pattern, ExprId),
    Let(Bindings, ExprId),
    Try(ExprId, ExprId),
    If(Condition, ExprId, ExprId),
    MatchTag(ExprId, Vec<(Binder, ExprId)>),
    MatchSet {
        set: ExprId,
        if_empty: ExprId,
        before: Binder,
        element: Binder,
        rest: Binder,
        otherwise: ExprId,
    },
}

pub(crate) struct Bindings {
    pub recursive: bool,
    pub list: Vec<(Pattern, ExprId)>,
}

pub(crate) enum Condition {
    Equal(ExprId, ExprId),
    Subset(ExprId, ExprId),
    Member(ExprId, ExprId),
    Variant(Variant),
}

pub(crate) enum Variant {
    Named(Symbol),
    Not(Box<Variant>),
    All(Vec<Variant>),
    Any(Vec<Variant>),
}

pub(crate) type Block = Vec<(Statement, Place)>;

pub(crate) enum Statement {
    Let(Bindings),
    Check(Check, ExprId),
    Include(Symbol),
    Procedure(Procedure),
    Call { procedure: ExprId, argument: ExprId, name: Option<Symbol> },
    Forall(Symbol, ExprId, Block),
    With(Symbol, ExprId),
    If(Variant, Block, Block),
    Match(ExprId, Vec<(Binder, Block)>),
    Enum(Symbol, Vec<Symbol>),
    Instructions { kind: Symbol, annotations: Vec<ExprId>, is_default: bool },
    Show(Symbol, ExprId),
    Unshow(Symbol),
}

pub(crate) struct Procedure {
    pub name: Symbol,
    pub recursive: bool,
    pub parameters: Pattern,
    pub body: Block,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Check {
    pub role: Role,
    pub negated: bool,
    pub property: Property,
    pub name: Option<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Forbids the executions that fail it.
    Axiom,
    /// Marks those that pass it.
    Flag,
    /// Marks those that fail it as undefined.
    UndefinedUnless,
    /// A failure is an error.
    Assert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Acyclic,
    Irreflexive,
    Empty,
}
