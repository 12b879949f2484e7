//! Memory and values in the program's own terms.

use crate::state::{Origin, Pointer, RegionId, State, Value};
use crate::step::{is_untyped, type_of_tag};
use fencewright_civlc::model::{
    Action, Allocation, Extent, Node, Producer, Program, Type, TypeId, Variable, VariableId,
};

pub(crate) fn allocation<'a>(program: &'a Program, state: &State, block: RegionId) -> Option<&'a Allocation> {
    let Origin::Block(site) = state.regions.get(block.index())?.origin else { return None };
    match &program[site].node {
        Node::Do { action: Action::Produce { producer: Producer::Allocate(allocation), .. }, .. } => Some(allocation),
        _ => None,
    }
}

/// `void` if nothing has told it.
pub(crate) fn element_type(program: &Program, state: &State, block: RegionId) -> TypeId {
    allocation(program, state, block).map_or(TypeId::VOID, |allocation| {
        let tag = state.cells_of(block, 0).last().filter(|_| allocation.element == TypeId::VOID);
        tag.and_then(|&tag| type_of_tag(program, tag)).unwrap_or(allocation.element)
    })
}

pub(crate) fn block(program: &Program, state: &State, block: RegionId) -> String {
    format!("the memory {}", allocation(program, state, block).map_or("of a message or bundle", |it| &it.description))
}

/// What a pointer may range over.
pub(crate) fn object(program: &Program, state: &State, pointer: Pointer) -> String {
    if pointer.region == RegionId::LITERALS {
        return "a string literal".into();
    }
    let whole = match state.variable(program, pointer.region, pointer.slot) {
        Some(variable) => variable.name.as_ref().map_or("a temporary".into(), |name| format!("`{name}`")),
        None => block(program, state, pointer.region),
    };
    let is_part = !pointer.is_open
        && pointer.end - pointer.start < state.object(pointer.region, pointer.slot).length
        && (pointer.is_member || pointer.start > 0 || !is_untyped(program, state, pointer.region));
    if is_part { format!("a member of {whole}") } else { whole }
}

pub(crate) fn variable(variable: &Variable) -> String {
    variable.name.as_deref().unwrap_or("(temporary)").to_owned()
}

pub(crate) fn cell(program: &Program, state: &State, Pointer { region, slot, offset, .. }: Pointer) -> String {
    let (path, _) = path(program, state, region, slot, offset);
    match state.variable(program, region, slot) {
        Some(whole) => format!("`{}{path}`", variable(whole)),
        None if path.is_empty() => block(program, state, region),
        None => format!("`{path}` of {}", block(program, state, region)),
    }
}

/// The way from an object to one of its cells, such as `.items[2]`, and the cell's type.
pub(crate) fn path(program: &Program, state: &State, region: RegionId, slot: u16, mut offset: u32) -> (String, TypeId) {
    let (types, mut name) = (&program.types, String::new());
    let (mut ty, mut is_array) = match state.variable(program, region, slot) {
        Some(variable) => (variable.ty, false),
        None => {
            let element = element_type(program, state, region);
            (element, types.cells(element) != Some(Extent::Fixed(state.object(region, slot).length)))
        }
    };
    loop {
        if let (false, &Type::Array { element, .. }) = (is_array, &types[ty]) {
            (ty, is_array) = (element, true);
        }
        let part = if std::mem::take(&mut is_array) {
            let stride = extent(program, state, region, types.cells(ty)).filter(|&stride| stride > 0);
            stride.map(|stride| (format!("[{}]", offset / stride), ty, offset % stride))
        } else if let Some(record) = types.record(ty) {
            record.fields.iter().rev().find_map(|(name, field)| {
                let rest = offset.checked_sub(extent(program, state, region, Some(field.offset))?)?;
                Some((format!(".{name}"), field.ty, rest))
            })
        } else {
            None
        };
        let Some((suffix, inner, rest)) = part else { return (name, ty) };
        name += &suffix;
        (ty, offset) = (inner, rest);
    }
}

/// The value of a size in the type of something in this region.
pub(crate) fn extent(program: &Program, state: &State, region: RegionId, extent: Option<Extent>) -> Option<u32> {
    let variable = match extent? {
        Extent::Fixed(count) => return Some(count),
        Extent::Stored(variable) => &program[variable],
    };
    match state.cells[state.object(state.instance(variable.scope, region)?, variable.slot).range()] {
        [Value::Number(count)] => count.integer()?.try_into().ok(),
        _ => None,
    }
}

/// A value without regard to any type or state.
pub(crate) fn plain(value: Value) -> String {
    match value {
        Value::Number(number) => return number.to_string(),
        Value::Undefined => "(undefined)",
        Value::Pointer(_) | Value::Function(..) => "(a pointer)",
        Value::Scope(_) => "(a scope)",
        Value::Dangling { .. } => "(dangling)",
        Value::Process(_) => "(a process)",
        Value::NoProcess => "$proc_null",
        Value::Symbolic(_) | Value::Term(_) | Value::Length(_) => "(unknown)",
        Value::Overwritten => "(overwritten)",
    }
    .into()
}

/// For a value from outside the program that is not a number.
pub(crate) fn symbolic(program: &Program, id: VariableId) -> String {
    format!("a symbolic value that is no number, in `{}`", variable(&program[id]))
}
