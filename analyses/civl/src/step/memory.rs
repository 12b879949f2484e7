//! Places, pointers and accesses, with the checks on each.

use super::{Manner, Reader, Touch, Write};
use crate::describe;
use crate::fault::{Result, mistyped, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{Origin, Pointer, RegionId, Value};
use fencewright_civlc::model::{Binary, Expression, Extent, Place, Role, TypeId, Values, VariableId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
    /// A write that gives an input its value.
    Initialize,
}

impl Reader<'_> {
    pub(super) fn locate(&mut self, place: &Place) -> Result<Pointer> {
        match place {
            Place::Variable(variable) => self.variable(*variable),
            &Place::Literal { start, end } => {
                Ok(Pointer { offset: start, start, ..Pointer::to(RegionId::LITERALS, 0, end) })
            }
            Place::Target(pointer) => match &**pointer {
                Expression::Offset(operands, stride) => self.moved(operands, *stride),
                pointer => self.evaluate(pointer),
            }
            .and_then(|pointer| self.follow(pointer)),
            Place::Member { record, offset, cells, is_array } => {
                let (record, offset, cells) = (self.locate(record)?, self.extent(*offset)?, self.extent(*cells)?);
                if record.is_open {
                    return self.narrow_open(record, offset, cells);
                }
                self.check_bounds(record, offset + cells)?;
                let start = record.offset + offset;
                Ok(Pointer { offset: start, start, end: start + cells, is_member: !is_array, ..record })
            }
            Place::Element { array, index, length, stride } => {
                let (array, index, length) = (self.locate(array)?, self.evaluate(index)?, self.any_extent(*length)?);
                if !self.is_index(index, length)? {
                    let [index, length] = [index, length].map(describe::plain);
                    return violation(
                        ViolationKind::OutOfBounds,
                        format!("the index {index} is outside an array of {length}"),
                    );
                }
                let stride = self.any_extent(*stride)?;
                self.shift(array, index, stride)
            }
        }
    }

    #[inline]
    fn is_index(&mut self, index: Value, length: Value) -> Result<bool> {
        if let (Value::Number(index), Value::Number(length)) = (index, length) {
            return Ok((0..length.parts().0).contains(&index.parts().0));
        }
        let (index, length) = (self.term(index)?, self.term(length)?);
        Ok(self.is(index, Binary::AtLeast, 0)? && self.holds(index, Binary::Less, length)?)
    }

    #[inline]
    pub(super) fn variable(&mut self, id: VariableId) -> Result<Pointer> {
        let variable = &self.program[id];
        let region = self.scope(variable.scope)?;
        if let Some(cells) = variable.cells {
            return Ok(Pointer::to(region, variable.slot, cells));
        }
        match self.state.cells_of(region, variable.slot) {
            &[Value::Length(length), ..] => self.opened(Pointer::to(region, variable.slot, 0), length),
            _ if variable.role != Role::Input && self.program.types.cells(variable.ty).is_none() => {
                Ok(Pointer::to(region, variable.slot, Pointer::NO_END))
            }
            cells => Ok(Pointer::to(region, variable.slot, cells.len() as u32)),
        }
    }

    pub(super) fn follow(&mut self, value: Value) -> Result<Pointer> {
        self.use_reference(value)?;
        match value {
            Value::Pointer(pointer) => Ok(pointer),
            Value::ZERO => violation(ViolationKind::NullPointer, "this follows a null pointer"),
            Value::Number(_) | Value::Term(_) => unsupported("following a pointer that was made from an integer"),
            _ => mistyped(),
        }
    }

    /// By so many elements of so many cells.
    #[inline]
    pub(super) fn shift(&mut self, pointer: Pointer, count: Value, stride: Value) -> Result<Pointer> {
        if pointer.is_open {
            return self.shift_open(pointer, count, stride);
        }
        let stride = self.as_integer(stride)?;
        // Each value outside the bounds need not be tried.
        if let (Value::Term(count), 1..) = (count, stride) {
            let [least, most] = [pointer.start, pointer.end]
                .map(|it| (i128::from(it) - i128::from(pointer.offset)) / i128::from(stride));
            if self.is(count, Binary::Less, least)? || self.is(count, Binary::Greater, most)? {
                return self.out_of_bounds(pointer);
            }
        }
        let offset = self.as_integer(count)?.saturating_mul(stride).saturating_add(pointer.offset.into());
        if offset < pointer.start.into() || offset > pointer.end.into() {
            return self.out_of_bounds(pointer);
        }
        Ok(Pointer { offset: offset as u32, ..pointer })
    }

    fn moved(&mut self, [pointer, count]: &[Expression; 2], stride: Extent) -> Result<Value> {
        let (pointer, count, stride) = (self.evaluate(pointer)?, self.evaluate(count)?, self.any_extent(stride)?);
        if pointer == Value::ZERO && !self.as_truth(count)? {
            return Ok(pointer);
        }
        self.follow(pointer).and_then(|pointer| self.shift(pointer, count, stride)).map(Value::Pointer)
    }

    /// A moved pointer that is not followed at once.
    pub(super) fn address(&mut self, operands: &[Expression; 2], stride: Extent) -> Result<Value> {
        match self.moved(operands, stride)? {
            Value::Pointer(Pointer { is_member: true, offset, end, .. }) if offset == end => {
                unsupported("a pointer just past a member of a struct, which C allows and CIVL does not")
            }
            pointer => Ok(pointer),
        }
    }

    pub(super) fn distance(&mut self, operands: &[Expression; 2], stride: Extent) -> Result<Value> {
        let (to, from, stride) = (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?, self.extent(stride)?);
        let (to, from) = (self.follow(to)?, self.follow(from)?);
        if to.is_open && from.is_open && to.shares_object_with(from) && stride > 0 {
            let cells = self.reasoner.terms.subtract(to.terms()[0], from.terms()[0])?;
            return self.compute(self.value(cells), Binary::Quotient, i64::from(stride).into());
        }
        let cells = i64::from(to.offset) - i64::from(from.offset);
        match cells.checked_div(stride.into()).filter(|_| to.shares_object_with(from)) {
            Some(elements) => Ok(elements.into()),
            None => violation(ViolationKind::InvalidOperation, "this subtracts pointers into different objects"),
        }
    }

    /// Cells are not bytes, so a pointer may only become one to a first member, or to the struct that starts with it.
    pub(super) fn reinterpret(&mut self, pointer: &Expression, from: TypeId, to: TypeId) -> Result<Value> {
        let (value, types) = (self.evaluate(pointer)?, &self.program.types);
        let Value::Pointer(pointer) = value else { return Ok(value) };
        let pointer = if from == TypeId::VOID { self.typed(pointer, to)? } else { pointer };
        let view = if from == TypeId::VOID { pointer.view } else { from };
        let has_room = || {
            !pointer.is_open
                && types.cells(to).and_then(Extent::fixed).is_some_and(|cells| cells <= pointer.end - pointer.offset)
        };
        // C lets a `char *` range over the bytes of a whole struct, which are not its cells.
        let are_bytes_of = |one, other| types.are_alike(one, TypeId::CHARACTER) && types.record(other).is_some();
        let is_bytewise = are_bytes_of(to, view) || are_bytes_of(view, to);
        if to == TypeId::VOID {
            Ok(Value::Pointer(Pointer { view, ..pointer }))
        } else if !is_bytewise && (types.starts_with(view, to) || (types.starts_with(to, view) && has_room())) {
            Ok(Value::Pointer(pointer))
        } else {
            unsupported(format!("a pointer to {} that is converted into one to {}", types.name(view), types.name(to)))
        }
    }

    #[inline]
    fn check_bounds(&self, pointer: Pointer, cells: u32) -> Result<()> {
        if cells <= pointer.end - pointer.offset { Ok(()) } else { self.out_of_bounds(pointer) }
    }

    #[cold]
    pub(super) fn out_of_bounds<T>(&self, pointer: Pointer) -> Result<T> {
        let object = describe::object(self.program, self.state, pointer);
        violation(ViolationKind::OutOfBounds, format!("this reaches outside {object}"))
    }

    /// Checks an access outside the literals and the open objects, and returns the position of its first cell in the state.
    #[inline]
    fn access(&mut self, pointer: Pointer, cells: u32, access: Access) -> Result<usize> {
        let object = self.state.object(pointer.region, pointer.slot);
        self.check_bounds(pointer, cells)?;
        if pointer.offset + cells > object.length {
            return self.out_of_bounds(pointer);
        }
        self.note_access(pointer, cells, access).map(|()| (object.start + pointer.offset) as usize)
    }

    /// Checks that the variable's role allows it, and adds it to the footprint.
    #[inline]
    pub(super) fn note_access(&mut self, pointer: Pointer, cells: u32, access: Access) -> Result<()> {
        match self.state.variable(self.program, pointer.region, pointer.slot) {
            Some(variable)
                if matches!((variable.role, access), (Role::Input, Access::Write) | (Role::Output, Access::Read)) =>
            {
                let name = describe::object(self.program, self.state, pointer);
                let wrong = if access == Access::Read { "reads the output" } else { "writes to the input" };
                return violation(ViolationKind::InvalidOperation, format!("this {wrong} {name}"));
            }
            Some(variable) if variable.is_private || (variable.is_constant && access == Access::Read) => {}
            None if matches!(self.state[pointer.region].origin, Origin::Managed(_)) => {
                return if access == Access::Read { Ok(()) } else { unsupported("a write to memory of the library's") };
            }
            _ => {
                let manner = if access == Access::Read { Manner::Read } else { Manner::Write };
                self.footprint.add(Touch::of_cells(pointer, cells, manner));
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn read_all(&mut self, pointer: Pointer, cells: u32, mut each: impl FnMut(Value)) -> Result<()> {
        self.footprint.work += cells as usize;
        if pointer.region == RegionId::LITERALS {
            self.check_bounds(pointer, cells)?;
            let bytes = self.program.literals.get(pointer.offset as usize..(pointer.offset + cells) as usize);
            bytes.map_or_else(mistyped, Ok)?.iter().map(|&byte| i64::from(byte as i8).into()).for_each(each);
        } else if pointer.is_open {
            self.read_open(pointer, cells)?.into_iter().for_each(each);
        } else {
            let first = self.access(pointer, cells, Access::Read)?;
            for (offset, &value) in (pointer.offset..).zip(&self.state.cells[first..][..cells as usize]) {
                each(if let Value::Symbolic(variable) = value { self.input_in_cell(variable, offset)? } else { value });
            }
        }
        Ok(())
    }

    /// Whatever the cell holds.
    #[inline]
    pub(super) fn read(&mut self, pointer: Pointer) -> Result<Value> {
        let mut value = Value::Undefined;
        self.read_all(pointer, 1, |read| value = read)?;
        Ok(value)
    }

    #[inline]
    pub(super) fn load(&mut self, place: &Place) -> Result<Value> {
        let pointer =
            if let Place::Variable(variable) = place { self.variable(*variable) } else { self.locate(place) }?;
        self.load_from(pointer)
    }

    /// A value that the program may use.
    #[inline]
    pub(super) fn load_from(&mut self, pointer: Pointer) -> Result<Value> {
        match self.read(pointer)? {
            Value::Undefined => self.undefined(pointer),
            Value::Symbolic(variable) => unsupported(describe::symbolic(self.program, variable)),
            Value::Overwritten => unsupported("a member of a union that is read after another was written"),
            value => Ok(value),
        }
    }

    #[cold]
    fn undefined<T>(&self, pointer: Pointer) -> Result<T> {
        let cell = describe::cell(self.program, self.state, pointer);
        violation(ViolationKind::UndefinedValue, format!("{cell} is read before it has a value"))
    }

    pub(super) fn values(&mut self, values: &Values, mut each: impl FnMut(Value)) -> Result<()> {
        match values {
            Values::One(expression) => each(self.evaluate(expression)?),
            Values::Repeat(expression, count) => {
                std::iter::repeat_n(self.evaluate(expression)?, self.count(count)? as usize).for_each(each);
            }
            Values::Copy(place, count) => {
                let (pointer, count) = (self.locate(place)?, self.count(count)?);
                self.read_all(pointer, count, each)?;
                self.check_work()?;
            }
        }
        Ok(())
    }

    /// Adds the writes that put the values at a pointer.
    #[inline]
    pub(super) fn write(
        &mut self,
        to: Pointer,
        values: &[Value],
        access: Access,
        writes: &mut Vec<Write>,
    ) -> Result<()> {
        if to.region == RegionId::LITERALS {
            return violation(ViolationKind::InvalidOperation, "this writes to a string literal");
        } else if self.program.has_unions {
            self.overwrite_rivals(to, values.len() as u32, writes)?;
        }
        if to.is_open {
            return self.write_open(to, values, access, writes);
        }
        self.access(to, values.len() as u32, access)?;
        self.footprint.work += values.len();
        let write = |(&value, offset)| Write { region: to.region, slot: to.slot, offset, value };
        writes.extend(values.iter().zip(to.offset..).map(write));
        Ok(())
    }
}
