//! The expressions on pointers and scopes that CIVL's libraries need.

use super::Reader;
use super::memory::Access;
use crate::fault::{Result, mistyped, unsupported};
use crate::state::{Pointer, RegionId, Value};
use fencewright_civlc::model::{Binary, Expression, Primitive, TypeId};

impl Reader<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Expression]) -> Result<Value> {
        match (primitive, operands) {
            (Primitive::Abstract(function, derivative), _) => self.apply_abstract(function, derivative, operands),
            (Primitive::HasOrder, [_, ..]) => self.has_order(operands),
            (Primitive::IsConcrete, [number]) => Ok(matches!(self.evaluate(number)?, Value::Number(_)).into()),
            (Primitive::AsInteger, [pointer]) => match self.evaluate(pointer)? {
                number @ (Value::Number(_) | Value::Term(_)) => Ok(number),
                _ => unsupported("a pointer to an object that is turned into an integer"),
            },
            (Primitive::Advance, [pointer, bytes]) => self.advance(pointer, bytes),
            (Primitive::ElementBytes, [pointer]) => {
                let view = self.typed_pointer(pointer, TypeId::VOID)?.view;
                Ok((self.program.types.bytes(view).unwrap_or(0) as i64).into())
            }
            (Primitive::BytesLeft, [pointer]) => self.bytes_left(pointer),
            (Primitive::HasValue, [pointer]) => {
                let cell = self.pointer(pointer).and_then(|pointer| self.read(pointer))?;
                Ok((!matches!(cell, Value::Undefined | Value::Overwritten)).into())
            }
            (Primitive::Contains, [outer, outer_cells, inner, inner_cells]) => {
                let (outer, inner) = (self.closed_pointer(outer)?, self.closed_pointer(inner)?);
                let (outer_end, inner_end) =
                    (outer.offset + self.count(outer_cells)?, inner.offset + self.count(inner_cells)?);
                Ok((outer.shares_object_with(inner) && outer.offset <= inner.offset && inner_end <= outer_end).into())
            }
            (Primitive::AreEqual, [one, cells, other, other_cells]) => {
                let cells = self.count(cells)?;
                Ok((cells == self.count(other_cells)? && self.are_equal([one, other], cells)?).into())
            }
            (Primitive::ParentScope, [scope]) => {
                self.live_scope(scope).map(|scope| Value::Scope(self.state[scope].parent))
            }
            (Primitive::CommonScope, [one, other]) => {
                let (one, other) = (self.live_scope(one)?, self.live_scope(other)?);
                let common = self.state.ancestors(one).find(|&outer| self.state.ancestors(other).any(|it| it == outer));
                Ok(Value::Scope(common.unwrap_or(RegionId::ROOT)))
            }
            (Primitive::Probe, _) => {
                let operands = operands.try_into().or_else(|_| mistyped())?;
                Ok((!self.arrivals(operands)?.1.is_empty()).into())
            }
            _ => mistyped(),
        }
    }

    pub(super) fn live_scope(&mut self, expression: &Expression) -> Result<RegionId> {
        let scope = self.evaluate(expression)?;
        self.use_reference(scope)?;
        if let Value::Scope(scope) = scope { Ok(scope) } else { Self::undefined_handle() }
    }

    fn closed_pointer(&mut self, expression: &Expression) -> Result<Pointer> {
        match self.typed_pointer(expression, TypeId::VOID)? {
            Pointer { is_open: true, .. } => unsupported("this use of an array whose length is symbolic"),
            pointer => Ok(pointer),
        }
    }

    fn advance(&mut self, pointer: &Expression, bytes: &Expression) -> Result<Value> {
        let (pointer, bytes) = (self.typed_pointer(pointer, TypeId::VOID)?, self.integer(bytes)?);
        if bytes == 0 {
            return Ok(Value::Pointer(pointer));
        }
        match self.layout(pointer.view)? {
            (size, cells) if bytes % size == 0 => {
                self.shift(pointer, (bytes / size).into(), cells.into()).map(Value::Pointer)
            }
            _ if !pointer.is_open && pointer.offset == if bytes > 0 { pointer.end } else { pointer.start } => {
                self.out_of_bounds(pointer)
            }
            _ => unsupported("a `void *` that is moved into the middle of an element"),
        }
    }

    fn bytes_left(&mut self, pointer: &Expression) -> Result<Value> {
        let pointer = self.closed_pointer(pointer)?;
        let (size, cells) = if self.is_raw(pointer) { (1, 1) } else { self.layout(pointer.view)? };
        let end = if pointer.end == Pointer::NO_END {
            self.sequence(pointer, Access::Read)?.len() as u32
        } else {
            pointer.end
        };
        Ok((i64::from(end.saturating_sub(pointer.offset)) / cells * size).into())
    }

    fn are_equal(&mut self, pointers: [&Expression; 2], cells: u32) -> Result<bool> {
        let mut contents = [Vec::new(), Vec::new()];
        for (pointer, own) in pointers.into_iter().zip(&mut contents) {
            self.pointer(pointer).and_then(|pointer| self.read_all(pointer, cells, |value| own.push(value)))?;
        }
        for (&one, &other) in contents[0].iter().zip(&contents[1]).filter(|(one, other)| one != other) {
            if [one, other].iter().any(|it| matches!(it, Value::Undefined | Value::Overwritten | Value::Symbolic(_))) {
                return unsupported("a comparison of objects that lack some of their values");
            } else if !self.binary(one, Binary::Equal, other).and_then(|is_equal| self.as_truth(is_equal))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
