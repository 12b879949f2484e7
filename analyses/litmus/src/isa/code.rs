//! What an instruction does, as straight-line steps. A step that uses another's result depends on its events: that is
//! `iico_data`, from which the dependencies between instructions follow.

use super::Register;
use crate::value::{Op, Size, Test, Value};
use crate::vocabulary::{ADDRESS, COMMIT, DATA, Marks, PREDICATE};

/// The result of a step: its position in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Temp(pub u16);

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
    /// An event at the location that neither reads nor writes it, as those of locks are. It may carry a value.
    Touch(Option<Temp>),
}

impl Transfer {
    pub(crate) fn input(self) -> Option<Temp> {
        match self {
            Self::Load => None,
            Self::Store(value) | Self::Update(_, value) => Some(value),
            Self::Touch(value) => value,
        }
    }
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
    /// The value of the first, as if it came from the events of the second.
    Credit(Temp, Temp),
    /// The events of the second access are single-copy atomic together with those of the first.
    Join(Temp, Temp),
    /// The events bear a list of [`Test::annotations`](crate::test::Test::annotations).
    Annotate(Temp, u32),
    /// The address of the instruction's target, or else of the instruction so far after this one.
    CodeAddress(Option<u32>),
    /// This alternative is taken only if the value is not 0.
    Assume(Temp),
    /// To the instruction's target, unless the value is 0. It is the last step.
    Jump(Option<Temp>),
    /// To an address. It is the last step.
    JumpTo(Temp),
}

#[derive(Clone)]
pub(crate) struct Code(pub Vec<Step>);

impl Default for Code {
    fn default() -> Self {
        Self(Vec::with_capacity(8))
    }
}

impl Code {
    pub(crate) fn push(&mut self, step: Step) -> Temp {
        if let Step::Access(access, _) = step {
            self.mark_address(access.address);
        }
        self.0.push(step);
        Temp(self.0.len() as u16 - 1)
    }

    fn mark_address(&mut self, address: Temp) {
        match &mut self.0[usize::from(address.0)] {
            Step::Read(_, marks) if *marks & DATA == 0 => *marks |= ADDRESS,
            &mut Step::Apply(_, a, b) => {
                self.mark_address(a);
                if b != a {
                    self.mark_address(b);
                }
            }
            _ => {}
        }
    }

    /// For an architecture on which no address fits into less than a whole register.
    pub(crate) fn truncate_addresses(&mut self) {
        for step in &mut self.0 {
            if let Step::Apply(op @ Op::ZeroExtend(4), ..) = step {
                *op = Op::Truncate(4);
            }
        }
    }

    pub(crate) fn number(&mut self, number: i64) -> Temp {
        self.push(Step::Constant(Value::Int(number)))
    }

    pub(crate) fn apply(&mut self, op: Op, a: Temp, b: Temp) -> Temp {
        self.push(Step::Apply(op, a, b))
    }

    pub(crate) fn apply_number(&mut self, op: Op, a: Temp, number: i64) -> Temp {
        if number == 0 && matches!(op, Op::Add | Op::ShiftLeft) {
            return a;
        }
        let number = self.number(number);
        self.apply(op, a, number)
    }

    /// 1 if the value's being other than 0 is as `wanted`, and else 0.
    pub(crate) fn truth(&mut self, value: Temp, wanted: bool) -> Temp {
        if wanted { value } else { self.apply_number(Op::Equal, value, 0) }
    }

    /// Whether the outcome of a test of the flags is as wanted.
    pub(crate) fn meets(&mut self, (test, wanted): (Test, bool)) -> Temp {
        let flags = self.read(Register::FLAGS);
        let meets = self.apply(Op::Meets(test), flags, flags);
        self.truth(meets, wanted)
    }

    pub(crate) fn extend(&mut self, value: Temp, size: Size, is_signed: bool) -> Temp {
        match (size, is_signed) {
            (8, _) => value,
            (_, true) => self.apply(Op::SignExtend(size), value, value),
            (_, false) => self.apply(Op::ZeroExtend(size), value, value),
        }
    }

    pub(crate) fn read(&mut self, register: Register) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Read(register, 0)) }
    }

    /// Reads a register whose value is to be stored.
    pub(crate) fn read_data(&mut self, register: Register) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Read(register, DATA)) }
    }

    pub(crate) fn write(&mut self, register: Register, value: Temp) -> Temp {
        if register == Register::ZERO { self.number(0) } else { self.push(Step::Write(register, value)) }
    }

    /// The result has its upper bytes clear.
    pub(crate) fn load(&mut self, access: Access) -> Temp {
        let loaded = self.push(Step::Access(access, Transfer::Load));
        self.extend(loaded, access.size, false)
    }

    pub(crate) fn store(&mut self, access: Access, value: Temp) -> Temp {
        let value = self.extend(value, access.size, false);
        self.push(Step::Access(access, Transfer::Store(value)))
    }

    pub(crate) fn event(&mut self, marks: Marks, input: Option<Temp>) -> Temp {
        self.push(Step::Event(marks, input))
    }

    pub(crate) fn link(&mut self, link: Link, from: Temp, to: Temp) {
        self.push(Step::Link(link, from, to));
    }

    /// A copy of the code so far, for the case that `condition` is as `wanted`.
    pub(crate) fn case(&self, condition: Temp, wanted: bool) -> Self {
        let mut code = self.clone();
        let holds = code.truth(condition, wanted);
        code.push(Step::Assume(holds));
        code
    }

    /// The event of a choice within an instruction.
    pub(crate) fn predicate(&mut self, condition: Temp) -> Temp {
        self.event(COMMIT | PREDICATE, Some(condition))
    }

    pub(crate) fn load_exclusive(&mut self, access: Access) -> Temp {
        self.write(Register::RESERVATION, access.address);
        self.load(access)
    }

    /// The failure of a store-exclusive, which is always possible, and its success. `store` and `report` add the
    /// accesses and the write of the status; `report` is given the store, if there is one.
    pub(crate) fn store_exclusive(
        mut self,
        address: Temp,
        store: impl FnOnce(&mut Self) -> Temp,
        report: impl Fn(&mut Self, Option<Temp>),
    ) -> Vec<Self> {
        let (reserved, zero) = (self.read(Register::RESERVATION), self.number(0));
        let cancel = self.write(Register::RESERVATION, zero);
        self.link(Link::Control, reserved, cancel);

        let is_reserved = self.apply(Op::Equal, reserved, address);
        let mut success = self.case(is_reserved, true);
        let store = store(&mut success);
        success.link(Link::Control, is_reserved, store);
        report(&mut success, Some(store));
        report(&mut self, None);
        vec![self, success]
    }

    /// Writes 0 for a store-exclusive that has stored, and else 1.
    pub(crate) fn write_status(&mut self, register: Register, store: Option<Temp>) -> Temp {
        let status = self.number(store.is_none().into());
        self.write(register, status)
    }

    pub(crate) fn credit(&mut self, value: Temp, events: Temp) -> Temp {
        self.push(Step::Credit(value, events))
    }

    /// Something that comes from the events of both.
    pub(crate) fn both(&mut self, a: Temp, b: Temp) -> Temp {
        self.apply(Op::Replace, a, b)
    }
}
