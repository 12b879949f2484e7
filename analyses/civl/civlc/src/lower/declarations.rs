//! Declarations of variables, types and prototypes.

use super::types::Lengths;
use super::{Entity, Lowering};
use crate::model::{Action, Expression, Extent, Place, Role, ScopeId, Store, Type, TypeId, Values, VariableId};
use crate::refusal::{Result, invalid, unsupported};
use crate::syntax::ast::{Declaration, Declarator, Derivation, Initializer, Name, Specifiers, Storage};
use fencewright_common::Span;
use indexmap::IndexSet;

impl Lowering<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration, span: Span) -> Result<()> {
        let Declaration { specifiers, declarators } = declaration;
        let base = self.in_step(span, |this| this.base_type(specifiers))?;
        for (declarator, initializer) in declarators {
            let end = match initializer {
                Some(Initializer::Single(value)) => value.span.end,
                Some(Initializer::List(_, list)) => list.end,
                None => declarator.span.end,
            };
            let span = Span { start: if declarators.len() == 1 { span.start } else { declarator.span.start }, end };
            // A static variable belongs to the root function, wherever its name is visible.
            let is_hoisted = specifiers.storage == Storage::Static && !self.suspended.is_empty();
            self.swap_with_root(is_hoisted);
            self.in_step(span, |this| this.declarator(specifiers, base, declarator, initializer.as_ref()))?;
            self.swap_with_root(is_hoisted);
        }
        Ok(())
    }

    fn swap_with_root(&mut self, is_wanted: bool) {
        if is_wanted {
            std::mem::swap(&mut self.body, &mut self.suspended[0]);
        }
    }

    fn declarator(
        &mut self,
        specifiers: &Specifiers,
        base: TypeId,
        declarator: &Declarator,
        initializer: Option<&Initializer>,
    ) -> Result<()> {
        let Some(name) = &declarator.name else { return Ok(()) };
        let ty = self.derive(base, &declarator.derivations, declarator.span, Lengths::Evaluated)?;
        let (is_type, is_function) =
            (specifiers.storage == Storage::Typedef, self.program.types.signature(ty).is_some());
        if (is_type || is_function) && initializer.is_some() {
            invalid(name.span, "only a variable can have an initializer")
        } else if (is_type || is_function) && specifiers.role != Role::Plain {
            invalid(specifiers.span, "only a variable can be an `$input` or `$output`")
        } else if is_type {
            self.declare(name, Entity::Type(ty))
        } else if let Some(continuity) = &specifiers.continuity {
            self.abstract_function(name, ty, declarator, continuity)
        } else if is_function {
            self.prototype(name, ty)
        } else if specifiers.role != Role::Plain && !self.suspended.is_empty() {
            invalid(specifiers.span, "`$input` and `$output` belong at file scope")
        } else if specifiers.storage == Storage::Extern && !self.suspended.is_empty() {
            match self.names.at_file_scope(&name.text) {
                Some(entity) => self.declare(name, entity),
                None => unsupported(name.span, format!("`{}`, which is defined elsewhere", name.text)),
            }
        } else {
            self.variable(specifiers, name, ty, initializer)?;
            let is_plain = declarator.derivations.iter().all(|step| matches!(step, Derivation::Array(_)));
            if let Some(Entity::Variable(variable)) = self.names.get(&name.text) {
                self.usage(variable).is_read_only = specifiers.is_const && is_plain;
            }
            Ok(())
        }
    }

    pub(super) fn declare(&mut self, name: &Name, entity: Entity) -> Result<()> {
        match (self.names.in_this_block(&name.text), entity) {
            (None, _) | (Some(Entity::Type(_)), Entity::Type(_)) => {}
            // Our headers give way to a program that uses their names for its own ends.
            (Some(Entity::Function(function)), _) if self.is_built_in(function) => {}
            _ => return invalid(name.span, format!("`{}` is declared already in this scope", name.text)),
        }
        self.names.declare(&name.text, entity);
        Ok(())
    }

    fn variable(&mut self, specifiers: &Specifiers, name: &Name, ty: TypeId, own: Option<&Initializer>) -> Result<()> {
        let given = self.given.get(&*name.text).filter(|_| specifiers.role == Role::Input).cloned();
        let given = given.as_ref().map(|(value, _)| &**value);
        let initializer = given.or(own);
        let (variable, is_new) = match self.names.in_this_block(&name.text) {
            Some(Entity::Variable(earlier)) if self.suspended.is_empty() => (earlier, false),
            _ => (self.new_variable(Some(&name.text), ty, self.body.block)?, true),
        };
        let is_mere_mention = specifiers.storage == Storage::Extern && specifiers.role == Role::Plain && own.is_none();
        if is_new {
            self.program[variable].role = specifiers.role;
            self.declare(name, Entity::Variable(variable))?;
            self.implicitly(|this| this.reserve(variable));
        } else if !self.program.types.are_alike(self.program[variable].ty, ty) {
            return invalid(name.span, format!("`{}` was declared with another type", name.text));
        } else if self.program[variable].role != specifiers.role && !is_mere_mention {
            return invalid(name.span, format!("the declarations of `{}` differ in `$input` or `$output`", name.text));
        } else if self.usage(variable).is_defined && initializer.is_some() {
            return invalid(name.span, format!("`{}` is defined already", name.text));
        } else if initializer.is_none() && (self.usage(variable).is_defined || specifiers.storage == Storage::Extern) {
            return Ok(());
        }
        if let Some(initializer) = initializer {
            self.usage(variable).is_defined = true;
            (self.body.is_implicit, self.is_value_given) = (given.is_some(), given.is_some());
            self.initialize(variable, initializer, true)?;
            (self.body.is_implicit, self.is_value_given) = (false, false);
            return Ok(());
        }
        // Such an array is a sequence, and starts empty.
        let is_sequence = matches!(self.program.types[ty], Type::Array { length: None, .. } | Type::Domain(None));
        if !is_new && self.program.types.cells(self.program[variable].ty).is_none() {
            return unsupported(name.span, "an array that gets its length in a later declaration");
        } else if !is_sequence || specifiers.storage == Storage::Extern {
            self.cells(ty, name.span)?;
        }
        let place = Place::Variable(variable);
        if self.program[variable].role == Role::Input {
            self.note_write(&place, true);
            self.act(Action::Input(variable));
            return Ok(());
        }
        let Some(cells) = self.program.types.cells(ty) else { return Ok(()) };
        if specifiers.storage == Storage::Extern {
            self.program.has_symbols = true;
            self.fill(place, Expression::Symbolic(variable), cells);
        } else if self.body.block == ScopeId::ROOT {
            self.fill(place, 0.into(), cells);
        }
        Ok(())
    }

    fn fill(&mut self, place: Place, value: Expression, cells: Extent) {
        let store = Store { place, values: Values::Repeat(value, cells.into()) };
        self.implicitly(|this| this.assign_all(vec![store], true));
    }

    /// Gives a variable of variable size its cells.
    pub(super) fn reserve(&mut self, variable: VariableId) {
        if let Some(cells @ Extent::Stored(_)) = self.program.types.cells(self.program[variable].ty) {
            self.act(Action::Reserve { variable, cells: cells.into() });
        }
    }

    /// It would wrap around, and the verdict be about another value.
    pub(super) fn check_given_integer(&mut self, value: &crate::syntax::ast::Expression, ty: TypeId) -> Result<()> {
        if !self.is_value_given || !self.program.types.is_integer(ty) {
            return Ok(());
        }
        let Some(whole) = self.detached(|this| this.integer(value))?.result.number().and_then(|it| it.as_whole())
        else {
            return self.constant(value).map(drop);
        };
        match self.program.types.width(ty).filter(|width| !(width.least()..=width.most()).contains(&whole)) {
            Some(width) => {
                invalid(value.span, format!("this input takes values from {} to {}", width.least(), width.most()))
            }
            None => Ok(()),
        }
    }

    pub(super) fn check_given_inputs(&self) -> Result<()> {
        let inputs = self.program.variables.iter().filter(|variable| variable.role == Role::Input);
        let names: IndexSet<&str> = inputs.filter_map(|input| input.name.as_deref()).collect();
        match self.given.iter().find(|(name, _)| !names.contains(**name)) {
            Some((_, (_, span))) if names.is_empty() => invalid(*span, "the program has no `$input`"),
            Some((name, (_, span))) => invalid(
                *span,
                format!("the program has no input `{name}`; it has {}", Vec::from_iter(names).join(", ")),
            ),
            None => Ok(()),
        }
    }
}
