//! From an expression to the steps of one alternative of its statement.

use super::Dialect;
use super::macros::{Body, Scoped, wrong_arity};
use super::tree::{Call, Form, Operator};
use crate::isa::{Access, Code, Link, Step, Temp, Transfer};
use crate::test::Test;
use crate::value::{Op, Value, VariableId};
use crate::vocabulary::{DATA, Marks};
use fencewright_common::syntax::{MAX_NESTING, Parsed, too_deep, too_many};

/// Of one function, once its macros are expanded.
const MAX_PARTS: usize = 200_000;
/// Of one statement.
const MAX_STEPS: usize = 10_000;
const MAX_EVENTS: usize = 120;

/// What a value is wanted for, which decides the kind of a dependency.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Port {
    Address,
    Data,
}

impl Port {
    pub(super) fn marks(self) -> Marks {
        if self == Self::Data { DATA } else { 0 }
    }
}

/// Keeps macros from making much of little.
#[derive(Default)]
pub(super) struct Quota {
    parts: usize,
    depth: usize,
}

impl Quota {
    pub(super) fn descend(&mut self, at: Scoped) -> Parsed<()> {
        (self.parts, self.depth) = (self.parts + 1, self.depth + 1);
        match () {
            () if self.parts > MAX_PARTS => Err(at.error(too_many(MAX_PARTS, "expressions in a function"))),
            () if self.depth > MAX_NESTING => Err(at.error(too_deep())),
            () => Ok(()),
        }
    }

    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }
}

pub(super) struct Lowering<'a> {
    pub code: Code,
    pub test: &'a mut Test,
    pub dialect: Dialect<'a>,
    /// The number of the statement in its function.
    pub ordinal: u32,
    quota: &'a mut Quota,
    /// The way to take at each fork. One that is met for the first time is added.
    ways: &'a mut Vec<bool>,
    forks: usize,
}

/// A call of something that is no macro.
#[derive(Clone, Copy)]
pub(super) struct Primitive<'a> {
    pub call: &'a Call,
    pub whole: Scoped<'a>,
    pub port: Port,
}

impl<'a> Primitive<'a> {
    pub(super) fn arguments<const N: usize>(self) -> Parsed<[Scoped<'a>; N]> {
        let arguments = <&[_; N]>::try_from(&self.call.arguments[..]);
        let arguments = arguments.map_err(|_| self.whole.error(wrong_arity(&self.call.name, N)))?;
        Ok(arguments.each_ref().map(|argument| self.whole.part(argument)))
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn new(
        test: &'a mut Test,
        dialect: Dialect<'a>,
        quota: &'a mut Quota,
        ways: &'a mut Vec<bool>,
        ordinal: u32,
    ) -> Self {
        Self { code: Code::default(), test, dialect, ordinal, quota, ways, forks: 0 }
    }

    pub(super) fn finish(self, at: Scoped) -> Parsed<Code> {
        let is_event =
            |step: &&Step| matches!(step, Step::Read(..) | Step::Write(..) | Step::Access(..) | Step::Event(..));
        if self.code.0.iter().filter(is_event).count() > MAX_EVENTS {
            return Err(at.error(too_many(MAX_EVENTS, "uses of variables in a statement")));
        }
        Ok(self.code)
    }

    pub(super) fn fork(&mut self) -> bool {
        self.ways.extend((self.forks == self.ways.len()).then_some(true));
        self.forks += 1;
        self.ways[self.forks - 1]
    }

    /// This alternative is taken only if the two values' being equal is as `wanted`.
    pub(super) fn assume_equal(&mut self, a: Temp, b: Temp, wanted: bool) {
        let equal = self.code.apply(Op::Equal, a, b);
        let holds = self.code.truth(equal, wanted);
        self.code.push(Step::Assume(holds));
    }

    pub(super) fn access(&mut self, address: Temp, marks: Marks, how: Transfer) -> Temp {
        self.code.push(Step::Access(Access { address, size: 8, marks }, how))
    }

    pub(super) fn assign(&mut self, place: Scoped, value: Scoped) -> Parsed<()> {
        match &place.expression.form {
            Form::Name(name) => {
                let (register, value) = (self.test.named_register(name), self.value(value, Port::Data)?);
                self.code.write(register, value);
            }
            _ => {
                let (address, value) = (self.address_of(place, Port::Address)?, self.value(value, Port::Data)?);
                self.access(address, 0, Transfer::Store(value));
            }
        }
        Ok(())
    }

    /// `p`, given `*p`.
    pub(super) fn address_of(&mut self, place: Scoped, port: Port) -> Parsed<Temp> {
        match &place.expression.form {
            Form::Target(pointer) => self.value(place.part(pointer), port),
            _ => Err(place.error("expected a place in shared memory, such as `*x`")),
        }
    }

    pub(super) fn value(&mut self, it: Scoped, port: Port) -> Parsed<Temp> {
        self.quota.descend(it)?;
        let value = match &it.expression.form {
            &Form::Number(number) => self.code.number(number.into()),
            Form::Name(name) if &**name == "NULL" => self.code.number(0),
            Form::Name(name) => self.code.push(Step::Read(self.test.named_register(name), port.marks())),
            Form::Target(pointer) => {
                let address = self.value(it.part(pointer), port)?;
                self.access(address, port.marks(), Transfer::Load)
            }
            Form::Address(place) => self.address(it.part(place), port)?,
            Form::Chain(first, rest) => {
                let first = self.value(it.part(first), port)?;
                rest.iter()
                    .try_fold(first, |left, (operator, right)| self.join(left, *operator, it.part(right), port))?
            }
            Form::Operator(_) => return Err(it.error("expected a value, found an operator")),
            Form::Call(call) => self.call(Primitive { call, whole: it, port })?,
        };
        self.quota.ascend();
        if self.code.0.len() > MAX_STEPS {
            Err(it.error(too_many(MAX_STEPS, "operations in a statement")))
        } else {
            Ok(value)
        }
    }

    /// `&x` is the address of a shared variable that is no parameter.
    fn address(&mut self, place: Scoped, port: Port) -> Parsed<Temp> {
        let Form::Name(name) = &place.expression.form else { return self.address_of(place, port) };
        let (register, thread) = (self.test.named_register(name), self.test.threads.len());
        match self
            .test
            .variables
            .get_index_of(&**name)
            .filter(|_| !self.test.registers.contains_key(&(Some(thread), register)))
        {
            Some(index) => Ok(self.code.push(Step::Constant(Value::Address(VariableId(index as u32), 0)))),
            None => Err(place.error("the address of a local variable or a parameter is not modelled")),
        }
    }

    fn call(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let (Primitive { whole, port, .. }, name) = (primitive, &primitive.call.name);
        match whole.expand(self.dialect.macros)? {
            Some((Body::Value(body), expansion)) => return self.value(Scoped::new(body, Some(&expansion)), port),
            Some(_) => return Err(whole.error(format!("`{name}` has no value"))),
            None => {}
        }
        for family in [Self::kernel_primitive, Self::c11_primitive] {
            if let Some(value) = family(self, primitive)? {
                return Ok(value);
            }
        }
        Err(whole.error(format!("`{name}` is not defined")).help(match self.dialect.macros.is_empty() {
            true => "a test of the Linux kernel needs the kernel's model: -conf tools/memory-model/linux-kernel.cfg",
            false => "it is neither an operation of C11 nor in the file of macros",
        }))
    }

    fn join(&mut self, left: Temp, operator: Operator, right: Scoped, port: Port) -> Parsed<Temp> {
        if !matches!(operator, Operator::Both | Operator::Either) {
            return self.value(right, port).map(|right| self.operate(left, operator, right));
        }
        let (goes_on, zero) = (self.fork(), self.code.number(0));
        self.assume_equal(left, zero, goes_on == (operator == Operator::Either));
        let (start, mut last) = (self.code.0.len(), left);
        if goes_on {
            last = self.value(right, port)?;
            self.code.link(Link::Control, left, last);
            last = self.code.both(left, last);
        }
        // It would need a control dependency within a statement.
        let changes = |step: &Step| matches!(step, Step::Access(_, how) if *how != Transfer::Load);
        if self.code.0[start..].iter().any(changes) {
            return Err(right.error("an update after `&&` or `||` is not modelled").help("use `if`"));
        }
        Ok(self.operate(last, Operator::NotEqual, zero))
    }

    pub(super) fn operate(&mut self, a: Temp, operator: Operator, b: Temp) -> Temp {
        let (a, b) = if matches!(operator, Operator::Greater | Operator::AtMost) { (b, a) } else { (a, b) };
        let result = self.code.apply(operation(operator), a, b);
        match operator {
            Operator::NotEqual | Operator::AtMost | Operator::AtLeast => self.code.truth(result, false),
            Operator::Add | Operator::Sub | Operator::Mul | Operator::Div | Operator::ShiftLeft => {
                self.code.extend(result, 4, true)
            }
            _ => result,
        }
    }
}

/// That of a comparison still needs its operands swapped, or its result negated.
fn operation(operator: Operator) -> Op {
    match operator {
        Operator::Or | Operator::Either => Op::Or,
        Operator::And | Operator::Both => Op::And,
        Operator::Xor => Op::Xor,
        Operator::AndNot => Op::AndNot,
        Operator::Equal | Operator::NotEqual => Op::Equal,
        Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => Op::Less,
        Operator::ShiftLeft => Op::ShiftLeft,
        Operator::ShiftRight => Op::ShiftRightSigned,
        Operator::Add => Op::Add,
        Operator::Sub => Op::Sub,
        Operator::Mul => Op::Mul,
        Operator::Div => Op::Div,
        Operator::Remainder => Op::Remainder,
    }
}
