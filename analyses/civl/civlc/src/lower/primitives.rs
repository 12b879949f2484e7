//! Those of CIVL's library functions that cannot be written in CIVL-C, and what the others are written with.

use super::{Entity, Form, Lowering, Operand};
use crate::model::{Action, Expression, Place, Primitive, Producer, Store, TypeId, Values};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use crate::syntax::ast::{self, ExpressionKind};
use fencewright_common::Span;
use std::ops::RangeInclusive;

pub(super) fn arity(name: &str) -> Option<RangeInclusive<usize>> {
    let count = match name {
        "$new_queue" | "$pathCondition" => 0,
        "$O" | "$bytes_left" | "$defined" | "$element_bytes" | "$havoc" | "$havoc_one" | "$is_concrete_int"
        | "$scope_parent" | "$unsupported" => 1,
        "$clone" | "$comm_enqueue" | "$contains" | "$copy" | "$equals" => 2,
        "$comm_dequeue" | "$comm_probe" | "$comm_seek" => 3,
        "$splice" => 5,
        "$assert_equals" => return Some(2..=usize::MAX),
        _ => return None,
    };
    Some(count..=count)
}

impl Lowering<'_> {
    /// There are as many arguments as it takes.
    pub(super) fn primitive(&mut self, name: &str, arguments: &[ast::Expression], span: Span) -> Result<Operand> {
        let address = self.program.types.pointer(TypeId::VOID);
        let asked = |primitive, operands: &[Expression], ty| {
            Ok(Operand::value(Expression::Primitive(primitive, operands.into()), ty, span))
        };
        let pending = |producer, ty| Ok(Operand { form: Form::Pending(Box::new(producer)), ty, span });
        let action = match name {
            "$bytes_left" => return asked(Primitive::BytesLeft, &self.operands(arguments, [address])?, TypeId::LONG),
            "$element_bytes" => {
                return asked(Primitive::ElementBytes, &self.operands(arguments, [address])?, TypeId::LONG);
            }
            "$defined" => return asked(Primitive::HasValue, &self.operands(arguments, [address])?, TypeId::BOOLEAN),
            "$is_concrete_int" => {
                return asked(Primitive::IsConcrete, &self.operands(arguments, [TypeId::LONG])?, TypeId::BOOLEAN);
            }
            "$scope_parent" => {
                return asked(Primitive::ParentScope, &self.operands(arguments, [TypeId::SCOPE])?, TypeId::SCOPE);
            }
            "$contains" => return asked(Primitive::Contains, &self.two_objects(arguments)?.0, TypeId::BOOLEAN),
            "$equals" => return Ok(Operand::value(self.equality(arguments)?, TypeId::BOOLEAN, span)),
            "$new_queue" => return pending(Producer::Collect(None), address),
            "$clone" => {
                return pending(Producer::Collect(Some(self.operands(arguments, [address, TypeId::LONG])?)), address);
            }
            "$comm_dequeue" | "$comm_seek" | "$comm_probe" => {
                let (comm, message) = (self.library_type("$comm", span)?, self.library_type("$message", span)?);
                let operands = self.operands(arguments, [comm, TypeId::INTEGER, TypeId::INTEGER])?;
                self.program.probes_messages |= name == "$comm_probe";
                return match name {
                    "$comm_probe" => asked(Primitive::Probe, &operands, TypeId::BOOLEAN),
                    _ => pending(Producer::Receive { operands, takes_it: name == "$comm_dequeue" }, message),
                };
            }
            "$comm_enqueue" => {
                let (comm, message) = (self.library_type("$comm", span)?, self.library_type("$message", span)?);
                let comm = self.value_as(&arguments[0], comm)?;
                Action::Send(comm, self.operand(&arguments[1]).and_then(|it| self.values(it, message))?)
            }
            "$assert_equals" => {
                Action::Assert { condition: self.equality(arguments)?, message: self.format(&arguments[2..])? }
            }
            "$copy" => {
                let ([to, _, from, cells], true) = self.two_objects(arguments)? else {
                    return invalid(span, "these point to different types");
                };
                let (place, values) = (Place::Target(to.into()), Values::Copy(Place::Target(from.into()), cells));
                Action::Assign { stores: vec![Store { place, values }], is_initial: false }
            }
            // The second is the library's, for a pointer to one number of any type.
            "$havoc" | "$havoc_one" => {
                self.program.has_symbols = true;
                let pointer = self.value(&arguments[0])?;
                if name == "$havoc" && self.program.types.target(pointer.ty) == Some(TypeId::VOID) {
                    return unsupported(
                        span,
                        "`$havoc` through a `void *`, which may point to an array or to its first element",
                    );
                }
                let array = self.program.types.target(pointer.ty).filter(|&it| self.program.types.is_array(it));
                let cells = array.map(|array| self.cells(array, span)).transpose()?;
                Action::Havoc(self.coerce(pointer, address)?, cells)
            }
            "$splice" => Action::Splice(
                self.operands(arguments, [address, TypeId::LONG, TypeId::LONG, address, TypeId::LONG])?.into(),
            ),
            "$unsupported" => match &arguments[0].kind {
                ExpressionKind::String(text) => {
                    Action::Evaluate(Expression::Unsupported(String::from_utf8_lossy(text).into_owned().into()))
                }
                _ => return invalid(arguments[0].span, "expected a string"),
            },
            "$O" => return unsupported(span, "`$O` elsewhere than in a sum on the right of `==`"),
            // `$pathCondition` only prints.
            _ => return Ok(Operand::nothing(span)),
        };
        self.act(action);
        Ok(Operand::nothing(span))
    }

    fn operands<const N: usize>(
        &mut self,
        arguments: &[ast::Expression],
        types: [TypeId; N],
    ) -> Result<[Expression; N]> {
        let mut operands = [(); N].map(|()| Expression::from(0));
        for ((operand, argument), ty) in operands.iter_mut().zip(arguments).zip(types) {
            *operand = self.value_as(argument, ty)?;
        }
        Ok(operands)
    }

    pub(super) fn operand_type(&mut self, expression: &ast::Expression) -> Result<TypeId> {
        Ok(self.detached(|this| this.operand(expression))?.result.ty)
    }

    fn library_type(&self, name: &str, span: Span) -> Result<TypeId> {
        if let Some(Entity::Type(ty)) = self.names.get(name) { Ok(ty) } else { Err(undeclared(span, name)) }
    }

    /// Two pointers, each followed by the cells of what it points to; and whether those have one type.
    fn two_objects(&mut self, arguments: &[ast::Expression]) -> Result<([Expression; 4], bool)> {
        let mut object = |argument: &ast::Expression| {
            let pointer = self.value(argument)?;
            match self.program.types.target(pointer.ty) {
                Some(TypeId::VOID) => unsupported(pointer.span, "a `void *` as the whole of what it points to"),
                Some(ty) => Ok((pointer.value, Expression::from(self.cells(ty, pointer.span)?), ty)),
                None => self.mismatch(pointer.span, "a pointer", pointer.ty),
            }
        };
        let (first, second) = (object(&arguments[0])?, object(&arguments[1])?);
        Ok(([first.0, first.1, second.0, second.1], self.program.types.are_alike(first.2, second.2)))
    }

    fn equality(&mut self, arguments: &[ast::Expression]) -> Result<Expression> {
        let (operands, are_alike) = self.two_objects(arguments)?;
        Ok(if are_alike { Expression::Primitive(Primitive::AreEqual, operands.into()) } else { 0.into() })
    }
}
