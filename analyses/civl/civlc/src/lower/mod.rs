//! From syntax trees to the model: names are resolved, types are checked, and each side effect becomes a step.
//!
//! As in CIVL, a statement with one side effect is one step, whatever it reads. One with several is split.

mod abstractions;
mod assignments;
mod builtins;
mod calls;
mod conditions;
mod conversions;
mod declarations;
mod expressions;
mod flow;
mod format;
mod functions;
mod initializers;
mod intervals;
mod iteration;
mod operators;
mod primitives;
mod ranges;
mod scopes;
mod statements;
mod types;

use crate::model::{Expression, FunctionId, Place, Producer, Program, TypeId, VariableId};
use crate::names::Names;
use crate::refusal::Result;
use crate::syntax::ast::{Initializer, Statement, StatementKind};
use crate::syntax::{Lookalikes, supplement_with};
use fencewright_common::Span;
use flow::{Body, Graph};
use rustc_hash::{FxHashMap, FxHashSet};
use scopes::Usage;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The values that the user gave to inputs, each with the span of its name.
pub(crate) type Given<'a> = BTreeMap<&'a str, (Rc<Initializer>, Span)>;

#[derive(Default)]
struct Lowering<'a> {
    given: Given<'a>,
    lookalikes: Lookalikes,
    /// While the value that the user gave to an input is lowered.
    is_value_given: bool,
    program: Program,
    graph: Graph,
    /// The function that is being translated.
    body: Body,
    /// Those around it, outermost first.
    suspended: Vec<Body>,
    names: Names<Entity>,
    tags: Names<TypeId>,
    /// For each variable.
    usage: Vec<Usage>,
    /// For each scope, whether `$here` names it.
    is_named: Vec<bool>,
    /// For each function, its closing brace or else its prototype.
    function_ends: Vec<Span>,
    /// The functions that have a `goto`, and so may pass a declaration twice in one instance of its scope.
    unstructured: FxHashSet<FunctionId>,
    /// The functions that the program defines at file scope, which replace built-in ones.
    defined: FxHashSet<Rc<str>>,
    /// The type under the latest `sizeof`, which tells what a `malloc` is for.
    measured: TypeId,
    quantifiers: usize,
    /// What is being translated must be evaluated within a step, with any calls that it has.
    is_pure: bool,
    /// Of each function that is `$abstract`.
    parameter_names: FxHashMap<FunctionId, Vec<Option<Rc<str>>>>,
    /// What was stored as unsigned may be read with a sign, through a pointer.
    mixes_signs: bool,
    /// The items of all initializers, each counted once for every level of its type above it.
    initialized_parts: usize,
}

/// What a name stands for.
#[derive(Clone, Copy)]
enum Entity {
    Variable(VariableId),
    Function(FunctionId),
    Constant(i64),
    Type(TypeId),
    Bound(usize, TypeId),
}

/// An expression whose side effects have been emitted, except a last one that is pending.
struct Operand {
    form: Form,
    ty: TypeId,
    span: Span,
}

enum Form {
    Value(Expression),
    Place(Place),
    /// It is emitted once it is known where the result goes, so that `x = f()` needs no further step.
    Pending(Box<Producer>),
    Nothing,
}

/// A scalar value with its type.
struct Scalar {
    value: Expression,
    ty: TypeId,
    span: Span,
}

impl Scalar {
    fn integer(value: impl Into<Expression>, span: Span) -> Self {
        Self { value: value.into(), ty: TypeId::INTEGER, span }
    }
}

impl From<Scalar> for Operand {
    fn from(Scalar { value, ty, span }: Scalar) -> Self {
        Self::value(value, ty, span)
    }
}

impl Operand {
    fn value(value: Expression, ty: TypeId, span: Span) -> Self {
        Self { form: Form::Value(value), ty, span }
    }

    fn place(place: Place, ty: TypeId, span: Span) -> Self {
        Self { form: Form::Place(place), ty, span }
    }

    fn nothing(span: Span) -> Self {
        Self { form: Form::Nothing, ty: TypeId::VOID, span }
    }
}

pub(crate) struct Lowered {
    /// If it was not told so beforehand, the program must be translated again.
    pub(crate) mixes_signs: bool,
}

/// `program` comes with its sources, and keeps them whatever happens.
pub(crate) fn lower(
    items: &[Statement],
    given: Given<'_>,
    lookalikes: Lookalikes,
    mixes_signs: bool,
    program: &mut Program,
) -> Result<Lowered> {
    let defined_name = |item: &Statement| match &item.kind {
        StatementKind::Definition(definition) => Some(definition.head.declarator.name.as_ref()?.text.clone()),
        _ => None,
    };
    let is_of_supplement = |item: &Statement| {
        program.sources.is_built_in(item.span)
            && defined_name(item).is_some_and(|name| supplement_with(&name).is_some())
    };
    let defined = items.iter().filter(|item| !is_of_supplement(item)).filter_map(defined_name).collect();
    let mut this =
        Lowering { given, lookalikes, defined, mixes_signs, program: std::mem::take(program), ..Lowering::default() };
    let lowered =
        this.root_function(items).and_then(|()| this.check_given_inputs()).and_then(|()| this.link_prototypes());
    if lowered.is_ok() {
        this.drop_empty_scopes();
        this.classify_variables();
        this.graph.resolve(&mut this.program);
        ranges::bound_inputs(&mut this.program);
    }
    *program = this.program;
    lowered.map(|()| Lowered { mixes_signs: this.mixes_signs })
}
