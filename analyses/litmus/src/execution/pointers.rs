//! Whose addresses each variable may hold, whatever the order in which instructions run.

use crate::isa::{Code, Register, Step, Temp};
use crate::syntax::MAX_VARIABLES;
use crate::test::Test;
use crate::value::{Op, Value, VariableId};
use fencewright_common::{Budget, Stop};
use rustc_hash::FxHashMap;

/// A set of variables.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Targets([u64; MAX_VARIABLES.div_ceil(64)]);

impl Targets {
    pub(super) fn of(value: Value) -> Self {
        let mut targets = Self::default();
        if let Value::Address(VariableId(id), _) = value {
            targets.0[id as usize / 64] = 1 << (id % 64);
        }
        targets
    }

    pub(super) fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }

    pub(super) fn variables(self) -> impl Iterator<Item = VariableId> {
        (0..MAX_VARIABLES as u32).filter(move |id| self.0[*id as usize / 64] >> (id % 64) & 1 == 1).map(VariableId)
    }

    /// Says whether it has grown.
    fn include(&mut self, other: Self) -> bool {
        let all = self.with(other);
        std::mem::replace(self, all) != all
    }
}

pub(super) struct Pointers {
    in_variables: Vec<Targets>,
    in_registers: FxHashMap<(usize, Register), Targets>,
}

impl Pointers {
    pub(super) fn of(test: &Test, budget: &Budget) -> Result<Self, Stop> {
        let all = |values: &[Value]| values.iter().copied().map(Targets::of).fold(Targets::default(), Targets::with);
        let in_variables = test.variables.values().map(|variable| all(&variable.initial)).collect();
        let mut pointers = Self { in_variables, in_registers: FxHashMap::default() };
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            budget.check()?;
            for (thread, instructions) in test.threads.iter().enumerate() {
                for code in instructions.iter().flat_map(|instruction| &instruction.alternatives) {
                    has_grown |= pointers.follow(test, thread, code);
                }
            }
        }
        Ok(pointers)
    }

    pub(super) fn in_variable(&self, id: VariableId) -> Targets {
        self.in_variables[id.0 as usize]
    }

    /// Says whether a set has grown.
    fn follow(&mut self, test: &Test, thread: usize, code: &Code) -> bool {
        let (mut results, mut has_grown) = (Vec::<Targets>::with_capacity(code.0.len()), false);
        for &step in &code.0 {
            let of = |temp: Temp| results[usize::from(temp.0)];
            let result = match step {
                Step::Constant(value) => Targets::of(value),
                Step::Apply(Op::Equal | Op::Less | Op::LessUnsigned | Op::SubFlags(_), ..) => Targets::default(),
                Step::Apply(_, a, b) => of(a).with(of(b)),
                Step::Read(register, _) => {
                    let written = self.in_registers.get(&(thread, register)).copied().unwrap_or_default();
                    written.with(Targets::of(test.register(thread, register).1))
                }
                Step::Write(register, value) => {
                    has_grown |= self.in_registers.entry((thread, register)).or_default().include(of(value));
                    of(value)
                }
                Step::Access(access, how) => {
                    let stored = how.input().map(of).unwrap_or_default();
                    of(access.address).variables().fold(stored, |loaded, id| {
                        has_grown |= self.in_variables[id.0 as usize].include(stored);
                        loaded.with(self.in_variable(id))
                    })
                }
                Step::Link(_, _, value) | Step::Credit(value, _) | Step::Annotate(value, _) => of(value),
                _ => Targets::default(),
            };
            results.push(result);
        }
        has_grown
    }
}
