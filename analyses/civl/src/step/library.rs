//! The built-in functions on memory and text. They take bytes, which must come to whole elements.

use super::memory::Access;
use super::{Change, Effect, Reader};
use crate::describe;
use crate::fault::{Result, mistyped, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{Pointer, RegionId, Value};
use fencewright_civlc::model::{Allocation, Expression, Extent, Piece, Type, TypeId};
use fencewright_common::text::clipped;

/// Of what one step prints, or says in a failed assertion.
const MAX_OUTPUT_CHARACTERS: usize = 1_000;

impl Reader<'_> {
    /// How many cells the whole elements in this many bytes have, and whether bytes are left over.
    fn cells_in(&mut self, bytes: &Expression, element: TypeId) -> Result<(u32, bool)> {
        let (bytes, types) = (self.integer(bytes)?, &self.program.types);
        let Some((size @ 1.., Extent::Fixed(cells))) = types.bytes(element).zip(types.cells(element)) else {
            return unsupported("memory whose type is not known where it is allocated, copied or set");
        };
        let count = Self::as_count(bytes.div_euclid(size as i64).saturating_mul(cells.into()))?;
        Ok((count, bytes % size as i64 != 0))
    }

    /// Allocation never fails, as in CIVL.
    pub(super) fn allocate(&mut self, allocation: &Allocation) -> Result<(Value, Change)> {
        let &Allocation { element, is_zeroed, .. } = allocation;
        let scope = self.evaluate(&allocation.scope)?;
        self.use_reference(scope)?;
        let Value::Scope(scope) = scope else { return Self::undefined_handle() };
        let (cells, _) = self.cells_in(&allocation.bytes, element)?;
        let pointer = Pointer { view: element, ..Pointer::to(RegionId(self.state.regions.len() as u32), 0, cells) };
        let value = if is_zeroed { Value::ZERO } else { Value::Undefined };
        Ok((Value::Pointer(pointer), Change::Allocate { scope, cells, value }))
    }

    pub(super) fn free(&mut self, pointer: &Expression) -> Result<Change> {
        let pointer = match self.evaluate(pointer)? {
            Value::ZERO => return Ok(Change::None),
            pointer => self.follow(pointer)?,
        };
        if pointer.region == RegionId::LITERALS || !self.state[pointer.region].is_block() || pointer.offset != 0 {
            return violation(ViolationKind::InvalidFree, "this frees a pointer that `malloc` did not return");
        }
        // It matters whether this comes before the end of the block's scope.
        self.use_reference(Value::Scope(self.state[pointer.region].parent))?;
        Ok(Change::Free(pointer.region))
    }

    fn pointer(&mut self, expression: &Expression) -> Result<Pointer> {
        self.evaluate(expression).and_then(|value| self.follow(value))
    }

    pub(super) fn copy(&mut self, [to, from, bytes]: &[Expression; 3], effect: &mut Effect) -> Result<()> {
        let (to, from) = (self.pointer(to)?, self.pointer(from)?);
        let (cells, is_ragged) = self.cells_in(bytes, from.view)?;
        if is_ragged || !self.program.types.are_alike(to.view, from.view) {
            return unsupported("`memcpy` between different types, or of part of an element");
        }
        self.read_all(from, cells, |value| effect.operands.push(value))?;
        self.write(to, &effect.operands, Access::Write, &mut effect.writes)
    }

    pub(super) fn fill(&mut self, [to, byte, bytes]: &[Expression; 3], effect: &mut Effect) -> Result<()> {
        let (to, byte) = (self.pointer(to)?, self.integer(byte)?);
        let (cells, is_ragged) = self.cells_in(bytes, to.view)?;
        let is_element = match self.program.types[to.view] {
            Type::Integer { bytes: 1, .. } if (0..128).contains(&byte) => true,
            Type::Integer { is_unsigned: false, .. } if byte == -1 => true,
            _ => byte == 0,
        };
        if is_ragged || !is_element {
            return unsupported("`memset` with a pattern of bytes, or of part of an element");
        }
        effect.operands.resize(cells as usize, byte.into());
        self.write(to, &effect.operands, Access::Write, &mut effect.writes)
    }

    pub(crate) fn format(&mut self, pieces: &[Piece]) -> Result<String> {
        let mut bytes = Vec::new();
        self.print(pieces, Some(&mut bytes))?;
        Ok(clipped(String::from_utf8_lossy(&bytes).into_owned(), MAX_OUTPUT_CHARACTERS))
    }

    /// Output is no part of a state, so a search only does the reading.
    pub(super) fn print(&mut self, pieces: &[Piece], mut output: Option<&mut Vec<u8>>) -> Result<()> {
        for piece in pieces {
            match piece {
                Piece::Text(text) => output.iter_mut().for_each(|output| output.extend(text.bytes())),
                Piece::Value(value) => {
                    let value = self.evaluate(value)?;
                    output.iter_mut().for_each(|output| output.extend(describe::plain(value).bytes()));
                }
                Piece::Character(value) => {
                    let byte = self.integer(value)? as u8;
                    output.iter_mut().for_each(|output| output.push(byte));
                }
                Piece::String(text) => {
                    self.check_work()?;
                    let mut pointer = self.pointer(text)?;
                    loop {
                        match self.load_from(pointer)? {
                            Value::ZERO => break,
                            Value::Number(byte) => {
                                output.iter_mut().for_each(|output| output.push(byte.parts().0 as u8))
                            }
                            _ => return mistyped(),
                        }
                        pointer.offset += 1;
                    }
                }
            }
        }
        Ok(())
    }
}
