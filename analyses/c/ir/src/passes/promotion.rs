//! Unoptimised code keeps every variable in memory. In a register it is forgotten once it is dead, so that states
//! which differ only in dead variables are one.

use crate::{Function, Op, Operand, Operator, Order, Register, Value};

/// For the local variables that are only ever read and written whole.
pub(crate) fn keep_scalars_in_registers(function: &mut Function) {
    let mut definitions = vec![0; function.registers as usize];
    function.code.iter().flat_map(|it| it.op.outputs()).for_each(|register| definitions[register as usize] += 1);
    // For each register that holds the address of such a variable, the register that made it, and its size.
    let mut variables = vec![None; definitions.len()];
    let entry = function.code.iter().take_while(|it| !it.op.ends_block()).count();
    for (position, instruction) in function.code.iter().enumerate() {
        let (to, variable) = match instruction.op {
            Op::Reserve { to, size, .. } if position < entry => {
                (to, size.constant().filter(|size| (1..=8).contains(size)).map(|size| (to, size)))
            }
            Op::Copy { to, from: Operand::Register(from) } => (to, variables[from.index()]),
            _ => continue,
        };
        variables[to.index()] = variable.filter(|_| definitions[to.index()] == 1);
    }

    let mut is_kept = vec![true; variables.len()];
    let at = |address: Operand| address.register().and_then(|register| variables[register.index()]);
    for instruction in &function.code {
        let harmless = match instruction.op {
            Op::Load { address, size, order: Order::Plain, .. }
            | Op::Store { address, size, order: Order::Plain, .. } => {
                usize::from(at(address).is_some_and(|variable| size.constant() == Some(variable.1)))
            }
            Op::Copy { to, .. } => usize::from(variables[to.index()].is_some()),
            _ => 0,
        };
        let used = instruction.op.inputs().skip(harmless).filter_map(|register| variables[register.index()]);
        used.for_each(|(variable, _)| is_kept[variable.index()] = false);
    }

    let kept = |address| at(address).filter(|variable: &(Register, u64)| is_kept[variable.0.index()]);
    for instruction in &mut function.code {
        let copy = match instruction.op {
            Op::Reserve { to, .. } => kept(Operand::Register(to))
                .map(|(_, size)| (to, Operand::Constant(Value::UNDEFINED.truncated(8 * size as u8)))),
            Op::Copy { to, from } => kept(from).map(|_| (to, 0.into())),
            Op::Load { to, address, .. } => kept(address).map(|(variable, _)| (to, Operand::Register(variable))),
            // In memory, resetting a variable would be a write that the program does not have.
            Op::Store { address: address @ Operand::Register(to), value: Operand::Constant(value), .. }
                if value.undefined != 0 && kept(address).is_none() && at(address).is_some() =>
            {
                Some((to, address))
            }
            Op::Store { address, value, .. } => kept(address).map(|(variable, _)| (variable, value)),
            _ => None,
        };
        if let Some((to, from)) = copy {
            instruction.op = Op::Copy { to, from };
        }
    }
}

/// To set a bit-field, clang reads the word around it, masks the field out, and writes the word back.
pub(crate) fn tolerate_masked_loads(function: &mut Function) {
    let mut is_masked_out = vec![false; function.registers as usize];
    for pair in function.code.windows(2) {
        if let Op::Compute { to, operator: Operator::And, a: Operand::Register(word), b: Operand::Constant(_), .. } =
            pair[0].op
            && let Op::Compute { operator: Operator::Or, a, .. } = pair[1].op
        {
            is_masked_out[word.index()] = a == Operand::Register(to);
        }
    }
    for instruction in &mut function.code {
        if let Op::Load { to, is_tolerant, order: Order::Plain, .. } = &mut instruction.op {
            *is_tolerant |= is_masked_out[to.index()];
        }
    }
}
