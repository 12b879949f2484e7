//! A thread as bytes, which are the same for two that differ only in what they will never read.

use super::{Fate, Frame, Thread};
use fencewright_common::varint::{push, take};
use fencewright_ir::{Address, Definition, MAX_THREADS, Memory, Op, Program, Register, StaticId, Value};

const FATES: [Fate; 4] = [Fate::Open, Fate::Discarded, Fate::Spins, Fate::ComputesTooLong];

impl Thread {
    /// A caller needs only what is live after its call.
    fn live<'a>(frame: &Frame, is_top: bool, program: &'a Program) -> &'a [Register] {
        let is_calling = !is_top && matches!(frame.instruction(program).op, Op::Call { .. });
        frame.code(program).live_registers(frame.position + u32::from(is_calling))
    }

    /// All that it may still use.
    pub(crate) fn values(&self, program: &Program) -> impl Iterator<Item = Value> {
        let in_registers = self.frames.iter().enumerate().flat_map(move |(at, frame)| {
            let live = Self::live(frame, at + 1 == self.frames.len(), program).iter();
            live.map(move |register| self.registers[frame.first_register + register.index()])
        });
        in_registers.chain(self.private.values()).chain([self.gathered])
    }

    /// Returns the length without the counts of rounds, which come last.
    pub(crate) fn encode(&self, program: &Program, bytes: &mut Vec<u8>) -> usize {
        let head = [self.number, self.stage.into(), self.fate as usize, self.frames.len(), self.sizes.len()];
        head.into_iter().for_each(|number| push(bytes, number as u64));
        for (at, frame) in self.frames.iter().enumerate() {
            let head = [frame.function.index(), frame.position as usize, frame.first_private, frame.shared.len()];
            head.into_iter().for_each(|number| push(bytes, number as u64));
            frame.shared.iter().for_each(|address| push(bytes, address.0));
            for register in Self::live(frame, at + 1 == self.frames.len(), program) {
                self.registers[frame.first_register + register.index()].encode(bytes);
            }
        }
        self.sizes.iter().for_each(|&size| push(bytes, size.into()));
        self.private.encode(bytes);
        self.gathered.encode(bytes);
        let length = bytes.len();
        for (at, frame) in self.frames.iter().enumerate() {
            let numbers = frame.rounds.iter().flat_map(|&(head, count)| [at as u64, head.into(), count.into()]);
            numbers.for_each(|number| push(bytes, number));
        }
        length
    }

    /// `None` unless they are a thread that the interpreter can take.
    pub(crate) fn decode(program: &Program, mut bytes: &[u8]) -> Option<Self> {
        let bytes = &mut bytes;
        let small = |bytes: &mut &[u8]| u32::try_from(take(bytes)?).ok();
        let mut thread = Self::empty(Some(small(bytes)? as usize).filter(|&number| number < MAX_THREADS)?);
        (thread.stage, thread.fate) = (small(bytes)?.try_into().ok()?, *FATES.get(small(bytes)? as usize)?);
        let (frames, privates) = (small(bytes)? as usize, small(bytes)?);
        for at in 0..Some(frames).filter(|count| (1..=super::interpreter::MAX_FRAMES).contains(count))? {
            let id = StaticId(small(bytes)?);
            let Definition::Code(function) = &program.statics.get(id.index())?.definition else { return None };
            thread.enter((id, function), []);
            let frame = &mut thread.frames[at];
            frame.position = small(bytes).filter(|&position| (position as usize) < function.code.len())?;
            frame.first_private = small(bytes)? as usize;
            frame.shared = (0..small(bytes)?).map(|_| take(bytes).map(Address)).collect::<Option<_>>()?;
            for register in Self::live(frame, at + 1 == frames, program) {
                thread.registers[frame.first_register + register.index()] = Value::decode(bytes)?;
            }
        }
        thread.sizes = (0..privates).map(|_| small(bytes)).collect::<Option<_>>()?;
        (thread.private, thread.gathered) = (Memory::decode(bytes)?, Value::decode(bytes)?);
        while !bytes.is_empty() {
            thread.frames.get_mut(small(bytes)? as usize)?.rounds.push((small(bytes)?, small(bytes)?));
        }
        Some(thread)
    }
}
