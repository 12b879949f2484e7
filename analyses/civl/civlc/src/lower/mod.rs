//! From syntax trees to the model: names are resolved, types are checked, and each side effect becomes a step.
//!
//! As in CIVL, a statement with one side effect is one step, whatever it reads. One with several is split.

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
mod ranges;
mod scopes;
mod statements;
mod types;

use crate::Sources;
use crate::model::{Expression, FunctionId, Place, Producer, Program, TypeId, VariableId};
use crate::names::Names;
use crate::syntax::ast::{Initializer, Statement, StatementKind};
use fencewright_common::{Failure, Span};
use flow::{Body, Graph};
use rustc_hash::FxHashSet;
use scopes::Usage;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The values that the user gave to inputs, each with the span of its name.
pub(crate) type Given<'a> = BTreeMap<&'a str, (Rc<Initializer>, Span)>;

#[derive(Default)]
struct Lowering<'a> {
    given: Given<'a>,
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
    Bound(usize),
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

pub(crate) fn lower(items: &[Statement], given: Given<'_>, sources: Sources) -> Result<Program, Failure> {
    let defined_name = |item: &Statement| match &item.kind {
        StatementKind::Definition(definition) => Some(definition.head.declarator.name.as_ref()?.text.clone()),
        _ => None,
    };
    let mut this = Lowering { given, defined: items.iter().filter_map(defined_name).collect(), ..Lowering::default() };
    this.program.sources = sources;
    let lowered =
        this.root_function(items).and_then(|()| this.check_given_inputs()).and_then(|()| this.link_prototypes());
    lowered.map_err(|refusal| this.program.sources.explain(*refusal))?;
    this.drop_empty_scopes();
    this.classify_variables();
    let Lowering { mut program, graph, .. } = this;
    graph.resolve(&mut program);
    ranges::bound_inputs(&mut program);
    Ok(program)
}
