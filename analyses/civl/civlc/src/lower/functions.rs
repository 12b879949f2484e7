//! Functions, which may be nested, and the root function around the whole program.

use super::flow::Body;
use super::types::Lengths;
use super::{Entity, Lowering, builtins};
use crate::model::{
    Action, Callee, Expression, Function, FunctionId, Node, Place, Producer, ScopeId, TypeId, Values, VariableId,
};
use crate::refusal::{Result, invalid, unsupported};
use crate::syntax::ast::{Definition, Derivation, Name, Statement};
use fencewright_common::Span;

impl Lowering<'_> {
    pub(super) fn root_function(&mut self, items: &[Statement]) -> Result<()> {
        self.body.cursor = self.graph.point();
        self.new_scope(ScopeId::ROOT);
        let root = self.new_function("the program", TypeId::VOID);
        self.program[root].start = Some(self.body.cursor);
        items.iter().try_for_each(|item| self.statement(item))?;
        let main = match self.names.get("main") {
            Some(Entity::Function(main)) if self.program[main].start.is_some() => main,
            _ => return invalid(Span::default(), "the program has no function `main`"),
        };
        // The command line is unknown.
        let unknown = |&parameter| Values::One(Expression::Symbolic(parameter));
        let arguments = self.program[main].parameters.iter().map(unknown).collect();
        self.program.has_symbols |= !self.program[main].parameters.is_empty();
        (self.body.span, self.body.is_implicit) = (self.function_ends[main.index()], true);
        self.act(Action::Produce { producer: Producer::Call(Callee::Named(main), arguments), into: None });
        self.program.end = self.emit_before(|_| Node::End);
        Ok(())
    }

    pub(super) fn new_function(&mut self, name: &str, ty: TypeId) -> FunctionId {
        let (name, outer) = (name.to_owned(), self.body.block);
        self.program.functions.push(Function {
            name,
            ty,
            outer,
            scope: outer,
            parameters: Vec::new(),
            start: None,
            continuity: None,
        });
        self.function_ends.push(self.body.span);
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    pub(super) fn is_built_in(&self, function: FunctionId) -> bool {
        self.program.sources.is_built_in(self.function_ends[function.index()])
    }

    pub(super) fn prototype(&mut self, name: &Name, ty: TypeId) -> Result<()> {
        let is_ours = match self.names.get(&name.text) {
            Some(Entity::Function(function)) => self.is_built_in(function),
            other => other.is_none() && builtins::is_function(&name.text),
        };
        if is_ours && !self.defined.contains(&name.text) { Ok(()) } else { self.declare_function(name, ty).map(drop) }
    }

    pub(super) fn declare_function(&mut self, name: &Name, ty: TypeId) -> Result<FunctionId> {
        if let Some(Entity::Function(earlier)) = self.names.in_this_block(&name.text)
            && !self.is_built_in(earlier)
        {
            if !self.agree(self.program[earlier].ty, ty) {
                return invalid(name.span, format!("`{}` was declared with another type", name.text));
            } else if !self.is_unspecified(ty) {
                self.program[earlier].ty = ty;
            }
            return Ok(earlier);
        }
        let function = self.new_function(&name.text, ty);
        self.declare(name, Entity::Function(function))?;
        Ok(function)
    }

    /// Whether it is a function whose `()` says nothing of its parameters.
    pub(super) fn is_unspecified(&self, ty: TypeId) -> bool {
        self.program.types.signature(ty).is_some_and(|signature| signature.is_open && signature.parameters.is_empty())
    }

    /// Whether a function of one type may be called as one of the other.
    pub(super) fn agree(&self, one: TypeId, other: TypeId) -> bool {
        let types = &self.program.types;
        let results = types.signature(one).zip(types.signature(other));
        types.are_alike(one, other)
            || ((self.is_unspecified(one) || self.is_unspecified(other))
                && results.is_some_and(|(one, other)| types.are_alike(one.result, other.result)))
    }

    pub(super) fn definition(&mut self, Definition { head, body }: &Definition) -> Result<()> {
        let (Some(name), Some(Derivation::Function { parameters, .. })) =
            (&head.declarator.name, head.declarator.derivations.last())
        else {
            return invalid(head.declarator.span, "expected the head of a function");
        };
        let ty = self.in_step(head.declarator.span, |this| this.type_name(head))?;
        let function = self.declare_function(name, ty)?;
        if self.program[function].start.is_some() {
            return invalid(name.span, format!("`{}` is defined already", name.text));
        }
        let result = self.program.types.signature(ty).map_or(TypeId::VOID, |signature| signature.result);
        self.function_body(function, result, body.end, |this| {
            for parameter in parameters {
                let span = parameter.declarator.span;
                let ty = this.in_step(span, |this| this.parameter_type(parameter, Lengths::Evaluated))?;
                if this.cells(ty, span)?.fixed().is_none() {
                    return unsupported(span, "a parameter of variable size");
                }
                this.parameter(parameter.declarator.name.as_ref(), ty)?;
            }
            body.statements.iter().try_for_each(|statement| this.statement(statement))
        })
    }

    pub(super) fn parameter(&mut self, name: Option<&Name>, ty: TypeId) -> Result<VariableId> {
        let variable = self.new_variable(name.map(|name| &*name.text), ty, self.body.block)?;
        self.note_write(&Place::Variable(variable), true);
        self.program[self.body.function].parameters.push(variable);
        name.map_or(Ok(()), |name| self.declare(name, Entity::Variable(variable))).map(|()| variable)
    }

    /// Sets the current function aside while `build` translates another, which ends at `end`.
    pub(super) fn function_body(
        &mut self,
        function: FunctionId,
        result: TypeId,
        end: Span,
        build: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (scope, start) = (self.new_scope(self.program[function].outer), self.graph.point());
        (self.program[function].scope, self.program[function].start) = (scope, Some(start));
        self.function_ends[function.index()] = end;
        let body = Body { function, result, cursor: start, block: scope, scope, ..Body::default() };
        self.suspended.push(std::mem::replace(&mut self.body, body));
        self.with_own_names(build)?;
        (self.body.span, self.body.is_implicit) = (end, true);
        self.emit_before(|_| Node::Return(None));
        self.link_gotos()?;
        self.suspended.pop().into_iter().for_each(|outer| self.body = outer);
        Ok(())
    }

    fn link_gotos(&mut self) -> Result<()> {
        for (name, from) in &self.body.gotos {
            let Some(to) = self.body.labels.get(&name.text) else {
                return invalid(name.span, format!("this function has no label `{}`", name.text));
            };
            self.graph.check_jump(from.section, to.section, name.span)?;
            self.graph.link(from.point, to.point);
            self.unstructured.insert(self.body.function);
        }
        Ok(())
    }

    /// A prototype in a block that does not define the function stands for the one at file scope.
    pub(super) fn link_prototypes(&mut self) -> Result<()> {
        for inner in (1..self.program.functions.len() as u32).map(FunctionId) {
            let Function { name, ty, start: None, continuity: None, .. } = &self.program[inner] else { continue };
            let Some(Entity::Function(outer)) = self.names.at_file_scope(name) else { continue };
            if self.agree(*ty, self.program[outer].ty) {
                self.program[inner] = self.program[outer].clone();
            } else if !self.is_built_in(inner) {
                return invalid(self.function_ends[inner.index()], format!("`{name}` has another type at file scope"));
            }
        }
        Ok(())
    }
}
