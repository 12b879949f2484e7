//! Memory as *cells*, each of which an event reads or writes whole.
//!
//! A cell is an element of a variable, unless accesses to that variable overlap in part. Then it is split into cells of
//! the smallest size that is used, its *grain*, and a wider access has an event for each.

use crate::IndexSet;
use crate::condition::Observed;
use crate::test::{Test, Variable};
use crate::value::{Op, Size, Value, VariableId, zero_extend};

/// Of a longer array, only the elements that are used or observed have cells.
const MAX_LISTED_ELEMENTS: usize = 64;

pub(crate) struct Layout {
    /// By variable and offset.
    cells: IndexSet<(VariableId, i32)>,
    /// For each variable, `None` unless it is split.
    grains: Vec<Option<Size>>,
    usage: Vec<Usage>,
}

/// How the accesses so far have used a variable.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// Their union: each is a power of two.
    sizes: Size,
    /// One of them is not to a whole element.
    is_partial: bool,
}

/// The cells of one access, from the lowest address.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    cells: [usize; 8],
    count: usize,
    pub grain: Size,
}

impl Extent {
    pub(crate) fn cells(&self) -> &[usize] {
        &self.cells[..self.count]
    }

    /// The value of the whole, given that of each cell.
    #[inline(always)]
    pub(super) fn assemble(&self, value_of: impl Fn(usize) -> Option<Value>) -> Option<Value> {
        if let &[cell] = self.cells() {
            return value_of(cell);
        }
        self.cells().iter().try_rfold(Value::Int(0), |higher, &cell| {
            let higher = Op::ShiftLeft.apply(higher, Value::Int(8 * i64::from(self.grain)))?;
            Op::Or.apply(higher, Op::Truncate(self.grain).apply(value_of(cell)?, Value::Int(0))?)
        })
    }
}

impl Layout {
    /// With no variable split.
    pub(super) fn new(test: &Test) -> Self {
        Self::with_usage(test, vec![Usage::default(); test.variables.len()])
    }

    /// Another layout, if this one does not suit the accesses that it has seen.
    pub(super) fn refined(&self, test: &Test) -> Option<Self> {
        (grains(test, &self.usage) != self.grains).then(|| Self::with_usage(test, self.usage.clone()))
    }

    fn with_usage(test: &Test, usage: Vec<Usage>) -> Self {
        let mut layout = Self { cells: IndexSet::default(), grains: grains(test, &usage), usage };
        let listed = (0..).zip(test.variables.values()).filter(|(_, variable)| variable.length <= MAX_LISTED_ELEMENTS);
        let listed = listed.flat_map(|(id, it)| (0..it.length).map(move |at| Observed::Element(VariableId(id), at)));
        for place in listed.chain(test.observed.keys().copied()) {
            if let Observed::Element(id, index) = place {
                layout.extent(id, index as i32 * test.stride(id), test.variable(id).1.element.size);
            }
        }
        layout
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn is_mixed(&self) -> bool {
        self.grains.iter().any(Option::is_some)
    }

    /// Its variable, and its offset there.
    pub(crate) fn address(&self, cell: usize) -> (VariableId, i32) {
        self.cells[cell]
    }

    /// The cells of an element that is observed.
    pub(super) fn of_element(&self, test: &Test, id: VariableId, index: usize) -> Extent {
        let (offset, size) = (index as i32 * test.stride(id), test.variable(id).1.element.size);
        let find = |key| self.cells.get_index_of(&key).expect("observed elements have cells");
        extent(id, offset, size, self.grains[id.0 as usize], find)
    }

    /// Notes an access. `None` unless it is aligned, and within a variable.
    pub(super) fn access(&mut self, test: &Test, address: Value, size: Size, is_write: bool) -> Option<Extent> {
        let Value::Address(id, offset) = address else { return None };
        let (variable, stride, usage) = (test.variable(id).1, test.stride(id), &mut self.usage[id.0 as usize]);
        let width = if test.architecture.has_sizes() { i32::from(size) } else { stride };
        // Tests often leave the type of a scalar out, so that it is as wide as its accesses.
        let end = if !variable.is_array && offset == 0 { width } else { end(variable, stride, *usage) };
        if offset < 0 || offset % width != 0 || offset > end - width {
            return None;
        }
        if test.architecture.has_sizes() {
            let spares_bytes =
                || width < stride && has_upper_bytes(variable, variable.initial((offset / stride) as _), size);
            usage.sizes |= size;
            usage.is_partial |=
                offset % stride != 0 || variable.is_array && width > stride || is_write && spares_bytes();
        }
        Some(self.extent(id, offset, size))
    }

    /// The offsets in a variable at which an access of this size may be, if its index is unknown.
    pub(super) fn offsets(&self, test: &Test, id: VariableId, size: Size) -> impl Iterator<Item = i32> + use<> {
        let (variable, stride) = (test.variable(id).1, test.stride(id));
        let is_by_size = test.architecture.has_sizes() && self.grains[id.0 as usize].is_some();
        let step = if is_by_size { size.into() } else { stride as usize };
        (0..end(variable, stride, self.usage[id.0 as usize])).step_by(step)
    }

    fn extent(&mut self, id: VariableId, offset: i32, size: Size) -> Extent {
        extent(id, offset, size, self.grains[id.0 as usize], |key| self.cells.insert_full(key).0)
    }

    pub(super) fn initial(&self, test: &Test, cell: usize) -> Value {
        let (id, offset) = self.cells[cell];
        let (variable, stride) = (test.variable(id).1, test.stride(id));
        let index = if variable.is_array { offset / stride } else { 0 };
        match (variable.initial(index as usize), self.grains[id.0 as usize], offset - index * stride) {
            (Value::Int(number), Some(grain), skipped) => Value::Int(zero_extend(number >> (8 * skipped), grain)),
            (value, None, _) => value,
            (value, Some(grain), 0) if grain == variable.element.size => value,
            _ => Value::Undefined,
        }
    }

    /// As in `x`, `a[2]`, or `x+4` for a part.
    pub(crate) fn name(&self, test: &Test, cell: usize) -> String {
        let ((id, offset), stride) = (self.cells[cell], test.stride(self.cells[cell].0));
        let index = if test.variable(id).1.is_array { offset / stride } else { 0 };
        match (test.element_name(id, index as usize), offset - index * stride) {
            (name, 0) => name,
            (name, skipped) => format!("{name}+{skipped}"),
        }
    }
}

fn end(variable: &Variable, stride: i32, usage: Usage) -> i32 {
    let widest = usage.sizes.checked_ilog2().map_or(0, |bit| 1 << bit);
    if variable.is_array { variable.length as i32 * stride } else { stride.max(widest) }
}

fn has_upper_bytes(variable: &Variable, value: Value, size: Size) -> bool {
    matches!(value, Value::Int(number) if zero_extend(number, variable.element.size) != zero_extend(number, size))
}

fn grains(test: &Test, usage: &[Usage]) -> Vec<Option<Size>> {
    let grain = |(usage, variable): (&Usage, &Variable)| {
        let is_split = usage.is_partial || usage.sizes.count_ones() > 1;
        is_split.then(|| 1 << (usage.sizes | variable.element.size).trailing_zeros())
    };
    usage.iter().zip(test.variables.values()).map(grain).collect()
}

fn extent(
    id: VariableId,
    offset: i32,
    size: Size,
    grain: Option<Size>,
    mut number: impl FnMut((VariableId, i32)) -> usize,
) -> Extent {
    let grain = grain.map_or(size, |grain| grain.min(size));
    let mut extent = Extent { cells: [0; 8], count: (size / grain).into(), grain };
    for at in 0..extent.count {
        extent.cells[at] = number((id, offset + at as i32 * i32::from(grain)));
    }
    extent
}
