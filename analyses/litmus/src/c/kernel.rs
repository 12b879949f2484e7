//! The primitives in which the kernel's macros are written.
//!
//! Before the variant `lkmmv2`, the meaning of an update's annotation was herd7's: `acquire` is for the read, `release`
//! for the write, and `mb` is a fence on either side.

use super::expressions::{Lowering, Port, Primitive};
use super::macros::Scoped;
use super::tree::{Form, Operator};
use crate::isa::{Link, Step, Temp, Transfer};
use crate::vocabulary::{
    ANNOTATED, ATOMIC, DATA, FENCE, FOUND_LOCKED, FOUND_UNLOCKED, LOCK, LOCK_FAILED, LOCK_READ, LOCK_WRITE, Marks,
    UNLOCK,
};
use fencewright_common::syntax::Parsed;

/// The events that an update gets.
struct Update {
    reading: u32,
    writing: u32,
    /// The fence before it.
    fence: Option<Temp>,
}

impl Lowering<'_> {
    pub(super) fn kernel_primitive(&mut self, primitive: Primitive) -> Parsed<Option<Temp>> {
        let (port, tags) = (primitive.port, &primitive.call.annotations[..]);
        Ok(Some(match &*primitive.call.name {
            "__load" => {
                let [place] = primitive.arguments()?;
                let (address, list) = (self.address_of(place, port)?, self.list(tags));
                self.annotated(address, port.marks(), Transfer::Load, list)
            }
            "__store" => {
                let [place, value] = primitive.arguments()?;
                let (address, value) = (self.address_of(place, Port::Address)?, self.value(value, Port::Data)?);
                let list = self.list(tags);
                self.annotated(address, 0, Transfer::Store(value), list)
            }
            "__fence" => primitive.arguments().map(|[]| self.fence(tags))?,
            "__xchg" => self.exchange(primitive)?,
            "__cmpxchg" => self.compare_and_exchange(primitive)?,
            "__atomic_op" | "__atomic_op_return" | "__atomic_fetch_op" => self.arithmetic(primitive)?,
            "__atomic_add_unless" | "atomic_add_unless" => self.add_unless(primitive)?,
            "__lock" | "__unlock" | "__trylock" | "__islocked" => self.spinlock(primitive)?,
            "__srcu" => self.srcu(primitive)?,
            _ => return Ok(None),
        }))
    }

    fn list(&mut self, tags: &[impl AsRef<str>]) -> u32 {
        self.test.annotations.insert_full(tags.iter().map(|tag| tag.as_ref().into()).collect()).0 as u32
    }

    fn annotated(&mut self, address: Temp, marks: Marks, how: Transfer, list: u32) -> Temp {
        let access = self.access(address, marks | ANNOTATED, how);
        self.code.push(Step::Annotate(access, list))
    }

    fn fence(&mut self, tags: &[impl AsRef<str>]) -> Temp {
        let (fence, list) = (self.code.event(FENCE | ANNOTATED, None), self.list(tags));
        self.code.push(Step::Annotate(fence, list))
    }

    fn begin_update(&mut self, tags: &[String], succeeds: bool) -> Update {
        if self.dialect.keeps_annotations {
            return Update { reading: self.list(tags), writing: self.list(tags), fence: None };
        }
        let tag = if let ([tag], true) = (tags, succeeds) { tag.as_str() } else { "once" };
        Update {
            reading: self.list(&[if matches!(tag, "acquire" | "noreturn") { tag } else { "once" }]),
            writing: self.list(&[if tag == "release" { tag } else { "once" }]),
            fence: (tag == "mb").then(|| self.fence(&[tag])),
        }
    }

    fn argument(&mut self, update: &Update, argument: Scoped, port: Port) -> Parsed<Temp> {
        let value = self.value(argument, port)?;
        update.fence.iter().for_each(|&fence| self.code.link(Link::Control, fence, value));
        Ok(value)
    }

    fn read_half(&mut self, update: &Update, address: Temp, marks: Marks) -> Temp {
        let old = self.annotated(address, marks | ATOMIC, Transfer::Load, update.reading);
        update.fence.iter().for_each(|&fence| self.code.link(Link::Control, fence, old));
        old
    }

    /// `deciding` is what the write waits for. The `result` comes after the last fence, if there is one.
    fn write_half(&mut self, update: &Update, address: Temp, value: Temp, deciding: Temp, result: Temp) -> Temp {
        let write = self.annotated(address, ATOMIC, Transfer::Store(value), update.writing);
        self.code.link(Link::Control, deciding, write);
        if update.fence.is_none() {
            return result;
        }
        let fence = self.fence(&["mb"]);
        self.code.link(Link::Order, write, fence);
        self.code.credit(result, fence)
    }

    fn exchange(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let ([pointer, new], update) = (primitive.arguments()?, self.begin_update(&primitive.call.annotations, true));
        let (address, new) =
            (self.argument(&update, pointer, Port::Address)?, self.argument(&update, new, Port::Data)?);
        let old = self.read_half(&update, address, primitive.port.marks());
        Ok(self.write_half(&update, address, new, old, old))
    }

    fn compare_and_exchange(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let ([pointer, expected, new], succeeds) = (primitive.arguments()?, self.fork());
        let update = self.begin_update(&primitive.call.annotations, succeeds);
        let address = self.argument(&update, pointer, Port::Address)?;
        let expected = self.argument(&update, expected, Port::Data)?;
        let new = self.argument(&update, new, Port::Data)?;
        let old = self.read_half(&update, address, primitive.port.marks());
        self.assume_equal(old, expected, succeeds);
        let deciding = self.code.both(expected, old);
        Ok(if succeeds { self.write_half(&update, address, new, deciding, old) } else { old })
    }

    fn arithmetic(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let ([pointer, operator, operand], name) = (primitive.arguments()?, &*primitive.call.name);
        let &Form::Operator(operator) = &operator.expression.form else {
            return Err(operator.error("expected an operator, such as `+`"));
        };
        let update = match name == "__atomic_op" && !self.dialect.keeps_annotations {
            true => self.begin_update(&["noreturn".into()], true),
            false => self.begin_update(&primitive.call.annotations, true),
        };
        let operand = self.argument(&update, operand, Port::Data)?;
        let address = self.argument(&update, pointer, Port::Address)?;
        let old = self.read_half(&update, address, DATA);
        let new = self.operate(old, operator, operand);
        let result = if name == "__atomic_fetch_op" { self.code.credit(old, new) } else { new };
        // The write depends on the address only through the read.
        let nothing = self.code.number(0);
        let address = self.code.credit(address, nothing);
        Ok(self.write_half(&update, address, new, nothing, result))
    }

    fn add_unless(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let ([pointer, addend, limit], succeeds, call) = (primitive.arguments()?, self.fork(), primitive.call);
        let update = match self.dialect.keeps_annotations {
            true => self.begin_update(&call.annotations, succeeds),
            false => self.begin_update(&["mb".into()], succeeds),
        };
        let address = self.argument(&update, pointer, Port::Address)?;
        let (addend, limit) = (self.argument(&update, addend, Port::Data)?, self.argument(&update, limit, Port::Data)?);
        let old = self.read_half(&update, address, DATA);
        self.assume_equal(old, limit, !succeeds);
        let (deciding, truth) = (self.code.both(limit, old), self.code.number(succeeds.into()));
        let returns_old = &*call.name == "__atomic_add_unless" && call.annotations.is_empty();
        let result = if returns_old { old } else { self.code.credit(truth, deciding) };
        let new = self.operate(old, Operator::Add, addend);
        Ok(if succeeds { self.write_half(&update, address, new, deciding, result) } else { result })
    }

    fn spinlock(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let [pointer] = primitive.arguments()?;
        let address = self.value(pointer, Port::Address)?;
        let (marks, result) = match &*primitive.call.name {
            "__unlock" => (UNLOCK, 0),
            "__islocked" if self.fork() => (FOUND_LOCKED, 1),
            "__islocked" => (FOUND_UNLOCKED, 0),
            "__trylock" if !self.fork() => (LOCK_FAILED, 0),
            _ => (LOCK | LOCK_READ, 1),
        };
        let (mut event, result) = (self.access(address, marks, Transfer::Touch(None)), self.code.number(result));
        if marks & LOCK != 0 {
            let address = self.code.credit(address, result);
            let write = self.access(address, LOCK | LOCK_WRITE, Transfer::Touch(None));
            self.code.link(Link::Control, event, write);
            event = write;
        }
        Ok(self.code.credit(result, event))
    }

    /// The index that a lock returns only has to differ from those of the others. It is herd7's number.
    fn srcu(&mut self, primitive: Primitive) -> Parsed<Temp> {
        let tags = &primitive.call.annotations;
        let (pointer, index) = match primitive.arguments() {
            Ok([pointer, index]) => (pointer, Some(self.value(index, Port::Data)?)),
            Err(_) => {
                let index = 307 * (self.test.threads.len() as i64 + 1) + 599 * i64::from(self.ordinal);
                (primitive.arguments::<1>()?[0], (tags[..] == ["srcu-lock"]).then(|| self.code.number(index)))
            }
        };
        let (address, list) = (self.value(pointer, Port::Address)?, self.list(tags));
        let event = self.access(address, 0, Transfer::Touch(index));
        Ok(self.code.push(Step::Annotate(event, list)))
    }
}
