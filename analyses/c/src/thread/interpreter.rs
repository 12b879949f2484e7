//! Runs a thread up to its next action. An instruction that needs one pauses, and is run again with the answer. So it
//! changes nothing before it has all its answers, except the thread's stage.

use super::{Action, Block, Ending, Fate, Thread};
use crate::finding::ViolationKind;
use crate::setting::Setting;
use fencewright_ir::{Address, MAX_OBJECT_BYTES, MAX_SERIAL, Op, Operand, Operator, Program, Region, Register, Value};

pub(super) const MAX_FRAMES: usize = 500;
/// Between two actions.
const MAX_STEPS: u64 = 20_000_000;
/// After so many, the thread is compared with its earlier self.
const STEPS_BEFORE_SUSPICION: u64 = 1 << 12;

pub(crate) struct Pause {
    pub action: Action,
    /// For a stop: why.
    pub message: String,
}

pub(super) type Flow<T> = Result<T, Box<Pause>>;

pub(super) struct Interpreter<'a> {
    pub setting: &'a Setting,
    pub program: &'a Program,
    pub thread: &'a mut Thread,
    answer: Option<Value>,
}

pub(super) fn stop<T>(ending: Ending, message: impl Into<String>) -> Flow<T> {
    Err(Pause { action: Action::Stop(ending), message: message.into() }.into())
}

pub(super) fn unsupported<T>(what: impl std::fmt::Display) -> Flow<T> {
    stop(Ending::Unknown, format!("{what} is not modelled"))
}

pub(super) fn fail<T>(kind: ViolationKind, message: impl Into<String>) -> Flow<T> {
    stop(Ending::Fails(kind), message)
}

impl Thread {
    /// `answer` is that to the action at which it has paused, if it is to go on from there. Adds its steps to `work`.
    pub(crate) fn run(&mut self, setting: &Setting, answer: Option<Value>, work: &mut u64) -> Pause {
        let mut interpreter = Interpreter { setting, program: &setting.program, thread: self, answer };
        let (mut steps, mut earlier) = (0u64, None::<Thread>);
        loop {
            if let Err(pause) = interpreter.step() {
                *work += steps;
                return *pause;
            }
            steps += 1;
            let thread = &mut *interpreter.thread;
            if steps < STEPS_BEFORE_SUSPICION {
                continue;
            } else if earlier.as_ref().is_some_and(|it| it.frame().position == thread.frame().position && it == thread)
            {
                thread.fate = Fate::Spins;
            } else if steps >= MAX_STEPS {
                thread.fate = Fate::ComputesTooLong;
            } else if steps.is_power_of_two() {
                earlier = Some(thread.clone());
            }
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn ask(&mut self, action: Action) -> Flow<Value> {
        self.answer.take().ok_or_else(|| Pause { action, message: String::new() }.into())
    }

    #[inline]
    pub(super) fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.thread.registers[self.thread.frame().first_register + register.index()],
            Operand::Constant(value) => value,
            Operand::ThreadLocal(address) => address.in_thread(Some(self.thread.number)).0.into(),
        }
    }

    /// A value on which it depends what the thread does.
    pub(super) fn decisive(&self, operand: Operand, role: &str) -> Flow<u64> {
        let fault = || fail(ViolationKind::Memory, format!("{role} is uninitialised"));
        self.value(operand).defined().map_or_else(fault, Ok)
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        let first = self.thread.frame().first_register;
        self.thread.registers[first + register.index()] = value;
    }

    fn step(&mut self) -> Flow<()> {
        match self.thread.fate {
            Fate::Open => {}
            Fate::Discarded => return stop(Ending::Discarded, ""),
            Fate::Spins => return stop(Ending::Spins, ""),
            Fate::ComputesTooLong => return unsupported(format!("computing for over {MAX_STEPS} steps at a time")),
        }
        let (to, value) = match self.thread.instruction(self.program).op {
            Op::Copy { to, from } => (to, self.value(from)),
            Op::Compute { to, operator, width, a, b } => match operator.apply(width, self.value(a), self.value(b)) {
                Some(value) => (to, value),
                None if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight(_)) => {
                    let distance = self.value(b).signed(width);
                    return fail(
                        ViolationKind::UndefinedBehaviour,
                        format!("a number of {width} bits is shifted by {distance}"),
                    );
                }
                None => return fail(ViolationKind::UndefinedBehaviour, "a number is divided by zero"),
            },
            Op::Select { to, condition, yes, no } => {
                (to, self.value(if self.decisive(condition, "a condition")? != 0 { yes } else { no }))
            }
            Op::Move { to, base, index, width, scale } => {
                let (base, index) = (self.value(base), self.value(index));
                let moved = Address(base.bits).moved(index.signed(width).saturating_mul(scale));
                (to, if base.undefined | index.undefined == 0 { moved.0.into() } else { Value::UNDEFINED })
            }
            Op::Reserve { to, size, is_shared, .. } => (to, self.reserve(size, is_shared)?.0.into()),
            Op::Load { to, address, size, order, is_tolerant } => (to, self.load(address, size, order, is_tolerant)?),
            Op::Update { to, address, size, order, operator, value } => {
                (to, self.update(address, size, order, operator, value)?)
            }
            Op::CompareExchange { to, address, size, orders, values, is_weak } => {
                let (old, has_written) = self.compare_exchange(address, size, orders, values, is_weak)?;
                self.set(Register(to.0 + 1), u64::from(has_written).into());
                (to, old)
            }
            Op::Primitive { to, primitive, arguments } => (to, self.primitive(primitive, arguments)?),
            Op::Store { address, size, order, value } => {
                return self.store(address, size, order, value).map(|()| self.go_on());
            }
            Op::Fence(order) => return self.fence(order).map(|()| self.go_on()),
            Op::Jump { value, ref cases, default } => {
                let value = self.decisive(value, "a condition")?;
                return self.jump(cases.iter().find(|case| case.0 == value).map_or(default, |case| case.1));
            }
            Op::Call { callee, ref arguments, ref results } => return self.call(callee, arguments, results.clone()),
            Op::Return(ref values) => return self.leave(values),
            Op::Misbehave(ref message) => return fail(ViolationKind::UndefinedBehaviour, &**message),
            Op::Unsupported(ref what) => return unsupported(what),
        };
        self.set(to, value);
        self.go_on();
        Ok(())
    }

    fn go_on(&mut self) {
        (self.thread.stage, self.thread.gathered) = (0, Value::default());
        self.thread.frame_mut().position += 1;
    }

    /// The lowest head on a cycle is only ever reached by a jump back, so its count is never dropped.
    fn jump(&mut self, target: u32) -> Flow<()> {
        let (tuning, is_own) = (&self.setting.tuning, !self.thread.frame().code(self.program).is_of_runtime);
        let frame = self.thread.frame_mut();
        let inside = (frame.function.0, target)..=(frame.function.0, frame.position);
        if let Some(bound) = tuning.unroll.filter(|_| is_own && target <= frame.position)
            && (tuning.bounded.is_empty() || tuning.bounded.range(inside).next().is_some())
        {
            let count = frame.rounds.iter().find(|round| round.0 == target).map_or(0, |round| round.1);
            if count >= bound {
                return stop(Ending::Unknown, format!("the loop was cut at the unrolling bound of {bound}"));
            }
            frame.rounds.retain(|round| round.0 < target);
            frame.rounds.push((target, count + 1));
        }
        frame.rounds.retain(|round| round.0 <= target);
        frame.position = target;
        Ok(())
    }

    pub(super) fn block(&self, size: Operand, is_on_heap: bool, is_zeroed: bool) -> Flow<Block> {
        match self.decisive(size, "a size")? {
            size @ ..=MAX_OBJECT_BYTES => Ok(Block { size: size as u32, is_on_heap, is_zeroed }),
            _ => unsupported("an object of more than 4 MiB"),
        }
    }

    fn reserve(&mut self, size: Operand, is_shared: bool) -> Flow<Address> {
        let (block, serial) = (self.block(size, false, false)?, self.thread.sizes.len() as u32);
        if is_shared {
            let address = Address(self.ask(Action::Allocate(block))?.bits);
            self.thread.frame_mut().shared.push(address);
            return Ok(address);
        } else if serial > MAX_SERIAL {
            return unsupported(format!("a stack of more than {MAX_SERIAL} variables"));
        }
        self.thread.sizes.push(block.size);
        Ok(Region::Private(self.thread.number, serial).start())
    }

    /// Fails unless there is code at the address.
    pub(super) fn callee(&self, operand: Operand) -> Flow<Address> {
        let address = Address(self.decisive(operand, "a pointer to a function")?);
        match self.program.static_at(address) {
            _ if self.program.function_at(address).is_some() => Ok(address),
            Some(it) if it.is_missing() => unsupported(format!("the function `{}`", it.source_name())),
            _ => fail(ViolationKind::Memory, "something is called that is not a function"),
        }
    }

    fn call(&mut self, callee: Operand, arguments: &[Operand], results: std::ops::Range<u32>) -> Flow<()> {
        let function = self.program.function_at(self.callee(callee)?);
        let Some(function) = function.filter(|_| self.thread.frames.len() < MAX_FRAMES) else {
            return unsupported(format!("a recursion deeper than {MAX_FRAMES} calls"));
        };
        let arguments = Vec::from_iter(arguments.iter().map(|&argument| self.value(argument)));
        results.for_each(|register| self.set(Register(register), Value::UNDEFINED));
        self.thread.enter(function, arguments);
        Ok(())
    }

    /// Ends the shared variables of the frames from this one on.
    pub(super) fn release_frames(&mut self, first: usize) -> Flow<()> {
        for at in (first..self.thread.frames.len()).rev() {
            while let Some(&address) = self.thread.frames[at].shared.last() {
                self.ask(Action::Free { address, is_on_heap: false })?;
                self.thread.frames[at].shared.pop();
            }
        }
        Ok(())
    }

    fn leave(&mut self, values: &[Operand]) -> Flow<()> {
        let (top, values) = (self.thread.frames.len() - 1, Vec::from_iter(values.iter().map(|&it| self.value(it))));
        // The other threads end with `main`, so they never outlive its variables.
        if (self.thread.number, top) != (0, 1) {
            self.release_frames(top)?;
        }
        if top == 0 {
            return self.ask(Action::Exit(values.first().copied().unwrap_or(Value::UNDEFINED))).map(drop);
        }
        let (frame, thread) = (self.thread.frames.remove(top), &mut *self.thread);
        thread.registers.truncate(frame.first_register);
        if thread.sizes.len() > frame.first_private {
            let first = Region::Private(thread.number, frame.first_private as u32).start();
            thread.sizes.truncate(frame.first_private);
            thread.private.forget(|word| word >= first);
        }
        if let Op::Call { results, .. } = &thread.instruction(self.program).op {
            results.clone().zip(values).for_each(|(register, value)| self.set(Register(register), value));
            self.go_on();
        }
        Ok(())
    }
}
