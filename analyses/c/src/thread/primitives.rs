//! The primitives of the runtime.

use super::interpreter::{Flow, Interpreter, fail, stop};
use super::{Action, Ending};
use crate::finding::ViolationKind;
use fencewright_ir::{Address, Operand, Primitive, Region, Value};

impl Interpreter<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, [a, b]: [Operand; 2]) -> Flow<Value> {
        let action = match primitive {
            Primitive::Spawn => Action::Spawn { function: self.callee(a)?, argument: self.value(b) },
            Primitive::Join => Action::Join(self.decisive(a, "the handle of a thread")?),
            Primitive::Exit => self.release_frames(0).map(|()| Action::Exit(self.value(a)))?,
            Primitive::Halt => Action::Halt,
            Primitive::Allocate => Action::Allocate(self.block(a, true, self.value(b).bits != 0)?),
            Primitive::Free => Action::Free { address: self.start_of_block(a)?, is_on_heap: true },
            Primitive::Measure => Action::Measure(self.start_of_block(a)?),
            Primitive::Choose => match self.value(a).bits {
                count @ 2..=64 => Action::Choose { count: count as u32, is_spurious_failure: false },
                _ => return Ok(0.into()),
            },
            Primitive::Thread => return Ok((self.thread.number as u64).into()),
            Primitive::IsDefined => {
                return Ok(u64::from(self.program.function_at(Address(self.value(a).bits)).is_some()).into());
            }
            Primitive::IsStatic => {
                return Ok(u64::from(matches!(Address(self.value(a).bits).region(), Region::Static(_))).into());
            }
            Primitive::Assume if self.decisive(a, "an assumption")? == 0 => return stop(Ending::Discarded, ""),
            Primitive::Assume => return Ok(0.into()),
            Primitive::Fail => {
                let text = self.program.string_at(Address(self.value(a).bits));
                let message =
                    if text.is_empty() { "the program aborts".into() } else { format!("the assertion `{text}` fails") };
                return fail(ViolationKind::Assertion, message);
            }
        };
        self.ask(action)
    }

    fn start_of_block(&self, operand: Operand) -> Flow<Address> {
        let address = Address(self.decisive(operand, "a pointer that is freed")?);
        match address.region() {
            Region::Shared(..) if address.offset() == 0 => Ok(address),
            _ => fail(ViolationKind::Memory, "something is freed that is not the start of a block of the heap"),
        }
    }
}
