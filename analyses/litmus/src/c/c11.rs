//! The atomic operations and the mutexes of C11. An update is a single event.

use super::expressions::{Lowering, Port, Primitive};
use super::macros::{Scoped, wrong_arity};
use super::tree::Form;
use crate::isa::{Link, Temp, Transfer};
use crate::value::Op;
use crate::vocabulary::{
    ACQUIRE, ACQUIRE_RELEASE, AMO, ATOMIC, CONSUME, DATA, FENCE, LOCK, MUTEX_TAKEN, Marks, ORDERED, RELAXED, RELEASE,
    SEQUENTIAL, UNLOCK,
};
use fencewright_common::syntax::Parsed;

#[rustfmt::skip]
const ORDERS: [(&str, Marks); 6] = [
    ("relaxed", RELAXED), ("consume", CONSUME), ("acquire", ACQUIRE), ("release", RELEASE), ("acq_rel", ACQUIRE_RELEASE),
    ("seq_cst", SEQUENTIAL),
];
const UPDATE: Marks = ATOMIC | AMO;

fn order(argument: Scoped) -> Parsed<Marks> {
    let name = if let Form::Name(name) = &argument.expression.form { name.strip_prefix("memory_order_") } else { None };
    let known = ORDERS.into_iter().find(|order| Some(order.0) == name);
    known.map(|order| order.1).ok_or_else(|| argument.error("expected a memory order, such as `memory_order_relaxed`"))
}

/// The operands of an operation, and the marks for its memory orders, which only the `_explicit` form names.
fn operands<'a, const N: usize, const M: usize>(primitive: Primitive<'a>) -> Parsed<([Scoped<'a>; N], [Marks; M])> {
    let Primitive { call, whole, .. } = primitive;
    let count = if call.name.ends_with("_explicit") { N + M } else { N };
    if call.arguments.len() != count {
        return Err(whole.error(wrong_arity(&call.name, count)));
    }
    let mut orders = [ORDERED | SEQUENTIAL; M];
    for (marks, argument) in orders.iter_mut().zip(&call.arguments[N..]) {
        *marks = ORDERED | order(whole.part(argument))?;
    }
    Ok((std::array::from_fn(|at| whole.part(&call.arguments[at])), orders))
}

impl Lowering<'_> {
    pub(super) fn c11_primitive(&mut self, primitive: Primitive) -> Parsed<Option<Temp>> {
        let (name, port) = (&*primitive.call.name, primitive.port);
        Ok(Some(match name.strip_suffix("_explicit").unwrap_or(name) {
            "atomic_load" => {
                let ([pointer], [order]) = operands(primitive)?;
                let address = self.value(pointer, port)?;
                self.access(address, order | port.marks(), Transfer::Load)
            }
            "atomic_store" => self.modify(primitive, 0, Transfer::Store)?,
            "atomic_exchange" => {
                self.modify(primitive, UPDATE | port.marks(), |new| Transfer::Update(Op::Replace, new))?
            }
            "atomic_fetch_add" => self.fetch(primitive, Op::Add)?,
            "atomic_fetch_sub" => self.fetch(primitive, Op::Sub)?,
            "atomic_fetch_and" => self.fetch(primitive, Op::And)?,
            "atomic_fetch_or" => self.fetch(primitive, Op::Or)?,
            "atomic_fetch_xor" => self.fetch(primitive, Op::Xor)?,
            "atomic_compare_exchange_strong" | "SCAS" => self.compare_exchange(primitive, true)?,
            "atomic_compare_exchange_weak" | "WCAS" => self.compare_exchange(primitive, false)?,
            "atomic_thread_fence" => self.code.event(FENCE | order(primitive.arguments::<1>()?[0])?, None),
            "mtx_lock" | "lock" | "mtx_unlock" | "unlock" => {
                let address = self.value(primitive.arguments::<1>()?[0], Port::Address)?;
                let marks = if name.ends_with("unlock") { UNLOCK } else { LOCK | MUTEX_TAKEN };
                self.access(address, marks, Transfer::Touch(None))
            }
            _ => return Ok(None),
        }))
    }

    fn modify(&mut self, primitive: Primitive, marks: Marks, how: impl Fn(Temp) -> Transfer) -> Parsed<Temp> {
        let ([pointer, operand], [order]) = operands(primitive)?;
        let (address, operand) = (self.value(pointer, Port::Address)?, self.value(operand, Port::Data)?);
        Ok(self.access(address, order | marks, how(operand)))
    }

    fn fetch(&mut self, primitive: Primitive, op: Op) -> Parsed<Temp> {
        self.modify(primitive, UPDATE | primitive.port.marks(), |operand| Transfer::Update(op, operand))
    }

    /// The expected value lies in memory, where a failure leaves the one that it has found.
    fn compare_exchange(&mut self, primitive: Primitive, is_strong: bool) -> Parsed<Temp> {
        let ([object, expectation, new], [success, failure]) = operands(primitive)?;
        let (expectation, object) = (self.value(expectation, Port::Address)?, self.value(object, Port::Address)?);
        let (new, expected) = (self.value(new, Port::Data)?, self.access(expectation, DATA, Transfer::Load));
        let succeeds = self.fork();
        let mut last = match succeeds {
            true => self.access(object, success | UPDATE, Transfer::Update(Op::Replace, new)),
            false => self.access(object, failure | DATA, Transfer::Load),
        };
        self.code.link(Link::Control, expected, last);
        if succeeds || is_strong {
            self.assume_equal(last, expected, succeeds);
        }
        if !succeeds {
            last = self.access(expectation, 0, Transfer::Store(last));
        }
        let result = self.code.number(succeeds.into());
        Ok(self.code.credit(result, last))
    }
}
