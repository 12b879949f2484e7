//! The effect of each statement.

use super::memory::Access;
use super::{Change, Control, Effect, Reader};
use crate::describe;
use crate::fault::{Blame, Result, mistyped, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{MAX_STATE_CELLS, Pointer, ProcessId, RegionId, Value};
use fencewright_civlc::model::{
    Action, Binary, Callee, Expression, FunctionId, LocationId, Node, Place, Producer, Store, Values, VariableId,
};

/// Of one input or `$choose_int`.
const MAX_CHOICES: u32 = 1 << 20;

impl Reader<'_> {
    /// `at` is one of the process's options, and the process is in its scope.
    pub(crate) fn prepare(&mut self, at: LocationId, effect: &mut Effect) -> Result<()> {
        effect.writes.clear();
        effect.operands.clear();
        effect.breadth = 1;
        effect.control = self.control(at, effect).blame(self.process, at)?;
        effect.writes.append(&mut self.typings);
        Ok(())
    }

    fn control(&mut self, at: LocationId, effect: &mut Effect) -> Result<Control> {
        let next = match &self.program[at].node {
            Node::Do { action, next } => return self.act(action, at, *next, effect),
            Node::Return(values) => return self.give_back(values.as_ref(), effect),
            Node::End => return self.end(),
            Node::Branch { condition, then, otherwise } => *if self.truth(condition)? { then } else { otherwise },
            Node::Switch { value, cases, default } => self.case(value, cases)?.unwrap_or(*default),
            Node::When { .. } | Node::Enter(_) | Node::Choose { .. } => unreachable!("a guard is never an option"),
        };
        Ok(Control::Go(Change::None, next))
    }

    fn case(&mut self, value: &Expression, cases: &[(i128, LocationId)]) -> Result<Option<LocationId>> {
        match self.evaluate(value)? {
            Value::Number(number) => {
                Ok(cases.binary_search_by_key(&number.parts().0, |case| case.0).ok().map(|found| cases[found].1))
            }
            value => {
                let term = self.term(value)?;
                let mut tried = cases.iter().map(|&(own, next)| Ok(self.is(term, Binary::Equal, own)?.then_some(next)));
                tried.find_map(Result::transpose).transpose()
            }
        }
    }

    fn act(&mut self, action: &Action, at: LocationId, next: LocationId, effect: &mut Effect) -> Result<Control> {
        let mut change = Change::None;
        match action {
            Action::Nothing => {}
            Action::Evaluate(expression) => _ = self.evaluate(expression)?,
            Action::Assign { stores, is_initial } => {
                let access = if *is_initial { Access::Initialize } else { Access::Write };
                match stores.iter().try_for_each(|store| self.store(store, access, effect)) {
                    // The program is not to blame for what `--input` says.
                    Err(fault) if fault.kind.is_some() && *is_initial && self.program[at].is_implicit => {
                        return unsupported(format!("a value for this input that does not fit it: {}", fault.message));
                    }
                    stored => stored?,
                }
            }
            Action::Reserve { variable, cells } => change = self.reserve(*variable, cells, effect)?,
            Action::Input(variable) if self.program.types.cells(self.program[*variable].ty).is_none() => {
                change = self.input_of_any_length(*variable, effect)?
            }
            Action::Input(variable) => self.input(*variable, at, effect)?,
            Action::Produce { producer, into } => return self.produce(producer, into.as_ref(), at, next, effect),
            Action::Wait(processes) => {
                self.values(processes, |process| effect.operands.push(process))?;
                change = Change::Wait;
            }
            Action::Assert { condition, message } if !self.truth(condition)? => {
                let text = self.format(message).ok().filter(|text| !text.trim().is_empty());
                return violation(ViolationKind::Assertion, text.as_deref().map_or("the assertion fails", str::trim));
            }
            Action::Assume(condition) if !self.truth(condition)? => return Ok(Control::Stop),
            Action::Assert { .. } | Action::Assume(_) => {}
            Action::Write(pieces) if effect.output.is_some() => effect.output = Some(self.format(pieces)?),
            Action::Write(pieces) => self.print(pieces, None)?,
            Action::Havoc(pointer, cells) => change = self.havoc(pointer, *cells, effect)?,
            Action::Splice(operands) => change = self.splice(operands, effect)?,
            Action::Send(comm, message) => change = self.send(comm, message, effect)?,
            Action::Free(pointer) => change = self.free(pointer)?,
            Action::Copy(operands) => change = self.copy(operands, effect)?,
            Action::Fill(operands) => self.fill(operands, effect)?,
            Action::Exit => return Ok(Control::Exit),
            Action::Halt if self.is_alone() => return Ok(Control::Stop),
            Action::Halt if self.rules.follows_exit => return Ok(Control::Exit),
            Action::Halt => return unsupported("`exit` while other processes run"),
        }
        Ok(Control::Go(change, next))
    }

    fn store(&mut self, Store { place, values }: &Store, access: Access, effect: &mut Effect) -> Result<()> {
        if let (Place::Variable(_), Values::Repeat(value, count), true) = (place, values, self.program.has_symbols) {
            let (to, count, value) = (self.locate(place)?, self.evaluate(count)?, self.evaluate(value)?);
            if self.fill_open(to, count, value, access, &mut effect.writes)? {
                return Ok(());
            }
        }
        self.values(values, |value| effect.operands.push(value))?;
        let to = self.locate(place)?;
        self.write(to, &effect.operands, access, &mut effect.writes)?;
        effect.operands.clear();
        check_moved(effect.writes.len())
    }

    fn reserve(&mut self, variable: VariableId, cells: &Expression, effect: &mut Effect) -> Result<Change> {
        let (whole @ Pointer { region, slot, .. }, cells) = (self.variable(variable)?, self.evaluate(cells)?);
        self.note_access(whole, u32::MAX, Access::Initialize)?;
        if let Some(length) = self.open_length(cells)? {
            effect.operands.extend([Value::Length(length), Value::Undefined]);
            return Ok(Change::replace(region, slot, &effect.operands));
        }
        Ok(Change::Replace { region, slot, cells: self.as_integer(cells).and_then(Self::as_count)? })
    }

    fn input(&mut self, variable: VariableId, at: LocationId, effect: &mut Effect) -> Result<()> {
        let (to, unknown) = (self.variable(variable)?, Value::Symbolic(variable));
        let cells = 0..self.state.object(to.region, to.slot).length;
        let values = match &self.program[variable].range {
            Some(range) => vec![self.choose(*range.start(), *range.end(), at, effect)?],
            None if to.is_open => {
                return self
                    .fill_open(to, self.value(to.terms()[2]), unknown, Access::Initialize, &mut effect.writes)
                    .map(drop);
            }
            None if self.reasoner.is_replaying() => {
                cells.map(|cell| self.input_in_cell(variable, cell)).collect::<Result<_>>()?
            }
            None => vec![unknown; cells.len()],
        };
        self.write(to, &values, Access::Initialize, &mut effect.writes)
    }

    fn choose(&self, low: i64, high: i64, at: LocationId, effect: &mut Effect) -> Result<Value> {
        effect.breadth = match (i128::from(high) - i128::from(low) + 1).max(0).try_into() {
            Ok(2..) | Err(_) if self.is_in_atom(at) => return Self::choice_in_atom(),
            Ok(count @ ..=MAX_CHOICES) => count,
            _ => return unsupported(format!("a choice among more than {MAX_CHOICES} values; use `$havoc`")),
        };
        Ok((low + i64::from(effect.choice)).into())
    }

    fn produce(
        &mut self,
        producer: &Producer,
        into: Option<&Place>,
        at: LocationId,
        next: LocationId,
        effect: &mut Effect,
    ) -> Result<Control> {
        let (value, change) = match producer {
            Producer::Call(callee, arguments) => {
                return self.invoke(callee, arguments, effect).map(|(function, outer)| Control::Call(function, outer));
            }
            Producer::Spawn(callee, arguments) => {
                let (function, outer) = self.invoke(callee, arguments, effect)?;
                if let Some(most) = self.rules.most_processes.filter(|&most| self.state.running >= most) {
                    return unsupported(format!(
                        "more than {most} processes at a time, which is the bound that was given"
                    ));
                }
                (Value::Process(ProcessId(self.state.processes.len() as u32)), Change::Spawn(function, outer))
            }
            Producer::ChooseBelow(count) => match self.integer(count)? {
                count @ 1.. => (self.choose(0, count - 1, at, effect)?, Change::None),
                count => {
                    return violation(
                        ViolationKind::InvalidOperation,
                        format!("`$choose_int({count})` has nothing to choose"),
                    );
                }
            },
            Producer::Allocate(allocation) => self.allocate(allocation, effect)?,
            Producer::Collect(original) => self.collect_block(original.as_ref(), effect)?,
            Producer::Receive { operands, takes_it } => {
                let (message, change) = self.receive(operands, *takes_it, effect)?;
                return self.deliver(&message, into, effect).map(|()| Control::Go(change, next));
            }
        };
        self.deliver(&[value], into, effect).map(|()| Control::Go(change, next))
    }

    fn deliver(&mut self, values: &[Value], into: Option<&Place>, effect: &mut Effect) -> Result<()> {
        let Some(place) = into else { return Ok(()) };
        self.locate(place).and_then(|to| self.write(to, values, Access::Write, &mut effect.writes))
    }

    /// Evaluates the arguments, and finds the function with the instance of the scope that declares it.
    pub(super) fn invoke(
        &mut self,
        callee: &Callee,
        arguments: &[Values],
        effect: &mut Effect,
    ) -> Result<(FunctionId, RegionId)> {
        let (id, outer) = match callee {
            Callee::Named(function) => (*function, self.scope(self.program[*function].outer)?),
            Callee::Pointer(pointer) => match self.evaluate(pointer)? {
                value @ Value::Function(function, outer) => self.use_reference(value).map(|()| (function, outer))?,
                other => return self.follow(other).and_then(|_| mistyped()),
            },
        };
        for argument in arguments {
            self.values(argument, |value| effect.operands.push(value))?;
            check_moved(effect.operands.len())?;
        }
        let function = &self.program[id];
        if function.start.is_none() {
            unsupported(format!("a call of `{}`, which the program does not define", function.name))
        } else if arguments.len() != function.parameters.len() {
            unsupported(format!("a call of `{}` whose arguments differ in number from its parameters", function.name))
        } else {
            Ok((id, outer))
        }
    }

    fn give_back(&mut self, values: Option<&Values>, effect: &mut Effect) -> Result<Control> {
        values.into_iter().try_for_each(|values| self.values(values, |value| effect.operands.push(value)))?;
        let Some(caller) = self.frame.caller else { return Ok(Control::Return(None)) };
        self.frame = self.state[caller];
        let Node::Do { action: Action::Produce { into, .. }, next } = &self.program[self.frame.location].node else {
            return mistyped();
        };
        match into {
            Some(_) if values.is_none() => {
                return violation(
                    ViolationKind::UndefinedValue,
                    "the function returns no value, but its caller uses one",
                );
            }
            Some(place) => self
                .locate(place)
                .and_then(|to| self.write(to, &effect.operands, Access::Write, &mut effect.writes))
                .blame(self.process, self.frame.location)?,
            None => {}
        }
        Ok(Control::Return(Some(*next)))
    }

    fn is_alone(&self) -> bool {
        self.state.running == 1
            && !self.state.has_stray
            && !self.state.processes.iter().any(|process| process.is_unawaited)
    }

    fn end(&self) -> Result<Control> {
        if !self.is_alone() {
            return violation(ViolationKind::ProcessLeak, "`main` ends while another process is still running");
        }
        self.state.live_blocks().next().map_or(Ok(Control::Stop), |block| {
            let block = describe::block(self.program, self.state, block);
            violation(ViolationKind::MemoryLeak, format!("{block} is not freed when the program ends"))
        })
    }
}

/// One step may name a large object many times over.
#[inline]
fn check_moved(cells: usize) -> Result<()> {
    if cells > MAX_STATE_CELLS {
        return unsupported(format!("a step that stores or passes more than {MAX_STATE_CELLS} scalars"));
    }
    Ok(())
}
