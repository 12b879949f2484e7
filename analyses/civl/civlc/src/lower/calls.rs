//! Calls and spawns of functions that have a body.

use super::{Entity, Form, Lowering, Operand, builtins};
use crate::model::{
    Action, Atomicity, Callee, Expression, FunctionId, Node, Place, Producer, Signature, TypeId, Values,
};
use crate::refusal::{Result, unsupported, wrong_arity};
use crate::syntax::ast::{self, Call, ExpressionKind};
use crate::syntax::supplement_with;
use fencewright_common::Span;

/// How the names of those library functions begin that are one step in CIVL, and several here.
const SYSTEM_FUNCTIONS: [&str; 5] = ["$seq_", "$bundle_", "str", "mem", "realloc"];
/// Of those, the ones whose arguments describe what they change, and so must not be out of date by then.
const SEQUENCE_UPDATES: [&str; 4] = ["$seq_init", "$seq_insert", "$seq_append", "$seq_remove"];

impl Lowering<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span, is_used: bool) -> Result<Operand> {
        if let ExpressionKind::Name(name) = &call.callee.kind {
            match self.names.get(name) {
                None if builtins::is_function(name) => return self.built_in_call(name, call, span, is_used),
                Some(Entity::Function(function)) if self.program[function].continuity.is_some() => {
                    return self.application(function, 0, &call.arguments, span);
                }
                Some(Entity::Function(function))
                    if self.is_built_in(function) && ["scanf", "fscanf"].contains(&&**name) =>
                {
                    return self.scan(&**name == "fscanf", &call.arguments, span, is_used);
                }
                _ => {}
            }
        }
        self.invocation(call, span, Producer::Call)
    }

    pub(super) fn emit_producer(&mut self, producer: Producer, into: Option<Place>) {
        self.atomically_if(self.is_indivisible(&producer), |this| this.act(Action::Produce { producer, into }));
    }

    pub(super) fn atomically_if<T>(&mut self, is_wanted: bool, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.section;
        if is_wanted && outer.is_none() {
            self.program.is_unlike_first_release = true;
            self.enter_section(Atomicity::Atomic);
        }
        let result = build(self);
        self.body.section = outer;
        result
    }

    /// For what is emitted next: whether it is a call during which nobody may move. Not all calls of the library are,
    /// since the reduction tries an atomic step in every order.
    pub(super) fn is_indivisible(&self, producer: &Producer) -> bool {
        let &Producer::Call(Callee::Named(function), _) = producer else { return false };
        let (name, mut earlier) = (&*self.program[function].name, self.program.locations.iter().rev());
        let is_guarded = earlier
            .find(|it| !matches!(it.node, Node::Enter(_)))
            .is_some_and(|it| matches!(it.node, Node::When { .. }));
        (SEQUENCE_UPDATES.contains(&name) || is_guarded && SYSTEM_FUNCTIONS.iter().any(|it| name.starts_with(it)))
            && self.is_built_in(function)
    }

    /// Whether it is a prototype of ours, of a function that a supplement defines and the program does not.
    pub(super) fn is_left_to_supplement(&self, id: FunctionId) -> bool {
        let function = &self.program[id];
        function.start.is_none()
            && self.is_built_in(id)
            && !self.defined.contains(&*function.name)
            && supplement_with(&function.name).is_some()
    }

    pub(super) fn spawn(&mut self, call: &Call, span: Span) -> Result<Operand> {
        Ok(Operand { ty: TypeId::PROCESS, ..self.invocation(call, span, Producer::Spawn)? })
    }

    fn invocation(
        &mut self,
        call: &Call,
        span: Span,
        producer: fn(Callee, Vec<Values>) -> Producer,
    ) -> Result<Operand> {
        let Call { callee, arguments } = call;
        let (callee, Signature { result, parameters, is_open }) = self.callee(callee)?;
        let is_defined = matches!(callee, Callee::Named(function) if self.program[function].start.is_some());
        let may_exceed = is_open && !(is_defined && parameters.is_empty());
        if arguments.len() < parameters.len() || (arguments.len() > parameters.len() && !may_exceed) {
            return wrong_arity(span, "this function takes", parameters.len(), arguments.len());
        } else if is_defined && arguments.len() > parameters.len() {
            return unsupported(span, "a function with a variable number of arguments");
        }
        let types = parameters.into_iter().map(Some).chain(std::iter::repeat(None));
        let values =
            arguments.iter().zip(types).map(|(argument, ty)| self.argument(argument, ty)).collect::<Result<_>>()?;
        Ok(Operand { form: Form::Pending(Box::new(producer(callee, values))), ty: result, span })
    }

    fn callee(&mut self, expression: &ast::Expression) -> Result<(Callee, Signature)> {
        let (pointer, types) = (self.value(expression)?, &self.program.types);
        let Some(signature) = types.target(pointer.ty).and_then(|function| types.signature(function)) else {
            return self.mismatch(pointer.span, "a function", pointer.ty);
        };
        let callee = match pointer.value {
            Expression::Function(function) => Callee::Named(function),
            other => Callee::Pointer(other),
        };
        Ok((callee, signature.clone()))
    }

    /// `parameter` is the type that a prototype gives it.
    fn argument(&mut self, argument: &ast::Expression, parameter: Option<TypeId>) -> Result<Values> {
        let (operand, types) = (self.operand(argument)?, &self.program.types);
        match parameter.or(types.record(operand.ty).map(|_| operand.ty)) {
            Some(ty) => self.values(operand, ty),
            None => Ok(Values::One(self.scalar(operand)?.value)),
        }
    }
}
