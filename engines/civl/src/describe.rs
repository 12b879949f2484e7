//! Memory and values in the program's own terms.

use crate::state::{Origin, Pointer, RegionId, State, Value};
use fencewright_civlc::model::{Action, Extent, Node, Producer, Program, Role, Type, TypeId, VariableId};

/// The line at which a block was allocated, and the type of its elements.
fn allocation(program: &Program, state: &State, block: RegionId) -> (u32, TypeId) {
    if let Origin::Block(site) = state[block].origin
        && let Node::Do { action: Action::Produce { producer, .. }, .. } = &program[site].node
        && let Producer::Allocate { line, element, .. } = producer
    {
        return (*line, *element);
    }
    (0, TypeId::VOID)
}

pub(crate) fn block(program: &Program, state: &State, block: RegionId) -> String {
    format!("the memory allocated at line {}", allocation(program, state, block).0)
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
    let is_part = pointer.end - pointer.start < state.object(pointer.region, pointer.slot).length;
    if is_part { format!("a member of {whole}") } else { whole }
}

/// A cell's name, such as `queue.items[2]` or `malloc@12.next`, and its type.
pub(crate) fn cell(program: &Program, state: &State, region: RegionId, slot: u16, mut offset: u32) -> (String, TypeId) {
    let types = &program.types;
    let cells = |ty| types.cells(ty).and_then(Extent::fixed).filter(|&cells| cells > 0);
    let (mut name, mut ty, mut is_array) = match state.variable(program, region, slot) {
        Some(variable) => (variable.name.as_deref().unwrap_or("(temporary)").to_owned(), variable.ty, false),
        None => {
            let (line, element) = allocation(program, state, region);
            (format!("malloc@{line}"), element, cells(element) != Some(state.object(region, slot).length))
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
fn extent(program: &Program, state: &State, region: RegionId, extent: Option<Extent>) -> Option<u32> {
    let variable = match extent? {
        Extent::Fixed(count) => return Some(count),
        Extent::Stored(variable) => &program[variable],
    };
    match state.cells[state.object(state.instance(variable.scope, region)?, variable.slot).range()] {
        [Value::Number(count)] => count.integer()?.try_into().ok(),
        _ => None,
    }
}

/// A value of this type, where that needs no name for a process.
pub(crate) fn value(program: &Program, state: &State, value: Value, ty: TypeId) -> String {
    match (value, &program.types[ty]) {
        (Value::ZERO, Type::Pointer(_)) => "NULL".into(),
        (Value::Number(_), Type::Boolean) => (value != Value::ZERO).to_string(),
        (Value::Function(function, _), _) => program[function].name.clone(),
        (Value::Pointer(Pointer { region: RegionId::LITERALS, offset, end, .. }), _) => {
            let bytes = program.literals.get(offset as usize..end.saturating_sub(1) as usize).unwrap_or_default();
            format!("{:?}", String::from_utf8_lossy(bytes))
        }
        (Value::Pointer(pointer), &Type::Pointer(target)) if (pointer.region.0 as usize) < state.regions.len() => {
            address(program, state, pointer, target)
        }
        (Value::Pointer(_), _) => "new memory".into(),
        _ => plain(value),
    }
}

fn address(program: &Program, state: &State, pointer: Pointer, target: TypeId) -> String {
    if pointer.offset == pointer.end {
        return format!("the end of {}", object(program, state, pointer));
    }
    let (name, _) = cell(program, state, pointer.region, pointer.slot, pointer.offset);
    // A pointer to a struct is not shown as one to its first member.
    let first = |&ty: &TypeId| program.types.record(ty)?.fields.first().map(|(_, field)| program.types.core(field.ty));
    let target = if target == TypeId::VOID { pointer.view } else { program.types.core(target) };
    let levels = std::iter::successors(Some(target), first).count();
    format!("&{}", name.rsplitn(levels, '.').last().unwrap_or(&name))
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
        Value::Symbolic(_) => "(unknown)",
    }
    .into()
}

/// Why the variable has no concrete value, and what would give it one.
pub(crate) fn symbolic(program: &Program, id: VariableId) -> String {
    let (variable, name) = (&program[id], program[id].name.as_deref().unwrap_or_default());
    let cause = match (variable.role, &program.types[variable.ty]) {
        (Role::Input, Type::Integer { .. }) => {
            format!(
                "the input `{name}` has no value or range; give it `--input {name}=VALUE`, or both bounds in `$assume`"
            )
        }
        (Role::Input, _) => format!("the input `{name}` has no value; give it `--input {name}=VALUE`"),
        _ => format!("`{name}` gets its value from outside the program"),
    };
    format!("symbolic values ({cause})")
}
