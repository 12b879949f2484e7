//! Finds the local variables that another thread may reach.
//!
//! A register *escapes* if what it holds may be stored, returned, or handed to a thread. So does each register that it
//! is computed from, and each argument for it. A variable whose address does not escape is private, and never dangles.

use crate::{Address, Definition, Op, Operand, Operator, Order, Primitive, Program, Register};
use rustc_hash::{FxHashMap, FxHashSet};

/// A function's number among the statics, and one of its registers.
type Holder = (usize, Register);

pub(crate) fn find_shared_variables(program: &mut Program) {
    let (mut sources, mut waiting) = (FxHashMap::<Holder, Vec<Holder>>::default(), Vec::new());
    for (number, function) in program.functions().map(|(id, function)| (id.index(), function)) {
        let held = |operand: &Operand| operand.register().map(|register| (number, register));
        for op in function.code.iter().map(|it| &it.op) {
            let inputs = op.inputs().map(|register| (number, register));
            match op {
                Op::Compute { operator: Operator::Compare(..), .. } => {}
                Op::Copy { to, .. } | Op::Compute { to, .. } | Op::Select { to, .. } | Op::Move { to, .. } => {
                    sources.entry((number, *to)).or_default().extend(inputs);
                }
                Op::Load { order: Order::Plain, .. } | Op::Jump { .. } | Op::Reserve { .. } => {}
                Op::Store { order: Order::Plain, value, .. } => waiting.extend(held(value)),
                Op::Primitive { primitive: Primitive::Free | Primitive::Measure, .. } => {}
                Op::Call { callee: Operand::Constant(callee), arguments, .. } => {
                    let Some((id, callee)) = program.function_at(Address(callee.bits)) else { continue };
                    for (parameter, argument) in (0..callee.parameters).map(Register).zip(arguments) {
                        sources.entry((id.index(), parameter)).or_default().extend(held(argument));
                    }
                }
                // An atomic access may order others, even if nobody else sees its variable.
                _ => waiting.extend(inputs),
            }
        }
    }
    let mut escaping = FxHashSet::default();
    while let Some(holder) = waiting.pop() {
        if escaping.insert(holder) {
            waiting.extend(sources.remove(&holder).unwrap_or_default());
        }
    }
    for (number, it) in program.statics.iter_mut().enumerate() {
        let Definition::Code(function) = &mut it.definition else { continue };
        for instruction in &mut function.code {
            if let Op::Reserve { to, is_shared, .. } = &mut instruction.op {
                *is_shared = escaping.contains(&(number, *to));
            }
        }
    }
}
