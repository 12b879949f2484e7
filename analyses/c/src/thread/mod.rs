//! One thread by itself: its stack, and the variables that no other can reach. Both searches run threads through this.

mod accesses;
mod action;
mod encoding;
mod interpreter;
mod primitives;

pub(crate) use action::{Action, Block, Cell, Change, Ending, INVALID_JOIN};
pub(crate) use interpreter::Pause;

use fencewright_ir::{Address, Definition, Function, Instruction, Memory, Program, SiteId, StaticId, Value};
use std::hash::{Hash, Hasher};

#[derive(Clone, PartialEq)]
pub(crate) struct Thread {
    number: usize,
    /// Never empty. A caller's position is that of its call.
    frames: Vec<Frame>,
    /// Of all frames.
    registers: Vec<Value>,
    /// The sizes of the private variables, by their serial numbers.
    sizes: Vec<u32>,
    private: Memory,
    /// How far an instruction of several actions has got, and what it has read so far.
    stage: u8,
    gathered: Value,
    fate: Fate,
}

#[derive(Clone, PartialEq)]
struct Frame {
    function: StaticId,
    position: u32,
    first_register: usize,
    first_private: usize,
    /// Its local variables that other threads may reach.
    shared: Vec<Address>,
    /// Under a bound: the heads of loops, each with how often the thread has jumped back there.
    rounds: Vec<(u32, u32)>,
}

/// What its position and its variables do not tell.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Open,
    Discarded,
    Spins,
    ComputesTooLong,
}

impl Frame {
    fn code<'a>(&self, program: &'a Program) -> &'a Function {
        match &program[self.function].definition {
            Definition::Code(function) => function,
            _ => unreachable!("a frame is only made for a function with code"),
        }
    }

    fn instruction<'a>(&self, program: &'a Program) -> &'a Instruction {
        &self.code(program).code[self.position as usize]
    }
}

impl Thread {
    /// `None` unless the address is that of a function.
    pub(crate) fn new(program: &Program, number: usize, function: Address, argument: Value) -> Option<Self> {
        let mut thread = Self::empty(number);
        thread.enter(program.function_at(function)?, [argument]);
        Some(thread)
    }

    fn empty(number: usize) -> Self {
        let (frames, registers, sizes, private, gathered) = Default::default();
        Self { number, frames, registers, sizes, private, stage: 0, gathered, fate: Fate::Open }
    }

    fn enter(&mut self, (id, function): (StaticId, &Function), arguments: impl IntoIterator<Item = Value>) {
        let (first_register, first_private, shared, rounds) = (self.registers.len(), self.sizes.len(), vec![], vec![]);
        self.registers.extend(arguments.into_iter().take(function.parameters as usize));
        self.registers.resize(first_register + function.registers as usize, Value::UNDEFINED);
        self.frames.push(Frame { function: id, position: 0, first_register, first_private, shared, rounds });
    }

    fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    fn frame_mut(&mut self) -> &mut Frame {
        let top = self.frames.len() - 1;
        &mut self.frames[top]
    }

    pub(crate) fn instruction<'a>(&self, program: &'a Program) -> &'a Instruction {
        self.frame().instruction(program)
    }

    /// That of the innermost call that the user has written.
    pub(crate) fn site(&self, program: &Program) -> Option<SiteId> {
        self.frames.iter().rev().find_map(|frame| frame.instruction(program).site)
    }

    /// The name of the function that it is in, if that is one of the runtime's.
    pub(crate) fn runtime_function<'a>(&self, program: &'a Program) -> Option<&'a str> {
        self.frame().code(program).is_of_runtime.then(|| &*program[self.frame().function].name)
    }

    /// The function and the position of each frame.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (u32, u32)> {
        self.frames.iter().map(|frame| (frame.function.0, frame.position))
    }

    /// A hash of those.
    pub(crate) fn origin(&self) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        self.calls().for_each(|call| call.hash(&mut hasher));
        hasher.finish()
    }

    /// Whether its innermost loop has no way out, and so is meant to go on for ever.
    pub(crate) fn works_for_ever(&self, program: &Program) -> bool {
        self.frames.iter().rev().find_map(|frame| frame.code(program).can_leave_loop(frame.position)) == Some(false)
    }

    pub(crate) fn is_in_loop(&self, program: &Program) -> bool {
        self.frames.iter().any(|frame| frame.code(program).is_in_loop(frame.position))
    }
}
