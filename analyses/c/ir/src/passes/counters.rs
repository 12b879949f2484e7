//! Drops the counters on which nothing depends but how long a thread rests:
//!
//! ```c
//! while (is_taken) if (++spins > 100) sched_yield();
//! ```
//!
//! With `spins`, no round of this loop would bring its thread back to where it was, and so none would be idle.

use crate::{Function, Op, Operand, Program, Register, StaticId};
use rustc_hash::FxHashSet;

/// Of calls within calls that do nothing, and of branches that matter because others do.
const MAX_PASSES: usize = 8;

pub(crate) fn drop_idle_counters(program: &mut Program) {
    let (mut idle, mut changes) = (FxHashSet::<StaticId>::default(), Vec::new());
    let calls_idle = |idle: &FxHashSet<StaticId>, op: &Op| program.callee(op).is_some_and(|it| idle.contains(&it.0));
    for _ in 0..MAX_PASSES {
        let is_idle = |op: &Op| only_computes(op) || matches!(op, Op::Return(_)) || calls_idle(&idle, op);
        idle = program.functions().filter(|(_, it)| it.code.iter().all(|it| is_idle(&it.op))).map(|it| it.0).collect();
    }
    for (id, function) in program.functions().filter(|(_, it)| !it.is_of_runtime) {
        let jumps_back =
            (0..).zip(&function.code).any(|(position, it)| it.op.targets().any(|target| target <= position));
        let new = jumps_back.then(|| Counters::of(function, |op| calls_idle(&idle, op)).replacements());
        changes.extend(new.flatten().map(|new| (id, new)));
    }
    for (id, replacements) in changes {
        let function = program.function_mut(id);
        replacements.into_iter().for_each(|(position, op)| function.code[position].op = op);
        function.liveness.take();
    }
}

fn only_computes(op: &Op) -> bool {
    match *op {
        Op::Compute { operator, width, b, .. } => operator.is_total(width, b.constant()),
        _ => matches!(op, Op::Copy { .. }),
    }
}

/// A *counter* is a register that is computed from constants and counters alone, and goes into nothing but counters,
/// idle calls, and branches whose arms are alike but for those.
struct Counters<'a> {
    function: &'a Function,
    /// By register.
    is_counter: Vec<bool>,
    /// By register: those that it is computed from, and those that are computed from it.
    neighbours: Vec<Vec<Register>>,
    /// By position: whether it calls a function that does nothing, and ignores the result.
    rests: Vec<bool>,
}

impl<'a> Counters<'a> {
    fn of(function: &'a Function, calls_idle: impl Fn(&Op) -> bool) -> Self {
        let (count, ops) = (function.registers as usize, function.code.iter().map(|it| &it.op));
        let used = FxHashSet::from_iter(ops.clone().flat_map(Op::inputs));
        let rests =
            ops.clone().map(|op| calls_idle(op) && !op.outputs().any(|it| used.contains(&Register(it)))).collect();
        let mut counters = Self { function, is_counter: vec![true; count], neighbours: vec![Vec::new(); count], rests };
        let mut others = Vec::from_iter((0..function.parameters).map(Register));
        for (position, op) in ops.enumerate() {
            let outputs = op.outputs().map(Register);
            match *op {
                // The use of an uninitialised variable must still be found.
                Op::Copy { to, from: Operand::Constant(value) } if value.undefined != 0 => {
                    others.extend(function.live_registers(position as u32 + 1).binary_search(&to).ok().map(|_| to));
                }
                Op::Copy { to, .. } | Op::Compute { to, .. } if only_computes(op) => op.inputs().for_each(|from| {
                    counters.neighbours[from.index()].push(to);
                    counters.neighbours[to.index()].push(from);
                }),
                Op::Jump { .. } => {}
                _ if counters.rests[position] => {}
                _ => others.extend(outputs.chain(op.inputs())),
            }
        }
        counters.exclude(others);
        counters
    }

    fn exclude(&mut self, mut waiting: Vec<Register>) {
        while let Some(register) = waiting.pop() {
            self.is_counter[register.index()] = false;
            waiting.append(&mut self.neighbours[register.index()]);
        }
    }

    fn counts(&self, op: &Op) -> bool {
        only_computes(op) && op.outputs().all(|to| self.is_counter[to as usize])
    }

    /// The counters that decide between arms which differ.
    fn decisive(&self) -> Vec<Register> {
        // By position: the first instruction from there on that does something.
        let mut landings = Vec::from_iter(0..self.function.code.len() as u32);
        let mut decisive = Vec::new();
        for (position, op) in self.function.code.iter().map(|it| &it.op).enumerate().rev() {
            if self.rests[position] || self.counts(op) {
                landings[position] = landings[position + 1];
            } else if let Op::Jump { default, .. } = *op
                && op.inputs().all(|register| self.is_counter[register.index()])
            {
                match op.targets().all(|target| landings[target as usize] == landings[default as usize]) {
                    true => landings[position] = landings[default as usize],
                    false => decisive.extend(op.inputs()),
                }
            }
        }
        decisive
    }

    /// With their positions. The counters stay 0, and a branch on one takes any of its arms.
    fn replacements(mut self) -> Option<Vec<(usize, Op)>> {
        (0..MAX_PASSES).find(|_| {
            let decisive = self.decisive();
            let is_settled = decisive.is_empty();
            self.exclude(decisive);
            is_settled
        })?;
        let ops = self.function.code.iter().map(|it| &it.op).enumerate().filter(|(_, op)| self.counts(op));
        Some(
            ops.map(|(position, op)| (position, Op::Copy { to: Register(op.outputs().start), from: 0.into() }))
                .collect(),
        )
    }
}
