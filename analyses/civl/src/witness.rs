//! From a path of the search to a verdict. The path is run again, step by step, so no violation is taken on trust.

use crate::fault::{Fault, Result};
use crate::finding::{CivlFinding, InputValue};
use crate::search::{Space, Walker, goal};
use crate::state::{RegionId, State, Value};
use crate::stepper::Turn;
use crate::trace::{Trace, users_location};
use crate::{Decision, Violation, describe};
use fencewright_civlc::model::{Program, Role, ScopeId, Type};
use fencewright_common::{Span, Stop};
use fencewright_explorer::Path;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

pub(crate) fn explain(space: &Space, path: &Path) -> std::result::Result<Decision, Stop> {
    let (program, mut walker, broken) = (&*space.program, Walker::new(space), Path::does_not_replay);
    let mut stop = None;
    let retraced = path.retrace(path.root(), |&state, next| {
        let found = space.budget.check().and_then(|()| turn_to(&mut walker, state, next));
        Some(((state, found.map_err(|reason| stop = Some(reason)).ok()??), next))
    });
    let (mut moves, _) = retraced.ok_or_else(|| stop.unwrap_or_else(broken))?;
    let Some((last, (final_turn, end))) = moves.pop() else {
        let fault = State::initial(program).err().ok_or_else(broken)?;
        return Ok(unsupported(program, &walker.origin, &fault));
    };
    let fault = end.err().ok_or_else(broken)?;
    let Some(kind) = fault.kind else { return Ok(unsupported(program, &walker.stepper.state, &fault)) };

    let mut trace = Trace::new(program, kind);
    for (state, (turn, _)) in moves {
        space.budget.check()?;
        let turn = walker.origin.decode(program, state).and(turn).ok_or_else(broken)?;
        walker.stepper.take(&walker.origin, &turn, &mut trace).map_err(|_| broken())?;
        walker.encoder.encode(program, &walker.stepper.state).map_err(|_| broken())?;
        trace.narrator.renumber(&walker.encoder);
    }
    walker.origin.decode(program, last).ok_or_else(broken)?;
    let (fault, state) = match final_turn {
        Some(turn) => {
            trace.begin_last_turn();
            let fault = match walker.stepper.take(&walker.origin, &turn, &mut trace) {
                Err(fault) => fault,
                // The trace gave up looking for the step that loses the pointer.
                Ok(_) => walker.encoder.encode(program, &walker.stepper.state).err().ok_or_else(broken)?,
            };
            (fault, &walker.stepper.state)
        }
        None => (fault, &walker.origin),
    };
    let (steps, omitted) = trace.finish(state, &fault);
    let finding = CivlFinding { kind, message: fault.message, inputs: inputs(program, state) };
    Ok(Decision::Violation(Violation { finding, steps, omitted }))
}

/// A turn, or none for a deadlock, with its fault if it has one.
type Move = (Option<Turn>, Result<()>);

fn turn_to(walker: &mut Walker, state: &[u8], wanted: &[u8]) -> std::result::Result<Option<Move>, Stop> {
    walker.walk(state, |turn, successor| match successor {
        Ok(bytes) if bytes == wanted => ControlFlow::Break((turn.cloned(), Ok(()))),
        Err(fault) if goal(&fault) == wanted => ControlFlow::Break((turn.cloned(), Err(fault))),
        _ => ControlFlow::Continue(()),
    })
}

fn unsupported(program: &Program, state: &State, fault: &Fault) -> Decision {
    let at = fault.culprit.map(|(process, at)| users_location(program, state, process, at));
    Decision::Unsupported(
        program.sources.unsupported(at.map_or(Span::default(), |at| program[at].span), &fault.message),
    )
}

/// Those that have a concrete value so far.
fn inputs(program: &Program, state: &State) -> BTreeMap<String, InputValue> {
    let variables = program[ScopeId::ROOT].variables.iter().map(|&variable| &program[variable]);
    let described = variables.filter(|variable| variable.role == Role::Input).filter_map(|input| {
        let cells = &state.cells[state.object(RegionId::ROOT, input.slot).range()];
        let value = match (cells, &program.types[input.ty]) {
            _ if !cells.iter().all(|cell| matches!(cell, Value::Number(_))) || cells.is_empty() => return None,
            ([value], Type::Boolean) => InputValue::Boolean(*value != Value::ZERO),
            ([Value::Number(number)], Type::Integer { .. }) => InputValue::Integer(number.integer()?),
            ([value], Type::Real { .. }) => InputValue::Other(describe::plain(*value)),
            _ => {
                let items: Vec<String> = cells.iter().copied().map(describe::plain).collect();
                InputValue::Other(format!("{{{}}}", items.join(", ")))
            }
        };
        Some((input.name.clone()?, value))
    });
    described.collect()
}
