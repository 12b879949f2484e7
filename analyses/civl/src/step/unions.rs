//! Each member of a union has cells of its own. A write to one takes the values of the others away, since what their bytes
//! would mean is not modelled.

use super::{Reader, Write};
use crate::describe;
use crate::fault::{Result, unsupported};
use crate::state::{Pointer, RegionId, Value};
use fencewright_civlc::model::{Extent, TypeId, Types};
use std::ops::Range;

/// Adds the members that share a union with some cells of an array of the type, which begins at `start`. `None` if the
/// sizes are not fixed.
fn rivals(types: &Types, ty: TypeId, start: u32, cells: &Range<u32>, found: &mut Vec<Range<u32>>) -> Option<()> {
    let Some(record) = types.record(types.core(ty)) else { return Some(()) };
    let stride = types.cells(types.core(ty))?.fixed()?.max(1);
    let first = start + cells.start.saturating_sub(start) / stride * stride;
    if cells.end > first + stride || *cells == (first..first + stride) {
        return Some(());
    }
    for field in record.fields.values() {
        let own = first + field.offset.fixed()?;
        let own = own..own + types.cells(field.ty).and_then(Extent::fixed)?;
        if own.start <= cells.start && cells.end <= own.end {
            rivals(types, field.ty, own.start, cells, found)?;
        } else if record.is_union && (own.end <= cells.start || cells.end <= own.start) {
            found.push(own);
        }
    }
    Some(())
}

impl Reader<'_> {
    pub(super) fn rivals(&self, pointer: Pointer, cells: u32) -> Result<Vec<Range<u32>>> {
        let (Pointer { region, slot, offset, .. }, mut found) = (pointer, Vec::new());
        if region == RegionId::LITERALS || cells == 0 {
            return Ok(found);
        }
        let pending = self
            .typings
            .iter()
            .find(|it| it.region == region)
            .and_then(|it| super::type_of_tag(self.program, it.value));
        let of_block = || pending.unwrap_or_else(|| describe::element_type(self.program, self.state, region));
        let (ty, types) =
            (self.state.variable(self.program, region, slot).map_or_else(of_block, |it| it.ty), &self.program.types);
        let is_known = match pointer.is_open {
            true => types.record(types.core(ty)).is_none(),
            false => rivals(types, ty, 0, &(offset..offset + cells), &mut found).is_some(),
        };
        if is_known { Ok(found) } else { unsupported("structs of a size that is not fixed, in a program with unions") }
    }

    #[cold]
    pub(super) fn overwrite_rivals(&mut self, to: Pointer, cells: u32, writes: &mut Vec<Write>) -> Result<()> {
        let length = self.state.object(to.region, to.slot).length;
        for rival in self.rivals(to, cells)?.into_iter().filter(|it| it.end <= length) {
            self.note_access(
                Pointer { offset: rival.start, ..to },
                rival.len() as u32,
                super::memory::Access::Initialize,
            )?;
            self.footprint.work += rival.len();
            writes.extend(rival.map(|offset| Write {
                region: to.region,
                slot: to.slot,
                offset,
                value: Value::Overwritten,
            }));
        }
        Ok(())
    }
}
