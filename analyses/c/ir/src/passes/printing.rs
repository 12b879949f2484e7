//! Nothing is really printed, so nobody knows how many bytes it would have been.

use crate::{Op, Program, Register};
use rustc_hash::FxHashSet;

/// A run ends at a call of `printf` whose result is used.
pub(crate) fn refuse_counts_of_printing(program: &mut Program) {
    let prints = |op: &Op| {
        let name = program.callee(op).filter(|(_, callee)| callee.is_of_runtime).map(|(id, _)| &*program[id].name);
        matches!(name, Some("printf" | "fprintf"))
    };
    let mut refused = Vec::new();
    for (id, function) in program.functions().filter(|(_, it)| !it.is_of_runtime) {
        let ops = || function.code.iter().map(|it| &it.op);
        let used = std::cell::LazyCell::new(|| FxHashSet::from_iter(ops().flat_map(Op::inputs)));
        let counts = |op: &Op| prints(op) && op.outputs().any(|result| used.contains(&Register(result)));
        refused.extend(ops().enumerate().filter(|(_, op)| counts(op)).map(|(position, _)| (id, position)));
    }
    for (id, position) in refused {
        program.function_mut(id).code[position].op = Op::Unsupported("the result of `printf`".into());
    }
}
