//! Makes it a failure to be blocked by a domain.
//!
//! A step blocks if it would store a value outside a domain, use an address that names no variable, or divide by zero.
//! A *trap* is one more step, which is enabled just then and leads to a forbidden state. It is made of ordinary
//! operations, so every search and every checker takes it as it is.

use crate::{Address, Cell, Condition, Domain, Expression, Kind, Operation, Origin, Process, Program, Transition};
use fencewright_common::Span;
use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A trap repeats what its step has done before it, so a long locked block is quadratic.
const MAX_OPERATIONS: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trap {
    /// Of the statement.
    pub span: Span,
    pub text: Arc<str>,
    fault: Fault,
}

/// Its expressions have the offending values once the trap is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Fault {
    Register(usize, Expression),
    Store(Address, Expression),
    Address(Address),
    DivisionByZero,
}

/// What a step does beyond its earlier operations to get to the fault.
type Snare = (Vec<Operation>, Fault);

impl Program {
    /// With a trap for each way in which a statement that is `wanted` may block, unless those are too many.
    pub fn with_traps(&self, wanted: impl Fn(&Transition) -> bool) -> Option<Self> {
        let (mut trapped, mut room) = (self.clone(), MAX_OPERATIONS);
        let any_value = self.any_value();
        for (process, code) in self.processes.iter().enumerate() {
            for step in code.transitions.iter().filter(|step| wanted(step)) {
                for (done, operation) in step.operations.iter().enumerate() {
                    for (last, fault) in self.snares(code, operation, &mut room)? {
                        room = room.checked_sub(done + last.len())?;
                        trapped.add_trap(process, step, [&step.operations[..done], &last].concat(), fault);
                    }
                }
            }
            trapped.processes[process].registers.push(any_value.clone());
        }
        Some(trapped)
    }

    /// The same with nothing else forbidden.
    pub fn with_only_traps(&self, wanted: impl Fn(&Transition) -> bool) -> Option<Self> {
        let processes = self.processes.iter().map(|code| Process { watched: Vec::new(), ..code.clone() }).collect();
        Self { processes, forbidden: Vec::new(), origins: Vec::new(), ..self.clone() }.with_traps(wanted)
    }

    /// The trap that leads to this control state.
    pub fn trap_at(&self, process: usize, control: usize) -> Option<&Trap> {
        self.forbidden.iter().zip(&self.origins).find_map(|(row, origin)| match origin {
            Origin::Trap(trap) if row[process] == Some(control) => Some(trap),
            _ => None,
        })
    }

    /// A register that can hold what any variable has.
    fn any_value(&self) -> Cell {
        let domain =
            self.variables.iter().map(|cell| cell.domain).fold(Domain::Range { low: 0, high: 0 }, Domain::hull);
        Cell { name: "the value that does not fit".into(), initial: Some(0), domain }
    }

    fn add_trap(&mut self, process: usize, step: &Transition, operations: Vec<Operation>, fault: Fault) {
        let code = &mut self.processes[process];
        let (to, is_local) = (code.outgoing.len(), operations.iter().all(|operation| operation.address().is_none()));
        let (kind, site) = if is_local { (Kind::Plain, None) } else { (step.kind, step.site) };
        code.outgoing[step.from].push(code.transitions.len());
        code.outgoing.push(Vec::new());
        code.watched.push(to);
        code.transitions.push(Transition { to, kind, site, operations, text: step.text.clone(), ..*step });
        self.forbidden.push((0..self.processes.len()).map(|other| (other == process).then_some(to)).collect());
        self.origins.push(Origin::Trap(Trap { span: step.span, text: step.text.clone(), fault }));
    }

    fn snares(&self, code: &Process, operation: &Operation, room: &mut usize) -> Option<Vec<Snare>> {
        let assuming = |conditions: Vec<Condition>| Vec::from_iter(conditions.into_iter().map(Operation::Assume));
        let outside = |value: &Expression, allowed| outside(value, allowed, &code.registers);
        let (mut divisions, mut snares) = (Vec::new(), Vec::new());
        if let Some((address, index)) = operation.address().and_then(|address| Some((address, address.index()?))) {
            divisions.extend(divides_by_zero(index).map(|condition| vec![condition]));
            let nowhere = outside(index, 0..=self.targets(address).len() as i64 - 1);
            snares.extend(nowhere.map(|it| (assuming(vec![it]), Fault::Address(address.clone()))));
        }
        match operation {
            Operation::Assume(condition) => undefined(condition, &mut Vec::new(), &mut divisions, room)?,
            Operation::Expect(_, value) => divisions.extend(divides_by_zero(value).map(|condition| vec![condition])),
            Operation::Assign(register, value) => {
                divisions.extend(divides_by_zero(value).map(|condition| vec![condition]));
                let misfit = finite(code.registers[*register].domain).and_then(|allowed| outside(value, allowed));
                snares.extend(misfit.map(|it| (assuming(vec![it]), Fault::Register(*register, value.clone()))));
            }
            Operation::Load(register, address) => {
                let (spare, domain) = (code.registers.len(), code.registers[*register].domain);
                let fits = |cell: &Cell| {
                    [cell.domain.values().start(), cell.domain.values().end()].map(|&it| domain.contains(it))
                };
                if self.variables[self.targets(address)].iter().any(|cell| fits(cell) != [true; 2]) {
                    let misfit = Operation::Assume(beyond(&Expression::register(spare), domain.values()));
                    let last = vec![Operation::Load(spare, address.clone()), misfit];
                    snares.push((last, Fault::Register(*register, Expression::register(spare))));
                }
            }
            Operation::Store(address, value) => {
                divisions.extend(divides_by_zero(value).map(|condition| vec![condition]));
                let mut first = 0;
                for alike in self.variables[self.targets(address)].chunk_by(|a, b| a.domain == b.domain) {
                    let indices = first..=first + alike.len() as i64 - 1;
                    first += alike.len() as i64;
                    let is_named = address.index().map(|index| beyond(index, indices).negated());
                    let misfit = finite(alike[0].domain).and_then(|allowed| outside(value, allowed));
                    let conditions = misfit.map(|misfit| is_named.into_iter().chain([misfit]).collect());
                    snares.extend(conditions.map(|it| (assuming(it), Fault::Store(address.clone(), value.clone()))));
                }
            }
        }
        Some(divisions.into_iter().map(|it| (assuming(it), Fault::DivisionByZero)).chain(snares).collect())
    }
}

impl Trap {
    /// What goes wrong, given the registers of its process once it is taken.
    pub fn problem(&self, program: &Program, process: usize, registers: &[i64]) -> String {
        let shown = |value: &Expression| value.exact(registers).map_or("the value".into(), |value| value.to_string());
        let misfit =
            |value, cell: &Cell| format!("{} is outside the domain {} of `{}`", shown(value), cell.domain, cell.name);
        match &self.fault {
            Fault::Register(register, value) => misfit(value, &program.processes[process].registers[*register]),
            Fault::Store(address, value) => {
                misfit(value, &program.variables[program.locate(address, registers).unwrap_or_default()])
            }
            Fault::Address(Address::Element { index, length, first }) => {
                let first = &program.variables[*first].name;
                let array = first.rsplit_once('[').map_or(&first[..], |(array, _)| array);
                format!("the index {} is outside the range [0:{}] of `{array}`", shown(index), length - 1)
            }
            Fault::Address(address) => {
                format!("the address {} names no variable", address.index().map(shown).unwrap_or_default())
            }
            Fault::DivisionByZero => "it divides by zero".into(),
        }
    }
}

fn finite(domain: Domain) -> Option<RangeInclusive<i64>> {
    (domain != Domain::Integers).then(|| domain.values())
}

fn beyond(value: &Expression, allowed: RangeInclusive<i64>) -> Condition {
    let compared = |bound: i64, sign| Condition::Sign(value.clone().plus(-1, Expression::number(bound.into())), sign);
    Condition::Any(vec![compared(*allowed.start(), Ordering::Less), compared(*allowed.end(), Ordering::Greater)])
}

/// The same, unless the domains of the registers rule it out.
fn outside(value: &Expression, allowed: RangeInclusive<i64>, registers: &[Cell]) -> Option<Condition> {
    let (mut least, mut most) = (value.constant, value.constant);
    for &(factor, register) in &value.terms {
        let (low, high) = registers[register].domain.values().into_inner();
        let ends = [low, high].map(|end| i128::from(factor) * i128::from(end));
        (least, most) = (least.saturating_add(ends[0].min(ends[1])), most.saturating_add(ends[0].max(ends[1])));
    }
    let is_within = value.is_linear() && i128::from(*allowed.start()) <= least && most <= i128::from(*allowed.end());
    (!is_within).then(|| beyond(value, allowed))
}

/// An inner divisor comes first, so each has a value when it is looked at.
fn divides_by_zero(value: &Expression) -> Option<Condition> {
    let mut divisors = Vec::new();
    value.visit_divisors(&mut |divisor| divisors.push(Condition::Sign(divisor.clone(), Ordering::Equal)));
    divisors.retain(|is_zero| !is_zero.is_never(true));
    (!divisors.is_empty()).then_some(Condition::Any(divisors))
}

/// Appends each way in which the condition divides by zero. `&&` and `||` get to a part only past the `guards`.
fn undefined(
    condition: &Condition,
    guards: &mut Vec<Condition>,
    ways: &mut Vec<Vec<Condition>>,
    room: &mut usize,
) -> Option<()> {
    let (parts, goes_on_if) = match condition {
        Condition::Sign(value, _) => {
            if let Some(is_zero) = divides_by_zero(value) {
                *room = room.checked_sub(guards.len())?;
                ways.push(guards.iter().cloned().chain([is_zero]).collect());
            }
            return Some(());
        }
        Condition::Not(inner) => return undefined(inner, guards, ways, room),
        Condition::All(parts) => (parts, true),
        Condition::Any(parts) => (parts, false),
    };
    let outer = guards.len();
    for part in parts {
        undefined(part, guards, ways, room)?;
        guards.push(if goes_on_if { part.clone() } else { part.clone().negated() });
    }
    guards.truncate(outer);
    Some(())
}
