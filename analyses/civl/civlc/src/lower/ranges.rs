//! The ranges over which inputs are enumerated, from the assumptions that open the program.
//!
//! A run with a value outside its range would fail one of those assumptions before anything else could happen, except
//! that an array may get a negative length. The assumptions stay in the program, so a range may be too wide.

use super::intervals::Bounds;
use crate::model::{
    Action, Binary, Callee, Expression, FunctionId, Node, Piece, Place, Producer, Program, Store, Values,
};
use std::ops::RangeInclusive;

/// An input with more values is symbolic. If all together have too many combinations, so is each that has more than few.
const MAX_VALUES: f64 = (1 << 20) as f64;
const MAX_COMBINATIONS: f64 = (1 << 24) as f64;
const FEW_VALUES: f64 = 256.0;

pub(super) fn bound_inputs(program: &mut Program) {
    let input =
        |node: &Node| if let Node::Do { action: Action::Input(input), .. } = node { Some(*input) } else { None };
    let inputs: Vec<_> = program.locations.iter().filter_map(|location| input(&location.node)).collect();
    let mut bounds = Bounds::new(program, &inputs);
    let is_vacuous = learn_opening(program, &mut bounds).is_none();
    let range = |&input| if is_vacuous { Some(RangeInclusive::new(1, 0)) } else { bounds.range(input) };
    let mut ranges: Vec<_> = inputs.iter().map(range).collect();
    let size = |range: &RangeInclusive<i64>| (i128::from(*range.end()) - i128::from(*range.start()) + 1) as f64;
    let are_many = ranges.iter().flatten().map(size).product::<f64>() > MAX_COMBINATIONS;
    ranges
        .iter_mut()
        .for_each(|range| _ = range.take_if(|it| size(it) > if are_many { FEW_VALUES } else { MAX_VALUES }));
    program.is_vacuous = is_vacuous;
    program.has_symbols |= ranges.contains(&None);
    inputs.into_iter().zip(ranges).for_each(|(input, range)| program[input].range = range);
}

/// Follows the straight code at file scope and at the start of `main`, up to a step that might fail.
/// `None` if no run gets through.
fn learn_opening(program: &Program, bounds: &mut Bounds<'_>) -> Option<()> {
    let (mut conditions, mut at) = (Vec::new(), program[FunctionId::ROOT].start);
    for _ in &program.locations {
        let Some(Node::Do { action, next }) = at.map(|at| &program[at].node) else { break };
        let (is_harmless, known) = (is_harmless(action, bounds), conditions.len());
        conditions.extend(condition(action));
        bounds.tighten(&conditions[known..])?;
        at = match action {
            Action::Produce { producer: Producer::Call(Callee::Named(main), _), .. } if *next == program.end => {
                program[*main].start
            }
            _ => is_harmless.then_some(*next),
        };
    }
    bounds.tighten(&conditions)
}

/// What holds after the step.
fn condition(action: &Action) -> Option<Expression> {
    match action {
        Action::Assume(condition) => Some(condition.clone()),
        Action::Assign { stores, is_initial: true } => match &stores[..] {
            [Store { place: Place::Variable(variable), values: Values::One(value) }] => {
                Some(Expression::from(*variable).binary(Binary::Equal, value.clone()))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Whether no value of an input can make the step fail or block.
fn is_harmless(action: &Action, bounds: &Bounds<'_>) -> bool {
    let is_total = |expression| is_total(expression, bounds);
    match action {
        Action::Nothing | Action::Input(_) | Action::Reserve { .. } => true,
        Action::Assume(condition) => is_total(condition),
        Action::Assign { stores, is_initial } => stores.iter().all(|Store { place, values }| {
            let is_plain = match values {
                Values::One(value) | Values::Repeat(value, _) => is_total(value),
                Values::Copy(from, _) => matches!(from, Place::Variable(_) | Place::Literal { .. }),
            };
            is_plain && (*is_initial || matches!(place, Place::Variable(_)))
        }),
        Action::Write(pieces) => pieces.iter().all(|piece| match piece {
            Piece::Text(_) => true,
            Piece::Value(value) | Piece::Character(value) => is_total(value),
            Piece::String(_) => false,
        }),
        _ => false,
    }
}

fn is_total(expression: &Expression, bounds: &Bounds<'_>) -> bool {
    let are_total = |operands: &[Expression]| operands.iter().all(|operand| is_total(operand, bounds));
    match expression {
        Expression::Number(_) | Expression::Symbolic(_) | Expression::Function(_) | Expression::Scope(_) => true,
        Expression::OwnProcess | Expression::NoProcess => true,
        Expression::Load(place) | Expression::Address(place) => {
            matches!(place, Place::Variable(_) | Place::Literal { .. })
        }
        Expression::Unary(_, operand) => is_total(operand, bounds),
        Expression::Binary(Binary::Quotient | Binary::Remainder | Binary::Divide, operands) => {
            bounds.is_never_zero(&operands[1]) && are_total(&operands[..])
        }
        Expression::Binary(Binary::ShiftLeft | Binary::ShiftRight, operands) => {
            operands[1].number().is_some() && are_total(&operands[..])
        }
        Expression::Binary(_, operands) | Expression::And(operands) | Expression::Or(operands) => {
            are_total(&operands[..])
        }
        Expression::Conditional(operands) => are_total(&operands[..]),
        _ => false,
    }
}
