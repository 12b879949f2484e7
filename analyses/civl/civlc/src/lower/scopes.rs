//! Static scopes and their variables, with what is known of who can reach each.

use super::{Lowering, Operand};
use crate::model::{Extent, FunctionId, Place, Role, Scope, ScopeId, TypeId, Variable, VariableId};
use crate::refusal::{Result, invalid};
use fencewright_common::Span;

#[derive(Default)]
pub(super) struct Usage {
    owner: FunctionId,
    /// Another function may name it.
    pub(super) is_captured: bool,
    /// It is declared `const`.
    pub(super) is_read_only: bool,
    is_addressed: bool,
    is_assigned: bool,
    initializations: u32,
    /// At file scope: it has had its initializer.
    pub(super) is_defined: bool,
}

impl Lowering<'_> {
    pub(super) fn new_scope(&mut self, parent: ScopeId) -> ScopeId {
        self.program.scopes.push(Scope { parent, ..Scope::default() });
        self.is_named.push(false);
        ScopeId(self.program.scopes.len() as u32 - 1)
    }

    /// Translates in a new block of the user's.
    pub(super) fn in_block<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (outer, inner) = ((self.body.block, self.body.scope), self.new_scope(self.body.scope));
        (self.body.block, self.body.scope) = (inner, inner);
        let result = self.with_own_names(build);
        (self.body.block, self.body.scope) = outer;
        result
    }

    pub(super) fn with_own_names<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.names.open();
        self.tags.open();
        let result = build(self);
        self.names.close();
        self.tags.close();
        result
    }

    /// Translates a full expression. Its temporaries get a scope of their own, so that none outlives it.
    pub(super) fn in_step<T>(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.body.scope;
        (self.body.scope, self.body.span) = (self.new_scope(outer), span);
        let result = build(self);
        self.body.scope = outer;
        result
    }

    pub(super) fn new_variable(&mut self, name: Option<&str>, ty: TypeId, scope: ScopeId) -> Result<VariableId> {
        let Ok(slot) = self.program[scope].variables.len().try_into() else {
            return invalid(self.body.span, "this scope has more than 65,536 variables");
        };
        let id = VariableId(self.program.variables.len() as u32);
        self.program[scope].variables.push(id);
        let (name, cells) = (name.map(str::to_owned), self.program.types.cells(ty).and_then(Extent::fixed));
        self.program.variables.push(Variable { name, ty, scope, slot, cells, ..Variable::default() });
        self.usage.push(Usage { owner: self.body.function, ..Usage::default() });
        Ok(id)
    }

    /// A variable that lives until the full expression ends.
    pub(super) fn temporary(&mut self, ty: TypeId, span: Span) -> Result<Place> {
        self.cells(ty, span)?;
        let variable = self.new_variable(None, ty, self.body.scope)?;
        self.implicitly(|this| this.reserve(variable));
        Ok(Place::Variable(variable))
    }

    pub(super) fn usage(&mut self, variable: VariableId) -> &mut Usage {
        &mut self.usage[variable.0 as usize]
    }

    pub(super) fn mention(&mut self, variable: VariableId, span: Span) -> Operand {
        let function = self.body.function;
        let usage = self.usage(variable);
        usage.is_captured |= usage.owner != function;
        Operand::place(Place::Variable(variable), self.program[variable].ty, span)
    }

    pub(super) fn note_address(&mut self, place: &Place) {
        if let Some(variable) = place.variable() {
            self.usage(variable).is_addressed = true;
        }
    }

    pub(super) fn note_write(&mut self, place: &Place, is_initial: bool) {
        if let Some(variable) = place.variable() {
            let usage = self.usage(variable);
            usage.initializations += u32::from(is_initial);
            usage.is_assigned |= !is_initial;
        }
    }

    pub(super) fn classify_variables(&mut self) {
        for (variable, usage) in self.program.variables.iter_mut().zip(&self.usage) {
            let is_rewritten = usage.is_assigned || usage.is_addressed || usage.initializations > 1;
            variable.is_addressed = usage.is_addressed;
            variable.is_private = !usage.is_captured && !usage.is_addressed;
            variable.is_constant =
                variable.role == Role::Input || !(is_rewritten || self.unstructured.contains(&usage.owner));
        }
    }

    /// Makes all that refers to a scope without variables refer to the nearest one that has some.
    pub(super) fn drop_empty_scopes(&mut self) {
        let mut kept = vec![ScopeId::ROOT];
        for id in (1..self.program.scopes.len() as u32).map(ScopeId) {
            let parent = kept[self.program[id].parent.0 as usize];
            (self.program[id].parent, self.program[id].depth) = (parent, self.program[parent].depth + 1);
            let is_needed = self.is_named[id.0 as usize] || !self.program[id].variables.is_empty();
            kept.push(if is_needed { id } else { parent });
        }
        let functions =
            self.program.functions.iter_mut().flat_map(|function| [&mut function.outer, &mut function.scope]);
        for scope in self.program.locations.iter_mut().map(|location| &mut location.scope).chain(functions) {
            *scope = kept[scope.0 as usize];
        }
    }
}
