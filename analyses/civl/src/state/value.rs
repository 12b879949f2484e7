//! What a cell can hold.

use super::{ProcessId, RegionId};
use crate::symbolic::TermId;
use fencewright_civlc::model::{FunctionId, MAX_CELLS, Number, TypeId, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Undefined,
    /// Zero is also the null pointer.
    Number(Number),
    Pointer(Pointer),
    /// With the scope in which it is declared.
    Function(FunctionId, RegionId),
    Scope(RegionId),
    /// Any of the three above, once its region has been collected.
    Dangling {
        was_freed: bool,
    },
    Process(ProcessId),
    NoProcess,
    /// This variable's own unknown value at this cell. It becomes a term when it is read.
    Symbolic(VariableId),
    /// Never a constant.
    Term(TermId),
    /// Another member of its union has been written since.
    Overwritten,
    /// The first cell of an *open* object, which has this many cells. The second is the value of those that were never
    /// written, and pairs of an offset and a value follow.
    Length(TermId),
}

/// A cell of an object, and the cells that arithmetic may reach from it: those of the variable, the allocation or the
/// member of a struct that the pointer was derived from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pointer {
    pub(crate) region: RegionId,
    pub(crate) slot: u16,
    pub(crate) offset: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// While it is a `void *`: the type that it pointed to before.
    pub(crate) view: TypeId,
    /// It was derived from a member that is not an array.
    pub(crate) is_member: bool,
    /// Its object is [open](Value::Length), and its three offsets are the numbers of terms.
    pub(crate) is_open: bool,
}

impl Value {
    pub(crate) const ZERO: Self = Self::Number(Number::ZERO);

    /// The region that it refers to.
    pub(crate) fn region(self) -> Option<RegionId> {
        match self {
            Self::Pointer(Pointer { region: RegionId::LITERALS, .. }) => None,
            Self::Pointer(Pointer { region, .. }) | Self::Function(_, region) | Self::Scope(region) => Some(region),
            _ => None,
        }
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Number(value.into())
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        i64::from(value).into()
    }
}

impl Pointer {
    /// The end for a sequence, whose length may change while it is pointed to.
    pub(crate) const NO_END: u32 = MAX_CELLS + 1;

    /// To the first of an object's cells.
    pub(crate) fn to(region: RegionId, slot: u16, cells: u32) -> Self {
        Self { region, slot, offset: 0, start: 0, end: cells, view: TypeId::VOID, is_member: false, is_open: false }
    }

    /// For an open one: its offset, start and end.
    pub(crate) fn terms(self) -> [TermId; 3] {
        [self.offset, self.start, self.end].map(TermId)
    }

    pub(crate) fn with_terms(self, [offset, start, end]: [TermId; 3]) -> Self {
        Self { offset: offset.0, start: start.0, end: end.0, is_open: true, ..self }
    }

    pub(crate) fn shares_object_with(self, other: Self) -> bool {
        (self.region, self.slot) == (other.region, other.slot)
    }
}
