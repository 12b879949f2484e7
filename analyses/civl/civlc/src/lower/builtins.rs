//! The functions and constants that are part of the language. A program's own declaration of a name comes first.

use super::{Form, Lowering, Operand};
use crate::model::{Action, Allocation, Binary, Expression, Piece, Place, Producer, ScopeId, TypeId, Values};
use crate::refusal::{Result, wrong_arity};
use crate::syntax::ast;
use fencewright_common::Span;
use std::ops::RangeInclusive;

/// How many arguments a built-in function takes.
fn arity(name: &str) -> Option<RangeInclusive<usize>> {
    Some(match name {
        "$exit" | "abort" => 0..=0,
        "$assume" | "$choose_int" | "$elaborate" | "$elaborate_domain" | "$free" | "$proc_defined"
        | "$scope_defined" | "$wait" | "exit" | "free" | "malloc" => 1..=1,
        "$malloc" | "$waitall" | "calloc" => 2..=2,
        "memcpy" | "memmove" | "memset" => 3..=3,
        "$assert" | "assert" | "printf" => 1..=usize::MAX,
        "fprintf" => 2..=usize::MAX,
        "$use_stream" => 1..=1,
        _ => return super::primitives::arity(name),
    })
}

pub(super) fn is_function(name: &str) -> bool {
    arity(name).is_some()
}

impl Lowering<'_> {
    pub(super) fn built_in_constant(&mut self, name: &str) -> Option<(Expression, TypeId)> {
        Some(match name {
            "$true" => (1.into(), TypeId::BOOLEAN),
            "$false" => (0.into(), TypeId::BOOLEAN),
            "$self" => (Expression::OwnProcess, TypeId::PROCESS),
            "$proc_null" => (Expression::NoProcess, TypeId::PROCESS),
            "$root" => (Expression::Scope(ScopeId::ROOT), TypeId::SCOPE),
            "$here" => {
                self.is_named[self.body.block.0 as usize] = true;
                (Expression::Scope(self.body.block), TypeId::SCOPE)
            }
            _ => return None,
        })
    }

    pub(super) fn built_in_call(&mut self, name: &str, call: &ast::Call, span: Span, is_used: bool) -> Result<Operand> {
        let arguments = &call.arguments;
        if let Some(arity) = arity(name).filter(|arity| !arity.contains(&arguments.len())) {
            let least = if arity.start() == arity.end() { "" } else { " at least" };
            return wrong_arity(span, &format!("`{name}` takes{least}"), *arity.start(), arguments.len());
        }
        match name {
            "malloc" | "calloc" | "$malloc" => self.allocation(name, arguments, span),
            "$choose_int" => {
                let form = Form::Pending(Box::new(Producer::ChooseBelow(self.integer(&arguments[0])?)));
                Ok(Operand { form, ty: TypeId::INTEGER, span })
            }
            "$proc_defined" | "$scope_defined" => self.is_defined(name, &arguments[0], span),
            _ if super::primitives::arity(name).is_some() => self.primitive(name, arguments, span),
            "memcpy" | "memmove" | "memset" => self.overwrite(name, arguments, span, is_used),
            "printf" | "fprintf" if is_used => {
                let result = Expression::Unsupported("the result of `printf`".into());
                self.procedure(name, arguments).map(|()| Operand::value(result, TypeId::INTEGER, span))
            }
            _ => self.procedure(name, arguments).map(|()| Operand::nothing(span)),
        }
    }

    /// `memcpy`, `memmove` or `memset`. The result is the first argument, as it was before the write.
    fn overwrite(&mut self, name: &str, arguments: &[ast::Expression], span: Span, is_used: bool) -> Result<Operand> {
        let address = self.program.types.pointer(TypeId::VOID);
        let (mut to, mut result) = (self.value_as(&arguments[0], address)?, Operand::nothing(span));
        if is_used {
            self.program.is_unlike_first_release = true;
            let kept = self.temporary(address, span)?;
            self.set(kept.clone(), std::mem::replace(&mut to, Expression::Load(kept.clone())), false);
            result = Operand::place(kept, address, span);
        }
        let action = match name {
            "memset" => Action::Fill(Box::new([to, self.integer(&arguments[1])?, self.integer(&arguments[2])?])),
            _ => Action::Copy(Box::new([to, self.value_as(&arguments[1], address)?, self.integer(&arguments[2])?])),
        };
        self.act(action);
        Ok(result)
    }

    fn procedure(&mut self, name: &str, arguments: &[ast::Expression]) -> Result<()> {
        let address = self.program.types.pointer(TypeId::VOID);
        let action = match (name, arguments) {
            ("$assert" | "assert", [condition, message @ ..]) => {
                Action::Assert { condition: self.condition(condition)?, message: self.format(message)? }
            }
            ("abort", _) => Action::Assert { condition: 0.into(), message: vec![Piece::Text("aborted".into())] },
            ("$assume", [condition]) => Action::Assume(self.condition(condition)?),
            ("$wait", [process]) => Action::Wait(Values::One(self.value_as(process, TypeId::PROCESS)?)),
            ("$waitall", [first, count]) => {
                let processes = self.program.types.pointer(TypeId::PROCESS);
                let first = Place::Target(Box::new(self.value_as(first, processes)?));
                Action::Wait(Values::Copy(first, self.integer(count)?))
            }
            ("free" | "$free", [pointer]) => Action::Free(self.value_as(pointer, address)?),
            ("printf", _) => Action::Write(self.format(arguments)?),
            ("fprintf", [file, rest @ ..]) => {
                self.use_stream(file).and_then(|()| self.format(rest)).map(Action::Write)?
            }
            ("$use_stream", [file]) => return self.use_stream(file),
            ("$exit", _) => Action::Exit,
            ("exit", [status]) => self.effects(status).map(|()| Action::Halt)?,
            // `$elaborate` asks for a concrete value, which the search takes wherever it needs one.
            _ => return arguments.iter().try_for_each(|argument| self.effects(argument)),
        };
        self.act(action);
        Ok(())
    }

    /// It must have a value, and not be closed. The standard ones are constants.
    fn use_stream(&mut self, file: &ast::Expression) -> Result<()> {
        let is_open = self.condition(file)?;
        if is_open.number().is_none() {
            self.program.is_unlike_first_release = true;
            self.act(Action::Evaluate(is_open.truth()));
        }
        Ok(())
    }

    fn allocation(&mut self, name: &str, arguments: &[ast::Expression], span: Span) -> Result<Operand> {
        let (scope, factors) = match name {
            "$malloc" => (self.value_as(&arguments[0], TypeId::SCOPE)?, &arguments[1..]),
            _ => (Expression::Scope(ScopeId::ROOT), arguments),
        };
        self.measured = TypeId::VOID;
        let mut bytes = Expression::from(1);
        for factor in factors {
            bytes = bytes.binary(Binary::Multiply, self.value_as(factor, TypeId::LONG)?);
        }
        let description = match self.program.sources.is_built_in(span) {
            true => format!("that `{}` has allocated", self.program[self.body.function].name),
            false => format!("allocated at line {}", self.program.sources.line(span).1),
        };
        let allocation = Allocation { scope, bytes, element: self.measured, is_zeroed: name == "calloc", description };
        let form = Form::Pending(Box::new(Producer::Allocate(allocation)));
        Ok(Operand { form, ty: self.program.types.pointer(TypeId::VOID), span })
    }

    fn is_defined(&mut self, name: &str, argument: &ast::Expression, span: Span) -> Result<Operand> {
        let wanted = if name == "$proc_defined" { TypeId::PROCESS } else { TypeId::SCOPE };
        let operand = self.operand(argument).and_then(|operand| self.convert(operand, wanted))?;
        let place = match self.settle(operand)? {
            Operand { form: Form::Place(place), .. } => place,
            value => {
                let copy = self.temporary(wanted, span)?;
                self.store(copy.clone(), wanted, value, false).map(|()| copy)?
            }
        };
        self.program.asks_for_lifetimes = true;
        Ok(Operand::value(Expression::IsDefined(place), TypeId::BOOLEAN, span))
    }
}
