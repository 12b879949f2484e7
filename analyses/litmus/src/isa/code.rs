//! What an instruction does, as straight-line steps. A step that uses another's result depends on its events: that is
//! `iico_data`, from which the dependencies between instructions follow.

use super::Register;
use crate::value::{Op, Size, Test, Value};
use crate::vocabulary::{COMMIT, DATA, Marks, PREDICATE};

/// The result of a step: its position in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Temp(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Data,
    Control,
    Order,
    /// From the write of a register to a later instruction's read of it.
    Register,
}

#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub address: Temp,
    pub size: Size,
    pub marks: Marks,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Transfer {
    Load,
    Store(Temp),
    /// One event that both reads and writes. The operation sees the old value with its sign extended; the result is
    /// that.
    Update(Op, Temp),
}

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Constant(Value),
    Apply(Op, Temp, Temp),
    Read(Register, Marks),
    Write(Register, Temp),
    Access(Access, Transfer),
    /// An event without a location.
    Event(Marks, Option<Temp>),
    Link(Link, Temp, Temp),
    /// This alternative is taken only if the value is not 0.
    Assume(Temp),
    /// To the instruction's target, unless the value is 0. It is the last step.
    Jump(Option<Temp>),
}

#[derive(Clone)]
pub(crate) struct Code(pub Vec<Step>);

impl Default for Code {
    fn default() -> Self {
        Self(Vec::with_capacity(8))
    }
}

impl Code {
    pub(crate) fn registers_read(&self) -> impl Iterator<Item = Register> {
        self.0.iter().filter_map(|step| if let Step::Read(register, _) = *step { Some(register) } else { None })
    }

    pub(crate) fn registers_written(&self) -> impl Iterator<Item = Register> {
        self.0.iter().filter_map(|step| if let Step::Write(register, _) = *step { Some(register) } else { None })
    }

    pub(super) fn push(&mut self, step: Step) -> Temp {
        self.0.push(step);
        Temp(self.0.len() as u8 - 1)
    }

    pub(super) fn number(&mut self, number: i64) -> Temp {
        self.push(Step::Constant(Value::Int(number)))
    }

    pub(super) fn apply(&mut self, op: Op, a: Temp, b: Temp) -> Temp {
        self.push(Step::Apply(op, a, b))
    }

    pub(super) fn apply_number(&mut self, op: Op, a: Temp, number: i64) -> Temp {
        if number == 0 && matches!(op, Op::Add | Op::ShiftLeft) {
            return a;
        }
        let number = self.number(number);
        self.apply(op, a, number)
    }

    /// 1 if the value's being other than 0 is as `wanted`, and else 0.
    pub(super) fn truth(&mut self, value: Temp, wanted: bool) -> Temp {
        if wanted { value } else { self.apply_number(Op::Equal, value, 0) }
    }

    /// Whether the outcome of a test of the flags is as wanted.
    pub(super) fn meets(&mut self, (test, wanted): (Test, bool)) -> Temp {
        let flags = self.read(Register::FLAGS);
        let meets = self.apply(Op::Meets(test), flags, flags);
        self.truth(meets, wanted)
    }

    pub(super) fn extend(&mut self, value: Temp, size: Size, is_signed: bool) -> Temp {
        match (size, is_signed) {
            (8, _) => value,
            (_, true) => self.apply(Op::SignExtend(size), value, value),
            (_, false) => self.apply(Op::ZeroExtend(size), value, value),
        }
    }

    pub(super) fn read(&mut self, register: Register) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Read(register, 0)) }
    }

    /// Reads a register whose value is to be stored.
    pub(super) fn read_data(&mut self, register: Register) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Read(register, DATA)) }
    }

    pub(super) fn write(&mut self, register: Register, value: Temp) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Write(register, value)) }
    }

    /// The result has its upper bytes clear.
    pub(super) fn load(&mut self, access: Access) -> Temp {
        let loaded = self.push(Step::Access(access, Transfer::Load));
        self.extend(loaded, access.size, false)
    }

    pub(super) fn store(&mut self, access: Access, value: Temp) -> Temp {
        let value = self.extend(value, access.size, false);
        self.push(Step::Access(access, Transfer::Store(value)))
    }

    pub(super) fn event(&mut self, marks: Marks, input: Option<Temp>) -> Temp {
        self.push(Step::Event(marks, input))
    }

    pub(super) fn link(&mut self, link: Link, from: Temp, to: Temp) {
        self.push(Step::Link(link, from, to));
    }

    /// A copy of the code so far, for the case that `condition` is as `wanted`.
    pub(super) fn case(&self, condition: Temp, wanted: bool) -> Self {
        let mut code = self.clone();
        let holds = code.truth(condition, wanted);
        code.push(Step::Assume(holds));
        code
    }

    /// The event of a choice within an instruction.
    pub(super) fn predicate(&mut self, condition: Temp) -> Temp {
        self.event(COMMIT | PREDICATE, Some(condition))
    }

    pub(super) fn load_exclusive(&mut self, access: Access) -> Temp {
        self.write(Register::RESERVATION, access.address);
        self.load(access)
    }

    /// The failure of a store-exclusive, which is always possible, and its success. `status` gets 1 or 0; if
    /// `status_depends`, the 0 depends on the store and its address.
    pub(super) fn store_exclusive(
        mut self,
        to: Access,
        value: Temp,
        status: Register,
        status_depends: bool,
    ) -> Vec<Self> {
        let (reserved, zero) = (self.read(Register::RESERVATION), self.number(0));
        let cancel = self.write(Register::RESERVATION, zero);
        self.link(Link::Control, reserved, cancel);

        let is_reserved = self.apply(Op::Equal, reserved, to.address);
        let mut success = self.case(is_reserved, true);
        let store = success.store(to, value);
        success.link(Link::Control, is_reserved, store);
        let reported = success.write(status, zero);
        if status_depends {
            success.link(Link::Data, to.address, reported);
            success.link(Link::Control, store, reported);
        }

        let one = self.number(1);
        self.write(status, one);
        vec![self, success]
    }
}
