//! Runs a thread on symbols. A path forks at a branch on an unknown value, at an instruction with alternatives, and at
//! an unknown address, once for each location: so on one path every access has a known location.

use super::path::{Ending, Expr, ExprId, Location, Path};
use super::walk::{Operand, Walk};
use crate::isa::{Architecture, Code, Instruction, Register, Step, Temp, Transfer};
use crate::test::Test;
use crate::value::{Op, Value};
use crate::vocabulary::{REGISTER_WRITE, WRITE};
use fencewright_common::{Budget, Stop};
use rustc_hash::FxHashMap;

const MAX_PATHS: usize = 20_000;
const MAX_INSTRUCTIONS: usize = 2_000;
/// Dependencies are sets of one path's accesses, in 128 bits.
const MAX_ACCESSES: usize = 128;

struct Unfolder<'a> {
    test: &'a Test<'a>,
    thread: usize,
    code: &'a [Instruction<'a>],
    unroll: u32,
    waiting: Vec<Walk>,
    paths: Vec<Path>,
    /// What those two take, with the paths of the earlier threads.
    bytes: usize,
}

/// Those of each thread.
pub(crate) fn paths(test: &Test, unroll: u32, budget: &Budget) -> Result<Vec<Vec<Path>>, Stop> {
    let mut bytes = 0;
    let unfold = |(thread, code): (usize, &Vec<Instruction>)| {
        let mut unfolder = Unfolder { test, thread, code, unroll, waiting: Vec::new(), paths: Vec::new(), bytes };
        unfolder.run(budget)?;
        bytes = unfolder.bytes;
        Ok(unfolder.paths)
    };
    test.threads.iter().enumerate().map(unfold).collect()
}

impl Unfolder<'_> {
    fn run(&mut self, budget: &Budget) -> Result<(), Stop> {
        let room = 4 * self.code.len().min(64);
        let path = Path {
            events: Vec::with_capacity(room),
            links: Vec::with_capacity(room),
            expressions: Vec::with_capacity(room),
            ..Path::default()
        };
        self.go_to(Walk { path, ..Walk::default() }, 0);
        while let Some(walk) = self.waiting.pop() {
            let held = self.paths.len() + self.waiting.len();
            self.check_limit(held, MAX_PATHS, "paths")?;
            self.check_limit(walk.trail.len(), MAX_INSTRUCTIONS, "instructions on one path")?;
            self.check_limit(walk.path.accesses, MAX_ACCESSES, "accesses on one path")?;
            if held > 16 {
                budget.check().and_then(|()| budget.allows(self.bytes))?;
            }
            self.bytes -= walk.bytes();
            self.run_instruction(walk);
        }
        self.paths.iter().try_for_each(|path| self.check_limit(path.accesses, MAX_ACCESSES, "accesses on one path"))
    }

    fn check_limit(&self, count: usize, limit: usize, what: &str) -> Result<(), Stop> {
        if count <= limit { Ok(()) } else { Err(Stop::Other(format!("P{} has more than {limit} {what}", self.thread))) }
    }

    fn go_to(&mut self, mut walk: Walk, position: usize) {
        let Some(instruction) = self.code.get(position) else { return self.end(walk, Ending::Finished) };
        walk.trail.push((position, walk.path.events.len()));
        walk.results.clear();
        (walk.alternative, walk.is_settled) = (0, instruction.alternatives.len() == 1);
        for alternative in 1..instruction.alternatives.len() {
            self.defer(Walk { alternative, ..walk.clone() });
        }
        self.defer(walk);
    }

    fn defer(&mut self, walk: Walk) {
        self.bytes += walk.bytes();
        self.waiting.push(walk);
    }

    fn end(&mut self, walk: Walk, ending: Ending) {
        self.bytes += walk.path.bytes();
        self.paths.push(Path { ending, ..walk.path });
    }

    /// Runs the steps that the walk's current instruction has left.
    fn run_instruction(&mut self, mut walk: Walk) {
        let (position, code) = (walk.position(), self.code);
        for &step in &code[position].alternatives[walk.alternative].0[walk.results.len()..] {
            let result = match step {
                Step::Constant(value) => Operand { value: walk.path.add(Expr::Constant(value)), sources: 0 },
                Step::Apply(op, a, b) => {
                    let (a, b) = (walk.result(a), walk.result(b));
                    Operand { value: walk.path.apply(op, a.value, b.value), sources: a.sources | b.sources }
                }
                Step::Read(register, marks) => {
                    walk.read(register, marks, || self.test.register(self.thread, register).1)
                }
                Step::Write(register, value) => walk.write(register, walk.result(value)),
                Step::Event(marks, input) => {
                    let sources = input.map_or(0, |input| walk.result(input).sources);
                    Operand { value: ExprId(0), sources: walk.event(marks, Location::Nowhere, sources) }
                }
                Step::Link(link, from, to) => {
                    let (from, to) = (walk.result(from), walk.result(to));
                    walk.link(link, from.sources, to.sources);
                    to
                }
                Step::Assume(condition) if walk.path.assume(walk.result(condition).value, true) => {
                    walk.result(condition)
                }
                Step::Assume(_) => return,
                Step::Jump(condition) => return self.branch(walk, condition),
                Step::Access(access, how) => {
                    let known = walk.path.constant(walk.result(access.address).value);
                    match known.map(|address| self.test.cell_at(address)) {
                        Some(Some(cell)) => walk.access(access, how, cell),
                        Some(None) => {
                            let (at, is_in_memory) = (code[position].span, !matches!(known, Some(Value::Int(_))));
                            return self.end(walk, Ending::Stray { at, is_fault: true, is_in_memory });
                        }
                        None => return self.guess_address(walk, access.address, how == Transfer::Load),
                    }
                }
            };
            walk.results.push(result);
        }
        self.go_to(walk, position + 1);
    }

    fn guess_address(&mut self, mut walk: Walk, address: Temp, is_load: bool) {
        let unknown = walk.result(address).value;
        let base =
            |side| if let Some(Value::Address(variable, _)) = walk.path.constant(side) { Some(variable) } else { None };
        let base =
            if let Expr::Apply(Op::Add, a, b) = walk.path.expression(unknown) { base(a).or(base(b)) } else { None };
        walk.path.guesses_addresses = true;
        for (at, cell) in self.test.cells.iter().enumerate() {
            let value = Value::Address(cell.variable, cell.offset);
            if base.is_none_or(|base| base == cell.variable) && self.test.cell_at(value) == Some(at) {
                let guess = walk.path.add(Expr::Constant(value));
                let is_right = walk.path.apply(Op::Equal, unknown, guess);
                let mut guessing = walk.clone();
                guessing.path.assume(is_right, true);
                guessing.results[usize::from(address.0)].value = guess;
                self.defer(guessing);
                walk.path.assume(is_right, false);
            }
        }
        let (at, is_fault) = (self.code[walk.position()].span, !is_load);
        if base.is_none() {
            let is_address = walk.path.apply(Op::IsAddress, unknown, unknown);
            let mut at_number = walk.clone();
            at_number.path.assume(is_address, false);
            self.end(at_number, Ending::Stray { at, is_fault, is_in_memory: false });
            walk.path.assume(is_address, true);
        }
        self.end(walk, Ending::Stray { at, is_fault, is_in_memory: true });
    }

    fn branch(&mut self, mut walk: Walk, condition: Option<Temp>) {
        let position = walk.position();
        let target = self.code[position].target.as_ref().map_or(position + 1, |label| label.position);
        // The usual control dependency: both ways have the same events, so one path stands for both.
        if target == position + 1 {
            return self.go_to(walk, target);
        }
        if let Some(condition) = condition.map(|condition| walk.result(condition).value) {
            let mut onward = walk.clone();
            if onward.path.assume(condition, false) {
                self.go_to(onward, position + 1);
            }
            if !walk.path.assume(condition, true) {
                return;
            }
        }
        // As in herd7, an AArch64 loop whose condition follows from constants runs to its end.
        let is_unbounded = condition.is_some() && walk.is_settled && self.test.architecture == Architecture::AArch64;
        if target <= position && !is_unbounded {
            if walk.rounds.iter().filter(|&&head| head == target).count() >= self.unroll as usize {
                let is_idle = self.was_idle(&walk, target);
                return self.end(walk, Ending::Cut { at: self.code[position].span, is_idle });
            }
            walk.rounds.push(target);
        }
        self.go_to(walk, target);
    }

    /// Whether the last round of the loop at `head` wrote no memory, and only registers that any next round overwrites
    /// before it reads them or leaves the loop. The next round may take another alternative of each instruction.
    fn was_idle(&self, walk: &Walk, head: usize) -> bool {
        let Some(start) = walk.trail.iter().rposition(|&(position, _)| position == head) else { return false };
        let trail = &walk.trail[start..];
        // For each register that a round uses, whether it is sure to be written first.
        let mut is_overwritten: FxHashMap<Register, bool> = FxHashMap::default();
        for instruction in trail.iter().map(|&(position, _)| &self.code[position]) {
            if instruction.target.as_ref().is_some_and(|label| label.position != head) {
                break;
            }
            let alternatives = &instruction.alternatives;
            for register in alternatives.iter().flat_map(Code::registers_read) {
                is_overwritten.entry(register).or_insert(false);
            }
            for register in alternatives[0].registers_written() {
                if alternatives.iter().all(|code| code.registers_written().any(|other| other == register)) {
                    is_overwritten.entry(register).or_insert(true);
                }
            }
        }
        walk.path.events[trail[0].1..].iter().all(|event| match event.location {
            Location::Register(register) if event.is(REGISTER_WRITE) => is_overwritten.get(&register) == Some(&true),
            _ => !event.is(WRITE),
        })
    }
}
