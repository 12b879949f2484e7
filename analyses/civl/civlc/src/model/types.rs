//! Types, each kept once. All that is asked of a type is computed when it is made, so no question recurses.

use super::{Extent, Width};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::ops::Index;

fencewright_common::ids! {
    /// The default is `void`.
    pub TypeId
}

impl TypeId {
    pub const VOID: Self = Self(0);
    pub(crate) const BOOLEAN: Self = Self(1);
    pub const CHARACTER: Self = Self(2);
    pub(crate) const INTEGER: Self = Self(3);
    pub(crate) const LONG: Self = Self(4);
    pub const SIZE: Self = Self(5);
    pub(crate) const REAL: Self = Self(6);
    pub const PROCESS: Self = Self(7);
    pub const SCOPE: Self = Self(8);
    pub const RANGE: Self = Self(9);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Boolean,
    Integer {
        bytes: u8,
        is_unsigned: bool,
    },
    Real {
        bytes: u8,
    },
    Process,
    Scope,
    /// Three cells: low, high and step.
    Range,
    /// This many ranges.
    Domain(Option<u32>),
    Pointer(TypeId),
    Array {
        element: TypeId,
        length: Option<Extent>,
        cells: Option<Extent>,
    },
    /// A struct or union, by its number.
    Record(u32),
    Function(Signature),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: TypeId,
    pub parameters: Vec<TypeId>,
    /// Further arguments may follow.
    pub is_open: bool,
}

pub struct Record {
    pub name: String,
    pub is_union: bool,
    pub fields: IndexMap<String, Field>,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub ty: TypeId,
    pub offset: Extent,
}

pub struct Types {
    entries: Vec<Entry>,
    known: FxHashMap<Type, TypeId>,
    records: Vec<Record>,
}

struct Entry {
    ty: Type,
    /// `None` while it is incomplete.
    cells: Option<Extent>,
    /// The size and alignment, if they are fixed.
    layout: Option<(u64, u64)>,
    /// The same type without lengths and signs.
    kin: TypeId,
    /// What is left when all its array dimensions are taken off.
    core: TypeId,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self { entries: Vec::new(), known: FxHashMap::default(), records: Vec::new() };
        let integers = [(1, false), (4, false), (8, false), (8, true)];
        let integers = integers.map(|(bytes, is_unsigned)| Type::Integer { bytes, is_unsigned });
        let others = [Type::Real { bytes: 8 }, Type::Process, Type::Scope, Type::Range];
        // In the order of the constants of `TypeId`.
        for ty in [Type::Void, Type::Boolean].into_iter().chain(integers).chain(others) {
            types.intern(ty);
        }
        types
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.entry(id).ty
    }
}

impl Types {
    fn entry(&self, id: TypeId) -> &Entry {
        &self.entries[id.index()]
    }

    pub fn contains(&self, id: TypeId) -> bool {
        id.index() < self.entries.len()
    }

    pub fn cells(&self, id: TypeId) -> Option<Extent> {
        self.entry(id).cells
    }

    pub fn bytes(&self, id: TypeId) -> Option<u64> {
        self.entry(id).layout.map(|(bytes, _)| bytes)
    }

    pub fn core(&self, id: TypeId) -> TypeId {
        self.entry(id).core
    }

    pub fn are_alike(&self, one: TypeId, other: TypeId) -> bool {
        self.entry(one).kin == self.entry(other).kin
    }

    /// The type, that of its first member, and so on inward.
    pub fn first_parts(&self, whole: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(whole), |&id| self.record(id)?.fields.first().map(|(_, field)| self.core(field.ty)))
    }

    /// Whether an object of the first type is one of the second, or has one as its very first part.
    pub fn starts_with(&self, whole: TypeId, part: TypeId) -> bool {
        self.first_parts(whole).any(|id| self.are_alike(id, part))
    }

    pub fn record(&self, id: TypeId) -> Option<&Record> {
        if let Type::Record(number) = self[id] { Some(&self.records[number as usize]) } else { None }
    }

    pub(crate) fn target(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Pointer(target) = self[id] { Some(target) } else { None }
    }

    pub(crate) fn signature(&self, id: TypeId) -> Option<&Signature> {
        if let Type::Function(signature) = &self[id] { Some(signature) } else { None }
    }

    pub fn width(&self, id: TypeId) -> Option<Width> {
        if let Type::Integer { bytes, is_unsigned } = self[id] { Some(Width { bytes, is_unsigned }) } else { None }
    }

    pub(crate) fn is_integer(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Boolean | Type::Integer { .. })
    }

    pub(crate) fn is_number(&self, id: TypeId) -> bool {
        self.is_integer(id) || matches!(self[id], Type::Real { .. })
    }

    pub(crate) fn is_array(&self, id: TypeId) -> bool {
        self.core(id) != id
    }

    pub(crate) fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Range | Type::Domain(_) | Type::Array { .. } | Type::Record(_))
    }

    /// For messages. What lies behind a pointer to a pointer, an array or a function is left out.
    pub fn name(&self, id: TypeId) -> String {
        match self[id] {
            Type::Pointer(target) => format!("`{} *`", self.word(target)),
            Type::Array { .. } => format!("`{}[]`", self.word(self.core(id))),
            _ => format!("`{}`", self.word(id)),
        }
    }

    fn word(&self, id: TypeId) -> &str {
        match self[id] {
            Type::Void => "void",
            Type::Boolean => "_Bool",
            Type::Integer { bytes, .. } => ["char", "short", "int", "long"][bytes.ilog2() as usize],
            Type::Real { bytes } => ["float", "double", "long double"][bytes.ilog2() as usize - 2],
            Type::Process => "$proc",
            Type::Scope => "$scope",
            Type::Range => "$range",
            Type::Domain(_) => "$domain",
            Type::Pointer(_) => "pointer",
            Type::Array { .. } => "array",
            Type::Record(number) => &self.records[number as usize].name,
            Type::Function(_) => "function",
        }
    }

    pub(crate) fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.known.get(&ty) {
            return known;
        }
        let kin = Some(self.erase(&ty)).filter(|erased| *erased != ty).map(|erased| self.intern(erased));
        let id = TypeId(self.entries.len() as u32);
        let scalar = |bytes: u8| (Some(Extent::Fixed(1)), Some((bytes.into(), bytes.into())));
        let ranges = |count: u32| (Some(Extent::Fixed(3 * count)), Some((12 * u64::from(count), 4)));
        let (cells, layout) = match ty {
            Type::Void | Type::Domain(None) | Type::Record(_) | Type::Function(_) => (None, None),
            Type::Boolean => scalar(1),
            Type::Integer { bytes, .. } | Type::Real { bytes } => scalar(bytes),
            Type::Process | Type::Scope | Type::Pointer(_) => scalar(8),
            Type::Range => ranges(1),
            Type::Domain(Some(dimension)) => ranges(dimension),
            Type::Array { element, length, cells } => {
                let known = self.entry(element).layout.zip(length.and_then(Extent::fixed));
                (cells, known.map(|((bytes, alignment), length)| (bytes * u64::from(length), alignment)))
            }
        };
        let core = if let Type::Array { element, .. } = ty { self.core(element) } else { id };
        self.known.insert(ty.clone(), id);
        self.entries.push(Entry { ty, cells, layout, kin: kin.unwrap_or(id), core });
        id
    }

    fn erase(&self, ty: &Type) -> Type {
        let kin = |id: &TypeId| self.entry(*id).kin;
        match ty {
            Type::Integer { bytes, .. } => Type::Integer { bytes: *bytes, is_unsigned: false },
            Type::Pointer(target) => Type::Pointer(kin(target)),
            Type::Array { element, .. } => Type::Array { element: kin(element), length: None, cells: None },
            Type::Function(Signature { result, parameters, is_open }) => Type::Function(Signature {
                result: kin(result),
                parameters: parameters.iter().map(kin).collect(),
                is_open: *is_open && !parameters.is_empty(),
            }),
            other => other.clone(),
        }
    }

    pub(crate) fn pointer(&mut self, target: TypeId) -> TypeId {
        self.intern(Type::Pointer(target))
    }

    pub(crate) fn declare_record(&mut self, name: String, is_union: bool) -> TypeId {
        self.records.push(Record { name, is_union, fields: IndexMap::new() });
        self.intern(Type::Record(self.records.len() as u32 - 1))
    }

    pub(crate) fn complete_record(&mut self, id: TypeId, fields: IndexMap<String, Field>, cells: Extent) {
        let Type::Record(number) = self[id] else { return };
        let is_union = self.records[number as usize].is_union;
        let layout = fields.values().try_fold((0u64, 1), |(end, widest), field| {
            let (bytes, alignment) = self.entry(field.ty).layout?;
            let start = if is_union { 0 } else { end.next_multiple_of(alignment) };
            Some((end.max(start + bytes), widest.max(alignment)))
        });
        let entry = &mut self.entries[id.index()];
        (entry.cells, entry.layout) = (Some(cells), layout.map(|(end, widest)| (end.next_multiple_of(widest), widest)));
        self.records[number as usize].fields = fields;
    }
}
