//! What a run that was replayed got from outside: its inputs, and the results of its abstract functions.

use crate::describe;
use crate::finding::InputValue;
use crate::state::{RegionId, State, Value};
use crate::symbolic::Reasoner;
use fencewright_civlc::model::{Number, Program, Role, ScopeId, Type, TypeId};
use std::collections::BTreeMap;

/// Those that have a concrete value so far.
pub(crate) fn inputs(program: &Program, state: &State) -> BTreeMap<String, InputValue> {
    let variables = program[ScopeId::ROOT].variables.iter().map(|&variable| &program[variable]);
    let described = variables.filter(|variable| variable.role == Role::Input).filter_map(|input| {
        let cells = state.cells_of(RegionId::ROOT, input.slot).iter();
        let numbers = cells.map(|cell| if let Value::Number(number) = *cell { Some(number) } else { None });
        let size = program.types.cells(input.ty);
        let value = match (&numbers.collect::<Option<Vec<_>>>()?[..], &program.types[input.ty]) {
            // An array has no cells before its declaration either, whatever length that gives it.
            ([], _) if size.is_some() && describe::extent(program, state, RegionId::ROOT, size) != Some(0) => {
                return None;
            }
            (&[number], Type::Boolean | Type::Integer { .. } | Type::Real { .. }) => scalar(program, input.ty, number),
            (all, _) => InputValue::Other(braced(program, state, input.ty, all)),
        };
        Some((input.name.clone()?, value))
    });
    described.collect()
}

/// The library's own functions, whose names begin with `$`, mean nothing to the reader.
pub(crate) fn abstract_calls(program: &Program, reasoner: &Reasoner) -> BTreeMap<String, InputValue> {
    let described = reasoner.abstract_calls().filter_map(|(function, arguments, result)| {
        let function = Some(&program[function]).filter(|it| !it.name.starts_with('$'))?;
        let Type::Function(signature) = &program.types[function.ty] else { return None };
        let arguments: Vec<String> = arguments.into_iter().map(exact).collect();
        Some((format!("{}({})", function.name, arguments.join(", ")), scalar(program, signature.result, result)))
    });
    described.collect()
}

fn scalar(program: &Program, ty: TypeId, number: Number) -> InputValue {
    match (&program.types[ty], number.integer()) {
        (Type::Boolean, _) => InputValue::Boolean(number != Number::ZERO),
        (Type::Integer { .. }, Some(integer)) => InputValue::Integer(integer),
        _ => InputValue::Other(exact(number)),
    }
}

/// As an initializer, which a decimal cannot always be.
fn exact(number: Number) -> String {
    let (numerator, denominator) = number.parts();
    match denominator {
        1 => number.to_string(),
        _ if 1_000_000_u64.is_multiple_of(denominator) && numerator.unsigned_abs() < 1 << 28 => number.to_string(),
        _ => format!("{numerator}.0/{denominator}"),
    }
}

/// The rows of an array get braces of their own, which one of variable length needs.
fn braced(program: &Program, state: &State, ty: TypeId, cells: &[Number]) -> String {
    let row = match program.types[ty] {
        Type::Array { element, .. } if program.types.core(element) != element => {
            let length = describe::extent(program, state, RegionId::ROOT, program.types.cells(element));
            length.filter(|&length| length > 0).map(|length| (element, length as usize))
        }
        _ => None,
    };
    let items: Vec<String> = match row {
        Some((element, length)) => cells.chunks(length).map(|row| braced(program, state, element, row)).collect(),
        None => cells.iter().copied().map(exact).collect(),
    };
    format!("{{{}}}", items.join(", "))
}
