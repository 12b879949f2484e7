//! Which registers still matter in each control state.

use super::{Effort, Failure};
use crate::{Address, Operation, Process, Transition};

/// For each control state, ascending, the registers that some path reads before it sets them.
///
/// An assignment to a dead register still reads its operands: it blocks if the value is outside the domain.
pub(super) fn live_registers(process: &Process, effort: &mut Effort<'_>) -> Result<Vec<Vec<usize>>, Failure> {
    let mut read_at = vec![Vec::new(); process.registers.len()];
    let mut incoming = vec![Vec::new(); process.outgoing.len()];
    for transition in &process.transitions {
        let set = visit_inputs(transition, |register| read_at[register].push(transition.from));
        incoming[transition.to].push((transition.from, set));
    }
    let mut live = vec![Vec::new(); process.outgoing.len()];
    for (register, mut states) in read_at.into_iter().enumerate() {
        while let Some(state) = states.pop() {
            if live[state].last() != Some(&register) {
                effort.spend(1)?;
                effort.work(incoming[state].len())?;
                live[state].push(register);
                states.extend(incoming[state].iter().filter(|(_, set)| !set.contains(&register)).map(|(from, _)| from));
            }
        }
    }
    Ok(live)
}

/// Visits the registers that the transition reads before it sets them, and returns those that it sets.
fn visit_inputs(transition: &Transition, mut input: impl FnMut(usize)) -> Vec<usize> {
    let mut set = Vec::new();
    for operation in &transition.operations {
        let visit = &mut |register| {
            if !set.contains(&register) {
                input(register);
            }
        };
        if let Some(index) = operation.address().and_then(Address::index) {
            index.visit_registers(visit);
        }
        match operation {
            Operation::Assume(condition) => condition.visit_registers(visit),
            Operation::Assign(_, value) | Operation::Expect(_, value) | Operation::Store(_, value) => {
                value.visit_registers(visit);
            }
            Operation::Load(..) => {}
        }
        if let Operation::Assign(register, _) | Operation::Load(register, _) = operation
            && !set.contains(register)
        {
            set.push(*register);
        }
    }
    set
}
