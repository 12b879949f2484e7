//! A block whose allocation does not tell its type. It gets one when a pointer to it is first converted, and keeps that.
//!
//! It has a cell for each byte, which is enough for any type, and then one for the *tag* that names its type.

use super::{Reader, Write};
use crate::describe::allocation;
use crate::fault::{Result, unsupported};
use crate::state::{Pointer, RegionId, State, Value};
use fencewright_civlc::model::{Extent, Program, TypeId};

pub(crate) fn is_untyped(program: &Program, state: &State, region: RegionId) -> bool {
    allocation(program, state, region).is_some_and(|allocation| allocation.element == TypeId::VOID)
}

/// A tag starts as zero, or without a value.
pub(crate) fn type_of_tag(program: &Program, tag: Value) -> Option<TypeId> {
    let Value::Number(number) = tag else { return None };
    Some(TypeId(number.integer()?.try_into().ok()?)).filter(|&ty| ty != TypeId::VOID && program.types.contains(ty))
}

impl Reader<'_> {
    /// Whether it is as such a block's allocation has returned it, and so ranges over bytes.
    pub(super) fn is_raw(&self, pointer: Pointer) -> bool {
        pointer.view == TypeId::VOID && !pointer.is_open && is_untyped(self.program, self.state, pointer.region)
    }

    /// A raw pointer gets its block's type, and a block without one gets `wanted`. Any other stays as it is.
    pub(super) fn typed(&mut self, pointer: Pointer, wanted: TypeId) -> Result<Pointer> {
        if !self.is_raw(pointer) || pointer.offset != 0 {
            return Ok(pointer);
        }
        let (Pointer { region, slot, end: bytes, .. }, types) = (pointer, &self.program.types);
        let pending = self.typings.iter().find(|it| it.region == region).map(|it| it.value);
        let Some(tag) = pending.or(self.state.cells_of(region, slot).get(bytes as usize).copied()) else {
            return Ok(pointer);
        };
        let view = type_of_tag(self.program, tag).unwrap_or(wanted);
        let end = match (types.bytes(view), types.cells(view)) {
            _ if view == TypeId::VOID => return Ok(pointer),
            (Some(size @ 1..), Some(Extent::Fixed(cells))) if u64::from(cells) <= size => {
                (u64::from(bytes) / size) as u32 * cells
            }
            _ => {
                return unsupported(format!(
                    "memory that is used as {}, which its allocation does not tell",
                    types.name(view)
                ));
            }
        };
        if type_of_tag(self.program, tag).is_none() {
            self.typings.push(Write { region, slot, offset: bytes, value: i64::from(view.0).into() });
        }
        Ok(Pointer { end, view, ..pointer })
    }
}
