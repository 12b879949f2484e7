//! The rules of SC, TSO and PSO: what a thread's action does to a state, and what a buffer may do by itself.

use super::buffer::{Buffer, Outlet};
use super::queue::{Entry, MAX_ENTRIES};
use super::state::{Line, State};
use crate::automaton::{Automaton, NodeId, object_of};
use crate::run::Problem;
use crate::setting::Stores;
use crate::thread::{Action, Block, Cell, INVALID_JOIN};
use fencewright_ir::{Address, MAX_SERIAL, MAX_THREADS, Program, Region, Value};
use rustc_hash::FxHashSet;

pub(super) struct Machine {
    pub automaton: Automaton,
    pub stores: Stores,
    /// How often a queue holds one entry before it is folded.
    pub copies: usize,
}

/// Why an action is not done.
pub(super) enum Refusal {
    Problem(Problem),
    /// Says which limit it goes beyond.
    Unknown(String),
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

impl State {
    fn background(&self, program: &Program, word: Address) -> Value {
        self.object(word).map_or_else(|| program.initial_value(word, 8), Block::background)
    }

    /// As a thread with this buffer sees it.
    pub(super) fn read(&self, program: &Program, buffer: &Buffer, cell: Cell) -> Value {
        let in_memory = self.memory.read(cell.address, cell.size, |word| self.background(program, word));
        buffer.newest().filter(|entry| entry.cell.overlaps(cell)).fold(in_memory, |value, entry| {
            let (start, end) = (cell.address.0.max(entry.cell.address.0), cell.end().min(entry.cell.end()));
            let (size, offset_in) = ((end - start) as u8, |cell: Cell| (start - cell.address.0) as u8);
            value.with_bytes(offset_in(cell), size, entry.value.bytes(offset_in(entry.cell), size))
        })
    }

    pub(super) fn write(&mut self, program: &Program, cell: Cell, value: Value) {
        // A thread may have freed the object while its own write was waiting.
        if self.object(cell.address).is_some() || !matches!(cell.address.region(), Region::Shared(..)) {
            let mut memory = std::mem::take(&mut self.memory);
            memory.write(cell.address, cell.size, value, |word| self.background(program, word));
            self.memory = memory;
        }
    }

    pub(super) fn drain(&mut self, program: &Program, thread: usize) {
        let buffer = self.threads[thread].as_mut().map(|line| std::mem::take(&mut line.buffer)).unwrap_or_default();
        buffer.newest().for_each(|entry| self.write(program, entry.cell, entry.value));
    }

    fn check_access(&self, cell: Cell) -> Result<(), Problem> {
        match self.object(cell.address) {
            None if matches!(cell.address.region(), Region::Shared(..)) => Err(Problem::UseAfterFree),
            Some(block) if !cell.address.fits(cell.size, block.size.into()) => Err(Problem::OutOfBounds),
            _ => Ok(()),
        }
    }

    fn free(&mut self, thread: usize, address: Address, is_on_heap: bool) -> Result<(), Problem> {
        if self.object(address).ok_or(Problem::DoubleFree)?.is_on_heap != is_on_heap {
            return Err(Problem::FreeOfStack);
        }
        let others = self.lines().filter(|line| line.0 != thread);
        if others.flat_map(|(_, line)| line.buffer.newest()).any(|entry| entry.cell.address.base() == address) {
            return Err(Problem::UseAfterFree);
        }
        self.objects.retain(|object| object.0 != address);
        self.memory.forget(|word| word.base() == address);
        Ok(())
    }
}

impl Machine {
    pub(super) fn new(automaton: Automaton, copies: usize) -> Self {
        Self { stores: automaton.setting.stores().unwrap_or(Stores::Direct), automaton, copies }
    }

    /// The thread's next action, unless it has ended or stopped, or waits for another's end or for its buffer.
    pub(super) fn enabled(&self, state: &State, thread: usize) -> Option<Action> {
        let line = state.line(thread).filter(|line| !line.has_ended)?;
        let has_exited = |other: &Line| other.has_ended && self.automaton[other.node].action != Action::Halt;
        match self.automaton[line.node].action {
            Action::Stop(_) => None,
            Action::Join(other) if state.line(other as usize).is_some_and(|other| !has_exited(other)) => None,
            Action::Update { cell, drains: false, .. } if line.buffer.holds_up(cell) => None,
            action => Some(action),
        }
    }

    /// Does an enabled action, and gives its answer. `given` is that of a choice; and in a replay, also the address of
    /// a new object and the number of a new thread.
    pub(super) fn step(&mut self, state: &mut State, thread: usize, given: Option<u64>) -> Result<Value, Refusal> {
        let node = state.line(thread).map_or(NodeId::default(), |line| line.node);
        let action = self.automaton[node].action;
        action.cell().map_or(Ok(()), |cell| state.check_access(cell))?;
        if action.drains() {
            state.drain(&self.automaton.setting.program, thread);
        }
        let answer = match action {
            Action::Read { cell, .. } | Action::Update { cell, .. } => self.read(state, thread, cell, action)?,
            Action::Write { cell, value, .. } => self.write(state, thread, node, cell, value)?,
            Action::Fence(_) if !action.drains() => {
                self.write(state, thread, node, Cell { address: Address(0), size: 0 }, Value::default())?
            }
            Action::Allocate(block) => {
                let address = given.map_or_else(|| self.unused_address(state, thread), |given| Ok(Address(given)))?;
                state.objects.insert(state.objects.partition_point(|it| it.0 < address), (address, block));
                address.0.into()
            }
            Action::Free { address, is_on_heap } => state.free(thread, address, is_on_heap).map(|()| 0.into())?,
            Action::Measure(address) => u64::from(state.object(address).map_or(0, |block| block.size)).into(),
            Action::Spawn { function, argument } => self.spawn(state, function, argument, given)?,
            Action::Join(other) => self.join(state, other as usize)?,
            Action::Choose { .. } => given.unwrap_or(0).into(),
            Action::Fence(_) | Action::Exit(_) | Action::Halt | Action::Stop(_) => Value::default(),
        };
        if let Some(Some(line)) = state.threads.get_mut(thread) {
            line.has_ended = matches!(action, Action::Exit(_) | Action::Halt);
            line.node = if line.has_ended { node } else { self.automaton.after(node, answer) };
        }
        Ok(answer)
    }

    fn read(&self, state: &mut State, thread: usize, cell: Cell, action: Action) -> Result<Value, Problem> {
        let program = &self.automaton.setting.program;
        let old = state.line(thread).map_or(Value::UNDEFINED, |line| state.read(program, &line.buffer, cell));
        if old == Value::UNDEFINED.truncated(8 * cell.size) && action.needs_initialised() {
            return Err(Problem::Uninitialised);
        }
        action.written(old).into_iter().for_each(|new| state.write(program, cell, new));
        Ok(old)
    }

    fn write(
        &self,
        state: &mut State,
        thread: usize,
        node: NodeId,
        cell: Cell,
        value: Value,
    ) -> Result<Value, Refusal> {
        match &mut state.threads[thread] {
            Some(Line { buffer, .. }) if self.stores != Stores::Direct => {
                if buffer.entries().count() >= MAX_ENTRIES {
                    return Err(Refusal::Unknown(format!("a buffer holds more than {MAX_ENTRIES} different writes")));
                } else if self.stores == Stores::ByAddress
                    && buffer.newest().any(|it| it.cell != cell && it.cell.overlaps(cell))
                {
                    return Err(Refusal::Unknown(
                        "under PSO, writes of different sizes to one place are not modelled".into(),
                    ));
                }
                let origin = self.automaton[node].origin as u16;
                buffer.append(Entry { cell, value, origin }, self.stores, self.copies);
            }
            _ if cell.size > 0 => state.write(&self.automaton.setting.program, cell, value),
            _ => {}
        }
        Ok(Value::default())
    }

    /// The lowest of the thread's to which nothing points, so that a loop which allocates and frees comes round.
    fn unused_address(&self, state: &State, thread: usize) -> Result<Address, Refusal> {
        let mut used = FxHashSet::from_iter(state.objects.iter().map(|object| object.0));
        used.extend(state.memory.values().filter_map(object_of));
        for (_, line) in state.lines() {
            used.extend(self.automaton.references(line.node));
            used.extend(
                line.buffer.entries().flat_map(|it| [it.value, it.cell.address.0.into()]).filter_map(object_of),
            );
        }
        let mut addresses = (0..=MAX_SERIAL).map(|serial| Region::Shared(thread, serial).start());
        let beyond = || Refusal::Unknown(format!("a thread has more than {MAX_SERIAL} objects"));
        addresses.find(|address| !used.contains(address)).ok_or_else(beyond)
    }

    fn spawn(
        &mut self,
        state: &mut State,
        function: Address,
        argument: Value,
        given: Option<u64>,
    ) -> Result<Value, Refusal> {
        let vacant = state.threads.iter().position(Option::is_none).unwrap_or(state.threads.len());
        let child = given.map_or(vacant, |given| given as usize);
        if child >= MAX_THREADS {
            return Err(Refusal::Unknown(format!("the program has more than {MAX_THREADS} threads")));
        }
        state.threads.resize(state.threads.len().max(child + 1), None);
        state.threads[child] = Some(Line::at(self.automaton.start(child, function, argument)));
        Ok((child as u64).into())
    }

    fn join(&self, state: &mut State, other: usize) -> Result<Value, Refusal> {
        let line =
            state.threads.get_mut(other).and_then(Option::take).ok_or_else(|| Refusal::Unknown(INVALID_JOIN.into()))?;
        while state.threads.pop_if(|last| last.is_none()).is_some() {}
        state.memory.forget(|word| matches!(word.region(), Region::ThreadLocal(owner, _) if owner == Some(other)));
        Ok(if let Action::Exit(result) = self.automaton[line.node].action { result } else { Value::UNDEFINED })
    }

    /// The states after an outlet of a thread's buffer has given up its head, and the write that has reached memory.
    pub(super) fn flush(&self, state: &State, thread: usize, outlet: Outlet) -> (Vec<State>, Option<Entry>) {
        let Some(line) = state.line(thread) else { return (Vec::new(), None) };
        let (buffers, entry) = line.buffer.popped(outlet, self.stores, self.copies);
        let with = |buffer| {
            let mut next = state.clone();
            next.threads[thread] = Some(Line { buffer, ..*line });
            entry.into_iter().for_each(|entry| next.write(&self.automaton.setting.program, entry.cell, entry.value));
            next
        };
        (buffers.into_iter().map(with).collect(), entry)
    }
}
